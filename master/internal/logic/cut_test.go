package logic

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

// oneBlock returns a master with one block of n binary cells in random groups, in the
// extended formulation, and the same block for cuts in x. It also returns the bit mask
// of each group.
func oneBlock(rng *rand.Rand, n, groups int) (m *Master, extended, plain *Block, masks []uint) {
	slot := &space.Slot{Subproblem: &model.Subproblem{Monotone: rng.IntN(2) == 0}, Groups: make([][]int, groups)}
	m, extended, masks = &Master{Run: run.New(run.Settings{})}, &Block{Slot: slot, Bulk: make([]float64, n)}, make([]uint, groups)
	for j := range n {
		g := j
		if j >= groups {
			g = rng.IntN(groups)
		}
		slot.Groups[g], masks[g] = append(slot.Groups[g], j), masks[g]|1<<j
		slot.GroupOf, slot.Most, extended.Types = append(slot.GroupOf, g), append(slot.Most, 1), append(extended.Types, j)
		extended.Cells = append(extended.Cells, m.AddColumn(model.Column{Upper: 1, Integer: true}, 0, 0))
	}
	extended.Value = m.AddColumn(model.Column{}, 0, 0)
	plain = new(*extended)
	m.AddBlock(plain)
	m.Extended = true
	m.AddBlock(extended)
	return m, extended, plain, masks
}

// randomCut returns a no-good, or the cut of a span, or of a value with savings or without.
func randomCut(rng *rand.Rand, slot *space.Slot, vector pool.Vector, kind uint64) *abstractCut {
	entry := pool.Entry{Vector: vector, Verdict: proto.Yes, Value: 20}
	savings := func(n int) (theta []float64) {
		for range n {
			theta = append(theta, float64(rng.IntN(9)))
		}
		return theta
	}
	switch kind {
	case 0:
		entry.Verdict = proto.No
	case 1:
		slot.Span = &model.Span{
			Shortcut: func(item int) float64 { return float64(item % 3) },
			Saving:   func(load []model.Part) []float64 { return savings(len(load)) },
		}
	case 2:
		entry.Saving = savings(len(vector))
	}
	return abstract(slot, entry)
}

func vectorOf(set uint, masks []uint) (vector pool.Vector) {
	for _, mask := range masks {
		vector = append(vector, bits.OnesCount(set&mask))
	}
	return vector
}

// worstMember tries the cut on every set of pieces with its representative vector.
func worstMember(cut *abstractCut, c *Block, masks []uint, point uint) float64 {
	worst := math.Inf(-1)
sets:
	for set := range uint(1) << len(c.Cells) {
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
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 1))
		n := 3 + rng.IntN(4)
		f, c, plain, masks := oneBlock(rng, n, 1+rng.IntN(3))
		cut := randomCut(rng, c.Slot, vectorOf(1+rng.UintN(1<<n-1), masks), seed%4)
		row, _ := cut.family(c)
		for point := range uint(1) << n {
			values, load := make([]float64, len(f.Columns)), vectorOf(point, masks)
			for j, cell := range c.Cells {
				values[cell] = float64(point >> j & 1)
			}
			for g, count := range load {
				if c.Tallies[g] != None {
					values[c.Tallies[g]] = float64(count)
				}
				for _, rung := range c.Ladders[g][:count] {
					values[rung] = 1
				}
			}
			want, got := worstMember(cut, c, masks, point), excess(row, values)
			if !holds(f.Rows, values) || !holds(f.Lazy, values) || (got > 0) != (want > 0) || cut.step == 0 && got != want {
				t.Fatalf("seed %d, point %b: the extended cut gives %g, its family %g", seed, point, got, want)
			}
			if got := excess(cut.member(plain, values), values); got != want || cut.at(load) != want {
				t.Fatalf("seed %d, point %b: the chosen member gives %g, the worst %g", seed, point, got, want)
			}
		}
	}
}
