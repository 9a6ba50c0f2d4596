package master

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

// Farm runs questions on workers. No method may block. A farm serves one solve
// at a time.
type Farm interface {
	// Submit queues a question, higher priorities first. Exactly one answer
	// follows, unless the question is cancelled.
	Submit(q proto.Question, priority float64)
	Cancel(id uint64)
	Answers() <-chan proto.Answer
	// Slots returns the number of live worker slots for a kind of question.
	Slots(kind string) int
	Traffic() proto.Traffic
}

// Mode says how cuts are found and kept.
type Mode string

const (
	// Auto uses every one of the [Techniques] that is not switched off.
	Auto Mode = "auto"
	// Plain has no pool: every subproblem goes to an oracle.
	Plain Mode = "plain"
	// Pool derives a cut from a known symmetric one where it can.
	Pool Mode = "pool"
	// EFRow states each cut for its whole symmetric family, in the extended
	// formulation, as a row that ages out of the LP.
	EFRow Mode = "efrow"
	// EFCons keeps those cuts as constraints that stay and propagate.
	EFCons Mode = "efcons"
	// Hybrid starts as Pool, and restarts as EFCons with all that it has learnt
	// once 50 candidates in a row are separated without a better incumbent.
	Hybrid Mode = "hybrid"
)

// Modes lists the modes.
func Modes() []Mode { return []Mode{Auto, Plain, Pool, EFRow, EFCons, Hybrid} }

// Technique is something that Auto does beyond the other modes.
type Technique struct{ Name, Description string }

// Techniques lists what [Options.Off] can switch off.
func Techniques() []Technique {
	var all []Technique
	for _, t := range run.Techniques() {
		all = append(all, Technique{Name: string(t.Technique), Description: t.Does})
	}
	return all
}

// Options are the settings of a solve. The zero value is the default.
type Options struct {
	Mode Mode
	// NoSymmetry switches off symmetry handling in the tree. The pool and the
	// extended formulation still use each subproblem's own symmetry.
	NoSymmetry bool
	Seed       uint64
	// Off names techniques that Auto must not use.
	Off []string
	// Lockstep takes answers in a fixed order, so that a solve with one seed
	// repeats itself. It keeps no more than one worker slot busy.
	Lockstep bool
	// Pool holds answers from other solves, and gains this one's. If it is nil,
	// the solve has a pool of its own. Plain ignores it.
	Pool *pool.Pool
	// Instance, if set, is the key under which Pool keeps the best solution and
	// bound. It must change whenever the model does.
	Instance string
	// Progress, if set, is called a few times a second from another goroutine,
	// and never after Solve has returned. The result is valid as it stands.
	Progress func(Result)
	Logger   *slog.Logger
}

func (o *Options) settings() (run.Settings, error) {
	mode := cmp.Or(o.Mode, Auto)
	settings := run.Settings{Mode: run.Mode(mode), Symmetry: !o.NoSymmetry, Seed: o.Seed, Lockstep: o.Lockstep, Log: o.Logger}
	if !slices.Contains(Modes(), mode) {
		return settings, fmt.Errorf("there is no mode %q; use one of %v", mode, Modes())
	}
	for _, name := range o.Off {
		if !slices.ContainsFunc(Techniques(), func(t Technique) bool { return t.Name == name }) {
			return settings, fmt.Errorf("there is no technique %q", name)
		}
		settings.Off = append(settings.Off, run.Technique(name))
	}
	return settings, nil
}
