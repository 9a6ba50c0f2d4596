package linear

import (
	"strings"
	"unicode"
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

var lpKeywords = map[string]tokenKind{
	"MIN": lpMinimize, "MINIMIZE": lpMinimize, "MINIMISE": lpMinimize, "MINIMUM": lpMinimize,
	"MAX": lpMaximize, "MAXIMIZE": lpMaximize, "MAXIMISE": lpMaximize, "MAXIMUM": lpMaximize,
	"SUBJECT TO": lpRows, "SUCH THAT": lpRows, "ST": lpRows, "S.T.": lpRows, "ST.": lpRows, "LAZY CONSTRAINTS": lpRows,
	"BOUND": lpBounds, "BOUNDS": lpBounds,
	"GEN": lpIntegers, "GENERAL": lpIntegers, "GENERALS": lpIntegers, "INTEGER": lpIntegers, "INTEGERS": lpIntegers,
	"BIN": lpBinaries, "BINARY": lpBinaries, "BINARIES": lpBinaries,
	"END": lpEnd,
}

var lpRefusals = map[string]string{
	"SEMI": "semi-continuous columns", "SEMIS": "semi-continuous columns", "SEMI-CONTINUOUS": "semi-continuous columns",
	"SOS": "special ordered sets (SOS)", "SOS1": "special ordered sets (SOS)", "SOS2": "special ordered sets (SOS)",
	"GENERAL CONSTRAINTS": "general constraints", "GENCONS": "general constraints",
	"PWLOBJ": "piecewise linear costs", "PWL": "piecewise linear functions", "USER CUTS": "user cuts",
}

type token struct {
	kind tokenKind
	text string
	line int
	// first says that it starts its line.
	first bool
}

// lpScanner cuts an LP file into tokens.
type lpScanner struct {
	// unread is the lines to come, and rest is what is left of this one.
	unread, rest string
	line         int
	// isColumn tells a column from a keyword of the same name.
	isColumn func(name string) bool
}

// operators end a name.
const operators = "+-*^<>=:"

func (s *lpScanner) next() token {
	first := false
	for s.rest = trimLeft(s.rest); s.rest == ""; s.rest = trimLeft(s.rest) {
		if s.unread == "" {
			return token{kind: lpEndOfFile, line: s.line, first: true}
		}
		s.rest, s.unread, _ = strings.Cut(s.unread, "\n")
		s.rest, _, _ = strings.Cut(s.rest, `\`)
		s.line, first = s.line+1, true
		if kind, text, ok := s.keyword(); ok {
			return token{kind, text, s.line, true}
		}
	}
	kind, text := s.word()
	return token{kind, text, s.line, first}
}

// keyword takes the keyword that starts the line, if there is one.
func (s *lpScanner) keyword() (tokenKind, string, bool) {
	one, afterOne := cutWord(s.rest)
	if one == "" || len(one) > len("SEMI-CONTINUOUS") || !unicode.IsLetter(rune(one[0])) || s.isColumn(one) && s.rest[0] != one[0] {
		return 0, "", false
	}
	two, afterTwo := cutWord(afterOne)
	for _, try := range [][2]string{{one + " " + two, afterTwo}, {one, afterOne}} {
		word, after := strings.ToUpper(try[0]), trimLeft(try[1])
		kind, ok := lpKeywords[word]
		if what := lpRefusals[word]; what != "" {
			kind, word, ok = lpRefused, what, true
		}
		// What follows may show that it is a name after all.
		inRow := after != "" && strings.Contains(operators, after[:1])
		if ok && (!inRow || kind <= lpRows && strings.Contains("+-", after[:1]) && !s.isColumn(one)) {
			s.rest = after
			return kind, word, true
		}
	}
	return 0, "", false
}

func (s *lpScanner) word() (tokenKind, string) {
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
	length := strings.IndexFunc(s.rest, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(operators, r) })
	if length < 0 {
		length = len(s.rest)
	}
	if after, ok := strings.CutPrefix(trimLeft(s.rest[length:]), ":"); ok {
		label := take(length)
		s.rest = after
		return lpLabel, label
	}
	if digits := numberLength(s.rest); digits > 0 {
		return lpNumber, take(digits)
	}
	return lpName, take(length)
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
