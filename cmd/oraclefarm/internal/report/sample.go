package report

import (
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/master"
)

// confidence is that of an estimate's interval.
const confidence = 0.95

// Sample says that a result's status, objective, bound and solution are those of a
// sample of the scenarios, and prove nothing about the whole model.
type Sample struct {
	Scenarios int    `json:"scenarios"`
	Seed      uint64 `json:"seed"`
	// Estimate is nil without a solution, or if there was no time for it.
	Estimate *Estimate `json:"estimate"`
}

// Estimate is the objective of a solution's first stage in the whole model, judged
// by fresh scenarios.
type Estimate struct {
	// Status is Feasible if each of them has a best second stage. If it is Infeasible
	// or Unbounded, there are no figures.
	Status    master.Status `json:"status"`
	Scenarios int           `json:"scenarios"`
	// Mean is their mean objective. The true one lies between Lower and Upper with
	// the given Confidence.
	Mean       *float64 `json:"mean"`
	Lower      *float64 `json:"lower"`
	Upper      *float64 `json:"upper"`
	Confidence float64  `json:"confidence"`
}

// NewEstimate returns Student's interval for the mean of independent objectives, or
// nil if they are too few.
func NewEstimate(objectives []float64) *Estimate {
	n := float64(len(objectives))
	if n < 2 {
		return nil
	}
	mean, deviation := stat.MeanStdDev(objectives, nil)
	half := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile((1+confidence)/2) * deviation / math.Sqrt(n)
	return &Estimate{master.Feasible, len(objectives), Finite(mean), Finite(mean - half), Finite(mean + half), confidence}
}

// Flags are those that draw the sample.
func (s *Sample) Flags() string { return fmt.Sprintf("--sample %d --seed %d", s.Scenarios, s.Seed) }

// Caveat is a sentence for wherever a verdict is shown.
func (s *Sample) Caveat() string {
	return fmt.Sprintf("This is for a sample of %s (seed %d), and proves nothing about the whole model.",
		terminal.Plural(int64(s.Scenarios), "scenario"), s.Seed)
}

// Outlook is a sentence on the estimate.
func (s *Sample) Outlook() string {
	switch e := s.Estimate; {
	case e == nil:
		return "The run stopped before the true objective could be estimated."
	case e.Status == master.Infeasible:
		return fmt.Sprintf("In the whole model this first stage is infeasible: among %d fresh scenarios is one that it leaves with no solution.", e.Scenarios)
	case e.Status == master.Unbounded:
		return fmt.Sprintf("Among %d fresh scenarios is one whose objective can be improved without end.", e.Scenarios)
	case e.Mean == nil || e.Lower == nil || e.Upper == nil:
		return "The true objective is too large to estimate."
	default:
		return fmt.Sprintf("The true objective of this first stage is estimated at %.8g on %d fresh scenarios; the %.0f%% confidence interval is %.8g to %.8g.",
			*e.Mean, e.Scenarios, 100*e.Confidence, *e.Lower, *e.Upper)
	}
}

func (r *Result) writeSample(w io.Writer) {
	if r.Sample == nil {
		return
	}
	if fmt.Fprintln(w, r.Sample.Caveat()); r.Objective != nil {
		fmt.Fprintln(w, r.Sample.Outlook())
	}
}

// Verdict is the status as people are to read it.
func (r *Result) Verdict() string {
	if r.Sample != nil {
		return string(r.Status) + " for the sample"
	}
	return string(r.Status)
}
