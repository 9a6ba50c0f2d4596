package linear

import (
	"math"
	"strconv"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// lpReader parses the LP format of CPLEX, Gurobi, SCIP and HiGHS.
type lpReader struct {
	place
	linear.Instance
	scanner lpScanner
	token   token
	columns map[string]int
	// termOf is, for each column, where the current expression may hold it.
	termOf   []int
	binaries []int
	// inBounds ends an expression with its line: the next may start with a sign.
	inBounds bool
}

func readLP(file *text.File) (*linear.Instance, error) {
	r := &lpReader{place: place{file: file}, columns: map[string]int{}}
	r.scanner = lpScanner{unread: strings.TrimRight(file.Text, " \t\n"), isColumn: func(name string) bool {
		_, ok := r.columns[name]
		return ok
	}}
	r.advance()
	if err := r.objective(); err != nil {
		return nil, err
	}
	for r.token.kind != lpEnd {
		if err := r.section(); err != nil {
			return nil, err
		}
	}
	if r.advance(); r.token.kind != lpEndOfFile {
		return nil, r.expected("nothing after End")
	}
	for _, j := range r.binaries {
		r.Columns[j].Lower, r.Columns[j].Upper = max(r.Columns[j].Lower, 0), min(r.Columns[j].Upper, 1)
	}
	return &r.Instance, nil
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
	if r.token.kind == lpName && strings.EqualFold(r.token.text, "multi") && strings.HasPrefix(r.scanner.rest, "-obj") {
		return r.unsupported("several objectives")
	}
	if r.token.kind == lpLabel {
		r.advance()
	}
	if !r.inSection() {
		return nil
	}
	terms, constant, err := r.expression()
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
	name := r.advance().text
	j, ok := r.columns[name]
	if !ok {
		j = len(r.Columns)
		r.columns[name] = j
		r.Columns, r.termOf = append(r.Columns, linear.Column{Name: name, Upper: infinity}), append(r.termOf, 0)
	}
	return j, r.room(&r.Instance)
}

func (r *lpReader) integer(binary bool) error {
	name, known := r.token, len(r.Columns)
	j, err := r.column()
	if err != nil {
		return err
	}
	// It may head a section that we lack, whose columns would be taken for integers.
	if j == known && name.first && r.token.first && r.inSection() {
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
	return terms, constant, nil
}

// comparison is "terms relation limit", "limit relation terms", or both at once.
type comparison struct {
	terms              []model.Term
	lower, upper       float64
	hasLower, hasUpper bool
}

func (c *comparison) limit(relation string, value float64) {
	if relation != "<" {
		c.lower, c.hasLower = value, true
	}
	if relation != ">" {
		c.upper, c.hasUpper = value, true
	}
}

var mirrored = map[string]string{"<": ">", ">": "<", "=": "="}

// compare takes the rest of a comparison whose first expression has been read.
func (r *lpReader) compare(terms []model.Term, constant float64) (comparison, error) {
	c := comparison{terms: terms, lower: -infinity, upper: infinity}
	if r.token.kind != lpRelation {
		return c, r.expected("+, -, <=, >= or =")
	}
	relation := r.advance().text
	if len(terms) == 0 {
		return r.compareFromLeft(c, constant, relation)
	}
	value, err := r.limit()
	c.limit(relation, value-constant)
	return c, err
}

func (r *lpReader) compareFromLeft(c comparison, left float64, relation string) (comparison, error) {
	var constant float64
	var err error
	if ahead := *r; ahead.endsWithNumber() {
		constant, err = r.limit()
	} else {
		c.terms, constant, err = r.expression()
	}
	c.limit(mirrored[relation], left-constant)
	if err != nil || r.token.kind != lpRelation {
		return c, err
	}
	if r.token.text != relation || relation == "=" {
		return c, r.errorf("the two relations of a range must both be <= or both be >=")
	}
	r.advance()
	right, err := r.limit()
	c.limit(relation, right-constant)
	return c, err
}

// endsWithNumber reports whether a number is all that is left of the line, as
// in a row with no terms. It is for a copy of the reader.
func (r *lpReader) endsWithNumber() bool {
	_, err := r.limit()
	return err == nil && r.token.first
}

// ends makes sure that a row or bound does not run on, as "x >= 2 y" would.
func (r *lpReader) ends() error {
	if !r.token.first && r.token.kind != lpLabel {
		return r.expected("the end of the line after the right-hand side, which is one number")
	}
	return nil
}

func (r *lpReader) row() error {
	start, name := r.place, "c"+strconv.Itoa(len(r.Rows)+1)
	if r.token.kind == lpLabel {
		name = r.advance().text
	}
	var terms []model.Term
	var constant float64
	var err error
	if r.token.kind != lpRelation {
		if terms, constant, err = r.expression(); err != nil {
			return err
		}
	}
	c, err := r.compare(terms, constant)
	if err == nil {
		err = r.ends()
	}
	if err == nil {
		err = start.checkRange(name, c.lower, c.upper)
	}
	if err != nil {
		return err
	}
	row := linear.Row{Name: name, Lower: c.lower, Upper: c.upper, Terms: c.terms[:0]}
	for _, term := range c.terms {
		if term.Coef != 0 {
			row.Terms = append(row.Terms, term)
		}
	}
	r.Rows = append(r.Rows, row)
	return start.room(&r.Instance)
}

func (r *lpReader) bounds() error {
	start := r.place
	terms, constant, err := r.expression()
	if err != nil {
		return err
	}
	c := comparison{terms: terms, lower: -infinity, upper: infinity, hasLower: true, hasUpper: true}
	if r.token.kind == lpName && strings.EqualFold(r.token.text, "free") {
		r.advance()
	} else if c, err = r.compare(terms, constant); err != nil {
		return err
	}
	if len(c.terms) != 1 || c.terms[0].Coef != 1 {
		return start.errorf("a bound is on one column with no coefficient; put anything else under Subject To")
	}
	column := &r.Columns[c.terms[0].Var]
	if c.hasLower {
		column.Lower = c.lower
	}
	if c.hasUpper {
		column.Upper = c.upper
	}
	if err := r.ends(); err != nil {
		return err
	}
	return start.checkRange(column.Name, column.Lower, column.Upper)
}
