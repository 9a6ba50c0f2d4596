package circle

import (
	"context"
	"fmt"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/place"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/prove"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

// The values of [proto.Branch.Proof].
const (
	byProof  = 0
	byLayout = -1
)

const (
	// opening is the most effort for a question's first job, for which all others wait.
	opening proto.Effort = 500
	// maxWays bounds the branches that a job leaves.
	maxWays = 256
)

// proofState is the State of a branch of the proof.
type proofState struct {
	Position prove.Position `msgpack:"position"`
	// Work is that of the jobs that led to the branch.
	Work proto.Effort `msgpack:"work"`
}

// Split does a job of kind [proto.SplitKind] of [Kind] or [SphereKind]: it goes on with
// a branch of the proof, or with one run of the search for a layout.
func Split(ctx context.Context, q proto.Question) (proto.Answer, error) {
	job, err := proto.Decode[proto.Split](q.Body)
	if err != nil {
		return proto.Answer{}, fmt.Errorf("split circle question: %w", err)
	}
	s, verdict, err := open(job.Question)
	if s == nil {
		return proto.Answer{ID: q.ID, Verdict: verdict, Work: 1}, err
	}
	first := job.Branch.Proof == byProof && len(job.Branch.State) == 0
	if first {
		q.Effort = min(q.Effort, opening)
	}
	p := splitJob{Split: job, scene: s, meter: effort.New(ctx, q.Effort)}
	switch job.Branch.Proof {
	case byProof:
		err = p.prove()
	case byLayout:
		err = p.place()
	default:
		err = fmt.Errorf("there is no proof %d", job.Branch.Proof)
	}
	if err != nil {
		return proto.Answer{}, fmt.Errorf("split circle question: the branch: %w", err)
	}
	answer := proto.Answer{ID: q.ID, Work: p.meter.Work()}
	switch {
	case p.layout != nil:
		answer.Verdict, answer.Witness = proto.Yes, s.Witness(p.layout)
	case p.refuted:
		answer.Verdict = proto.No
	default:
		if first {
			p.rest = append(p.rest, proto.Branch{Proof: byLayout, Share: 1})
		}
		answer.Data, err = proto.Encode(p.rest)
	}
	return answer, err
}

// splitJob is a job, and what has come of it.
type splitJob struct {
	proto.Split
	scene *scene.Scene
	meter *effort.Meter

	layout  []float64
	refuted bool
	rest    []proto.Branch
}

// decodeState returns the zero value for an empty state.
func decodeState[T any](raw []byte) (state T, err error) {
	if len(raw) == 0 {
		return state, nil
	}
	return proto.Decode[T](raw)
}

func (p *splitJob) prove() error {
	state, err := decodeState[proofState](p.Branch.State)
	if err != nil {
		return err
	}
	circles := provable(p.scene)
	if err := state.Position.Validate(len(circles)); err != nil {
		return err
	}
	proof := prove.New(circles, state.Position, p.meter)
	switch outcome, found := proof.Run(p.meter.Out); {
	case outcome == prove.Refuted:
		p.refuted = true
	case outcome == prove.Found && len(circles) == len(p.scene.Circles):
		p.layout = place.New(circles, p.meter, p.Seed).Polish(found)
	case outcome == prove.Paused:
		state.Work += p.meter.Work()
		claim := share(proof, effort.Of(state.Work))
		for _, state.Position = range proof.Rest(min(p.Ways, maxWays)) {
			raw, err := proto.Encode(state)
			if err != nil {
				return err
			}
			p.rest = append(p.rest, proto.Branch{Proof: byProof, Share: claim, State: raw})
		}
	}
	return nil
}

func (p *splitJob) place() error {
	state, err := decodeState[place.State](p.Branch.State)
	if err != nil {
		return err
	}
	search := place.New(p.scene.Circles, p.meter, p.Seed)
	if err := search.Restore(state); err != nil {
		return err
	}
	for p.layout = search.Hop(); p.layout == nil && !p.meter.Out(); {
		p.layout = search.Hop()
	}
	raw, err := proto.Encode(search.State())
	p.rest = []proto.Branch{{Proof: byLayout, State: raw}}
	return err
}
