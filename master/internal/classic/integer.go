package classic

// Integer blocks. Their relaxations give cuts like any LP, and the MIPs are asked only
// about points that survive those (Angulo, Ahmed and Dey, 2016). If the blocks read
// binary columns alone, a cut ℓ of the relaxation is then lifted to the MIP's bound v:
//
//	φ(x) ≥ ℓ(x) + (v − ℓ(x̂))·(1 − the number of columns in which x differs from x̂).
//
// It is exact at x̂ and no more than ℓ at any other binary point. That is the cut of
// Laporte and Louveaux (1993), with ℓ in place of their constant. Other columns need
// the Lagrangian cuts of package integer.

import (
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/integer"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// relaxedValues is the most value variables for integer blocks. Their tree has many
	// rounds of cuts, and its LP would outweigh the workers'.
	relaxedValues = 50
	// promise is how far into the gap the bound of a node may lie for it to be tried
	// ahead of its turn.
	promise = 0.4
	// keptFindings bounds those that a search remembers.
	keptFindings = 100_000
)

func hasIntegerBlock(m *model.Decomposition) bool {
	return slices.ContainsFunc(m.Blocks, func(b model.Block) bool { return b.Recourse.Integer })
}

// linearOnly reports whether no column of the master or of a block is integer.
func linearOnly(m *model.Decomposition) bool {
	return !slices.ContainsFunc(m.Columns, func(c model.Column) bool { return c.Integer }) && !hasIntegerBlock(m)
}

// cost checks a block's witness, which may be from either oracle, and returns its value.
func cost(recourse *model.Recourse, point []float64, witness [][]float64) (float64, error) {
	if recourse.Integer || recourse.Program != nil && len(witness) == 1 {
		return integer.Cost(recourse, point, witness)
	}
	finding, err := check(recourse, model.Query{Point: point}, proto.Answer{Verdict: proto.Yes, Witness: witness})
	return finding.Value, err
}

// readsGeneralColumns reports whether an integer block reads a column that is neither
// fixed nor binary.
func readsGeneralColumns(m *model.Decomposition) bool {
	general := func(j model.Var) bool {
		c := linear.Tight(m.Columns[j])
		return c.Lower < c.Upper && !(c.Integer && c.Upper == c.Lower+1)
	}
	return slices.ContainsFunc(m.Blocks, func(b model.Block) bool { return b.Recourse.Integer && slices.ContainsFunc(b.Reads, general) })
}

// queries asks about each block as its class, so that equal and symmetric blocks share
// their answers.
func (s *solver) queries(point []float64) []integer.Query {
	queries := make([]integer.Query, len(s.blocks))
	for b := range s.blocks {
		block := &s.blocks[b]
		queries[b] = integer.Query{
			Recourse: block.class.recourse, Arguments: pick(point, block.representative(point)),
			Floor: block.Recourse.Lower, Costless: block.Weight == 0 && block.value == noValue,
		}
	}
	return queries
}

func (s *solver) branchOnBoxes(ctx context.Context, root *relaxation) {
	relaxation := integer.Relaxation{Columns: s.columns, Rows: s.rows, Offset: s.offset}
	for _, cut := range root.cuts {
		if cut.age <= 1 {
			relaxation.Cuts = append(relaxation.Cuts, cut.Row)
		}
	}
	if s.mips.Branch(ctx, relaxation, s.queries); !s.run.Closed() {
		s.giveUp(ctx, "some boxes could not be decided")
	}
}

// recall gives an evaluation the findings that its point already has, and returns the function
// that keeps them once it is complete. With integer blocks each point comes several times, and
// the pool would have their cuts worked out anew.
func (e *evaluation) recall() (remember func()) {
	key := string(appendBits(nil, e.point...))
	if known := e.seen[key]; known != nil {
		e.asked, e.points = known.asked, known.points
	}
	return func() {
		if len(e.seen)*len(e.blocks) > keptFindings {
			clear(e.seen)
		}
		if e.relaxed && !math.IsNaN(e.value) {
			e.seen[key] = e
		}
	}
}

// judgeExactly resolves a candidate that the relaxations of the blocks let pass.
func (s *solver) judgeExactly(c *tree.Candidate, e *evaluation, unsettled tree.Outcome) {
	// MIPs are dear, so they are for the best node. Another gets one go, for the sake of
	// the incumbent, if it promises much.
	key := string(appendBits(nil, e.point...))
	waits := func() bool {
		ahead := c.Ahead()
		return ahead < c.Bound && (s.tried[key] || c.Bound-ahead > promise*(s.run.Cutoff()-ahead))
	}
	if waits() {
		c.Resolve(tree.Deferred)
		return
	}
	s.tried[key] = true
	trial := &integer.Trial{Point: e.point, Queries: s.queries(e.point), Priority: -c.Bound, Hasty: true}
	relaxed := slices.Clone(e.lookups)
	for b, k := range relaxed {
		if k.finding == nil {
			c.Resolve(tree.Abandoned)
			return
		}
		if !math.IsInf(k.finding.Value, 0) {
			trial.Queries[b].Floor = heightOf(k.finding, k.query.Point)
		}
	}
	c.Moot = trial.Cancel
	var conclude func()
	conclude = func() {
		for b, k := range relaxed {
			if s.blocks[b].Recourse.Integer {
				e.lookups[b] = &lookup{recourse: k.recourse, query: k.query, finding: e.lift(k, e.order[b], trial.Results[b].Bound)}
			}
		}
		switch {
		case e.separates(c):
			// If a MIP was cut short, the point comes back once its bound is the best again.
			c.Resolve(tree.Judged)
		case trial.Meets(c.Bound):
			c.Resolve(tree.Solved)
		case trial.Failed:
			c.Resolve(tree.Abandoned)
		case trial.Undecided && waits():
			c.Resolve(tree.Deferred)
		case trial.Undecided:
			s.mips.Start(trial, conclude)
		case trial.Settled():
			c.Resolve(unsettled)
		default:
			c.Resolve(tree.Abandoned)
		}
	}
	s.mips.Start(trial, conclude)
}

func heightOf(finding *model.Finding, point []float64) float64 {
	height := finding.Constant
	for k, slope := range finding.Slope {
		height += slope * point[k]
	}
	return height
}

// lift returns the finding of a lookup, raised at the point to the bound of the MIP.
func (e *evaluation) lift(k *lookup, columns []model.Var, bound float64) *model.Finding {
	lifted := model.Finding{Value: bound, Constant: k.finding.Constant, Slope: slices.Clone(k.finding.Slope)}
	rise := bound - heightOf(k.finding, k.query.Point)
	switch {
	case math.IsInf(bound, 1):
		lifted.Constant, lifted.Slope, rise = 0, make([]float64, len(columns)), 1
	case math.IsInf(k.finding.Value, 0) || !(rise > 0):
		return k.finding
	}
	lifted.Constant += rise
	for at, j := range columns {
		if column, value := e.columns[j], e.point[j]; value < column.Upper {
			lifted.Constant, lifted.Slope[at] = lifted.Constant+rise*value, lifted.Slope[at]-rise
		} else if value > column.Lower {
			lifted.Constant, lifted.Slope[at] = lifted.Constant-rise*value, lifted.Slope[at]+rise
		}
	}
	return &lifted
}
