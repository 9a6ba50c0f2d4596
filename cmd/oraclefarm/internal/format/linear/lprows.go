package linear

import (
	"math"
	"strconv"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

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
	labelAlone := false
	if r.token.kind == lpLabel {
		name = r.advance().text
		labelAlone = r.token.first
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
	if lpKeywords[strings.ToUpper(name)] == lpBounds && labelAlone && len(c.terms) == 1 && c.terms[0].Coef == 1 {
		return start.errorf("%s may name a row or open the section of bounds; take the colon away, or rename the row", text.Quote(name))
	}
	if len(c.terms) == 0 && math.IsInf(constant, 0) && c.hasLower != c.hasUpper {
		return start.errorf("this row compares infinity with a number; if inf is a column, rename it")
	}
	row := linear.Row{Name: name, Lower: c.lower, Upper: c.upper, Terms: c.terms[:0]}
	for _, term := range c.terms {
		if term.Coef != 0 {
			row.Terms = append(row.Terms, term)
		}
	}
	r.Rows, r.rowNotes = append(r.Rows, row), append(r.rowNotes, rowNotes{start.line, len(terms) > 0 && constant == 0})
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
	r.line = start.line
	r.setBounds(column, &r.notes[c.terms[0].Var], c)
	r.line = r.token.line
	if err := r.ends(); err != nil {
		return err
	}
	return start.checkRange(column.Name, column.Lower, column.Upper)
}
