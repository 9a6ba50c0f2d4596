package tree_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
)

// lazyMIP is an integer program of which the tree is shown only some rows.
type lazyMIP struct {
	columns       []model.Column
	shown, hidden []model.Row
}

func randomMIP(rng *rand.Rand) lazyMIP {
	var m lazyMIP
	for range 2 + rng.IntN(6) {
		lower := float64(rng.IntN(2) - 1)
		m.columns = append(m.columns, model.Column{Lower: lower, Upper: lower + float64(1+rng.IntN(3)), Cost: float64(rng.IntN(19) - 9), Integer: true})
	}
	for range 1 + rng.IntN(7) {
		row := model.Row{Lower: math.Inf(-1), Upper: float64(rng.IntN(12)) + rng.Float64()}
		if rng.IntN(4) == 0 {
			row.Lower = row.Upper - 1 - float64(rng.IntN(12))
		}
		for j := range m.columns {
			row.Terms = append(row.Terms, model.Term{Var: model.Var(j), Coef: float64(rng.IntN(13) - 5)})
		}
		if rng.IntN(2) == 0 {
			m.shown = append(m.shown, row)
		} else {
			m.hidden = append(m.hidden, row)
		}
	}
	return m
}

func violated(rows []model.Row, x []float64) int {
	return slices.IndexFunc(rows, func(row model.Row) bool {
		sum := 0.0
		for _, term := range row.Terms {
			sum += term.Coef * x[term.Var]
		}
		return sum < row.Lower-1e-9 || sum > row.Upper+1e-9
	})
}

func cost(columns []model.Column, x []float64) (total float64) {
	for j, c := range columns {
		total += c.Cost * x[j]
	}
	return total
}

func (m lazyMIP) enumerate(x []float64) (best []float64, value float64) {
	if len(x) == len(m.columns) {
		if violated(m.shown, x) >= 0 || violated(m.hidden, x) >= 0 {
			return nil, math.Inf(1)
		}
		return slices.Clone(x), cost(m.columns, x)
	}
	value = math.Inf(1)
	for v := m.columns[len(x)].Lower; v <= m.columns[len(x)].Upper; v++ {
		if point, found := m.enumerate(append(x, v)); found < value {
			best, value = point, found
		}
	}
	return best, value
}

// The handler answers at once or late, with a cut or with none, and sometimes
// narrows the node. A known optimum watches every cut, fixing and prune.
func TestAgainstEnumeration(t *testing.T) {
	farm := localfarm.New(1, nil)
	defer farm.Close()
	for seed := range uint64(600) {
		rng := rand.New(rand.NewPCG(seed, 2))
		m := randomMIP(rng)
		point, want := m.enumerate(nil)
		r := run.New(run.Settings{})
		r.SetStep(float64(seed % 2))
		var late []func()
		config := tree.Config{Columns: m.columns, Rows: m.shown[:len(m.shown)/2], Lazy: m.shown[len(m.shown)/2:], Desk: desk.New(r, pool.New(), farm), Memory: int(seed % 3)}
		config.GeneralCuts = seed%4 >= 2
		if point != nil {
			config.Watch = &tree.Watch{Values: point, Objective: want, Lost: func(by string) { t.Fatalf("seed %d: the optimum is lost to %s", seed, by) }}
		}
		config.Check = func(c *tree.Candidate) {
			answer := func() {
				if c.Ahead() < c.Bound && seed%5 == 0 {
					c.Resolve(tree.Deferred)
					return
				}
				if k := violated(m.hidden, c.Values); k < 0 {
					r.Offer(cost(m.columns, c.Values), model.Solution{Values: c.Values})
				} else if rng.IntN(4) > 0 {
					c.Cut(m.hidden[k], tree.Lifetime(rng.IntN(3)))
				}
				c.Resolve(tree.Judged)
			}
			if rng.IntN(4) == 0 {
				c.Narrow([]model.Var{0, 1})
			}
			if rng.IntN(2) == 0 {
				answer()
			} else {
				late = append(late, answer)
			}
		}
		search := tree.New(r, config)
		for search.Search(t.Context(), 30) != tree.Finished {
			if bound := r.State().Bound; bound > want+1e-6 {
				t.Fatalf("seed %d: bound %g is above the optimum %g", seed, bound, want)
			}
			if len(late) > 0 {
				k := rng.IntN(len(late))
				late[k]()
				late = slices.Delete(late, k, k+1)
			}
		}
		search.Close()
		if got := r.State(); !r.Closed() || got.Objective != want {
			t.Fatalf("seed %d: %g..%g, want %g", seed, got.Bound, got.Objective, want)
		}
	}
}

// With 2x + 2y ≤ 3 for each of many pairs, a tree without cuts is exponential.
func TestGeneralCutsCloseTheRoot(t *testing.T) {
	r := run.New(run.Settings{})
	config := tree.Config{GeneralCuts: true, Check: func(c *tree.Candidate) {
		r.Offer(-30, model.Solution{})
		c.Resolve(tree.Judged)
	}}
	for pair := range model.Var(30) {
		column := model.Column{Upper: 1, Cost: -1, Integer: true}
		config.Columns = append(config.Columns, column, column)
		config.Rows = append(config.Rows, model.Row{Lower: math.Inf(-1), Upper: 3, Terms: []model.Term{{Var: 2 * pair, Coef: 2}, {Var: 2*pair + 1, Coef: 2}}})
	}
	r.SetStep(1)
	search := tree.New(r, config)
	defer search.Close()
	if search.Search(t.Context(), 1_000_000); !r.Closed() || search.Nodes() != 1 {
		t.Errorf("%+v after %d nodes, want it closed at the root", r.State().Point, search.Nodes())
	}
}

func TestAbandonedNodeKeepsItsBound(t *testing.T) {
	r := run.New(run.Settings{})
	search := tree.New(r, tree.Config{
		Columns: []model.Column{{Upper: 3, Cost: -1, Integer: true}},
		Check: func(c *tree.Candidate) {
			if c.Values[0] == 3 {
				c.Narrow([]model.Var{0})
				c.Resolve(tree.Abandoned)
				return
			}
			r.Offer(-c.Values[0], model.Solution{})
			c.Resolve(tree.Judged)
		},
	})
	defer search.Close()
	search.Solve(t.Context())
	if got := r.State(); got.Objective != -2 || math.Abs(got.Bound+3) > 1e-9 {
		t.Errorf("got %g..%g, want -3..-2", got.Bound, got.Objective)
	}
}

// packingMaster assigns 40 items to 10 bins, in 410 columns. No bin takes four
// items, which only lazy no-goods reveal, so the search never ends.
func packingMaster(r *run.Run) tree.Config {
	const items, bins = 40, 10
	rng := rand.New(rand.NewPCG(1, 1))
	config := tree.Config{Columns: make([]model.Column, bins*(items+1))}
	cell := func(i, j int) model.Var { return model.Var(i*(items+1) + j) }
	sizes := make([]float64, items)
	for j := range sizes {
		sizes[j] = float64(16 + rng.IntN(14))
		row := model.Row{Lower: 1, Upper: 1}
		for i := range bins {
			config.Columns[cell(i, j)] = model.Column{Upper: 1, Integer: true}
			row.Terms = append(row.Terms, model.Term{Var: cell(i, j), Coef: 1})
			link := []model.Term{{Var: cell(i, j), Coef: 1}, {Var: cell(i, items), Coef: -1}}
			config.Lazy = append(config.Lazy, model.Row{Terms: link, Lower: math.Inf(-1)})
		}
		config.Rows = append(config.Rows, row)
	}
	for i := range bins {
		config.Columns[cell(i, items)] = model.Column{Upper: 1, Cost: 1, Integer: true}
		area := model.Row{Terms: []model.Term{{Var: cell(i, items), Coef: -1}}, Lower: math.Inf(-1)}
		for j, size := range sizes {
			area.Terms = append(area.Terms, model.Term{Var: cell(i, j), Coef: size / 100})
		}
		config.Rows = append(config.Rows, area)
	}
	config.Check = func(c *tree.Candidate) {
		for i := range bins {
			noGood := model.Row{Lower: math.Inf(-1), Upper: -1}
			for j := range items {
				if c.Values[cell(i, j)] == 1 {
					noGood.Terms, noGood.Upper = append(noGood.Terms, model.Term{Var: cell(i, j), Coef: 1}), noGood.Upper+1
				}
			}
			if len(noGood.Terms) >= 4 {
				c.Cut(noGood, tree.Transient)
			}
		}
		c.Resolve(tree.Judged)
	}
	r.SetStep(1)
	return config
}

func BenchmarkNodes(b *testing.B) {
	r := run.New(run.Settings{})
	search := tree.New(r, packingMaster(r))
	defer search.Close()
	for b.Loop() {
		if search.Search(context.Background(), 1000) != tree.Paused {
			b.Fatal("the tree ended before the benchmark")
		}
	}
	b.ReportMetric(float64(search.Nodes())/b.Elapsed().Seconds(), "nodes/s")
	b.ReportMetric(float64(r.Separated.Load())/b.Elapsed().Seconds(), "separated/s")
}
