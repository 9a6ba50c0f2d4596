package linear

// The LP format allows no operator in a name, but Gurobi and others write names
// as the user gave them: y[p-q], buy_2024-01, t_08:00. Inside brackets an
// operator is part of the name. Outside, "a-b" may be one column or a difference,
// and the rest of the file has to show which.

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// nameLength returns the length of the name that starts s, which ends at a space
// or at one of stops. Brackets that open after its first character, and close
// before a space, hide stops.
func nameLength(s, stops string) int {
	depth, end := 0, -1
	for at, r := range s {
		switch {
		case unicode.IsSpace(r), end >= 0 && at > maxNameLength:
			if depth > 0 && end >= 0 {
				return end
			}
			return at
		case at > 0 && (r == '[' || r == '(' || r == '{'):
			depth++
		case depth > 0 && (r == ']' || r == ')' || r == '}'):
			if depth--; depth == 0 {
				end = -1
			}
		case !strings.ContainsRune(stops, r):
		case depth == 0:
			return at
		case end < 0:
			end = at
		}
	}
	if depth > 0 && end >= 0 {
		return end
	}
	return len(s)
}

// maxNameLength bounds the search for a closing bracket or the end of a word with
// operators, so that a line with no spaces is read in linear time.
const maxNameLength = 1024

// spelling is how a file writes its names and operators.
type spelling struct {
	// names has the columns, with their hyphens; listed those of them that stand
	// where no difference can, and bounded those under Bounds.
	names, listed, bounded map[string]bool
	// tight says that a plus has no space on either side, or a relation none before
	// it. hyphens says that a listed name has a hyphen.
	tight, hyphens bool
}

// surveySpelling scans a file with every hyphen taken as part of a name. It
// returns nil if no word could be read in two ways.
func surveySpelling(file *text.File) *spelling {
	if !hasInnerMark(file.Text) {
		return nil
	}
	survey := &spelling{names: map[string]bool{}, listed: map[string]bool{}, bounded: map[string]bool{}}
	s := newScanner(&place{file: file}, func(name string) bool { return survey.names[name] })
	s.surveying = true
	for t := s.next(); t.kind != lpEndOfFile; t = s.next() {
		if t.kind != lpName && t.kind != lpNumber {
			continue
		}
		if rest := s.rest; len(rest) > 1 && (rest[0] == '+' && rest[1] != ' ' || t.kind == lpName && strings.Contains("<>=", rest[:1])) {
			survey.tight = true
		}
		if t.kind == lpNumber {
			continue
		}
		switch survey.names[t.text] = true; s.section.kind {
		case lpIntegers, lpBinaries:
			survey.listed[t.text] = true
			survey.hyphens = survey.hyphens || nameLength(t.text, "-") < len(t.text)
		case lpBounds:
			survey.bounded[t.text] = true
		}
	}
	return survey
}

// hasInnerMark reports whether a hyphen or colon has no space on either side, and
// is not that of an exponent.
func hasInnerMark(s string) bool {
	for at := 1; at < len(s)-1; at++ {
		if s[at] != '-' && s[at] != ':' || s[at-1] <= ' ' || s[at+1] <= ' ' {
			continue
		}
		start := at - 1
		for start > 0 && s[start-1] > ' ' && at-start < 32 {
			start--
		}
		if start += strings.IndexFunc(s[start:], func(r rune) bool { return r != '-' && r != '+' }); start+numberLength(s[max(start, 0):]) <= at {
			return true
		}
	}
	return false
}

// difference describes a word with hyphens as if they were minus signs.
type difference struct {
	// columns counts its columns, and known those that also stand on their own.
	columns, known int
	// constant says that a term is a number, and padded that one starts like 01.
	constant, padded bool
	// symbols says that all columns are called as in algebra: x, y2, s_1, z[3].
	symbols bool
}

func (sp *spelling) asDifference(word string) difference {
	d := difference{symbols: true}
	for word != "" {
		word = strings.TrimLeft(word, "-")
		digits := numberLength(word)
		d.padded = d.padded || digits > 1 && word[0] == '0' && word[1] != '.'
		word = word[digits:]
		name := word[:nameLength(word, "-")]
		if word = word[len(name):]; name == "" {
			d.constant = d.constant || digits > 0
			continue
		}
		if d.columns++; sp.names[name] {
			d.known++
		}
		letters := len(name) - len(strings.TrimLeftFunc(name, unicode.IsLetter))
		d.symbols = d.symbols && utf8.RuneCountInString(name[:letters]) == 1
	}
	return d
}

// isOneName decides about a word with a hyphen outside brackets.
func (s *lpScanner) isOneName(word string) bool {
	sp := s.spelling
	if s.surveying || sp == nil || sp.listed[word] {
		return true
	}
	d := sp.asDifference(word)
	allKnown := d.known == d.columns
	signs := 0
	for _, sign := range []bool{sp.tight, d.known > 0, d.symbols && !d.constant} {
		if sign {
			signs++
		}
	}
	switch {
	case sp.bounded[word] && (!allKnown || d.columns > 1 || d.padded), sp.hyphens && !sp.tight && !allKnown:
		return true
	case d.padded, sp.hyphens && !sp.tight:
	case allKnown && (sp.tight || !d.constant):
		return false
	case allKnown, signs >= 2:
		s.at.assume(s.line, "%s is taken as a difference; if it is one column, list it under Bounds or rename it", text.Quote(word))
		return false
	}
	s.fail("%s may be one column or a difference; put spaces around a minus, and list a column with a hyphen under Bounds or rename it", text.Quote(word))
	return true
}

// wholeName returns the length of the next word if Gurobi wrote it as a name, or
// 0. A word with a relation or a product in it was put in by hand.
func (s *lpScanner) wholeName() int {
	if !s.gurobi {
		return 0
	}
	word, after := cutWord(s.rest)
	if len(word) > maxNameLength {
		s.gurobi = false
		return 0
	}
	if numberLength(word) == len(word) || nameLength(word, "<>=*^") < len(word) || strings.HasSuffix(word, ":") || strings.HasPrefix(trimLeft(after), ":") {
		return 0
	}
	switch sp := s.spelling; {
	case nameLength(word, operators) == len(word) && numberLength(word) == 0:
	case s.isSumOfColumns(word) && (sp == nil || !sp.listed[word] && !sp.bounded[word]):
		s.fail("%s is one name to Gurobi, which wrote the file, but its parts are columns too; put spaces between them, or rename it", text.Quote(word))
	default:
		s.at.assume(s.line, "%s is taken as one name, as Gurobi, which wrote the file, takes it", text.Quote(word))
	}
	return len(word)
}

// isSumOfColumns reports whether a word could be terms of known columns.
func (s *lpScanner) isSumOfColumns(word string) bool {
	found := false
	for term := range strings.FieldsFuncSeq(word, func(r rune) bool { return r == '+' || r == '-' }) {
		if name := term[numberLength(term):]; name != "" {
			if found = s.isColumn(name) || s.spelling != nil && s.spelling.names[name]; !found {
				break
			}
		}
	}
	return found
}

// joinedLength extends a name of that length over the hyphens and colons inside
// its word. Where a label may stand, a colon ends it unless it is a known column.
func (s *lpScanner) joinedLength(length int, first bool) int {
	over := func(stops string) int {
		return max(length, len(strings.TrimRight(s.rest[:nameLength(s.rest, stops)], "-:")))
	}
	opensRow := s.last >= lpMinimize || s.last == lpNumber && s.side || first && s.last == lpName
	if !opensRow || s.section.kind > lpRows {
		return over("+*^<>=")
	}
	word := s.rest[:min(len(s.rest), maxNameLength)]
	if word = word[:nameLength(word, "+*^<>=")]; s.spelling != nil && s.spelling.names[word] {
		return len(word)
	}
	return over("+*^<>=:")
}

// checkName refuses a new column that is more likely a piece of a formula.
func (r *lpReader) checkName(name string) error {
	first, _ := utf8.DecodeRuneInString(name)
	switch open := strings.Count(name, "(") - strings.Count(name, ")"); {
	case strings.ContainsRune("/−–×·≤≥", first):
		return r.errorf("%s starts with an operator that the format lacks; write decimal numbers, and +, -, <= and >= in ASCII", text.Quote(name))
	case open < 0 && r.openParenthesis:
		return r.errorf("%s closes a parenthesis, which the format lacks; multiply it out, and take the spaces out of names", text.Quote(name))
	case open > 0:
		r.openParenthesis = true
	}
	if stem, divisor, ok := strings.Cut(name, "/"); ok && divisor != "" && numberLength(divisor) == len(divisor) {
		r.assume(r.line, "%s is taken as the name of a column, and not as a part of %s", text.Quote(name), text.Quote(stem))
	}
	return nil
}
