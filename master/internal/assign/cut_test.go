package assign

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

func excess(row model.Row, values []float64) float64 {
	sum := -row.Upper
	for _, term := range row.Terms {
		sum += term.Coef * values[term.Var]
	}
	return sum
}

func holds(rows []model.Row, values []float64) bool {
	for _, row := range rows {
		if over := excess(row, values); over > 0 || over+row.Upper < row.Lower {
			return false
		}
	}
	return true
}

// oneCopy returns a formulation of one slot with n binary cells in random
// groups, and the bit mask of each group.
func oneCopy(rng *rand.Rand, n, groups int) (*formulation, *slotCopy, []uint) {
	slot := &space.Slot{Subproblem: &model.Subproblem{Monotone: rng.IntN(2) == 0}, Groups: make([][]int, groups)}
	f := &formulation{Space: &space.Space{Run: run.New(run.Settings{})}, style: style{extended: true}}
	c, masks := &slotCopy{Slot: slot}, make([]uint, groups)
	for j := range n {
		g := j
		if j >= groups {
			g = rng.IntN(groups)
		}
		slot.Groups[g], masks[g] = append(slot.Groups[g], j), masks[g]|1<<j
		slot.GroupOf, slot.Most = append(slot.GroupOf, g), append(slot.Most, 1)
		f.units = append(f.units, unit{typ: j, size: 1})
		c.cells = append(c.cells, f.addColumn(model.Column{Upper: 1, Integer: true}, 0, 0))
	}
	f.makespan = f.addColumn(model.Column{}, 0, 0)
	f.addLadders(c)
	slot.Span = &model.Span{
		Shortcut: func(item int) float64 { return float64(item % 3) },
		Saving: func(load []model.Part) (theta []float64) {
			for range load {
				theta = append(theta, float64(rng.IntN(9)))
			}
			return theta
		},
	}
	return f, c, masks
}

func vectorOf(set uint, masks []uint) (vector pool.Vector) {
	for _, mask := range masks {
		vector = append(vector, bits.OnesCount(set&mask))
	}
	return vector
}

// worstMember tries the cut on every set of pieces with its representative vector.
func worstMember(cut *abstractCut, c *slotCopy, masks []uint, point uint) float64 {
	worst := math.Inf(-1)
sets:
	for set := range uint(1) << len(c.cells) {
		for g, count := range vectorOf(set, masks) {
			if count != cut.entry.Vector[g] {
				continue sets
			}
		}
		value := cut.constant
		for j, g := range c.GroupOf {
			value += float64(point>>j&1) * []float64{cut.outside[g], cut.inside[g]}[set>>j&1]
		}
		worst = max(worst, value)
	}
	return worst
}

// Theorem 2: a binary point satisfies every symmetric cut exactly if, with its ζ,
// it satisfies the one extended cut. Proposition 1 finds the worst of them.
func TestExtendedCutAgainstItsWholeFamily(t *testing.T) {
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 1))
		n := 3 + rng.IntN(4)
		f, c, masks := oneCopy(rng, n, 1+rng.IntN(3))
		verdict := []proto.Verdict{proto.Yes, proto.No}[seed%2]
		cut := abstract(c.Slot, pool.Entry{Vector: vectorOf(1+rng.UintN(1<<n-1), masks), Verdict: verdict, Value: 20})
		row, _ := f.family(cut, c)
		for point := range uint(1) << n {
			values, load := make([]float64, len(f.Columns)), vectorOf(point, masks)
			for j, cell := range c.cells {
				values[cell] = float64(point >> j & 1)
			}
			for g, count := range load {
				if c.tallies[g] != none {
					values[c.tallies[g]] = float64(count)
				}
				for _, rung := range c.ladders[g][:count] {
					values[rung] = 1
				}
			}
			want, got := worstMember(cut, c, masks, point), excess(row, values)
			if !holds(f.Rows, values) || !holds(f.Lazy, values) || (got > 0) != (want > 0) || verdict == proto.Yes && got != want {
				t.Fatalf("seed %d, point %b: the extended cut gives %g, its family %g", seed, point, got, want)
			}
			if got := excess(f.member(cut, c, values), values); got != want || cut.at(load) != want {
				t.Fatalf("seed %d, point %b: the chosen member gives %g, the worst %g", seed, point, got, want)
			}
		}
	}
}
