package desk

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/oraclefarm/oraclefarm/proto"
)

// Job is a search that a worker does if one offers its kind, and otherwise the
// master.
type Job struct {
	// Question has the Kind, Effort, Body and Shared part. With no Kind, the job
	// stays in the master.
	Question proto.Question
	Priority float64
	Run      func(context.Context, proto.Question) (proto.Answer, error)
}

func (j *Job) runHere(ctx context.Context) proto.Answer {
	answer, err := j.Run(ctx, j.Question)
	if err != nil {
		answer = proto.Answer{Error: err.Error()}
	}
	return answer
}

// Offers reports whether a job of some kind would go to the farm.
func (d *Desk) Offers(kind string) bool { return kind != "" && d.offered(kind) }

// Start calls done once with a job's answer, unless the ticket is cancelled first.
// If the master does the job, it has done so by the time Start returns, and the
// ticket is nil.
func (d *Desk) Start(ctx context.Context, job Job, done func(proto.Answer)) *Ticket {
	if !d.Offers(job.Question.Kind) {
		done(job.runHere(ctx))
		return nil
	}
	out := &parcel{question: job.Question, priority: job.Priority, optional: true}
	out.receive = func(answer proto.Answer) bool {
		if answer.Error != "" {
			if answer.Error != errNotOffered.Error() {
				d.warnOnce("a search failed on the farm, and is done in the master", job.Question.Kind, errors.New(answer.Error))
			}
			answer = job.runHere(ctx)
		}
		done(answer)
		d.feed()
		return true
	}
	d.run.Searches.Add(1)
	d.send(out, 0)
	return &Ticket{func() { d.withdraw(out) }}
}

// asideID marks the ids of a Line's jobs.
const asideID = 1 << 62

// headroom lets a desk that fills its worker slots claim more.
const headroom = 1.5

// inboxRoom is how many answers can wait for the desk before they hold up a Line's.
const inboxRoom = 1024

// Line lets another goroutine keep jobs going while the desk's own is busy, say in
// a long LP. Its methods belong to that goroutine.
type Line struct {
	post *post
	// Answers delivers those of the line's jobs. Pass each to [Line.Receive].
	Answers chan proto.Answer
	jobs    map[uint64]*lineJob
	// used is the time for which the desk's answers have held worker slots since measured.
	used     atomic.Int64
	measured time.Time
}

type lineJob struct {
	Job
	done    func(proto.Answer)
	started time.Time
}

// Line opens the desk's one line, which lasts until the desk is closed. It is not
// for lockstep.
func (d *Desk) Line() *Line {
	l := &Line{post: &d.post, Answers: make(chan proto.Answer, inboxRoom), jobs: map[uint64]*lineJob{}, measured: time.Now()}
	source, inbox := d.inbox, make(chan proto.Answer, inboxRoom)
	d.inbox = inbox
	stopped := make(chan struct{})
	ctx, stop := context.WithCancel(context.Background())
	d.hangUp = func() { stop(); <-stopped }
	go func() {
		defer close(stopped)
		for {
			select {
			case answer, open := <-source:
				if !open {
					close(inbox)
					return
				}
				to := inbox
				if answer.ID&asideID != 0 {
					to = l.Answers
				} else {
					l.used.Add(int64(answer.Took))
				}
				select {
				case to <- answer:
				case <-ctx.Done():
				}
			case <-ctx.Done():
				return
			}
		}
	}()
	return l
}

// Slots returns the number of worker slots that offer a kind.
func (l *Line) Slots(kind string) int {
	if kind == "" {
		return 0
	}
	return l.post.farm.Slots(kind)
}

// Demand returns the number of worker slots that the desk could have used since the last
// call. Quick questions spend most of their time on the way, and count for little.
func (l *Line) Demand() float64 {
	used := float64(l.used.Swap(0)) / float64(time.Since(l.measured)+1)
	l.measured = time.Now()
	return max(float64(l.post.demand.Load()), headroom*used)
}

// Start is [Desk.Start], but that done is called from Receive or from here.
func (l *Line) Start(ctx context.Context, job Job, done func(proto.Answer)) {
	slots := l.Slots(job.Question.Kind)
	if slots == 0 {
		done(job.runHere(ctx))
		return
	}
	job.Question.ID = lastID.Add(1) | asideID
	l.jobs[job.Question.ID] = &lineJob{job, done, time.Now()}
	l.post.aside.Add(1)
	l.post.run.Searches.Add(1)
	l.post.run.NoteSlots(slots)
	l.post.farm.Submit(job.Question, job.Priority)
}

// Receive takes in an answer. A job that has failed is done in the master.
func (l *Line) Receive(ctx context.Context, answer proto.Answer) {
	job := l.jobs[answer.ID]
	if job == nil {
		return
	}
	delete(l.jobs, answer.ID)
	l.post.aside.Add(-1)
	if l.post.run.Busy.Add(int64(answer.Took)); answer.Error != "" {
		answer = job.runHere(ctx)
	}
	job.done(answer)
}

// RollCall does the jobs in the master that no worker offers any more.
func (l *Line) RollCall(ctx context.Context) {
	for id, job := range l.jobs {
		if l.Slots(job.Question.Kind) == 0 {
			l.post.farm.Cancel(id)
			l.Receive(ctx, proto.Answer{ID: id, Error: errNotOffered.Error()})
		}
	}
}

// Close cancels the jobs that are out.
func (l *Line) Close() {
	for id, job := range l.jobs {
		l.post.farm.Cancel(id)
		l.post.run.Busy.Add(int64(time.Since(job.started)))
	}
	clear(l.jobs)
	l.post.aside.Store(0)
}
