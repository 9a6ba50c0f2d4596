package integer

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/mip"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// For each argument, a group keeps keptSolutions, and a question has sentSolutions.
	keptSolutions, sentSolutions = 32, 8
	// A cut counts as violated by leastViolation, plus violationNoise of its terms.
	leastViolation, violationNoise = 2e-7, 1e-11
	// leastSpread lets a column be split although no solutions differ in it.
	leastSpread = 1e-6
	// noHeight stands for that of a group with no cut, in a sum that proves nothing.
	noHeight = -1e9
)

// group is the blocks that are one function of the same columns.
type group struct {
	model.Block
	// member is one of them, whose cost counts if that of any does.
	member int
	value  model.Var
	// slope is that of its latest cut, and solutions are those of its cuts, the latest last.
	slope     []float64
	solutions [][]float64
}

// round is a Lagrangian cut for each group, at one point.
type round struct {
	pending int
	// height is what the groups cost at the point, by these cuts and the earlier ones.
	height float64
	// violated says that some cut removes the master's solution, and separated that one
	// removes its point at any cost.
	violated, separated bool
	// unfinished counts the cuts that may be lower than was asked.
	unfinished int
	failed     bool
	// spread says, for each column, how much of what the cuts miss is due to it.
	spread []float64
}

// cutRound starts a round at the point of a trial. values is the master's solution, and
// tolerance is for all cuts together.
func (s *boxSearch) cutRound(b *box, trial *Trial, values []float64, tolerance float64) *round {
	r, total := &round{spread: make([]float64, len(trial.Point))}, 0.0
	for _, g := range s.groups {
		total += g.Weight
	}
	known, here := s.heights(b, clamped(values, b)), s.heights(b, trial.Point)
	for k, g := range s.groups {
		exact := trial.Results[g.member]
		envelope := &mip.Envelope{Point: pick(trial.Point, g.Reads), Slope: g.slope, Tolerance: tolerance / max(total, math.SmallestNonzeroFloat32)}
		if known[k] = max(known[k], min(noHeight, values[g.value])); g.Weight > 0 {
			r.height += g.Weight * known[k]
		}
		if exact.Solution != nil && (g.Weight == 0 || exact.Value-here[k] <= envelope.Tolerance) {
			continue
		}
		envelope.Known = g.within(b)
		if exact.Solution != nil && !math.IsInf(exact.Value, 0) {
			envelope.Known = append(envelope.Known, append(slices.Clone(envelope.Point), exact.Value))
		}
		s.askEnvelope(b, g, envelope, r, func(found *mip.Cut) {
			row := g.row(found)
			violated := violates(row, values)
			r.violated, r.separated = r.violated || violated, r.separated || violated && found.Separates
			if found.Separates || g.Weight > 0 {
				b.cuts = append(b.cuts, cut{row: row})
			}
			height := known[k]
			if !found.Separates && g.Weight > 0 {
				excess, _ := linear.Violation(row, values)
				height = max(height, values[g.value]+excess)
				r.height, g.slope = r.height+g.Weight*(height-known[k]), found.Slope
			}
			g.remember(found.Solutions)
			r.blame(b, g, envelope.Point, found, exact.Value-height)
		})
	}
	return r
}

func violates(row model.Row, values []float64) bool {
	excess, size := linear.Violation(row, values)
	return excess > leastViolation+violationNoise*size
}

// heights returns, for each group, the highest of its cuts at a point of a box.
func (s *boxSearch) heights(b *box, point []float64) []float64 {
	heights := make([]float64, len(s.groups))
	for k, g := range s.groups {
		heights[k] = g.Recourse.Lower
	}
	for _, c := range b.cuts {
		if terms := c.row.Terms; len(terms) > 0 && int(terms[0].Var) >= len(point) {
			height, _ := linear.Violation(model.Row{Terms: terms[1:], Lower: c.row.Lower, Upper: infinity}, point)
			heights[int(terms[0].Var)-len(point)] = max(heights[int(terms[0].Var)-len(point)], height)
		}
	}
	return heights
}

func (s *boxSearch) askEnvelope(b *box, g *group, envelope *mip.Envelope, r *round, receive func(*mip.Cut)) {
	integer := make([]byte, len(g.Reads))
	for k, j := range g.Reads {
		if s.Columns[j].Integer {
			integer[k] = 1
		}
	}
	block := s.program(programKey{g.Recourse, string(integer), g.Weight == 0})
	if block == nil {
		r.failed = true
		return
	}
	question := block.Within(pick(b.lower, g.Reads), pick(b.upper, g.Reads)).Since(block.first)
	question.Envelope = envelope
	request := s.request(block.shape, question, func(answer proto.Answer) error {
		_, err := envelope.Read(answer)
		return err
	})
	request.Effort = s.cutEffort
	r.pending++
	s.ask(request, func(answer proto.Answer) {
		r.pending--
		if answer.Verdict == proto.Undecided {
			r.unfinished++
		}
		r.failed = r.failed || answer.Error != ""
		if found, err := envelope.Read(answer); err == nil {
			receive(found)
		} else {
			r.blame(b, g, envelope.Point, &mip.Cut{}, infinity)
		}
	})
}

// row returns a cut as a row of the master. The value, if it has one, comes first.
func (g *group) row(found *mip.Cut) model.Row {
	row := model.Row{Lower: found.Constant, Upper: infinity}
	if !found.Separates {
		row.Terms = []model.Term{{Var: g.value, Coef: 1}}
	}
	for k, slope := range found.Slope {
		if slope != 0 {
			row.Terms = append(row.Terms, model.Term{Var: g.Reads[k], Coef: -slope})
		}
	}
	return linear.Magnified(row)
}

// within returns the latest solutions that are in a box.
func (g *group) within(b *box) (inside [][]float64) {
	for _, solution := range slices.Backward(g.solutions) {
		in := len(inside) < sentSolutions*len(solution)
		for k, j := range g.Reads {
			in = in && solution[k] >= b.lower[j] && solution[k] <= b.upper[j]
		}
		if in {
			inside = append(inside, solution)
		}
	}
	return inside
}

func (g *group) remember(solutions [][]float64) {
	g.solutions = append(slices.DeleteFunc(g.solutions, func(old []float64) bool {
		return slices.ContainsFunc(solutions, func(fresh []float64) bool { return slices.Equal(old, fresh) })
	}), solutions...)
	g.solutions = g.solutions[max(0, len(g.solutions)-keptSolutions*(len(g.Reads)+1)):]
}

// blame shares out what a group's cuts miss among the columns in which the solutions
// that mix to the point differ from it.
func (r *round) blame(b *box, g *group, point []float64, found *mip.Cut, missed float64) {
	if missed *= g.Weight; !(missed < infinity) {
		missed = 1 // the point has no solution
	}
	for k, j := range g.Reads {
		spread := 0.0
		for at, solution := range found.Solutions {
			spread += max(0, found.Shares[at]) * math.Abs(solution[k]-point[k])
		}
		if width := b.upper[j] - b.lower[j]; width == infinity {
			spread /= 1 + spread + math.Abs(point[k])
		} else if width > 0 {
			spread /= width
		}
		r.spread[j] += max(0, missed) * (spread + leastSpread)
	}
}
