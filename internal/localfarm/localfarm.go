// Package localfarm runs oracles on goroutines, with no broker. It lets tests
// of the search solve thousands of instances; the product always uses NATS.
package localfarm

import (
	"context"
	"sync"

	"github.com/oraclefarm/oraclefarm/proto"
)

// Oracle answers a question.
type Oracle = func(context.Context, proto.Question) (proto.Answer, error)

type job struct {
	question proto.Question
	priority float64
	ctx      context.Context
}

// Farm is a master.Farm in this process.
type Farm struct {
	slots   int
	oracles map[string]Oracle
	answers chan proto.Answer
	ctx     context.Context
	stop    context.CancelFunc
	running sync.WaitGroup

	mu      sync.Mutex
	queue   []job
	busy    int
	cancels map[uint64]context.CancelFunc
	traffic proto.Traffic
}

// New returns a farm with the given number of slots, each serving every kind.
func New(slots int, oracles map[string]Oracle) *Farm {
	ctx, stop := context.WithCancel(context.Background())
	return &Farm{
		slots: slots, oracles: oracles, answers: make(chan proto.Answer, 1024),
		ctx: ctx, stop: stop, cancels: map[uint64]context.CancelFunc{},
	}
}

// Submit queues a question.
func (f *Farm) Submit(q proto.Question, priority float64) {
	ctx, cancel := context.WithCancel(f.ctx)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.cancels[q.ID] = cancel
	f.queue = append(f.queue, job{q, priority, ctx})
	f.traffic.Messages++
	f.traffic.Bytes += int64(len(q.Body))
	if f.busy < f.slots && f.ctx.Err() == nil {
		f.busy++
		f.running.Go(f.work)
	}
}

func (f *Farm) take() (job, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.queue) == 0 {
		f.busy--
		return job{}, false
	}
	best := 0
	for k, j := range f.queue {
		if j.priority > f.queue[best].priority {
			best = k
		}
	}
	next := f.queue[best]
	f.queue = append(f.queue[:best], f.queue[best+1:]...)
	return next, true
}

func (f *Farm) work() {
	for j, ok := f.take(); ok; j, ok = f.take() {
		// As in a real farm, a kind that has no oracle gets no answer.
		if j.ctx.Err() != nil || f.oracles[j.question.Kind] == nil {
			continue
		}
		answer, err := f.oracles[j.question.Kind](j.ctx, j.question)
		if err != nil {
			answer = proto.Answer{Error: err.Error()}
		}
		answer.ID = j.question.ID
		if j.ctx.Err() == nil {
			select {
			case f.answers <- answer:
			case <-j.ctx.Done():
			}
		}
		f.Cancel(answer.ID)
	}
}

// Cancel drops a question, and stops its oracle.
func (f *Farm) Cancel(id uint64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if cancel := f.cancels[id]; cancel != nil {
		cancel()
		delete(f.cancels, id)
	}
}

// Answers delivers the answers.
func (f *Farm) Answers() <-chan proto.Answer { return f.answers }

// Slots returns the number of slots, or 0 for a kind that has no oracle.
func (f *Farm) Slots(kind string) int {
	if f.oracles[kind] == nil {
		return 0
	}
	return f.slots
}

// Traffic counts the questions and the bytes of their bodies.
func (f *Farm) Traffic() proto.Traffic {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.traffic
}

// Close stops the oracles and waits for them.
func (f *Farm) Close() {
	f.mu.Lock()
	f.stop()
	f.mu.Unlock()
	f.running.Wait()
}
