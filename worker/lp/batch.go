package lp

import (
	"context"
	"errors"
	"fmt"
	"slices"

	simplex "github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/proto"
)

// BatchKind names the job that solves many programs with one matrix.
const BatchKind = "lp-batch"

// Batch is the body of that job, whose shared part is from [NewFamily].
type Batch struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	Runs []Run
	// Solutions asks for the solution of each optimum beside its duals.
	Solutions bool
}

// Run is members of the family whose sides are all moved alike.
type Run struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	Members []int
	// Shift is a sparse vector that is taken from both sides of the rows.
	Shift []float64
}

// Answers returns the answer about each of the count programs of a batch, in
// order, as [Solve] would give it. Their witnesses share the batch's rows.
func Answers(batch proto.Answer, count int) ([]proto.Answer, error) {
	rows := batch.Witness
	if batch.Verdict != proto.Yes || len(rows) != 1+witnessRows*count || len(rows[0]) != count {
		return nil, fmt.Errorf("the witness is not that of %d programs", count)
	}
	answers := make([]proto.Answer, count)
	for k, verdict := range rows[0] {
		if verdict != float64(proto.Yes) && verdict != float64(proto.No) {
			return nil, errors.New("a program has no verdict")
		}
		answers[k] = proto.Answer{Verdict: proto.Verdict(verdict), Witness: slices.Clip(rows[1+witnessRows*k:][:witnessRows])}
	}
	return answers, nil
}

// SolveBatch does the job. Its verdict is Yes if every program has one, and its
// witness is a row of those verdicts, and then the witness of each. As with
// [Solve], ties may fall by what was asked before.
func SolveBatch(ctx context.Context, q proto.Question) (proto.Answer, error) {
	answer, err := solveBatch(ctx, q)
	if err != nil {
		return proto.Answer{}, fmt.Errorf("lp: %w", err)
	}
	return answer, nil
}

func solveBatch(ctx context.Context, q proto.Question) (proto.Answer, error) {
	if q.Shared == nil {
		return proto.Answer{}, errFamily
	}
	batch, err := proto.Decode[Batch](q.Body)
	if err != nil {
		return proto.Answer{}, err
	}
	members := family(q.Shared.Data)
	first, err := members.first()
	if err != nil {
		return proto.Answer{}, err
	}
	s, err := warm.take(q.Shared.Digest, first)
	if err != nil {
		return proto.Answer{}, err
	}
	s.bases, _ = recentBases.Get(q.Shared, func(proto.Raw) (*bases, error) { return &bases{of: map[int]simplex.Basis{}}, nil })
	return s.spend(ctx, q, func() (proto.Answer, error) {
		rows := [][]float64{nil}
		p, vectors := s.shared.flat()
		base, shift := slices.Clone(vectors), make([]float64, len(p.RowLower))
		for _, run := range batch.Runs {
			clear(shift)
			if err := scatter(shift, run.Shift); err != nil {
				return proto.Answer{}, err
			}
			for _, member := range run.Members {
				copy(vectors, base)
				if err := members.apply(member, vectors); err != nil {
					return proto.Answer{}, err
				}
				for i, by := range shift {
					p.RowLower[i], p.RowUpper[i] = p.RowLower[i]-by, p.RowUpper[i]-by
				}
				if err := p.validate(); err != nil {
					return proto.Answer{}, err
				}
				answer := s.solveMember(ctx, p, member, batch.Solutions)
				if answer.Verdict == proto.Undecided {
					return proto.Answer{}, nil
				}
				rows[0] = append(rows[0], float64(answer.Verdict))
				rows = append(rows, answer.Witness...)
			}
		}
		return proto.Answer{Verdict: proto.Yes, Witness: rows}, nil
	})
}

// flat returns a copy of p whose five vectors lie end to end, and all of them.
func (p *Program) flat() (*Program, []float64) {
	flat, all := *p, slices.Concat(p.Cost, p.Lower, p.Upper, p.RowLower, p.RowUpper)
	rest := all
	for _, vector := range flat.vectors() {
		*vector, rest = rest[:len(*vector)], rest[len(*vector):]
	}
	return &flat, all
}

// A tableau goes from one member to the next while that takes at most nearPivots, on average
// over about pivotMemory members.
const nearPivots, pivotMemory = 50, 16

// solveMember otherwise starts from the basis that the member last had. The same scenario
// at a point nearby is far closer than the next scenario is.
func (s *solver) solveMember(ctx context.Context, p *Program, member int, withSolution bool) proto.Answer {
	engine := s.engine()
	near := engine.Dense() && s.apart <= nearPivots
	var own simplex.Basis
	if !near {
		own = s.bases.get(member)
	}
	if own != nil {
		engine.SetBasis(own)
	}
	answer := s.solve(ctx, p)
	if own == nil {
		s.apart += (float64(engine.Iterations()) - s.apart) / pivotMemory
	}
	if answer.Verdict == proto.Yes && !near {
		s.bases.put(member, engine.Basis(nil))
	}
	if answer.Verdict == proto.Yes && !withSolution && len(answer.Witness[rayRow]) == 0 {
		answer.Witness[solutionRow] = nil
	}
	return answer
}
