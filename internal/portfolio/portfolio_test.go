package portfolio_test

import (
	"context"
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/portfolio"
	"github.com/oraclefarm/oraclefarm/internal/portfolio/portfoliotest"
	"github.com/oraclefarm/oraclefarm/proto"
)

// scan looks for a number among 0 to 199. Proof 1 scans intervals, proof 2 gives
// up half way, and a heuristic wrongly says no.
func scan(_ context.Context, q proto.Question) (proto.Answer, error) {
	split, err := proto.Decode[proto.Split](q.Body)
	if err != nil {
		return proto.Answer{}, err
	}
	wanted, err := proto.Decode[byte](split.Question)
	var rest []proto.Branch
	switch state := split.Branch.State; split.Branch.Proof {
	case 0:
		rest = []proto.Branch{{Proof: 1, State: []byte{0, 200}}, {Proof: 2, State: []byte{0}}, {Proof: 2, State: []byte{1}}, {Proof: -1}}
	case 1:
		from, to := int(state[0])+int(q.Effort), int(state[1])
		if state[0] <= wanted && int(wanted) < min(from, to) {
			return proto.Answer{Verdict: proto.Yes, Work: q.Effort}, err
		} else if from >= to {
			return proto.Answer{Verdict: proto.No, Work: proto.Effort(state[1] - state[0])}, err
		}
		for k, ways := 0, min(split.Ways, to-from); k < ways; k++ {
			rest = append(rest, proto.Branch{Proof: 1, State: []byte{byte(from + (to-from)*k/ways), byte(from + (to-from)*(k+1)/ways)}})
		}
	case 2:
		return proto.Answer{Verdict: []proto.Verdict{proto.No, proto.Undecided}[state[0]]}, err
	default:
		return proto.Answer{Verdict: proto.No}, err
	}
	data, err := proto.Encode(rest)
	return proto.Answer{Data: data, Work: q.Effort}, err
}

func TestTheSplitAgreesWithTheWhole(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 1))
		wanted := byte(random.IntN(256))
		farm := portfoliotest.Farm{Slots: 1 + random.IntN(16), Effort: 3, Jobs: 10_000, Seed: seed, Faults: 0.2 * float64(seed%2)}
		body, _ := proto.Encode(wanted)
		answer, err := farm.Decide(t.Context(), scan, body)
		if want := map[bool]proto.Verdict{true: proto.Yes, false: proto.No}[wanted < 200]; err != nil || answer.Verdict != want {
			t.Fatalf("seed %d: %v, %v; want %v", seed, answer.Verdict, err, want)
		}
		if farm.Faults == 0 && answer.Work > 200+farm.Effort {
			t.Errorf("seed %d: %d units of work, so some was done twice", seed, answer.Work)
		}
	}
}

func TestAFailedPartIsNoProof(t *testing.T) {
	for _, answer := range []proto.Answer{{Error: "out of order"}, {Data: []byte{0xc1}}} {
		p := portfolio.New()
		job, _ := p.Take(1, 1)
		if verdict, err := p.Record(job.Number, answer); verdict != proto.Undecided || err == nil || !p.Hopeless() {
			t.Errorf("%+v gave %v, %v", answer, verdict, err)
		}
	}
}
