package format

import (
	"fmt"
	"math/bits"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// notation is what a list shows about its way of writing numbers. "1,200" is
// 1200 or 1.2, and only the other numbers of the file can say which.
type notation struct {
	// point and comma say that the mark was seen as a decimal mark, or the other
	// one between thousands.
	point, comma bool
	// commaDelimited says that commas separate the cells, which programs do only
	// where the decimal mark is a point.
	commaDelimited bool
}

// The patterns are compiled on first use, to keep start-up short.
var (
	groupedPattern  = lazyPattern(`^[+-]?[1-9]\d{0,2}([., '’\x{a0}\x{202f}\x{2009}])\d{3}(?:[., '’\x{a0}\x{202f}\x{2009}]\d{3})*(?:[.,]\d*)?$`)
	fractionPattern = lazyPattern(`^(?:(\d{1,9})[ -]+)?(\d{1,3})/(\d{1,3})$`)
)

func lazyPattern(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

// readings returns what a number is if the decimal mark is a point, and what if
// it is a comma, each in Go's notation or "" if it is then no number.
func readings(number string) (withPoint, withComma string) {
	number = strings.Replace(number, "−", "-", 1)
	var separator string
	if len(number) > 4 {
		if match := groupedPattern().FindStringSubmatch(number); match != nil {
			separator = match[1]
		}
	}
	read := func(mark, other string) string {
		whole, fraction, marked := strings.Cut(number, mark)
		if separator != "" && separator != mark {
			whole = strings.ReplaceAll(whole, separator, "")
		}
		if marked {
			whole += "." + fraction
		}
		if _, err := parseFinite(whole); err != nil || strings.Contains(fraction, other) || !marked && strings.Contains(whole, other) {
			return ""
		}
		return whole
	}
	return read(".", ","), read(",", ".")
}

// learn notes what a number proves.
func (n *notation) learn(number string) {
	withPoint, withComma := readings(number)
	n.point = n.point || withPoint != "" && withComma == ""
	n.comma = n.comma || withComma != "" && withPoint == ""
}

// plain returns a number in Go's notation.
func (n *notation) plain(number string) (string, error) {
	withPoint, withComma := readings(number)
	switch {
	case withPoint == "" && withComma == "":
		return fraction(number)
	case withComma == "" || withPoint == withComma:
		return withPoint, nil
	case withPoint == "" || n.comma && !n.point:
		return withComma, nil
	case !n.comma && (n.point || n.commaDelimited && strings.Contains(number, ".")):
		return withPoint, nil
	}
	whole := strings.NewReplacer(".", "", ",", "").Replace(number)
	return "", fmt.Errorf("%s may have a decimal mark or a thousands separator; write %s for the one, or %s for the other",
		text.Quote(number), number+"0", whole)
}

// fraction reads inches such as "23 1/2", whose denominator is a power of two.
func fraction(number string) (string, error) {
	if match := fractionPattern().FindStringSubmatch(number); match != nil {
		whole, _ := strconv.Atoi(match[1])
		above, _ := strconv.Atoi(match[2])
		below, _ := strconv.Atoi(match[3])
		if above < below && bits.OnesCount(uint(below)) == 1 {
			return strconv.FormatFloat(float64(whole)+float64(above)/float64(below), 'f', -1, 64), nil
		}
	}
	return "", fmt.Errorf("%s is not a number", text.Quote(number))
}

// yesOrNo reads a cell that is a switch, and may be empty.
func yesOrNo(cell string) (*bool, error) {
	switch strings.ToLower(cell) {
	case "", "default", "same as material":
		return nil, nil
	case "yes", "y", "true", "t", "1", "x", "ja", "wahr", "oui", "vrai", "j", "si", "sí", "sì", "on", "✓", "✔":
		return new(true), nil
	case "no", "n", "false", "f", "0", "nein", "falsch", "non", "faux", "off":
		return new(false), nil
	}
	return nil, fmt.Errorf("%s is neither yes nor no", text.Quote(cell))
}
