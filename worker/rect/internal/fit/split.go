package fit

// The methods of decide as jobs, each of which works on one branch for a while.
// [proto.Split] has the contract.
//
// Each pass of a sweep is a proof of its own, along either axis, and of all the
// pieces or of a core. An eager pass that fills the columns can refute nothing any
// more, and makes way for the full pass. A core that fits makes way for the next.

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
)

// The values of [proto.Branch.Proof].
const (
	reorderingRun = -1
	firstJob      = 0
	scalesProof   = 1
	// firstSweep and all above it are a sweepProof.
	firstSweep = 2
)

// sweepProof names a pass of a sweep.
type sweepProof struct {
	// core is the number of the largest pieces that it takes, or 0 for all.
	core, side int
	// full is 0 for the eager pass, and 1 for the other.
	full int
}

func sweepOf(proof int) sweepProof {
	proof -= firstSweep
	return sweepProof{core: proof / 4, side: proof / 2 % 2, full: proof % 2}
}

func (s sweepProof) branch(state []int) proto.Branch {
	share := float64(searchShare)
	if s.core > 0 {
		share = coreShare / 2
	}
	return proto.Branch{Proof: firstSweep + 4*s.core + 2*s.side + s.full, Share: share, State: encodeState(state)}
}

// presolveEffort bounds the steps that every job must take in the same way,
// whatever its own effort.
const presolveEffort proto.Effort = 200_000

func presolveMeter() *effort.Meter { return effort.New(context.Background(), presolveEffort) }

// Question is what the jobs of one question have in common. Many may use it at once.
type Question struct {
	presolved
	parts        []Part
	unitX, unitY int64
}

// NewQuestion presolves a question. Sizes are from 1 to 2^51.
func NewQuestion(width, height int64, parts []Part) *Question {
	q := &Question{presolved: presolved{outcome: refuted}, parts: parts, unitX: 1, unitY: 1}
	if in, ok := newInstance(width, height, parts); ok {
		q.unitX, q.unitY = in.divide()
		q.presolved = presolve(in, presolveMeter())
		q.magnified(q.unitX, q.unitY)
	}
	return q
}

// Result is the answer to a job.
type Result struct {
	Verdict proto.Verdict
	// Places goes with Yes, and Rest with Undecided.
	Places []Place
	Rest   []proto.Branch
	Work   proto.Effort
}

var errState = errors.New("its state is not one that this version writes for the question")

// job is the work on one branch.
type job struct {
	*Question
	meter *effort.Meter
	state []int
	seed  uint64
	ways  int
	rest  []proto.Branch
}

// Search works on a branch. It may exceed the effort by the least step that makes progress.
func (q *Question) Search(ctx context.Context, split proto.Split, budget proto.Effort) (Result, error) {
	if !q.open() {
		return Result{Verdict: q.verdict, Places: q.places(q.parts), Work: 1}, nil
	}
	j := job{Question: q, meter: effort.New(ctx, budget), seed: split.Seed, ways: split.Ways}
	result, err := j.run(split.Branch)
	if err != nil {
		return Result{}, fmt.Errorf("proof %d: %w", split.Branch.Proof, err)
	}
	result = q.completed(result).magnified(q.unitX, q.unitY)
	return Result{Verdict: result.verdict, Places: result.places(q.parts), Rest: j.rest, Work: j.meter.Work()}, nil
}

func (j *job) run(branch proto.Branch) (result outcome, err error) {
	if j.state, err = decodeState(branch.State); err != nil {
		return outcome{}, err
	}
	switch proof := branch.Proof; {
	case proof == firstJob:
		j.begin()
		return outcome{}, nil
	case proof == scalesProof:
		m := presolveMeter()
		result = j.refuteByFittedScales(m)
		j.meter.Spend(int(m.Spent()))
		return result, nil
	case proof == reorderingRun:
		return j.reorder()
	case proof >= firstSweep && sweepOf(proof).core < j.sides[0].pieces():
		return j.sweep(sweepOf(proof))
	}
	return outcome{}, errors.New("the question has no such proof")
}

// begin opens every method.
func (j *job) begin() {
	in := j.sides[0]
	j.rest = []proto.Branch{{Proof: reorderingRun, Share: float64(placementShare(in))}, {Proof: scalesProof, Share: searchShare}}
	for side := range j.axes() {
		j.rest = append(j.rest, sweepProof{side: side}.branch(nil))
	}
	for side := range 2 {
		j.beginCore(smallestCore, side)
	}
}

func (j *job) beginCore(size, side int) {
	if size < j.sides[0].pieces() {
		j.rest = append(j.rest, sweepProof{core: size, side: side}.branch(nil))
	}
}

// reorder gives up if the effort is too little to compare two orders.
func (j *job) reorder() (outcome, error) {
	r := newReordering(j.sides, j.seed, j.meter)
	if !r.resume(j.state) {
		return outcome{}, errState
	}
	result := r.run()
	if result.verdict == proto.Undecided && r.packs >= 2 {
		j.rest = []proto.Branch{{Proof: reorderingRun, State: encodeState(r.save())}}
	}
	return result, nil
}

func (j *job) sweep(proof sweepProof) (outcome, error) {
	var from subtree
	if len(j.state) > 0 {
		if from = (subtree{floor: j.state[0], path: j.state[1:]}); from.floor > len(from.path) {
			return outcome{}, errState
		}
	}
	if proof.core == 0 {
		return j.pass(&j.presolved, proof, from), nil
	}
	m := presolveMeter()
	core := presolve(j.sides[0].largest(proof.core), m)
	j.meter.Spend(int(m.Spent()))
	result := core.outcome
	if core.open() {
		// Most cores fit, which placement shows much sooner than a sweep.
		m = effort.New(j.meter.Context(), proto.Effort(j.meter.Left()/effort.Of(3)))
		result = newReordering(core.sides, j.seed, m).run()
		j.meter.Spend(int(m.Spent()))
		if result.verdict == proto.Undecided {
			result = j.pass(&core, proof, from)
		}
	}
	if result.verdict == proto.Yes {
		j.beginCore(nextCore(proof.core), proof.side)
		return outcome{}, nil
	}
	return result, nil
}

// pass searches a part of a sweep. No is for that part alone.
func (j *job) pass(p *presolved, proof sweepProof, from subtree) outcome {
	if !p.sides[0].searchable() {
		return outcome{}
	}
	s := newSweep(p.sides[proof.side], j.meter)
	switch s.pass(proof.full == 0, from); {
	case s.layout != nil:
		return fits(s.layout).from(proof.side)
	case s.eager && s.filled > 0:
		proof.full = 1
		j.rest = []proto.Branch{proof.branch(nil)}
	case s.trail.halted():
		for _, part := range s.trail.rest(j.ways) {
			j.rest = append(j.rest, proof.branch(append([]int{part.floor}, part.path...)))
		}
	default:
		return refuted
	}
	return outcome{}
}

// stateVersion opens every state. It must change with the presolving or with the
// tree of a sweep, since branches of different trees do not add up to a proof.
const stateVersion = 1

func encodeState(numbers []int) []byte {
	if len(numbers) == 0 {
		return nil
	}
	state := append(make([]byte, 0, 2*len(numbers)), stateVersion)
	for _, n := range numbers {
		state = binary.AppendUvarint(state, uint64(n))
	}
	return state
}

// decodeState returns numbers from 0 to 2^31 - 1.
func decodeState(state []byte) ([]int, error) {
	if len(state) == 0 {
		return nil, nil
	}
	if state[0] != stateVersion {
		return nil, errState
	}
	numbers := make([]int, 0, len(state))
	for state = state[1:]; len(state) > 0; {
		n, length := binary.Uvarint(state)
		if length <= 0 || n > math.MaxInt32 {
			return nil, errState
		}
		numbers, state = append(numbers, int(n)), state[length:]
	}
	return numbers, nil
}
