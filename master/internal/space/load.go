package space

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

// spanNoise is the relative amount by which an oracle's optimum may differ from
// the span of its own witness.
const spanNoise = 1e-13

// Vector returns the representative vector R(C) of a load, given by type.
func (s *Slot) Vector(counts []int) pool.Vector {
	vector := make(pool.Vector, len(s.Groups))
	for t, count := range counts {
		vector[s.GroupOf[t]] += count
	}
	return vector
}

// Admits reports whether a load, given by type, respects the slot's capacities
// and forbidden items. The oracle knows nothing of those.
func (s *Slot) Admits(counts []int) bool {
	for t, count := range counts {
		if count > s.Most[t] {
			return false
		}
	}
	for _, capacity := range s.Capacities {
		sum := 0.0
		for t, count := range counts {
			sum += float64(count) * capacity.Weight[t]
		}
		if sum > room(capacity) {
			return false
		}
	}
	return true
}

// Parts returns the entries of a vector that are not zero.
func (s *Slot) Parts(vector pool.Vector) []model.Part {
	var parts []model.Part
	for g, count := range vector {
		if count > 0 {
			parts = append(parts, model.Part{Items: s.Groups[g], Count: count})
		}
	}
	return parts
}

// Request returns the lookup of a vector that is not zero.
func (s *Slot) Request(vector pool.Vector) desk.Request {
	return desk.Request{
		Shelf: s.Shelf, Vector: vector, Check: s.checkEntry, Splits: s.Splits,
		Question: func() (proto.Question, error) {
			body, err := s.Question(s.Parts(vector))
			return proto.Question{Body: body}, err
		},
	}
}

// describe words the question about a vector.
func (s *Slot) describe(vector pool.Vector) string {
	if s.Describe != nil {
		return s.Describe(s.Parts(vector))
	}
	var parts []string
	for _, part := range s.Parts(vector) {
		parts = append(parts, fmt.Sprintf("%d x item %d", part.Count, part.Items[0]))
	}
	return fmt.Sprintf("slot %d with %s", s.Declared[0], strings.Join(parts, ", "))
}

func (s *Slot) checkEntry(entry pool.Entry) (float64, error) {
	if entry.Verdict == proto.No {
		return 0, nil
	}
	var pieces []model.Piece
	for g, count := range entry.Vector {
		for k := range count {
			pieces = append(pieces, model.Piece{Item: s.Groups[g][k%len(s.Groups[g])]})
		}
	}
	if len(entry.Witness) != 0 && len(entry.Witness) != len(pieces) {
		return 0, fmt.Errorf("the witness has %d rows for %d pieces", len(entry.Witness), len(pieces))
	}
	for k, row := range entry.Witness {
		pieces[k].Place = row
	}
	span, err := s.Check(pieces)
	if err != nil || s.Span == nil {
		return span, err
	}
	if slack := spanNoise * math.Abs(span); !(entry.Value <= span+slack) || entry.Verdict == proto.Yes && entry.Value < span-slack {
		return 0, fmt.Errorf("the witness has span %g, but the bound is %g", span, entry.Value)
	}
	return span, nil
}

// Pattern is a load that fits a slot, to be used in some of its copies.
type Pattern struct {
	// Slot is an index into [Space.Slots], and Counts is indexed by type.
	Slot   int
	Counts []int
	// Fit has a witness for the load's vector or, if the oracle is monotone, for
	// a larger one. A value is only known from an entry for the very vector.
	Fit   pool.Entry
	Times int
}

// Plan hands out the pieces to the patterns in order. Places for which no piece
// is left stay empty, which is sound only with monotone oracles. The value of such
// a filling is not known, and is NaN, which Offer refuses.
func (s *Space) Plan(patterns []Pattern) model.Plan {
	left := make([]int, len(s.Model.Items))
	for j, item := range s.Model.Items {
		left[j] = item.Count
	}
	next := make([]int, len(s.Types)) // each type's first item with pieces left
	opened := make([]int, len(s.Model.Slots))
	var plan model.Plan
	for _, p := range patterns {
		slot := s.Slots[p.Slot]
		for range p.Times {
			var pieces []model.Piece
			row := firstRows(p.Fit.Vector)
			for t, count := range p.Counts {
				for items := s.Types[t].Items; count > 0 && next[t] < len(items); {
					j := items[next[t]]
					if left[j] == 0 {
						next[t]++
						continue
					}
					piece, g := model.Piece{Item: j}, slot.GroupOf[t]
					if row[g] < len(p.Fit.Witness) {
						piece.Place = p.Fit.Witness[row[g]]
					}
					pieces = append(pieces, piece)
					left[j], count, row[g] = left[j]-1, count-1, row[g]+1
				}
			}
			if len(pieces) > 0 {
				plan = append(plan, model.Filling{Slot: s.open(slot, opened), Pieces: pieces, Value: slot.value(pieces, p.Fit)})
			}
		}
	}
	return plan
}

// value returns what an entry says of the value of some pieces.
func (s *Slot) value(pieces []model.Piece, fit pool.Entry) float64 {
	if !s.Valued {
		return 0
	}
	vector := make(pool.Vector, len(s.Groups))
	for _, piece := range pieces {
		vector[s.GroupOf[s.space.TypeOf[piece.Item]]]++
	}
	if fit.Verdict != proto.Yes || !slices.Equal(vector, fit.Vector) {
		return math.NaN()
	}
	return fit.Value
}

// firstRows returns where each group's rows start in a witness.
func firstRows(vector pool.Vector) []int {
	first := make([]int, len(vector))
	for g := 1; g < len(vector); g++ {
		first[g] = first[g-1] + vector[g-1]
	}
	return first
}

// open returns a declared slot that has a copy left, or else the last one.
func (s *Space) open(slot *Slot, opened []int) (i int) {
	for _, i = range slot.Declared {
		if opened[i] < s.Copies(i) {
			break
		}
	}
	opened[i]++
	return i
}

// Pattern returns a filling as a pattern, with its witness in the pool's order.
// It does not check the filling.
func (s *Space) Pattern(filling model.Filling) Pattern {
	p := Pattern{Slot: s.SlotOf[filling.Slot], Counts: make([]int, len(s.Types)), Times: 1}
	slot := s.Slots[p.Slot]
	for _, piece := range filling.Pieces {
		p.Counts[s.TypeOf[piece.Item]]++
	}
	p.Fit = pool.Entry{Vector: slot.Vector(p.Counts), Verdict: proto.Yes, Value: filling.Value}
	if len(filling.Pieces) > 0 && filling.Pieces[0].Place != nil {
		p.Fit.Witness = make([][]float64, len(filling.Pieces))
		row := firstRows(p.Fit.Vector)
		for _, piece := range filling.Pieces {
			g := slot.GroupOf[s.TypeOf[piece.Item]]
			p.Fit.Witness[row[g]] = piece.Place
			row[g]++
		}
	}
	return p
}

// Offer checks a plan against the model, and makes it the incumbent if it is
// better. It may be called from any goroutine.
func (s *Space) Offer(plan model.Plan) error {
	objective, err := s.cost(plan)
	if err != nil {
		return fmt.Errorf("a plan is not a solution: %w", err)
	}
	if plan == nil {
		plan = model.Plan{}
	}
	s.Run.Offer(objective, model.Solution{Plan: plan})
	return nil
}

func (s *Space) cost(plan model.Plan) (float64, error) {
	placed, opened := make([]int, len(s.Model.Items)), make([]int, len(s.Model.Slots))
	counts, total, values := make([]int, len(s.Types)), 0.0, 0.0
	for _, filling := range plan {
		i := filling.Slot
		if i < 0 || i >= len(opened) || len(filling.Pieces) == 0 {
			return 0, errors.New("a filling is empty, or its slot does not exist")
		}
		if opened[i]++; opened[i] > s.Copies(i) {
			return 0, fmt.Errorf("slot %d is used too often", i)
		}
		slot := &s.Model.Slots[i]
		clear(counts)
		for _, piece := range filling.Pieces {
			if piece.Item < 0 || piece.Item >= len(placed) {
				return 0, fmt.Errorf("there is no item %d", piece.Item)
			}
			placed[piece.Item]++
			counts[s.TypeOf[piece.Item]]++
			total += itemCost(slot, piece.Item)
		}
		if !s.Slots[s.SlotOf[i]].Admits(counts) {
			return 0, fmt.Errorf("slot %d is over a capacity, or holds a forbidden item", i)
		}
		span, err := slot.Subproblem.Check(filling.Pieces)
		if err != nil {
			return 0, fmt.Errorf("slot %d: %w", i, err)
		}
		if total += slot.Cost; s.Makespan {
			total = max(total, span)
		}
		switch {
		case !slot.Subproblem.Valued:
		case !(filling.Value >= 0):
			return 0, fmt.Errorf("slot %d has no value", i)
		case s.Largest:
			values = max(values, filling.Value)
		default:
			values += filling.Value
		}
	}
	for j, item := range s.Model.Items {
		if placed[j] > item.Count || placed[j] < item.Count && !item.Optional {
			return 0, fmt.Errorf("item %d is placed %d times, not %d", j, placed[j], item.Count)
		}
		total += float64(item.Count-placed[j]) * item.Penalty
	}
	return total + s.Worth(values), nil
}
