package space

import (
	"context"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

// Patience is the usual work after which chains that find nothing give way. Until then
// they have a claim on half of the worker slots, which then falls in proportion.
const Patience proto.Effort = 15_000_000

const (
	// firstTurn and longestTurn bound one job of a chain. Jobs start short, since a
	// small instance may close on the first plan.
	firstTurn   proto.Effort = 1_000
	longestTurn proto.Effort = 30_000
	// review is how often the number of chains is reconsidered, and demandMemory
	// about the number of reviews over which the desk's demand is averaged.
	review       = 5 * time.Millisecond
	demandMemory = 8
	// mostHarvested bounds the loads that wait for [Improver.Harvest].
	mostHarvested = 2_000
)

// Improver runs the model's local search for incumbents, as chains of jobs on the
// worker slots that the exact search leaves it. It has a goroutine of its own, so
// that a long LP does not hold it up. In lockstep it runs only in the
// turns that the exact search gives it.
type Improver struct {
	space *Space
	// searcher is set for a heuristic that stays in the master.
	searcher model.Searcher
	active   bool
	stop     context.CancelFunc
	running  sync.WaitGroup
	patience atomic.Int64

	// resting has the chains with no job out, the one to go on with last.
	resting []*chain
	jobs    uint64
	// stale is the work since the last success, and owed that of the turns not taken.
	stale, owed proto.Effort

	mu      sync.Mutex
	harvest []proto.Load
}

// chain is one run of the local search.
type chain struct {
	state  []byte
	effort proto.Effort
	// known is the objective of the last incumbent that it was told of.
	known float64
}

// Improve starts the heuristic, if there is one and it is switched on. Stop it
// when done.
func (s *Space) Improve(ctx context.Context) *Improver {
	ctx, stop := context.WithCancel(ctx)
	im := &Improver{space: s, stop: stop}
	im.patience.Store(int64(Patience))
	if !s.Run.On(run.Search) || s.Run.Closed() {
		return im
	}
	if !s.searches.Improves && s.Model.Search != nil {
		im.searcher = s.Model.Search(s.Run.Seed)
	}
	im.active = s.searches.Improves || im.searcher != nil
	if im.active && !s.Run.Lockstep {
		line := s.Desk.Line()
		im.running.Go(func() { im.loop(ctx, line) })
	}
	return im
}

func (im *Improver) kind() string {
	if im.searcher != nil {
		return ""
	}
	return im.space.searches.Kind
}

// Active reports whether there is a heuristic at work.
func (im *Improver) Active() bool { return im.active }

// Yield makes the heuristic give way after some other work without success, for when the exact
// search is likelier to end the solve.
func (im *Improver) Yield(after proto.Effort) { im.patience.Store(int64(after)) }

// claim is the share of the worker slots that the chains keep when the desk wants
// them all.
func (im *Improver) claim() float64 {
	return min(1, float64(im.patience.Load())/float64(im.stale+1)) / 2
}

// Turn gives the heuristic some effort in lockstep, and otherwise does
// nothing. A search should call it with about the effort that it spends itself,
// and not from a reply of the desk.
func (im *Improver) Turn(ctx context.Context, effort proto.Effort) {
	if !im.active || !im.space.Run.Lockstep {
		return
	}
	d := im.space.Desk
	for im.owed += proto.Effort(2 * im.claim() * float64(effort)); im.owed > 0 && im.wanted(ctx); {
		job, receive := im.next(ctx)
		job.Priority, im.owed = math.MaxFloat64, im.owed-job.Question.Effort
		waiting := true
		ticket := d.Start(ctx, job, func(answer proto.Answer) { receive(answer); waiting = false })
		for waiting && d.Wait(ctx) {
		}
		ticket.Cancel()
	}
}

// Finish leaves the heuristic to itself until the deadline, for when the exact
// search can do no more. Without a deadline it returns at once.
func (im *Improver) Finish(ctx context.Context) {
	if _, limited := ctx.Deadline(); !limited {
		return
	}
	im.Turn(ctx, 1<<60)
	im.running.Wait()
}

// Stop ends the heuristic and waits for it.
func (im *Improver) Stop() {
	im.stop()
	im.running.Wait()
}

// Harvest returns the loads that the chains have come across since the last call.
// They are not checked.
func (im *Improver) Harvest() []proto.Load {
	im.mu.Lock()
	defer im.mu.Unlock()
	loads := im.harvest
	im.harvest = nil
	return loads
}

func (im *Improver) wanted(ctx context.Context) bool {
	return ctx.Err() == nil && !im.space.Run.Closed()
}

// loop keeps as many chains going as there are worker slots for them. A fraction of
// a chain runs for that part of the time.
func (im *Improver) loop(ctx context.Context, line *desk.Line) {
	defer line.Close()
	tick := time.NewTicker(review)
	defer tick.Stop()
	demand, credit, out, last := 1.0, 0.0, 0, time.Now()
	for reviews := 1; im.wanted(ctx); {
		// With no worker for them, one chain runs in the master.
		slots := float64(line.Slots(im.kind()))
		target := 2 * im.claim()
		if slots > 0 {
			// On a small farm, which may share its cores with the master, chains that have
			// lost patience leave up to one more slot.
			target = max(slots*im.claim(), slots-max(demand, 1)-(1-2*im.claim())*2/slots)
		}
		credit = min(max(credit+(target-float64(out))*time.Since(last).Seconds(), -1), review.Seconds())
		if last = time.Now(); float64(out+1) <= target || float64(out) < target && credit >= 0 {
			job, receive := im.next(ctx)
			out++
			if line.Start(ctx, job, func(answer proto.Answer) { receive(answer); out-- }); slots > 0 {
				continue
			}
			// A heuristic that returns at once has nothing to do, and must not spin.
			took := time.Since(last)
			if credit -= took.Seconds(); took > time.Duration(job.Question.Effort)*time.Microsecond/10 {
				continue
			}
		}
		select {
		case answer := <-line.Answers:
			credit, last = credit+(target-float64(out))*time.Since(last).Seconds(), time.Now()
			line.Receive(ctx, answer)
		case <-tick.C:
			demand += (min(line.Demand(), slots) - demand) / demandMemory
			if reviews++; reviews%40 == 0 {
				line.RollCall(ctx)
			}
		case <-ctx.Done():
		}
	}
}

// next returns a job for the chain whose turn it is, and what takes in its answer.
func (im *Improver) next(ctx context.Context) (desk.Job, func(proto.Answer)) {
	c := &chain{effort: firstTurn, known: math.Inf(1)}
	if last := len(im.resting) - 1; last >= 0 {
		c, im.resting = im.resting[last], im.resting[:last]
	}
	s, state, effort := im.space, im.space.Run.State(), c.effort
	var plan model.Plan
	job := desk.Job{Question: proto.Question{Effort: effort}, Run: func(ctx context.Context, _ proto.Question) (proto.Answer, error) {
		plan = im.searcher.Step(ctx, state.Solution.Plan, state.Bound, effort)
		return proto.Answer{}, nil
	}}
	if im.searcher == nil {
		improve := &proto.Improve{Objective: state.Objective, Bound: state.Bound}
		if state.Objective < c.known {
			for _, filling := range state.Solution.Plan {
				improve.Best = append(improve.Best, loadOf(filling))
			}
		}
		im.jobs++
		job = s.searches.job(proto.Search{Improve: improve, Seed: s.Run.Seed<<32 + im.jobs - 1, State: c.state}, effort)
		job.Question.Effort = effort
	}
	return job, func(answer proto.Answer) {
		found := s.found(ctx, answer)
		for _, load := range found.Plan {
			plan = append(plan, Filling(load))
		}
		if c.state, c.effort, c.known = found.State, min(2*effort, longestTurn), state.Objective; len(c.state) == 0 {
			c.known = math.Inf(1)
		}
		im.resting, im.stale = append(im.resting, c), im.stale+effort
		im.take(ctx, plan, found.Loads)
	}
}

func (im *Improver) take(ctx context.Context, plan model.Plan, loads []proto.Load) {
	if before := im.space.Run.Cutoff(); plan != nil {
		if err := im.space.Offer(plan); err != nil {
			im.space.complain(ctx, err)
		} else if im.space.Run.Cutoff() < before {
			im.stale = 0
		}
	}
	im.mu.Lock()
	defer im.mu.Unlock()
	if im.harvest = append(im.harvest, loads...); len(im.harvest) > mostHarvested {
		im.harvest = im.harvest[len(im.harvest)-mostHarvested/2:]
	}
}
