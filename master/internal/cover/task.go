package cover

// The search is written as tasks that wait for the farm as if they were alone. They
// are coroutines, so one runs at a time, and nothing that they share changes but
// where they pause. With few worker slots there is one task for the tree and one for
// the primal heuristics, which share the work fairly. While worker slots are idle and
// answers are slow, more are started: on other nodes, and on other dives.

import (
	"context"
	"iter"
	"slices"
	"time"

	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// timeSlice is the work after which a task lets the others have a turn, and lead
	// is how far an account may be ahead of its share when the farm is busy.
	timeSlice, lead = 2_000, 10_000
	// slowAnswer is about what the master needs to think up more work. It does not pay
	// to do so for answers that come sooner.
	slowAnswer = time.Millisecond
	// mostTasks bounds the LPs in memory.
	mostTasks = 96
	// mostQuickTasks is enough to hide the round trips of quick questions.
	mostQuickTasks = 3
	// turnLength is the least work that is worth a turn of the improver.
	turnLength proto.Effort = 5_000
)

// account is one kind of work, with its tasks.
type account struct {
	// next returns the body of a new task, or nil if there is none to start.
	next func() func(*task)
	// optional says that its work may well be in vain.
	optional bool
	// update, if set, is called after each turn of one of its tasks.
	update func()
	// clock is the work, each part divided by the share that it had then.
	share, clock float64
	work         proto.Effort
	tasks        []*task
}

// task is a coroutine with LPs of its own.
type task struct {
	*engine
	account *account
	resume  func() (struct{}, bool)
	stop    func()
	yield   func(struct{}) bool
	// ready is set while it waits.
	ready func() bool
	// work includes what the farm has done for it.
	work, sliceEnd proto.Effort
	// glances counts the rounds of pricing since the last full one.
	glances int
	// masters has the inner and the outer LP, once they are used.
	masters [2]*restrictedMaster
}

type scheduler struct {
	current  *task
	stopping bool
	// owed is the work that the improver has not had its turn for.
	totalWork, owed proto.Effort
}

// spend counts the work of the task that is running.
func (e *engine) spend(effort proto.Effort) {
	if e.current != nil {
		e.current.charge(effort)
	}
}

func (t *task) charge(effort proto.Effort) {
	t.work, t.account.work, t.owed = t.work+effort, t.account.work+effort, t.owed+effort
	t.totalWork += effort
	t.account.clock += float64(effort) / t.account.share
}

// pause lets the others have a turn, if one is due.
func (t *task) pause() {
	if t.work >= t.sliceEnd && !t.stopping {
		t.yield(struct{}{})
	}
}

// waitFor returns once the farm has made a condition true, or false if the search is over.
func (t *task) waitFor(condition func() bool) bool {
	if !t.done() && !condition() {
		t.ready = condition
		t.yield(struct{}{})
		t.ready = nil
	}
	return !t.done()
}

func (e *engine) start(a *account) *task {
	body := a.next()
	if body == nil {
		return nil
	}
	t := &task{engine: e, account: a}
	t.resume, t.stop = iter.Pull(func(yield func(struct{}) bool) {
		t.yield = yield
		defer t.release()
		body(t)
	})
	a.tasks = append(a.tasks, t)
	return t
}

// alone runs one task to its end.
func (e *engine) alone(body func(*task)) {
	started := false
	a := &account{share: 1, next: func() func(*task) {
		if started {
			return nil
		}
		started = true
		return body
	}}
	e.schedule(func() bool { return started && len(a.tasks) == 0 }, a)
}

// schedule runs the tasks of some accounts until a condition holds or nothing is left
// to do, and then ends them.
func (e *engine) schedule(over func() bool, accounts ...*account) {
	defer e.endTasks(accounts)
	d, quiet, aside := e.space.Desk, false, &task{engine: e, account: &account{share: 1}}
	for replies := 0; !e.done() && !over(); {
		if d.Poll(e.ctx); e.owed >= turnLength {
			e.improver.Turn(e.ctx, e.owed)
			e.owed = 0
		}
		if e.space.Makespan {
			e.maxSpan = min(e.maxSpan, e.run.State().Objective-e.run.Step())
		}
		slices.SortStableFunc(accounts, func(a, b *account) int { return int(min(max(a.clock-b.clock, -1), 1)) })
		if replies != e.questions.replies {
			replies = e.questions.replies
			e.pressAside(aside)
		}
		t := e.fairTask(accounts)
		if t == nil && d.InFlight() > 0 && e.keepsUp() {
			t = e.extraTask(accounts, mostQuickTasks, false)
		}
		if t == nil && d.InFlight() > 0 && e.room() > 0 {
			if !quiet && !e.slow() {
				wait, cancel := context.WithTimeout(e.ctx, 2*slowAnswer)
				quiet = !d.Wait(wait)
				cancel()
				continue
			}
			t = e.extraTask(accounts, mostTasks, true)
		}
		if quiet = quiet && t != nil && t.ready == nil; t != nil {
			e.runTask(t)
		} else if !d.Wait(e.ctx) {
			return
		}
	}
}

// room is the number of worker slots that more questions and jobs could have.
func (e *engine) room() int { return e.space.Desk.Room(e.slots[0].Kind) }

// slow reports whether the farm's answers take long beside the master's own steps.
func (e *engine) slow() bool { return e.space.Desk.Cost() >= slowAnswer }

// keepsUp reports whether the farm is likely to be done with all that it has before the
// master could take another step.
func (e *engine) keepsUp() bool {
	d := e.space.Desk
	return !e.run.Lockstep && time.Duration(d.InFlight())*d.Cost() < time.Duration(d.Slots(e.slots[0].Kind))*slowAnswer
}

// idle reports whether it pays to ask what may not be needed.
func (e *engine) idle() bool { return e.slow() && e.room() > 0 }

func (a *account) runnable() *task {
	if at := slices.IndexFunc(a.tasks, func(t *task) bool { return t.ready == nil || t.ready() }); at >= 0 {
		return a.tasks[at]
	}
	return nil
}

// fairTask returns a task of an account that is not ahead of one that is at work.
func (e *engine) fairTask(accounts []*account) *task {
	for k, a := range accounts {
		if slices.ContainsFunc(accounts[:k], func(behind *account) bool { return len(behind.tasks) > 0 && a.clock > behind.clock+lead }) &&
			e.space.Desk.InFlight() > 0 {
			break
		}
		t := a.runnable()
		if len(a.tasks) == 0 {
			t = e.start(a)
		}
		if t != nil {
			// An account saves up nothing while it has no work.
			for _, behind := range accounts[:k] {
				if len(behind.tasks) == 0 {
					behind.clock = a.clock
				}
			}
			return t
		}
	}
	return nil
}

// extraTask returns any task that can go on, or a new one up to some number.
func (e *engine) extraTask(accounts []*account, most int, optional bool) *task {
	for _, a := range accounts {
		if a.optional && !optional {
			continue
		}
		t := a.runnable()
		if t == nil && len(a.tasks) < most {
			t = e.start(a)
		}
		if t != nil {
			return t
		}
	}
	return nil
}

func (e *engine) runTask(t *task) {
	e.current, t.sliceEnd = t, t.work+timeSlice
	if _, alive := t.resume(); !alive {
		t.account.tasks = slices.DeleteFunc(t.account.tasks, func(other *task) bool { return other == t })
	}
	if e.current = nil; t.account.update != nil {
		t.account.update()
	}
}

func (e *engine) endTasks(accounts []*account) {
	e.stopping = true
	for _, a := range accounts {
		for _, e.current = range a.tasks {
			e.current.stop()
		}
		a.tasks = nil
	}
	e.current, e.stopping = nil, false
}
