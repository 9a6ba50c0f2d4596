package format

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem"
)

// exactDigits is how many digits a float64 always holds.
const exactDigits = 15

// parseDecimal is [problem.ParseDecimal] with a short way for integers, of
// which a matrix has millions.
func parseDecimal(word string) (problem.Decimal, error) {
	if len(word) <= exactDigits {
		if whole, err := strconv.ParseInt(word, 10, 64); err == nil {
			return problem.Decimal(whole), nil
		}
	}
	return problem.ParseDecimal(word)
}

// parseWhole takes 12, 12.0 and 1.2e1 alike.
func parseWhole(word string) (int64, error) {
	value, err := parseDecimal(word)
	if whole, ok := value.Units(0); err == nil && ok {
		return whole, nil
	}
	return 0, fmt.Errorf("%s is not a whole number of at most %d digits", text.Quote(word), exactDigits)
}

// parseFinite reads a number that need not be exact.
func parseFinite(word string) (float64, error) {
	value, err := strconv.ParseFloat(word, 64)
	if err != nil || math.IsInf(value, 0) || strings.Trim(word, "0123456789+-.eE") != "" {
		return 0, fmt.Errorf("%s is not a number", text.Quote(word))
	}
	return value, nil
}

// rows reads a file of numbers line by line, so that a short or long row is
// reported where it is, and cannot shift the values after it.
type rows struct {
	file *text.File
	rest string
	// line is the number of the row that was read last.
	line int
}

func newRows(file *text.File) *rows { return &rows{file: file, rest: file.Text} }

// next returns the next line that is not blank, trimmed, or "" at the end.
func (r *rows) next() string {
	for r.rest != "" {
		var row string
		row, r.rest, _ = strings.Cut(r.rest, "\n")
		r.line++
		if row = strings.TrimSpace(row); row != "" {
			return row
		}
	}
	return ""
}

// peek returns what next would.
func (r *rows) peek() string {
	ahead := *r
	return ahead.next()
}

func (r *rows) errorf(format string, args ...any) error {
	return r.file.Errorf(r.line, format, args...)
}

// need returns the next row, which must be there.
func (r *rows) need(what string) (string, error) {
	row := r.next()
	if row == "" {
		return "", r.file.Errorf(r.file.LastLine(), "the file ends before %s; is it cut short?", what)
	}
	return row, nil
}

// numbers reads a row of exactly count numbers. If commented, a word that does
// not start like a number begins a comment.
func (r *rows) numbers(what string, count int, commented bool) ([]problem.Decimal, error) {
	row, err := r.need(what)
	if err != nil {
		return nil, err
	}
	values, found := make([]problem.Decimal, 0, min(count, len(row))), 0
	for word := range strings.FieldsSeq(row) {
		if commented && found >= count && !startsNumber(word) {
			break
		}
		value, err := parseDecimal(word)
		if err != nil {
			return nil, r.errorf("%s: %v", what, err)
		}
		if found++; found <= count {
			values = append(values, value)
		}
	}
	if found != count {
		return nil, r.errorf("%s: expected %d numbers on this line, found %d", what, count, found)
	}
	return values, nil
}

// size checks a number of things that the current row declares.
func (r *rows) size(what string, value problem.Decimal, limit int) (int, error) {
	if whole, ok := value.Units(0); ok && whole >= 1 && whole <= int64(limit) {
		return int(whole), nil
	}
	return 0, r.errorf("%s is %g, but must be a whole number from 1 to the limit of %d", what, float64(value), limit)
}

// count reads a row that declares one number of things.
func (r *rows) count(what string, commented bool) (int, error) {
	values, err := r.numbers(what, 1, commented)
	if err != nil {
		return 0, err
	}
	return r.size(what, values[0], maxEntries)
}

func startsNumber(word string) bool {
	word = strings.TrimLeft(word, "+-.")
	return word != "" && word[0] >= '0' && word[0] <= '9'
}

// shape returns how many words at the start of a row look like numbers, and
// whether other words follow.
func shape(row string) (numbers int, comment bool) {
	for word := range strings.FieldsSeq(row) {
		if !startsNumber(word) {
			return numbers, true
		}
		numbers++
	}
	return numbers, false
}
