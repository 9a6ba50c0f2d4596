package dispatch

import (
	"container/heap"
	"fmt"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/stderr"
	"github.com/oraclefarm/oraclefarm/proto"
)

// A question is sent again for one of three reasons, each with its own bound: it
// was lost, which is never its fault; its worker died; or its oracle failed.
const (
	// overdue is the number of heartbeats without news of a batch after which
	// the stream is asked whether it still has it.
	overdue = 2
	// attempts is the number of workers that a question may take down. The first
	// may be in a batch and the next ones are alone. The last is a trial, with
	// no other suspect in flight, so that a question that merely shared a
	// worker with the culprit is cleared.
	attempts = 4
	// An error stands once it has come enoughFailures times, from as many
	// workers or from all that there are. The stream cannot steer a question
	// away from a faulty worker, so it is sent until it meets another: at once
	// for quickFailures, then once a heartbeat, and maxFailures in all.
	enoughFailures = 3
	quickFailures  = 10
	maxFailures    = 40
	// hopelessFailures is the least number of errors, with no other answer, after
	// which an oracle counts as broken.
	hopelessFailures = 10
)

func (s *scheduler) requeue(q *question) {
	if q.strikes == attempts-1 {
		s.trials = append(s.trials, q)
	} else {
		heap.Push(&q.queue.waiting, q)
	}
}

// strike deals with a question whose worker fell silent.
func (s *scheduler) strike(q *question) {
	if q.strikes++; q.strikes == 1 {
		q.queue.suspects++
	}
	if q.strikes < attempts {
		s.retries++
		s.requeue(q)
		return
	}
	reason := fmt.Sprintf("%d workers in a row died or froze while they held this %s question, so it is not sent again; see their logs",
		attempts, q.queue.kind)
	s.logger.Error(reason, "question", q.id)
	s.answer(q, proto.Answer{Error: reason})
}

// overdue lists the batches of which there is no recent news.
func (s *scheduler) overdue() []uint64 {
	var numbers []uint64
	for _, f := range s.flights {
		if f.silent >= overdue {
			numbers = append(numbers, f.number)
		}
	}
	return numbers
}

// refused has a batch that the stream did not take looked for at the next
// heartbeat. Until then it keeps its place in the window, which so shrinks to
// what the stream has room for.
func (s *scheduler) refused(number uint64) {
	if f := s.flights[number]; f != nil {
		f.silent = overdue
	}
}

// audited takes in which of the overdue batches the stream holds. A worker
// replies before it acknowledges, so a batch that is neither there nor over was
// lost: on its way in, with the server, or as a reply. No question is to blame.
func (s *scheduler) audited(numbers []uint64, stored map[uint64]bool) {
	before := s.retries
	for _, number := range numbers {
		switch f := s.flights[number]; {
		case f == nil || f.silent < overdue:
		case stored[number]:
			f.silent = 0
		default:
			s.unload(f, nil, func(q *question) { s.retries++; s.requeue(q) })
		}
	}
	if s.retries > before {
		s.logger.Warn("questions or their answers were lost; asking again", "questions", s.retries-before)
	}
}

// nextTrial removes and returns the question whose last attempt may start now,
// if any. Among masters, the least id goes first.
func (s *scheduler) nextTrial() *question {
	next := slices.IndexFunc(s.trials, func(q *question) bool { return q.queue.slots > 0 })
	if next < 0 {
		return nil
	}
	for _, f := range s.flights {
		if q := f.questions[0]; q.flight == f && q.strikes > 0 {
			return nil
		}
	}
	for id, m := range s.rivals {
		if id < s.id && m.beat.Suspects > 0 {
			return nil
		}
	}
	q := s.trials[next]
	s.trials = slices.Delete(s.trials, next, next+1)
	return q
}

// suspects counts the struck questions that a worker could take.
func (s *scheduler) suspects() int {
	suspects := 0
	for _, k := range s.queues {
		if k.slots > 0 {
			suspects += k.suspects
		}
	}
	return suspects
}

// fail deals with a question whose answer is an error. If the worker is not
// named, any other would do no better. printed is the standard error of the
// oracle's program, if it has one.
func (s *scheduler) fail(q *question, worker string, a proto.Answer, printed string) {
	if k := q.queue; !k.proven {
		if k.failures++; k.failures == 1 {
			k.cause, k.failedOn = a.Error, map[string]bool{}
		}
		k.failedOn[worker] = true
	}
	if q.failures++; !slices.Contains(q.failedOn, worker) {
		q.failedOn = append(q.failedOn, worker)
	}
	untried := false
	for id, w := range s.workers {
		untried = untried || takes(w.beat, q.queue.kind) && !slices.Contains(q.failedOn, id)
	}
	hope := untried && worker != "" && len(q.failedOn) < enoughFailures
	if q.failures >= maxFailures || q.failures >= enoughFailures && !hope {
		s.answer(q, a)
		return
	}
	if !q.queue.failing && (q.queue.proven || q.queue.failures == 1) {
		q.queue.failing = true
		logger := s.logger.With("kind", q.queue.kind, "error", a.Error)
		if printed == "" {
			logger.Warn("an oracle failed; asking again")
		} else {
			logger.Warn("the oracle's program failed", stderr.Key, printed)
		}
	}
	s.retries++
	if q.failures < quickFailures {
		s.requeue(q)
	} else {
		s.resting = append(s.resting, q)
	}
}

// failure is [Dispatcher.Failure]. Questions in flight may yet bring a verdict, so
// the errors must be as many as they are.
func (s *scheduler) failure(kind string) (cause string, hopeless bool) {
	k := s.queues[kind]
	if k == nil || k.proven {
		return "", false
	}
	for id, w := range s.workers {
		if takes(w.beat, kind) && !k.failedOn[id] {
			return k.cause, false
		}
	}
	return k.cause, k.failures >= max(hopelessFailures, k.inFlight)
}
