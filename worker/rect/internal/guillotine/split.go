package guillotine

// The methods of Decide as jobs. [proto.Split] has the contract.
//
// The local search runs from many seeds, and the proofs that no free layout exists
// divide as they do for that oracle. A pass of the complete search is one job.

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/rect/internal/fit"
)

// The values of [proto.Branch.Proof].
const (
	placingRun   = -1
	firstJob     = 0
	joiningProof = 1
	coreProof    = 2
	// firstRelaxed is added to those of the oracle for free layouts.
	firstRelaxed = 3
)

const (
	// ownShares puts the shares of this package on the scale of the free oracle's proofs.
	ownShares = 6
	// A pass may take passGrowth times the work of the one before, whatever the job's effort.
	passGrowth = 6
)

// Question is what the jobs of one question have in common. Many may use it at once.
type Question struct {
	question
	relaxed *fit.Question
}

// NewQuestion presolves a question. Sizes are from 1 to 2^51.
func NewQuestion(width, height int64, parts []fit.Part) *Question {
	return &Question{question{width, height, parts}, fit.NewQuestion(width, height, parts)}
}

// Search works on a branch. It may exceed the effort by the least step that makes progress.
func (q *Question) Search(ctx context.Context, split proto.Split, budget proto.Effort) (fit.Result, error) {
	switch proof := split.Branch.Proof; {
	case q.pieces() == 0:
		return fit.Result{Verdict: proto.Yes, Work: 1}, nil
	case proof == firstJob:
		return fit.Result{Work: 1, Rest: []proto.Branch{
			{Proof: joiningProof, Share: ownShares * joiningShare, State: pass{0, firstBeam}.save(0)},
			{Proof: placingRun, Share: ownShares * float64(q.placingShare())},
			{Proof: coreProof, Share: ownShares * coreShare, State: pass{smallestCore, firstBeam}.save(0)},
			{Proof: firstRelaxed},
		}}, nil
	case proof == placingRun:
		m := effort.New(ctx, budget)
		place, result := q.placing(split.Seed, m), outcome{}
		for result.verdict == proto.Undecided && !m.Out() {
			result, _ = place()
		}
		return result.of(m, proto.Branch{Proof: placingRun}), nil
	case proof == joiningProof || proof == coreProof:
		return q.pass(ctx, split.Branch, budget)
	case proof >= firstRelaxed:
		return q.relax(ctx, split, budget)
	}
	return fit.Result{}, fmt.Errorf("the question has no proof %d", split.Branch.Proof)
}

// of returns the outcome as that of a job, which leaves some branches unless it decides.
func (o outcome) of(m *effort.Meter, rest ...proto.Branch) fit.Result {
	if o.verdict != proto.Undecided {
		rest = nil
	}
	return fit.Result{Verdict: o.verdict, Places: o.places, Rest: rest, Work: m.Work()}
}

func (q *Question) pass(ctx context.Context, branch proto.Branch, budget proto.Effort) (fit.Result, error) {
	p, last, err := restore(branch.State)
	if err != nil {
		return fit.Result{}, err
	}
	m, next := effort.New(ctx, max(budget, passGrowth*last)), p
	result, more := next.run(q.question, m)
	if !more {
		return result.of(m), nil
	}
	if m.Stopped() {
		next = p
	}
	return result.of(m, proto.Branch{Proof: branch.Proof, State: next.save(m.Work())}), nil
}

// relax gives up a proof that ends in a layout with a knot.
func (q *Question) relax(ctx context.Context, split proto.Split, budget proto.Effort) (fit.Result, error) {
	split.Branch.Proof -= firstRelaxed
	result, err := q.relaxed.Search(ctx, split, budget)
	if err != nil || result.Verdict == proto.Yes && !q.cuttable(result.Places) {
		return fit.Result{Work: result.Work}, err
	}
	var proofs []proto.Branch
	for _, branch := range result.Rest {
		if branch.Proof >= 0 {
			branch.Proof += firstRelaxed
			proofs = append(proofs, branch)
		}
	}
	result.Rest = proofs
	return result, nil
}

// stateFormat takes a new number when a state changes.
const stateFormat = 1

var errState = errors.New("the state is not one that a pass has left")

// save returns the state of a pass that follows so much work.
func (p pass) save(work proto.Effort) []byte {
	state := []byte{stateFormat}
	for _, v := range [...]int{p.core, p.beam, int(min(work, math.MaxInt32))} {
		state = binary.AppendUvarint(state, uint64(v))
	}
	return state
}

func restore(state []byte) (p pass, work proto.Effort, err error) {
	var numbers [4]int
	for i := range numbers {
		v, n := binary.Uvarint(state)
		if n <= 0 || v > math.MaxInt32 {
			return p, 0, errState
		}
		numbers[i], state = int(v), state[n:]
	}
	if numbers[0] != stateFormat || numbers[2] == 0 || len(state) > 0 {
		return p, 0, errState
	}
	return pass{numbers[1], numbers[2]}, proto.Effort(numbers[3]), nil
}
