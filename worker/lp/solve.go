package lp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	simplex "github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// pivotsPerSolve is what a solve costs beyond its pivots, in pivots.
	pivotsPerSolve = 10
	// closeUp is the zoom for a program that fails its check at life size.
	closeUp = 1 << 10
	// clearMargin is the margin from which a proof of infeasibility is preferred
	// to a solution within tolerance. The master could not act on a finer one.
	clearMargin = 1e-7
)

// Solve is the oracle. It starts from the basis that an earlier question about
// the same shared program left, so where there are several optimal solutions or
// duals, which of them it returns may depend on those questions.
func Solve(ctx context.Context, q proto.Question) (proto.Answer, error) {
	if q.Shared == nil {
		return proto.Answer{}, errors.New("lp: the question has no shared program")
	}
	question, err := proto.Decode[Question](q.Body)
	if err != nil {
		return proto.Answer{}, fmt.Errorf("lp: %w", err)
	}
	s, err := warm.take(q.Shared.Digest, q.Shared.Data)
	if err != nil {
		return proto.Answer{}, fmt.Errorf("lp: %w", err)
	}
	answer, err := s.spend(ctx, q, func() (proto.Answer, error) {
		program, err := s.shared.changed(question)
		if err != nil {
			return proto.Answer{}, err
		}
		return s.solve(ctx, program), nil
	})
	if err != nil {
		return proto.Answer{}, fmt.Errorf("lp: %w", err)
	}
	return answer, nil
}

// solver answers the questions about one shared program, one at a time.
type solver struct {
	digest [32]byte
	shared *Program
	// elastic is for phase one. Each is made when it is first needed.
	main, elastic *engine
	// pivots is what is left for the current question.
	pivots int
	// These are for batches. apart is the pivots from one member to the next.
	bases *bases
	apart float64
}

func newSolver(digest [32]byte, shared proto.Raw) (*solver, error) {
	program, err := proto.Decode[Program](shared)
	if err == nil {
		err = program.Matrix.validate()
	}
	if err == nil {
		err = program.validate()
	}
	if err != nil {
		return nil, err
	}
	return &solver{digest: digest, shared: &program}, nil
}

func (s *solver) engine() *engine {
	if s.main == nil {
		s.main = newEngine(s.shared.Matrix)
	}
	return s.main
}

func (s *solver) close() {
	for _, e := range []*engine{s.main, s.elastic} {
		if e != nil {
			e.Close()
		}
	}
}

// pivotWork is the effort that a pivot counts for.
func (p *Program) pivotWork() int {
	return 1 + (len(p.Cost)+2*len(p.RowLower)+len(p.Matrix.Coefs)/4)/250
}

// spend does some work within a question's effort, and then gives the solver up.
func (s *solver) spend(ctx context.Context, q proto.Question, work func() (proto.Answer, error)) (proto.Answer, error) {
	pivotWork := s.shared.pivotWork()
	budget := int(q.Effort)/pivotWork + 1
	s.pivots = budget
	answer, err := work()
	answer.ID, answer.Work = q.ID, proto.Effort((budget-s.pivots)*pivotWork)
	if err == nil && answer.Verdict == proto.Undecided && s.pivots > 0 && ctx.Err() == nil {
		s.close()
		return proto.Answer{}, errors.New("numerical trouble: no result passes its check; rescale the model")
	}
	warm.put(s)
	return answer, err
}

// solve returns only what has passed the master's own check. The simplex's
// status just says which certificate to try.
func (s *solver) solve(ctx context.Context, p *Program) proto.Answer {
	var doubtful proto.Answer
	for _, zoom := range []float64{1, closeUp} {
		status := s.engine().run(ctx, p, zoom, &s.pivots)
		if status == simplex.Stopped {
			return proto.Answer{}
		}
		answer, margin := s.read(p, status)
		if !decisive(answer, margin) {
			answer, margin = s.classify(ctx, p, zoom)
		}
		if decisive(answer, margin) {
			return answer
		}
		if answer.Verdict == proto.No {
			doubtful = answer
		}
		s.main.Reset()
	}
	// At the edge of feasibility, a solution within tolerance lets the master go on.
	if s.main.run(ctx, p.widened(), closeUp, &s.pivots) == simplex.Optimal {
		if answer, _ := s.read(p, simplex.Optimal); answer.Verdict == proto.Yes {
			return answer
		}
	}
	return doubtful
}

func decisive(answer proto.Answer, margin float64) bool {
	return answer.Verdict == proto.Yes || answer.Verdict == proto.No && margin > clearMargin
}

// read returns the certificate that the main engine holds, if it is sound.
func (s *solver) read(p *Program, status simplex.Status) (proto.Answer, float64) {
	switch status {
	case simplex.Optimal:
		solution, duals := s.main.solution(), s.main.duals()
		if value, err := p.optimum(solution, duals); err == nil {
			return proto.Answer{Verdict: proto.Yes, Bound: value, Witness: witness(solution, duals, nil)}, 0
		}
	case simplex.Infeasible:
		for _, sign := range []float64{-1, 1} {
			if answer, margin := p.refute(unscale(s.main.Ray(), p.Matrix.RowScale, sign)); answer.Verdict == proto.No {
				return answer, margin
			}
		}
	}
	return proto.Answer{}, 0
}

// classify looks for a proof that p is infeasible or unbounded, by programs
// that are neither.
func (s *solver) classify(ctx context.Context, p *Program, zoom float64) (proto.Answer, float64) {
	if s.elastic == nil {
		s.elastic = newEngine(p.Matrix.elastic())
	}
	if s.elastic.run(ctx, p.phaseOne(s.elastic.matrix), zoom, &s.pivots) != simplex.Optimal {
		return proto.Answer{}, 0
	}
	refusal, margin := p.refute(s.elastic.duals())
	if decisive(refusal, margin) {
		return refusal, margin
	}
	solution := s.elastic.solution()[:len(p.Cost)]
	if s.main.run(ctx, p.descent(), zoom, &s.pivots) == simplex.Optimal {
		if ray := s.main.solution(); p.unbounded(solution, ray) == nil {
			return proto.Answer{Verdict: proto.Yes, Witness: witness(solution, nil, ray)}, 0
		}
	}
	return refusal, margin
}

// refute returns a No if the multipliers prove it, with their margin.
func (p *Program) refute(multipliers []float64) (proto.Answer, float64) {
	margin := p.refutation(multipliers)
	if !(margin > 2*rayTolerance) || math.IsInf(margin, 0) || slices.ContainsFunc(multipliers, notFinite) {
		return proto.Answer{}, 0
	}
	return proto.Answer{Verdict: proto.No, Witness: witness(nil, multipliers, nil)}, margin
}

func witness(solution, multipliers, ray []float64) [][]float64 {
	return [][]float64{solutionRow: gather(solution), multiplierRow: gather(multipliers), rayRow: gather(ray)}
}
