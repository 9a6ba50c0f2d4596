// Package terminal shows progress on one line that is written over, and puts
// figures into words for people.
package terminal

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/term"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// eraseLine returns to the start of the line and clears it.
const eraseLine = "\r\x1b[K"

// Screen is a stream of messages with a status line below them. Where the
// stream is no terminal, the status line is left out. It is safe for concurrent
// use.
type Screen struct {
	out io.Writer
	// width returns the number of columns, or 0 if there is no status line.
	width func() int

	mu     sync.Mutex
	shown  bool
	closed bool
}

// NewScreen writes to a file such as standard error.
func NewScreen(out *os.File) *Screen {
	return &Screen{out: out, width: func() int {
		columns, _, err := term.GetSize(int(out.Fd()))
		switch {
		case err != nil || os.Getenv("TERM") == "dumb":
			return 0
		case columns == 0:
			return 80
		}
		return columns
	}}
}

// HasStatus reports whether the stream can show a status line.
func (s *Screen) HasStatus() bool { return s.width() > 0 }

// Status replaces the status line.
func (s *Screen) Status(line string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	width := s.width()
	if s.closed || width == 0 {
		return
	}
	// A line that wraps could not be erased.
	shown := []rune(strings.ReplaceAll(text.Printable(line), "\n", " "))
	fmt.Fprint(s.out, eraseLine, string(shown[:min(len(shown), width-1)]))
	s.shown = true
}

// Write prints whole lines in place of the status line.
func (s *Screen) Write(lines []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.erase()
	_, err := io.WriteString(s.out, text.Printable(string(lines)))
	return len(lines), err
}

// EndStatus erases the status line for good, so that a result can be printed.
func (s *Screen) EndStatus() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.erase()
	s.closed = true
}

func (s *Screen) erase() {
	if s.shown {
		fmt.Fprint(s.out, eraseLine)
		s.shown = false
	}
}

// Bytes writes a size with a decimal prefix.
func Bytes(size float64) string {
	if size < 999.5 {
		return fmt.Sprintf("%.0f B", size)
	}
	prefixes := "kMGT"
	for size /= 1000; size >= 999.95 && len(prefixes) > 1; prefixes = prefixes[1:] {
		size /= 1000
	}
	return fmt.Sprintf("%.1f %cB", size, prefixes[0])
}

// Value writes an objective or a bound without the noise in its last digits,
// and "none" for nil.
func Value(value *float64) string {
	if value == nil {
		return "none"
	}
	if *value == float64(int64(*value)) {
		return strconv.FormatInt(int64(*value), 10)
	}
	return strconv.FormatFloat(*value, 'g', 12, 64)
}

// Grouped writes a count with commas between the thousands.
func Grouped(count int64) string {
	if count < 1000 {
		return strconv.FormatInt(count, 10)
	}
	return fmt.Sprintf("%s,%03d", Grouped(count/1000), count%1000)
}

// Plural writes "1 node" or "2 nodes".
func Plural[T int | int64](count T, noun string) string {
	if count != 1 && strings.HasSuffix(noun, "ch") {
		noun += "es"
	} else if count != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", count, noun)
}
