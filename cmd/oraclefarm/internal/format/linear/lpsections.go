package linear

// The words that open the sections of an LP file are not reserved: modelling
// tools write columns called bin, gen or end, and some indent nothing. This file
// tells a section from a column by what stands around it.

import (
	"strings"
	"unicode"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

var lpKeywords = map[string]tokenKind{
	"MIN": lpMinimize, "MINIMIZE": lpMinimize, "MINIMISE": lpMinimize, "MINIMUM": lpMinimize,
	"MAX": lpMaximize, "MAXIMIZE": lpMaximize, "MAXIMISE": lpMaximize, "MAXIMUM": lpMaximize,
	"SUBJECT TO": lpRows, "SUCH THAT": lpRows, "ST": lpRows, "S.T.": lpRows, "ST.": lpRows, "S.T": lpRows, "LAZY CONSTRAINTS": lpRows,
	"BOUND": lpBounds, "BOUNDS": lpBounds,
	"GEN": lpIntegers, "GENERAL": lpIntegers, "GENERALS": lpIntegers, "INTEGER": lpIntegers, "INTEGERS": lpIntegers,
	"BIN": lpBinaries, "BINARY": lpBinaries, "BINARIES": lpBinaries,
	"END": lpEnd,
}

var lpRefusals = map[string]string{
	"SEMI": "semi-continuous columns", "SEMIS": "semi-continuous columns",
	"SEMI-CONTINUOUS": "semi-continuous columns", "SEMICONTINUOUS": "semi-continuous columns",
	"SOS": "special ordered sets (SOS)", "SOS1": "special ordered sets (SOS)", "SOS2": "special ordered sets (SOS)",
	"GENERAL CONSTRAINTS": "general constraints", "GENCONS": "general constraints",
	"PWLOBJ": "piecewise linear costs", "PWL": "piecewise linear functions", "USER CUTS": "user cuts",
}

// heading is a keyword at the start of a line, which may open a section.
type heading struct {
	kind tokenKind
	// written is its first word as it stands, label the text of its token, and
	// after the rest of the line.
	written, label, after string
	indent                int
	colon, twoWords       bool
}

func indentOf(line string) int { return len(line) - len(trimLeft(line)) }

// headingOf returns the keyword that starts a line, if there is one.
func headingOf(line string) (heading, bool) {
	one, afterOne := cutWord(line)
	if one == "" || len(one) > len("SEMI-CONTINUOUS:") || !unicode.IsLetter(rune(one[0])) {
		return heading{}, false
	}
	two, afterTwo := cutWord(afterOne)
	for k, try := range [][2]string{{one + " " + two, afterTwo}, {one, afterOne}} {
		h := heading{written: one, after: strings.TrimSpace(try[1]), indent: indentOf(line), twoWords: k == 0}
		if h.label, h.colon = strings.CutSuffix(strings.ToUpper(try[0]), ":"); !h.colon {
			h.after, h.colon = strings.CutPrefix(h.after, ":")
		}
		if what := lpRefusals[h.label]; what != "" {
			h.kind, h.label = lpRefused, what
			return h, true
		}
		if kind, ok := lpKeywords[h.label]; ok {
			// Gurobi may add how lazy they are.
			if h.kind = kind; h.label == "LAZY CONSTRAINTS" && len(h.after) == 1 && strings.Contains("123", h.after) {
				h.after = ""
			}
			return h, true
		}
	}
	return heading{}, false
}

// keyword takes the keyword that starts the line, if it opens a section.
func (s *lpScanner) keyword() (heading, bool) {
	h, ok := headingOf(s.rest)
	if !ok || !s.opens(h) {
		s.flush = s.flush || trimLeft(s.rest) != "" && indentOf(s.rest) <= s.section.indent
		return h, false
	}
	s.rest, s.section, s.colons = h.after, h, s.colons || h.colon
	s.hasBounds = s.hasBounds || h.kind == lpBounds
	return h, true
}

func (s *lpScanner) opens(h heading) bool {
	started := s.section.kind >= lpMinimize
	inObjective := s.section.kind == lpMinimize || s.section.kind == lpMaximize
	operator := h.after != "" && strings.Contains(operators, h.after[:1])
	signed := operator && strings.Contains("+-", h.after[:1])
	switch {
	case !started:
		// With a colon and more on the line, it is the format of lp_solve.
		return h.colon && h.after == "" || !h.colon && (!operator || signed)
	case h.twoWords && (h.colon || !s.isColumn(h.written)):
		return true
	case h.colon:
		// It is a label, unless none can stand here or the file has this habit.
		return inObjective && s.last != s.section.kind || h.after == "" && (s.colons && s.last != s.section.kind || s.section.kind > lpRows)
	case s.last == lpSign:
		return false
	case inObjective && s.last != lpName && s.rowsFollow(h):
		return false
	case operator:
		return signed && inObjective && h.kind == lpRows
	case s.section.kind == lpBounds && strings.EqualFold(h.after, "free"):
		return false
	case !s.isColumn(h.written), inObjective && s.last == lpName:
		return true
	case h.kind == lpEnd:
		return s.nextLine() == ""
	case h.indent > s.section.indent:
		return false
	case s.section.kind == lpIntegers || s.section.kind == lpBinaries:
		return s.opensInList(h)
	}
	return true
}

// rowsFollow reports whether h, which stands where the objective may have a
// column, comes before the line that opens the rows.
func (s *lpScanner) rowsFollow(h heading) bool {
	if s.rowsLine <= s.line {
		s.rowsLine = s.line
		for ahead := *s; ; {
			if !ahead.readLine() {
				s.rowsLine = noLine
				break
			}
			next, ok := headingOf(ahead.rest)
			if ok && next.kind == lpRows && next.label != "LAZY CONSTRAINTS" && next.indent <= h.indent && (next.twoWords || next.after == "" && !next.colon) {
				s.rowsLine = ahead.line
				break
			}
		}
	}
	return s.rowsLine != noLine
}

// opensInList decides about a word that is both a keyword and a column, and is
// not indented, in a list of integer columns.
func (s *lpScanner) opensInList(h heading) bool {
	next := s.nextLine()
	_, nextIsKeyword := headingOf(next)
	switch {
	case h.kind <= lpRows, h.kind == s.section.kind, h.kind == lpBounds && s.hasBounds:
		return false
	case h.after == "" && indentOf(next) > h.indent:
		return true
	case unicode.IsUpper(rune(s.section.written[0])) && unicode.IsLower(rune(h.written[0])):
		s.at.assume(s.line, "%s is taken for the column, and not for a section, since %s is in capitals", text.Quote(h.written), text.Quote(s.section.written))
		return false
	case h.after == "" && nextIsKeyword && !s.flush:
		s.at.assume(s.line, "%s is taken for an empty section, and not for the column, since it is not indented", text.Quote(h.written))
		return true
	}
	s.fail("%s may be the column or open a section; indent it if it is the column, and else spell the section in another way", text.Quote(h.written))
	return false
}

// nextLine returns the next line that is not blank, or "".
func (s *lpScanner) nextLine() string {
	for ahead := *s; ahead.readLine(); {
		if trimLeft(ahead.rest) != "" {
			return ahead.rest
		}
	}
	return ""
}
