package linear

import (
	"math"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// lpReader parses the LP format of CPLEX, Gurobi, SCIP and HiGHS.
type lpReader struct {
	place
	linear.Instance
	scanner  lpScanner
	token    token
	columns  map[string]int
	notes    []columnNotes
	rowNotes []rowNotes
	// The objective has a name, and mentions the first inObjective columns.
	objectiveName string
	inObjective   int
	// termOf is, for each column, where the current expression may hold it.
	termOf   []int
	binaries []int
	// inBounds ends an expression with its line: the next may start with a sign.
	inBounds bool
	// openParenthesis says that a column's name has one that it does not close.
	openParenthesis bool
}

type rowNotes struct {
	line int
	// plain says that the row is terms, one relation and a number.
	plain bool
}

func readLP(file *text.File) (*lpReader, error) {
	r := &lpReader{place: place{file: file}, columns: map[string]int{}, objectiveName: "obj"}
	r.scanner = newScanner(&r.place, func(name string) bool {
		_, ok := r.columns[name]
		return ok
	})
	r.scanner.spelling = surveySpelling(file)
	err := r.model()
	// After a word that could not be decided, any other error may be its result.
	if undecided := r.scanner.err; undecided != nil && (err == nil || lineOf(undecided) <= lineOf(err)) {
		err = undecided
	}
	if err != nil {
		return nil, err
	}
	if at := strings.Index(file.Text, "\n\\* constant term = "); at >= 0 {
		r.assume(file.LineAt(at+1), "GLPK left the constant of the objective in this comment, which is not read; add it to the objective")
	}
	return r, nil
}

func (r *lpReader) model() error {
	r.advance()
	if err := r.objective(); err != nil {
		return err
	}
	for r.token.kind != lpEnd {
		if err := r.section(); err != nil {
			return err
		}
	}
	if r.advance(); r.token.kind != lpEndOfFile {
		return r.expected("nothing after End")
	}
	for _, j := range r.binaries {
		column, notes := &r.Columns[j], r.notes[j]
		if column.Lower < 0 && column.Lower > -infinity || column.Upper > 1 && column.Upper < infinity {
			r.assume(notes.line, "binary column %s has wider bounds, which are narrowed to [0, 1]", text.Quote(column.Name))
		}
		column.Lower, column.Upper = max(column.Lower, 0), min(column.Upper, 1)
	}
	return nil
}

// advance returns the current token and reads the next.
func (r *lpReader) advance() token {
	current := r.token
	r.token = r.scanner.next()
	r.line = r.token.line
	return current
}

func (r *lpReader) inSection() bool { return r.token.kind < lpMinimize }

func (r *lpReader) expected(what string) error {
	switch word := r.token.text; {
	case r.token.kind == lpEndOfFile:
		return r.errorf("the file ends without End; it may have been cut short")
	case r.token.kind == lpOther && strings.Contains("[]^*", word):
		return r.unsupported("quadratic terms")
	case r.token.kind == lpOther && word == "->":
		return r.unsupported("indicator constraints")
	}
	return r.errorf("expected %s, and found %s", what, text.Quote(r.token.text))
}

func (r *lpReader) objective() error {
	if r.token.kind != lpMinimize && r.token.kind != lpMaximize {
		if sense := lpKeywords[strings.ToUpper(r.token.text)]; sense == lpMinimize || sense == lpMaximize {
			return r.errorf("this is the format of lp_solve; have it write MPS: lp_solve -S3 FILE -parse -wfmps OUT")
		}
		return r.expected("Minimize or Maximize")
	}
	r.Maximize = r.advance().kind == lpMaximize
	if r.token.kind == lpName && strings.HasPrefix(strings.ToLower(r.token.text+r.scanner.rest), "multi-objective") {
		r.scanner.err = nil
		return r.unsupported("several objectives")
	}
	if r.token.kind == lpLabel {
		r.objectiveName = r.advance().text
	}
	if !r.inSection() {
		return nil
	}
	terms, constant, err := r.expression()
	r.inObjective = len(r.Columns)
	for _, term := range terms {
		r.Columns[term.Var].Cost = term.Coef
	}
	if r.Offset = constant; err == nil && math.IsInf(constant, 0) {
		return r.errorf("the constant of the objective is infinite")
	}
	if err == nil && r.inSection() {
		return r.expected("+, - or Subject To")
	}
	return err
}

func (r *lpReader) section() error {
	if kind := r.token.kind; kind == lpMinimize || kind == lpMaximize || kind == lpEndOfFile {
		return r.expected("a section other than a second objective")
	}
	opening := r.advance()
	r.inBounds = opening.kind == lpBounds
	for r.inSection() {
		var err error
		switch opening.kind {
		case lpRows:
			err = r.row()
		case lpBounds:
			err = r.bounds()
		case lpRefused:
			err = r.unsupported(opening.text)
		default:
			err = r.integer(opening.kind == lpBinaries)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// column takes a name, which declares a column the first time.
func (r *lpReader) column() (int, error) {
	if r.token.kind != lpName {
		return 0, r.expected("a column")
	}
	name := r.token.text
	j, ok := r.columns[name]
	if !ok {
		if err := r.checkName(name); err != nil {
			return 0, err
		}
		if r.scanner.section.kind > lpRows {
			r.assume(r.line, "%s is in no row and not in the objective, and is taken as a new column", text.Quote(name))
		}
		j = len(r.Columns)
		r.columns[name], r.notes = j, append(r.notes, columnNotes{line: r.line})
		r.Columns, r.termOf = append(r.Columns, linear.Column{Name: name, Upper: infinity}), append(r.termOf, 0)
	}
	r.advance()
	return j, r.room(&r.Instance)
}

func (r *lpReader) integer(binary bool) error {
	name, known := r.token, len(r.Columns)
	j, err := r.column()
	if err != nil {
		return err
	}
	// It may head a section that we lack, whose columns would be taken for integers.
	if j == known && name.first && r.token.first && r.inSection() && !strings.ContainsAny(name.text, "0123456789_([") {
		r.line = name.line
		return r.errorf("%s is neither a section nor a column of the model; if it is a column, list it under Bounds", text.Quote(name.text))
	}
	r.Columns[j].Integer = true
	if binary {
		r.binaries = append(r.binaries, j)
	}
	return nil
}

func (r *lpReader) signs() float64 {
	sign := 1.0
	for r.token.kind == lpSign {
		if r.advance().text == "-" {
			sign = -sign
		}
	}
	return sign
}

func (r *lpReader) atNumber() bool {
	word := r.token.text
	return r.token.kind == lpNumber ||
		r.token.kind == lpName && (strings.EqualFold(word, "inf") || strings.EqualFold(word, "infinity") || strings.EqualFold(word, "nan"))
}

// limit takes a signed number, which may be infinite.
func (r *lpReader) limit() (float64, error) {
	sign := r.signs()
	if !r.atNumber() {
		return 0, r.expected("a number")
	}
	value, err := r.bound(r.token.text)
	r.advance()
	return sign*value + 0, err
}

// expression takes a sum of terms, and adds up those of one column.
func (r *lpReader) expression() (terms []model.Term, constant float64, err error) {
	line := r.line
	for more := true; more; more = r.token.kind == lpSign && (!r.inBounds || !r.token.first) {
		start, coef := r.place, r.signs()
		if r.atNumber() {
			value, err := r.limit()
			if err != nil {
				return nil, 0, err
			}
			coef *= value
			if r.token.text == "*" {
				r.advance()
			} else if r.token.kind != lpName {
				if constant += coef; math.IsNaN(constant) {
					return nil, 0, start.errorf("infinite constants cancel")
				}
				continue
			}
		}
		j, err := r.column()
		if err != nil {
			return nil, 0, err
		}
		if at := r.termOf[j]; at >= len(terms) || terms[at].Var != model.Var(j) {
			r.termOf[j], terms = len(terms), append(terms, model.Term{Var: model.Var(j)})
		}
		if terms[r.termOf[j]].Coef += coef; !(math.Abs(terms[r.termOf[j]].Coef) < huge) {
			return nil, 0, start.errorf("the coefficient of %s is too large; keep it below %g", text.Quote(r.Columns[j].Name), huge)
		}
	}
	if len(terms) > 0 && math.IsInf(constant, 0) {
		return nil, 0, r.file.Errorf(line, "a sum has an infinite constant; if inf is a column, rename it")
	}
	return terms, constant, nil
}
