package app

// The optimum of a sample flatters its solution, which was chosen for those very
// scenarios. So the first stage is fixed and tried on fresh ones: the mean of their
// objectives is an unbiased estimate of its true one (Mak, Morton and Wood, 1999).

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

const (
	// An estimate takes twice as many scenarios as the sample, within these limits.
	leastFresh, mostFresh = 1000, 20_000
	// They come in lots that double from firstLot, so that a time limit leaves some
	// finished. No later lot is larger than the sample, which is known to fit.
	firstLot = 32
	// searchShare is the part of a time limit that the search gets.
	searchShare = 0.85
)

// SolveAndEstimate is [Solve]. If the instance is a sample, it also estimates the
// true objective of the solution, and keeps some of the time for that.
func SolveAndEstimate(ctx context.Context, source *format.Source, farm master.Farm, o master.Options, drawings int) (*report.Result, error) {
	if source.Sample == nil {
		return Solve(ctx, source, farm, o, drawings)
	}
	search := ctx
	if deadline, limited := ctx.Deadline(); limited {
		var stop context.CancelFunc
		search, stop = context.WithTimeout(ctx, scaled(time.Until(deadline), searchShare))
		defer stop()
	}
	result, err := Solve(search, source, farm, o, drawings)
	if err == nil && result.Objective != nil {
		result.Sample = sampleOf(source)
		if result.Sample.Estimate, err = estimate(ctx, source, result.Found.Values, farm, o); err != nil {
			err = fmt.Errorf("estimating the true objective: %w", err)
		}
	}
	return result, err
}

// sampleOf returns what marks the results of an instance, or nil if it is whole.
func sampleOf(source *format.Source) *report.Sample {
	if source.Sample == nil {
		return nil
	}
	return &report.Sample{Scenarios: source.Sample.Size, Seed: source.Sample.Seed}
}

func estimate(ctx context.Context, source *format.Source, firstStage []float64, farm master.Farm, o master.Options) (*report.Estimate, error) {
	in := fixed(source.Instance.(*linear.Instance), firstStage)
	o.Pool, o.Progress, o.NoSymmetry, o.Off = nil, nil, true, append(slices.Clip(o.Off), "warm")
	var objectives []float64
	wanted := min(max(2*source.Sample.Size, leastFresh), mostFresh)
	for lot := firstLot; len(objectives) < wanted && ctx.Err() == nil; lot = min(2*lot, max(firstLot, source.Sample.Size)) {
		in.Scenarios = source.Sample.Fresh(min(lot, wanted-len(objectives)))
		judged, err := promptly(ctx, func() (judgement, error) { return judge(ctx, in, farm, o) })
		switch {
		case errors.Is(err, errAbandoned):
			return report.NewEstimate(objectives), nil
		case err != nil:
			return nil, err
		case judged.status == master.Infeasible, judged.status == master.Unbounded:
			return &report.Estimate{Status: judged.status, Scenarios: len(objectives) + len(in.Scenarios)}, nil
		case judged.status != master.Optimal:
			return report.NewEstimate(objectives), nil
		}
		objectives = append(objectives, judged.objectives...)
	}
	return report.NewEstimate(objectives), nil
}

// fixed returns a model whose first stage can only take the given values. It has
// none of that stage's rows, which they meet only within a tolerance.
func fixed(in *linear.Instance, firstStage []float64) *linear.Instance {
	out := *in
	out.Columns, out.Rows = slices.Clone(in.Columns), slices.Clone(in.Rows)
	for j := range out.Columns {
		if column := &out.Columns[j]; column.Block == linear.Master {
			column.Lower, column.Upper, firstStage = firstStage[0], firstStage[0], firstStage[1:]
		}
	}
	for i := range out.Rows {
		if row := &out.Rows[i]; row.Block == linear.Master {
			*row = linear.Row{Name: row.Name}
		}
	}
	return &out
}

// judgement is the outcome of a lot, with each scenario's objective if that is optimal.
type judgement struct {
	status     master.Status
	objectives []float64
}

func judge(ctx context.Context, in *linear.Instance, farm master.Farm, o master.Options) (judgement, error) {
	declared, err := in.Model()
	if err != nil {
		return judgement{}, err
	}
	outcome, err := master.Solve(ctx, declared, farm, o)
	if err != nil || outcome.Status != master.Optimal {
		return judgement{status: outcome.Status}, err
	}
	solution, err := in.Solution(outcome.Solution)
	if err != nil {
		return judgement{}, err
	}
	objectives, err := in.Outcomes(solution)
	return judgement{outcome.Status, objectives}, err
}

// sameSample returns an error if a result is for other scenarios than the instance has.
func sameSample(result *report.Result, read *report.Sample) error {
	switch claimed := result.Sample; {
	case claimed != nil && (read == nil || claimed.Flags() != read.Flags()):
		return fmt.Errorf("it is for a sample of the scenarios; give %s to check it against that", claimed.Flags())
	case claimed == nil && read != nil && (result.Status == master.Optimal || result.Bound != nil):
		return errors.New("its status or bound does not say that it is for a sample; leave out --sample")
	}
	return nil
}
