package linear

import (
	"context"
	"errors"
	"time"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// searchTime stops a search for automorphisms in a graph that is small but
// hard. Sizes bound all others, so that a solve repeats itself.
const searchTime = 5 * time.Second

// ErrTooHard ends a [Bounded] search.
var ErrTooHard = errors.New("the search for symmetry took too long")

// Bounded runs a search for symmetry for a few seconds at most.
func Bounded[T any](ctx context.Context, search func(context.Context) (T, error)) (T, error) {
	limited, cancel := context.WithTimeout(ctx, searchTime)
	defer cancel()
	found, err := search(limited)
	if err != nil && limited.Err() != nil && ctx.Err() == nil {
		err = ErrTooHard
	}
	return found, err
}

// Part returns the SDG of a MIP, to be merged with its subproblems'.
func Part(columns []model.Column, rows []model.Row) symmetry.Part {
	g := symmetry.NewGraph(len(columns), symmetry.Tint("classic.master"))
	part := symmetry.Part{Graph: g, Variables: make([]int, len(columns))}
	for j, c := range columns {
		c = Tight(c)
		part.Variables[j] = j
		g.Paint(g.Variable(j), symmetry.Column{Lower: c.Lower, Upper: c.Upper, Cost: c.Cost, Integer: c.Integer}.Color())
	}
	for _, row := range rows {
		terms := make([]symmetry.Term, len(row.Terms))
		for k, term := range row.Terms {
			terms[k] = symmetry.Term{Node: g.Variable(int(term.Var)), Coef: term.Coef}
		}
		g.AddRow(row.Lower, row.Upper, terms)
	}
	return part
}
