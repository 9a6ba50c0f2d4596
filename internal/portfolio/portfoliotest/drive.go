// Package portfoliotest runs an oracle's split jobs as a bad network would.
package portfoliotest

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/portfolio"
	"github.com/oraclefarm/oraclefarm/proto"
)

// Farm is a simulated farm, which runs one job at a time.
type Farm struct {
	Slots int
	// Effort is that of each job, and Jobs the most that are run.
	Effort proto.Effort
	Jobs   int
	Seed   uint64
	// Faults is the chance that a job's answer is lost, and that it is repeated.
	// With any, answers come in a random order.
	Faults float64
}

// Decide splits a question, and returns the answer with the work of all its jobs.
func (f Farm) Decide(ctx context.Context, oracle func(context.Context, proto.Question) (proto.Answer, error), body proto.Raw) (proto.Answer, error) {
	p, random := portfolio.New(), rand.New(rand.NewPCG(f.Seed, 0))
	var underway []proto.Answer
	var work proto.Effort
	for jobs := 0; jobs < f.Jobs || len(underway) > 0; {
		for ; p.Out() < f.Slots && jobs < f.Jobs; jobs++ {
			job, ok := p.Take(f.Effort, f.Slots)
			if !ok {
				break
			}
			split, err := proto.Encode(proto.Split{Question: body, Branch: job.Branch, Seed: random.Uint64(), Ways: job.Ways})
			if err != nil {
				return proto.Answer{}, err
			}
			answer, err := oracle(ctx, proto.Question{Effort: job.Effort, Body: split})
			if err != nil {
				return proto.Answer{}, err
			}
			answer.ID = job.Number
			underway = append(underway, answer)
		}
		if len(underway) == 0 {
			break
		}
		at := 0
		if f.Faults > 0 {
			at = random.IntN(len(underway))
		}
		answer, fault := underway[at], random.Float64()
		if fault < f.Faults {
			// Given up for lost, it may still come late.
			p.Return(answer.ID)
			continue
		} else if fault >= 2*f.Faults {
			underway = slices.Delete(underway, at, at+1)
		}
		work += answer.Work
		if verdict, err := p.Record(answer.ID, answer); err != nil || verdict != proto.Undecided {
			return proto.Answer{Verdict: verdict, Witness: answer.Witness, Work: work}, err
		}
	}
	return proto.Answer{Work: work}, nil
}
