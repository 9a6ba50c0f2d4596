package fit

// The methods of decide as jobs, each of which works on one branch for a while.
// [proto.Split] has the contract.
//
// Each pass of a sweep is a proof of its own, along either axis, and of all the
// pieces or of a core. An eager pass that fills the columns can refute nothing any
// more, and makes way for the full pass. A core that fits makes way for the next.

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
)

// The values of [proto.Branch.Proof].
const (
	beamRun       = -2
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

// branch has the proof's usual share, times a promise.
func (s sweepProof) branch(state []int, promise float64) proto.Branch {
	share := float64(searchShare)
	if s.core > 0 {
		share = coreShare / 2
	}
	return proto.Branch{Proof: firstSweep + 4*s.core + 2*s.side + s.full, Share: share * promise, State: encodeState(state)}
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
	case proof == beamRun && j.sides[0].beamable():
		return j.beam()
	case proof >= firstSweep && sweepOf(proof).core < j.sides[0].pieces():
		return j.sweep(sweepOf(proof))
	}
	return outcome{}, errors.New("the question has no such proof")
}

// begin opens every method.
func (j *job) begin() {
	reorderingShare, beamShare := placementShares(j.sides[0])
	j.rest = []proto.Branch{{Proof: reorderingRun, Share: float64(reorderingShare)}, {Proof: scalesProof, Share: searchShare}}
	if beamShare > 0 {
		j.rest = append(j.rest, proto.Branch{Proof: beamRun, Share: float64(beamShare)})
	}
	for side := range j.axes() {
		j.rest = append(j.rest, sweepProof{side: side}.branch(nil, 1))
	}
	for side := range 2 {
		j.beginCore(smallestCore, side)
	}
}

func (j *job) beginCore(size, side int) {
	if size < j.sides[0].pieces() {
		j.rest = append(j.rest, sweepProof{core: size, side: side}.branch(nil, 1))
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

// beam ends with a level, so it has a meter of its own.
func (j *job) beam() (outcome, error) {
	m := effort.New(j.meter.Context(), math.MaxInt64)
	s := newBeams(j.sides, j.seed, m)
	// The whole question has had the narrow ones.
	s.first = usualBeam / 4
	if len(j.state) > 0 {
		if s.current = resumeBeam(j.sides, j.state, m); s.current == nil {
			return outcome{}, errState
		}
	}
	result := s.run(j.meter.Left())
	if result.verdict == proto.Undecided {
		var next []int
		if len(s.current.level) > 0 {
			next = s.current.save()
		}
		j.rest = []proto.Branch{{Proof: beamRun, State: encodeState(next)}}
	}
	j.meter.Spend(int(m.Spent()))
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
		result = race(core.placements(j.seed), m)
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

// promise judges a sweep by a job that got from one place to another. What is left
// grows exponentially with the number of choices that the job never went back on.
func promise(from, to subtree) float64 {
	if len(from.path) == 0 {
		return 1
	}
	const usual, halving, most = 7, 3, 4.0
	kept := 0
	for kept < min(len(from.path), len(to.path)) && from.path[kept] == to.path[kept] {
		kept++
	}
	return min(max(math.Exp2(float64(usual-kept)/halving), 1/most), most)
}

// pass searches a part of a sweep. No is for that part alone.
func (j *job) pass(p *presolved, proof sweepProof, from subtree) outcome {
	if !p.sides[0].searchable() {
		return outcome{}
	}
	s := newSweep(p.sides[proof.side], j.meter)
	switch s.pass(proof.full == 0, subtree{from.floor, slices.Clone(from.path)}); {
	case s.layout != nil:
		return fits(s.layout).from(proof.side)
	case s.eager && s.filled > 0:
		proof.full = 1
		j.rest = []proto.Branch{proof.branch(nil, 1)}
	case s.trail.halted():
		parts := s.trail.rest(j.ways)
		for _, part := range parts {
			j.rest = append(j.rest, proof.branch(append([]int{part.floor}, part.path...), promise(from, parts[0])))
		}
	default:
		return refuted
	}
	return outcome{}
}
