package schedule

// The coefficients of the Benders cut of Tran, Araujo and Beck (2016), made
// valid without the triangle inequality.
//
// Take a best order of any load D. Strike out, one at a time, the jobs that the
// load C lacks: each lengthens the order by at most its δ. Then append the jobs of
// C that D lacks: each follows a job of C or the idle start, and so adds at most
// its θ. The result is an order of C, so span(C) ≤ span(D) + Σ δ + Σ θ.

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/shop"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/internal/sequence"
)

// savings returns θ for each part of a load.
func savings(m *shop.Machine, load []model.Part) []float64 {
	theta := make([]float64, len(load))
	for k, part := range load {
		theta[k] = float64(max(m.Time(m.Idle(), part.Items[0]), sequence.Cost(m.Time).Dearest(load, k)))
	}
	return theta
}

// shortcuts returns δ as a function of the job, or nil if it is 0 throughout.
// δ is the most time that the job saves between two others, or before the first.
// All of them take cubic time, so each is worked out when it is first needed.
func shortcuts(m *shop.Machine) func(job int) float64 {
	longest := make([]int64, m.Jobs+1) // by stop: its longest setup
	for a := range longest {
		for b := range m.Jobs {
			longest[a] = max(longest[a], m.Setup(a, b))
		}
	}
	delta := slices.Repeat([]int64{-1}, m.Jobs)
	shortcut := func(job int) float64 {
		if delta[job] < 0 {
			delta[job] = greatestShortcut(m, job, longest)
		}
		return float64(delta[job])
	}
	for job := range m.Jobs {
		if shortcut(job) > 0 {
			return shortcut
		}
	}
	return nil
}

func greatestShortcut(m *shop.Machine, job int, longest []int64) (delta int64) {
	for a, setup := range longest {
		if a == job || setup-m.Time(a, job) <= delta {
			continue
		}
		for b := range m.Jobs {
			if b != a && b != job {
				delta = max(delta, -m.Detour(a, job, b))
			}
		}
	}
	return delta
}
