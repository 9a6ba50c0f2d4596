// Package text is the one place that reads and decodes input. Whatever
// encoding and line ends a file was saved with, readers see UTF-8 with "\n",
// and report their errors at a file and line.
package text

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"strings"
)

// MaxBytes is the size of the largest input, before and after unpacking.
const MaxBytes = 256 << 20

// Stdin is the path that stands for standard input.
const Stdin = "-"

// StdinName is what messages call standard input.
const StdinName = "<stdin>"

// File is decoded input.
type File struct {
	// Name is what messages call the file.
	Name string
	// Text is valid UTF-8 whose lines end in "\n".
	Text string
	// Guessed is the first line that had to be taken as Windows-1252, or 0.
	Guessed int
	// Sheets has the worksheets of a workbook, which has no Text of its own.
	Sheets []*File
	// Worksheet says that this is one of those, as CSV with a decimal point. Hidden is
	// its first hidden row, or 0.
	Worksheet bool
	Hidden    int
}

// Error is bad input at a place. It ends a command with exit status 2.
type Error struct {
	File string
	// Line counts from 1, and is 0 for the file as a whole.
	Line   int
	Reason string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %s", e.File, e.Reason)
	}
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Reason)
}

// Read reads and decodes a file, or standard input if path is [Stdin]. Every
// error is an [*Error].
func Read(path string) (*File, error) {
	if path == Stdin {
		return readAll(StdinName, os.Stdin)
	}
	source, err := os.Open(path)
	if err != nil {
		if sheet, err := readNamedSheet(path); sheet != nil || err != nil {
			return sheet, err
		}
		return nil, &Error{File: path, Reason: Cause(err)}
	}
	defer source.Close()
	if info, err := source.Stat(); err == nil && info.Size() > MaxBytes {
		return nil, tooLarge(path)
	}
	return readAll(path, source)
}

func readAll(name string, source io.Reader) (*File, error) {
	data, err := io.ReadAll(io.LimitReader(source, MaxBytes+1))
	if err != nil {
		return nil, &Error{File: name, Reason: Cause(err)}
	}
	if len(data) > MaxBytes {
		return nil, tooLarge(name)
	}
	return Decode(name, data)
}

func tooLarge(name string) error {
	return &Error{File: name, Reason: fmt.Sprintf("the file is larger than the limit of %d MiB", MaxBytes>>20)}
}

// Cause returns what went wrong with a file, without the operation and path
// that the os package puts before it.
func Cause(err error) string {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err.Error()
	}
	return err.Error()
}

// Errorf returns an [*Error] at a line of f, or at f as a whole if line is 0.
func (f *File) Errorf(line int, format string, args ...any) error {
	return &Error{File: f.Name, Line: line, Reason: fmt.Sprintf(format, args...)}
}

// Lines yields the lines that are not blank, each with its number. A line keeps
// its indentation, and loses the space at its end.
func (f *File) Lines() iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.Lines(f.Text) {
			number++
			if line = strings.TrimRight(line, " \t\n\v\f\u00a0"); line != "" && !yield(number, line) {
				return
			}
		}
	}
}

// LineAt returns the number of the line that holds a byte of Text.
func (f *File) LineAt(offset int) int {
	return 1 + strings.Count(f.Text[:min(max(offset, 0), len(f.Text))], "\n")
}

// LastLine returns the number of the last line that is not blank: the place to
// report a file that ends too early.
func (f *File) LastLine() int {
	return f.LineAt(len(strings.TrimRight(f.Text, " \t\n")))
}
