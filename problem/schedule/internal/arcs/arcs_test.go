package arcs

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/internal/shop"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// master is the least that can hold a relaxation. Its column 0 is the makespan.
type master struct {
	t        *testing.T
	engine   lp.Engine
	columns  int
	units    []model.Unit
	strong   bool
	separate func([]float64) []model.Row
}

func (m *master) Units() []model.Unit                    { return m.units }
func (m *master) Makespan() model.Var                    { return 0 }
func (m *master) Strong() bool                           { return m.strong }
func (m *master) Separate(f func([]float64) []model.Row) { m.separate = f }

func (m *master) AddColumn(c model.Column) model.Var {
	if c.Integer {
		m.t.Error("a column is integer")
	}
	m.engine.AddColumns([]lp.Column{{Lower: c.Lower, Upper: c.Upper, Cost: c.Cost}})
	m.columns++
	return model.Var(m.columns - 1)
}

func (m *master) AddRow(r model.Row) {
	row, seen := lp.Row{Lower: r.Lower, Upper: r.Upper}, map[model.Var]bool{}
	for _, term := range r.Terms {
		if seen[term.Var] {
			m.t.Fatalf("column %d occurs twice in %+v", term.Var, r)
		}
		row.Columns, row.Coefs, seen[term.Var] = append(row.Columns, int32(term.Var)), append(row.Coefs, term.Coef), true
	}
	m.engine.AddRows([]lp.Row{row})
}

// newMaster relaxes a machine whose job j is in unit j % units.
func newMaster(t *testing.T, machine *shop.Machine, units, machines int, strong bool) *master {
	m := &master{t: t, engine: lp.New(lp.Scaled), strong: strong, units: make([]model.Unit, units)}
	t.Cleanup(m.engine.Close)
	m.AddColumn(model.Column{Upper: 1e6, Cost: 1})
	for j := range machine.Jobs {
		unit := &m.units[j%units]
		unit.Items, unit.Size = append(unit.Items, j), unit.Size+1
		if unit.Used = m.AddColumn(model.Column{}); unit.Size == 1 {
			unit.Count = unit.Used
		}
	}
	Relax(m, machine, machines)
	if !strong && m.separate != nil {
		t.Error("the paper's relaxation has a separator")
	}
	return m
}

// bound returns the value at a set of jobs. The cuts stay for later sets.
func (m *master) bound(set int) float64 {
	for _, unit := range m.units {
		count := 0.0
		for _, job := range unit.Items {
			count += float64(set >> job & 1)
		}
		m.engine.SetBounds(int(unit.Count), count, count)
		m.engine.SetBounds(int(unit.Used), min(count, 1), min(count, 1))
	}
	for {
		if status := m.engine.Dual(m.t.Context(), lp.Limits{}); status != lp.Optimal {
			m.t.Fatalf("the LP at set %b ends with status %d", set, status)
		}
		var rows []model.Row
		if m.strong {
			rows = m.separate(m.engine.Values())
		}
		if len(rows) == 0 {
			return m.engine.Objective()
		}
		for _, row := range rows {
			m.AddRow(row)
		}
	}
}

func leastSpan(m *shop.Machine, last, set int) int64 {
	least := int64(math.MaxInt64)
	for job := range m.Jobs {
		if set>>job&1 == 1 {
			least = min(least, m.Time(last, job)+leastSpan(m, job, set&^(1<<job)))
		}
	}
	if set == 0 {
		return 0
	}
	return least
}

func TestRelaxationHoldsForEveryLoad(t *testing.T) {
	const jobs = 6
	random := rand.New(rand.NewPCG(1, 1))
	for round := range 60 {
		units := 1 + random.IntN(jobs)
		var setup [jobs + 1][jobs]int64
		for k := range (jobs + 1) * jobs {
			setup[k/jobs][k%jobs] = random.Int64N(50)
		}
		machine := shop.NewMachine(make([]int64, jobs), func(a, b int) int64 {
			if a < jobs {
				a %= units
			}
			return setup[a][b%units]
		})
		// The more machines there are, the more arcs go through the hub.
		m := newMaster(t, machine, units, 1+random.IntN(maxArcs/jobs), round%3 > 0)
		for set := range 1 << jobs {
			if got, want := m.bound(set), leastSpan(machine, machine.Idle(), set); got > float64(want)+1e-6 {
				t.Fatalf("%v in %d units: the bound at %b is %g, above the span %d", setup, units, set, got, want)
			}
		}
	}
}

// Two units of two jobs each, with a setup of 1 within a unit and 10 between.
func TestOnlyTheStrongFormCutsCyclesOff(t *testing.T) {
	machine := shop.NewMachine([]int64{2, 2, 2, 2}, func(a, b int) int64 {
		if a < 4 && a%2 != b%2 {
			return 10
		}
		return 1
	})
	for _, c := range []struct {
		units  int
		strong bool
		want   float64
	}{{4, false, 12}, {4, true, 21}, {2, false, 21}, {2, true, 21}} {
		if got := newMaster(t, machine, c.units, 1, c.strong).bound(0b1111); math.Abs(got-c.want) > 1e-6 {
			t.Errorf("%+v: got %g", c, got)
		}
	}
}
