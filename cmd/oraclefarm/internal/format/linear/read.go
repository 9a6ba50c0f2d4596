// Package linear reads linear models from MPS, LP, .dec and SMPS files, writes
// them as MPS, and generates facility location models.
package linear

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

const (
	// maxSize limits the columns and rows of the whole model, together with the
	// random entries of all its scenarios.
	maxSize = 10_000_000
	// maxEntries limits the coefficients of all scenarios together. Those of
	// other models are limited by the size of the file.
	maxEntries = 100_000_000
	// maxScenarios limits the scenarios of a stochastic program.
	maxScenarios = 200_000
	// huge is the size from which a bound or side is infinite, as in other solvers.
	huge = 1e20
)

var infinity = math.Inf(1)

type format int

const (
	unknownFormat format = iota
	mpsFormat
	lpFormat
	timeFormat
	stochFormat
	decFormat
	indexFormat
)

// formatOf goes by the first word that is not in a comment.
func formatOf(file *text.File) format {
	for _, line := range file.Lines() {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '*' || line[0] == '\\' {
			continue
		}
		line = strings.ToUpper(line[:min(len(line), 200)])
		words := strings.Fields(line)
		objective := strings.TrimSuffix(words[0], ":")
		switch {
		case slices.Contains([]string{"ROWS", "OBJSENSE", "OBJSENS", "OBJSEN", "OBJNAME"}, words[0]),
			words[0] == "NAME" && hasLine(file, "ROWS"):
			return mpsFormat
		case words[0] == "TIME" && hasLine(file, "PERIODS"), words[0] == "NAME" && hasLine(file, "PERIODS") && hasLine(file, "ENDATA"):
			return timeFormat
		case words[0] == "STOCH", words[0] == "NAME" && hasLine(file, "INDEP", "BLOCKS", "SCENARIOS") && hasLine(file, "ENDATA"):
			return stochFormat
		case words[0] == "NAME" && hasLine(file, "ENDATA"):
			return mpsFormat
		case words[0] == "NBLOCKS", words[0] == "PRESOLVED", words[0] == "CONSDEFAULTMASTER":
			return decFormat
		case lpKeywords[objective] == lpMinimize, lpKeywords[objective] == lpMaximize:
			return lpFormat
		}
		break
	}
	if isIndex(file) {
		return indexFormat
	}
	return byExtension[text.Ext(file.Name)]
}

// byExtension gets a damaged file to the reader that can say what is wrong.
var byExtension = map[string]format{
	".mps": mpsFormat, ".cor": mpsFormat, ".core": mpsFormat, ".lp": lpFormat, ".dec": decFormat,
	".tim": timeFormat, ".time": timeFormat, ".sto": stochFormat, ".stoch": stochFormat, ".stoc": stochFormat,
	indexExtension: indexFormat,
}

// hasLine reports whether a line is one of the keywords, with at most one word
// after it and no comma, which would make it the row of a table.
func hasLine(file *text.File, keywords ...string) bool {
	for _, line := range file.Lines() {
		for word := range strings.FieldsSeq(line) {
			if slices.ContainsFunc(keywords, func(keyword string) bool { return strings.EqualFold(word, keyword) }) &&
				len(strings.Fields(line)) <= 2 && !strings.Contains(line, ",") {
				return true
			}
			break
		}
	}
	return false
}

// Recognise reports whether a file is for [Read].
func Recognise(file *text.File) bool { return formatOf(file) != unknownFormat }

// Options has the paths of the files that complete a model, or "".
type Options struct {
	Dec, Tim, Sto string
	// Sample is nil for all the scenarios.
	Sample *Sample
}

// Read reads an MPS or LP file, and splits it as the .dec file says or, without
// one, by [linear.Instance.Decompose]. Given an SMPS index or one of the three
// files of an SMPS model, it finds those that o does not name. The notes are the
// assumptions that it made. Every error is a [*text.Error].
func Read(file *text.File, o Options) (in *linear.Instance, notes []string, err error) {
	given, kind := &place{file: file}, formatOf(file)
	switch {
	case kind == decFormat:
		return nil, nil, given.errorf("this is a decomposition; give the model file, and this one with --dec")
	case o.Tim == text.Stdin && o.Sto == text.Stdin, file.Name == text.StdinName && slices.Contains([]string{o.Dec, o.Tim, o.Sto}, text.Stdin):
		return nil, nil, given.errorf("only one of the files can be standard input")
	case kind == timeFormat, kind == stochFormat, kind == indexFormat, isCore(file.Name), o.Tim != "", o.Sto != "":
		if o.Dec != "" {
			return nil, nil, given.errorf("an SMPS model is split by its time file; leave out --dec")
		}
		files, err := gather(given, kind, o)
		if err != nil {
			return nil, nil, err
		}
		in, notes, err = readSMPS(files, o.Sample)
		return in, append(given.noted(), notes...), err
	case o.Sample != nil:
		return nil, nil, given.errorf("--sample is for SMPS models, but this one has no scenarios; name them with --sto, or leave the flag out")
	}
	if in, notes, err = readModel(file, kind); err != nil {
		return nil, nil, err
	}
	if found := beside(file.Name, parts[stochPart].extensions); len(found) > 0 {
		given.assume(0, "this is read as a whole model; if it is the core of an SMPS model, add --sto %s", found[0])
	}
	notes = append(notes, given.noted()...)
	if o.Dec == "" {
		in.Decompose()
		return in, notes, nil
	}
	dec, err := text.Read(o.Dec)
	if err == nil {
		err = applyDec(dec, in)
	}
	if err != nil {
		return nil, nil, err
	}
	return in, notes, nil
}

func readModel(file *text.File, kind format) (*linear.Instance, []string, error) {
	if kind == lpFormat {
		r, err := readLP(file)
		if err != nil {
			return nil, nil, err
		}
		return &r.Instance, r.noted(), nil
	}
	m, err := readMPS(file)
	if err != nil {
		return nil, nil, err
	}
	return &m.Instance, m.noted(), nil
}

// place is where a reader stands in a file, and what it has assumed so far.
type place struct {
	file    *text.File
	line    int
	assumed []assumption
}

// assumption is the first note of one format, and how many more there were.
type assumption struct {
	format, note string
	more         int
}

// assume records that a line, which other tools may read in another way, was
// read in this one.
func (p *place) assume(line int, format string, args ...any) {
	if at := slices.IndexFunc(p.assumed, func(a assumption) bool { return a.format == format }); at >= 0 {
		p.assumed[at].more++
		return
	}
	p.assumed = append(p.assumed, assumption{format: format, note: p.file.Errorf(line, format, args...).Error()})
}

func (p *place) noted() (notes []string) {
	for _, a := range p.assumed {
		if a.more > 0 {
			a.note += fmt.Sprintf(" (and %d more like it)", a.more)
		}
		notes = append(notes, a.note)
	}
	return notes
}

func (p *place) errorf(format string, args ...any) error {
	return p.file.Errorf(p.line, format, args...)
}

// unsupported refuses a part of a model that cannot be solved exactly.
func (p *place) unsupported(what string) error {
	return p.errorf("%s are not supported; only linear rows over continuous and integer columns are", what)
}

// room returns an error if the model may not grow any more.
func (p *place) room(in *linear.Instance) error {
	if len(in.Columns)+len(in.Rows) >= maxSize {
		return p.errorf("the model has more than the limit of %d columns and rows", maxSize)
	}
	return nil
}

// bound reads a number that may be infinite.
func (p *place) bound(word string) (float64, error) {
	value, err := strconv.ParseFloat(word, 64)
	if err != nil && !math.IsInf(value, 0) {
		// Fortran writes a D for the exponent.
		value, err = strconv.ParseFloat(strings.Replace(strings.ToUpper(word), "D", "E", 1), 64)
	}
	switch {
	case err != nil && !math.IsInf(value, 0), math.IsNaN(value), strings.ContainsAny(word, "xX_"):
		return 0, p.errorf("%s is not a number", text.Quote(word))
	case math.Abs(value) >= huge:
		return math.Copysign(infinity, value), nil
	}
	return value, nil
}

// number reads a finite number.
func (p *place) number(word string) (float64, error) {
	value, err := p.bound(word)
	if math.IsInf(value, 0) {
		return 0, p.errorf("%s is too large; only a bound or a right-hand side may reach %g", text.Quote(word), huge)
	}
	return value, err
}

// checkRange refuses a lower end of +Inf and an upper end of -Inf.
func (p *place) checkRange(name string, lower, upper float64) error {
	if !(lower < infinity && upper > -infinity) {
		return p.errorf("%s would have to be infinite; check the sign of its limit", text.Quote(name))
	}
	return nil
}
