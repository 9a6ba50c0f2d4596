// Package format recognises an instance file by its content, reads it, and
// remembers the line of each of its values. Every error is a [*text.Error].
package format

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format/linear"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem"
)

// The limits on a file. Each is checked before memory is taken for it, and a
// problem may have lower ones of its own.
const (
	// maxEntries bounds one list: the rows of a table, the jobs, the machines.
	maxEntries = 1_000_000
	// maxValues bounds all the numbers of an instance.
	maxValues = 25_000_000
)

// Problems makes an empty instance for each value of the native "problem" key.
type Problems map[string]func() problem.Instance

// Options are the flags that complete or change a file. One that is set, and
// does not apply to the file, is an error.
type Options struct {
	Problems Problems
	// Bins, each as its sides, and the rows of the file Stock are the bins for a cut
	// list or a circle list.
	Bins  [][]Size
	Stock string
	// Instance, from 1, chooses among those of a file; 0 is not set.
	Instance int
	// Dec is the path of a linear model's decomposition.
	Dec string
	// Blocks is the path of the file that makes a linear model the master of an oracle.
	Blocks string
	// Tim and Sto are the paths of an SMPS model's time file and stoch file.
	Tim, Sto string
	// Sample, unless 0, is the number of its scenarios to draw with Seed, which may
	// be set for any file.
	Sample int
	Seed   uint64

	Rotate                *bool
	Spacing, Margin, Roll *Size
	// Guillotine replaces the setting of a file of rectangles.
	Guillotine *bool
	// Most, if set, asks for the most that fits the bins.
	Most Measure
}

// Source is a valid instance and where it came from.
type Source struct {
	Instance problem.Instance
	// Name is what messages call the file.
	Name string
	// Notes are the assumptions that reading made, for the user to see.
	Notes []string
	// Sample is nil unless the instance has only a sample of its scenarios.
	Sample *linear.Sample
	// place finds a path of the native form in the file. It returns the line, or
	// 0, and what to call the value, or "".
	place func(path string) (line int, label string)
	// elsewhere, if set, places what a file of this name leaves to others, or returns nil.
	elsewhere func(field *problem.FieldError, name string) *text.Error
	ruler     ruler
}

// Locate turns a complaint about a value into one about its file and line.
func (s *Source) Locate(field *problem.FieldError) *text.Error {
	if s.elsewhere != nil {
		if located := s.elsewhere(field, s.Name); located != nil {
			return located
		}
	}
	line, label := s.place(field.Path)
	located := &text.Error{File: s.Name, Line: line, Reason: field.Reason}
	if label != "" {
		located.Reason = label + ": " + field.Reason
	}
	return located
}

// Blame presents an error of the instance as bad input, at its line if it has
// one.
func (s *Source) Blame(err error) error {
	if field, ok := errors.AsType[*problem.FieldError](err); ok {
		return s.Locate(field)
	}
	if _, ok := errors.AsType[*text.Error](err); ok {
		return err
	}
	return &text.Error{File: s.Name, Reason: err.Error()}
}

// reader is one file format.
type reader struct {
	// name completes "this file is".
	name string
	// extensions are a last resort, so that a damaged file still gets the error
	// of its own format.
	extensions []string
	recognise  func(*text.File) bool
	read       func(*text.File, Options) (*Source, error)
	// takes is the flag that applies to this format alone.
	takes string
}

// readers are in the order in which they are tried.
var readers = []reader{
	{"a JSON instance", []string{".json"}, isJSON, readJSON, ""},
	{"a TSPLIB file", []string{".tsp", ".atsp"}, isTSPLIB, readTSPLIB, ""},
	{"a linear model", nil, isModel, readModel, "--dec"},
	{"a list of parts", []string{".csv", ".tsv", ".xlsx"}, isSheet, readSheet, "--bin"},
	{"a Vallada-Ruiz schedule", nil, isVallada, readVallada, ""},
	{"a .2bp file", []string{".2bp"}, is2BP, read2BP, "--instance"},
	{"a Rabadi schedule", nil, isRabadi, readRabadi, ""},
}

// findReader returns the index of a file's reader, or -1.
func findReader(file *text.File) int {
	at := slices.IndexFunc(readers, func(r reader) bool { return r.recognise(file) })
	if at < 0 {
		extension := text.Ext(file.Name)
		at = slices.IndexFunc(readers, func(r reader) bool { return slices.Contains(r.extensions, extension) })
	}
	return at
}

// TakesBin reports whether a file is of a format that leaves the bin to [Options].
func TakesBin(file *text.File) bool {
	at := findReader(file)
	return at >= 0 && readers[at].takes == "--bin"
}

// Read reads and validates the instance in a file.
func Read(file *text.File, o Options) (*Source, error) {
	at := findReader(file)
	if at < 0 {
		first := file.LineAt(strings.Index(file.Text, strings.TrimSpace(file.Text)))
		return nil, file.Errorf(first, "the format is not recognised; expected JSON, a CSV list with a header "+
			"(width and height, or radius), .2bp, Vallada-Ruiz, Rabadi, TSPLIB, MPS, LP or SMPS")
	}
	format := readers[at]
	for _, flag := range []struct {
		set bool
		// with is the flag that the format must take.
		name, with, only string
	}{
		{len(o.Bins) > 0, "--bin", "--bin", "cut lists and circle lists"},
		{o.Stock != "", "--stock", "--bin", "cut lists and circle lists"},
		{o.Instance != 0, "--instance", "--instance", ".2bp files"},
		{o.Dec != "", "--dec", "--dec", "MPS and LP models"},
		{o.Blocks != "", "--blocks", "--dec", "MPS and LP models"},
		{o.Tim != "", "--tim", "--dec", "SMPS models"},
		{o.Sto != "", "--sto", "--dec", "SMPS models"},
		{o.Sample != 0, "--sample", "--dec", "SMPS models"},
	} {
		if flag.set && flag.with != format.takes {
			return nil, file.Errorf(0, "%s is for %s, but this is %s; leave the flag out", flag.name, flag.only, format.name)
		}
	}
	source, err := format.read(file, o)
	if err != nil {
		return nil, err
	}
	if source.Name = file.Name; file.Guessed > 0 {
		source.Notes = append(source.Notes, guessed(file))
	}
	if err := source.adjust(o); err != nil {
		return nil, source.Blame(err)
	}
	if err := source.Instance.Validate(); err != nil {
		return nil, source.Blame(err)
	}
	return source, nil
}

// Count returns the number of instances in a file: 0 if its content is of no
// known format, and 1 if Read should be left to say what is wrong with it.
func Count(file *text.File) int {
	at := slices.IndexFunc(readers, func(r reader) bool { return r.recognise(file) })
	if at < 0 {
		return 0
	}
	if readers[at].takes == "--instance" {
		if all, err := scan2BP(file); err == nil {
			return len(all)
		}
	}
	return 1
}

// note records an assumption about a line of a file.
func note(file *text.File, line int, format string, args ...any) string {
	return fmt.Sprintf("%s:%d: %s", file.Name, line, fmt.Sprintf(format, args...))
}
func guessed(file *text.File) string {
	return note(file, file.Guessed, "this is not UTF-8, and is read as Windows-1252; if names look wrong, save the file as UTF-8")
}
