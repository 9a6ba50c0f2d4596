package linear

import (
	"math"
	"strings"
	"unicode"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

type tokenKind int

// The kinds of token in an LP file. Those from lpMinimize on open a section.
const (
	lpName tokenKind = iota
	lpNumber
	lpLabel // a name and a colon
	lpSign
	lpRelation // its text is "<", ">" or "="
	lpOther
	lpMinimize
	lpMaximize
	lpRows
	lpBounds
	lpIntegers
	lpBinaries
	lpRefused // a section that must be empty; its text says what it would hold
	lpEnd
	lpEndOfFile
)

type token struct {
	kind tokenKind
	text string
	line int
	// first says that it starts its line.
	first bool
}

// lpScanner cuts an LP file into tokens. A copy can look ahead.
type lpScanner struct {
	// at takes its notes, and err is the first word that it could not decide.
	at  *place
	err error
	// unread is the lines to come, and rest is what is left of this one.
	unread, rest string
	line         int
	// last is the kind of the latest token. side says that only signs and a number
	// have come since a relation.
	last tokenKind
	side bool

	// isColumn tells a column from a keyword of the same name.
	isColumn func(name string) bool
	// section is the heading of the open one. colons says that a heading had a
	// colon, and flush that another line was indented no more than its heading.
	section                  heading
	colons, flush, hasBounds bool
	// rowsLine is the line that is to open the rows, once that has been looked for.
	rowsLine int

	// gurobi says that Gurobi wrote the file, which puts spaces around every name.
	gurobi bool
	// spelling comes from an earlier scan, which was surveying.
	spelling  *spelling
	surveying bool
	// difference is the length of rest at the end of a word that is to be split.
	difference int
}

const noLine = math.MaxInt

// operators end a name.
const operators = "+-*^<>=:"

func newScanner(at *place, isColumn func(name string) bool) lpScanner {
	content := at.file.Text
	return lpScanner{
		at: at, isColumn: isColumn, unread: strings.TrimRight(content, " \t\n"),
		gurobi: strings.Contains(content[:min(len(content), 1024)], `\ LP format - for model browsing`),
	}
}

func (s *lpScanner) fail(format string, args ...any) {
	if s.err == nil {
		s.err = s.at.file.Errorf(s.line, format, args...)
	}
}

// readLine moves to the next line, less its comment.
func (s *lpScanner) readLine() bool {
	if s.unread == "" {
		return false
	}
	s.rest, s.unread, _ = strings.Cut(s.unread, "\n")
	s.rest, _, _ = strings.Cut(s.rest, `\`)
	s.line, s.difference = s.line+1, len(s.rest)
	return true
}

func (s *lpScanner) next() token {
	t := s.scan()
	s.side = t.kind == lpRelation || s.side && s.last != lpNumber && (t.kind == lpSign || t.kind == lpNumber)
	s.last = t.kind
	return t
}

func (s *lpScanner) scan() token {
	first := false
	for s.rest = trimLeft(s.rest); s.rest == ""; s.rest = trimLeft(s.rest) {
		if first = true; !s.readLine() {
			return token{kind: lpEndOfFile, line: s.line, first: true}
		}
		if h, ok := s.keyword(); ok {
			return token{h.kind, h.label, s.line, true}
		}
	}
	// A label that starts its line and ends in a space may hold any operator.
	if first && s.section.kind <= lpRows {
		if word, after := cutWord(s.rest); len(word) > 1 && strings.HasSuffix(word, ":") {
			s.rest = after
			return token{lpLabel, word[:len(word)-1], s.line, true}
		}
	}
	kind, text := s.word(first)
	return token{kind, text, s.line, first}
}

func (s *lpScanner) word(first bool) (tokenKind, string) {
	take := func(length int) string {
		word := s.rest[:length]
		s.rest = s.rest[length:]
		return word
	}
	switch c := s.rest[0]; {
	case strings.HasPrefix(s.rest, "->"):
		return lpOther, take(2)
	case strings.HasPrefix(s.rest, "<->"), strings.HasPrefix(s.rest, "<- "):
		take(2)
		return lpOther, "->"
	case c == '+' || c == '-':
		return lpSign, take(1)
	case c == '<' || c == '>' || c == '=':
		if len(s.rest) > 1 && (s.rest[1] == '=' || c == '=' && strings.Contains("<>", s.rest[1:2])) {
			return lpRelation, strings.Replace(take(2), "=", "", 1)
		}
		return lpRelation, take(1)
	case strings.Contains(operators+"[]", s.rest[:1]):
		return lpOther, take(1)
	}
	if length := s.wholeName(); length > 0 {
		return lpName, take(length)
	}
	length := nameLength(s.rest, operators)
	joined := length
	digits, marked := numberLength(s.rest), strings.HasPrefix(s.rest[length:], "-") || strings.HasPrefix(s.rest[length:], ":")
	if marked && len(s.rest) <= s.difference && (digits == 0 || first) {
		joined = s.joinedLength(length, first)
	}
	if after, ok := strings.CutPrefix(trimLeft(s.rest[joined:]), ":"); ok && (joined == length || first) {
		label := take(joined)
		s.rest = after
		return lpLabel, label
	}
	if digits > 0 {
		if strings.HasPrefix(s.rest[digits:], "_") {
			s.fail("%s may be a name or a number and a name; start a name with a letter, and put a space after a number", text.Quote(s.rest[:length]))
		}
		return lpNumber, take(digits)
	}
	if hyphen := nameLength(s.rest[:joined], "-"); hyphen < joined && !s.isOneName(s.rest[:joined]) {
		s.difference, joined = len(s.rest)-joined, length
	}
	return lpName, take(joined)
}

// numberLength returns the length of the number that starts s, which may run
// straight into a name, as in 3e2x. It takes commas in, so that 1,5 is refused
// and not read as 1 times a column named ",5".
func numberLength(s string) int {
	length := len(s) - len(strings.TrimLeft(s, "0123456789.,"))
	if length == 0 || length == len(s) || s[length] != 'e' && s[length] != 'E' {
		return length
	}
	exponent := s[length+1:]
	if exponent != "" && (exponent[0] == '+' || exponent[0] == '-') {
		exponent = exponent[1:]
	}
	if after := strings.TrimLeft(exponent, "0123456789"); len(after) < len(exponent) {
		return len(s) - len(after)
	}
	return length
}

func trimLeft(s string) string { return strings.TrimLeftFunc(s, unicode.IsSpace) }

func cutWord(s string) (word, after string) {
	s = trimLeft(s)
	if end := strings.IndexFunc(s, unicode.IsSpace); end >= 0 {
		return s[:end], s[end:]
	}
	return s, ""
}
