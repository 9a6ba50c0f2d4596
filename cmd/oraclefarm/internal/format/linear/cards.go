package linear

import (
	"errors"
	"strconv"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// deck is the reader of one file of the MPS family: headers that open sections,
// and records of a few fields, up to ENDATA.
type deck interface {
	header(keyword string, rest []string) error
	record(fields []string) error
	// isComment reports whether a field starts a comment.
	isComment(field string) bool
}

// headerWords gives the most words that each header's line has.
var headerWords = map[string]int{
	"NAME": 99, "TIME": 99, "STOCH": 99, "ENDATA": 1,
	"OBJSENSE": 2, "OBJSENS": 2, "OBJSEN": 2, "OBJNAME": 2, "ROWS": 1, "LAZYCONS": 2, "COLUMNS": 2, "RHS": 2, "RANGES": 2, "BOUNDS": 2,
	"PERIODS": 2, "INDEP": 3, "BLOCKS": 3, "SCENARIOS": 3,
}

// unsupportedSections names what the sections hold that we refuse.
var unsupportedSections = map[string]string{
	"SOS": "special ordered sets (SOS)", "SETS": "special ordered sets (SOS)",
	"QUADOBJ": "quadratic terms", "QMATRIX": "quadratic terms", "QSECTION": "quadratic terms", "QCMATRIX": "quadratic terms",
	"CSECTION": "conic constraints", "INDICATORS": "indicator constraints", "GENCONS": "general constraints",
	"PWLOBJ": "piecewise linear costs", "PLINQUAD": "piecewise linear costs", "USERCUTS": "user cuts",
	"CHANCE": "chance constraints", "ICC": "chance constraints", "SIMPLE": "simple recourse penalties",
	"ROBUST": "quadratic penalties", "NODES": "scenario trees given by NODES", "DISTRIB": "distributions given by DISTRIB",
}

// maxFields is more than any record has, so that a long line is cut short.
const maxFields = 8

// readDeck reads a file in free format or, failing that, in fixed format, where
// names may hold spaces. Of two errors it returns the later.
func readDeck[D deck](file *text.File, fresh func(*place) D) (D, error) {
	free := &place{file: file}
	reader := fresh(free)
	err := scanDeck(free, reader, freeRecord)
	if err == nil {
		return reader, nil
	}
	fixed := &place{file: file}
	reader = fresh(fixed)
	if fixedErr := scanDeck(fixed, reader, fixedRecord); fixedErr == nil || lineOf(fixedErr) > lineOf(err) {
		return reader, fixedErr
	}
	return reader, err
}

func lineOf(err error) int {
	if located, ok := errors.AsType[*text.Error](err); ok {
		return located.Line
	}
	return 0
}

func scanDeck(at *place, reader deck, split func(reader deck, fields []string, line string) []string) error {
	var fields []string
	started, ended := false, false
	for number, line := range at.file.Lines() {
		at.line = number
		if fields = freeFields(fields[:0], line); len(fields) == 0 || line[0] == '*' || fields[0] == "*" {
			continue
		}
		keyword := headerOf(line, fields, started)
		started = true
		var err error
		switch {
		case unsupportedSections[keyword] != "":
			err = at.unsupported(unsupportedSections[keyword])
		case ended && keyword != "":
			err = at.errorf("%s comes after ENDATA; a file holds one model", keyword)
		case ended:
			at.assume(number, "this line comes after ENDATA, and is not read")
		case keyword != "":
			err, ended = reader.header(keyword, fields[1:]), keyword == "ENDATA"
		default:
			if fields = split(reader, fields, line); len(fields) == 0 {
				return at.errorf("the fields are not in the columns of the fixed format")
			}
			err = reader.record(fields)
		}
		if err != nil {
			return err
		}
	}
	if !ended {
		return at.file.Errorf(at.file.LastLine(), "the file ends without ENDATA; it may have been cut short")
	}
	return nil
}

// headerOf returns the keyword of a header, or "". A record may start in the
// first column too, and its first name may be that of a section.
func headerOf(line string, fields []string, started bool) string {
	if indented := !strings.HasPrefix(line, fields[0]); indented && started && len(fields) > 1 {
		return ""
	}
	keyword := strings.ToUpper(fields[0])
	most := headerWords[keyword]
	switch {
	case unsupportedSections[keyword] != "":
		most = 2
	case most > maxFields && started:
		most = 2
	}
	if len(fields) > most {
		return ""
	}
	if _, err := strconv.ParseFloat(fields[len(fields)-1], 64); err == nil && started && keyword != "PERIODS" && keyword != "NAME" && keyword != "LAZYCONS" {
		return ""
	}
	return keyword
}

func freeFields(fields []string, line string) []string {
	for field := range strings.FieldsSeq(line) {
		if fields = append(fields, field); len(fields) == maxFields {
			break
		}
	}
	return fields
}

// freeRecord returns the free fields of a line, up to a comment. The first two
// may be new names, and so start none.
func freeRecord(reader deck, fields []string, _ string) []string {
	for k := 2; k < len(fields); k++ {
		if reader.isComment(fields[k]) {
			return fields[:k]
		}
	}
	return fields
}

// fixedRecord returns the fields that are not blank, up to a comment in the
// third or fifth, or none if anything stands between them.
func fixedRecord(reader deck, fields []string, line string) []string {
	characters, done, fields := []rune(line[:min(len(line), 256)]), 0, fields[:0]
	cut := func(from, to int) string {
		return strings.TrimSpace(string(characters[min(from, len(characters)):min(to, len(characters))]))
	}
	for _, span := range [][2]int{{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 72}} {
		if cut(done, span[0]) != "" {
			return nil
		}
		field := cut(span[0], span[1])
		if word, _ := cutWord(field); (span[0] == 14 || span[0] == 39) && reader.isComment(word) {
			break
		}
		if field != "" {
			fields = append(fields, field)
		}
		done = span[1]
	}
	return fields
}
