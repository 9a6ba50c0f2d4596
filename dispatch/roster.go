package dispatch

import (
	"cmp"
	"slices"

	"github.com/oraclefarm/oraclefarm/proto"
)

// member is a worker or another master, as of its last heartbeat.
type member[Beat any] struct {
	beat Beat
	// missed counts this master's own heartbeats since. Unlike a clock, it
	// stands still while this master is suspended or cut off.
	missed int
}

func (s *scheduler) onWorker(beat proto.WorkerBeat) {
	for _, running := range beat.Running {
		if running.Master != s.id {
			continue
		}
		if q := s.byTicket[running.ID]; q == nil {
			s.cancels = append(s.cancels, running.ID)
		} else if q.flight != nil {
			q.flight.silent, q.flight.untaken = 0, 0
		}
	}
	known := s.workers[beat.ID] != nil
	changed := known && !slices.Equal(s.workers[beat.ID].beat.Kinds, beat.Kinds)
	if changed {
		for _, kind := range s.workers[beat.ID].beat.Kinds {
			if s.queues[kind] != nil && !slices.Contains(beat.Kinds, kind) {
				s.logger.Warn("the NATS server refuses a worker this kind of question; see the worker's log", "worker", beat.Name, "kind", kind)
			}
		}
	}
	if beat.Leaving {
		delete(s.workers, beat.ID)
		s.logger.Debug("worker left", "worker", beat.Name)
	} else {
		s.workers[beat.ID] = &member[proto.WorkerBeat]{beat: beat}
	}
	if !known || changed || beat.Draining || beat.Leaving {
		s.recount()
	}
	s.beatDue = s.beatDue || !known && !beat.Leaving
}

func (s *scheduler) onMaster(beat proto.MasterBeat) {
	if beat.ID == s.id {
		return
	}
	known := s.rivals[beat.ID] != nil
	if beat.Leaving {
		delete(s.rivals, beat.ID)
	} else {
		s.rivals[beat.ID] = &member[proto.MasterBeat]{beat: beat}
	}
	s.recount()
	s.beatDue = s.beatDue || !known && !beat.Leaving
}

// tick counts one heartbeat against everything that should be heard from.
func (s *scheduler) tick() {
	for id, w := range s.workers {
		if w.missed++; w.missed > proto.Lease {
			delete(s.workers, id)
			s.logger.Warn("a worker fell silent; its questions go to the others", "worker", w.beat.Name)
		}
	}
	for id, m := range s.rivals {
		if m.missed++; m.missed > proto.Lease {
			delete(s.rivals, id)
		}
	}
	s.ageFlights()
	for _, q := range s.resting {
		s.requeue(q)
	}
	s.resting, s.beatDue = nil, true
	s.recount()
	for _, k := range s.queues {
		k.failing = false
		if k.slots > 0 || k.open == 0 {
			continue
		}
		if k.unserved++; k.unserved == 1 {
			s.logger.Warn("no worker takes this kind of question; waiting for one to join", "kind", k.kind)
		}
	}
}

// ageFlights also reports what no fault of a worker or an election explains:
// a batch that has waited for two leases beside an idle worker.
func (s *scheduler) ageFlights() {
	neglected := map[string]bool{}
	for _, f := range s.flights {
		f.silent++
		if f.untaken++; f.untaken == 2*proto.Lease {
			neglected[f.queue.kind] = true
		}
	}
	for kind := range neglected {
		for _, w := range s.workers {
			if w.beat.Busy == 0 && takes(w.beat, kind) {
				s.logger.Warn("questions do not reach an idle worker; see its log", "worker", w.beat.Name, "kind", kind)
				break
			}
		}
	}
}

// recount works out the slots of each queue from the roster.
func (s *scheduler) recount() {
	for _, k := range s.queues {
		k.slots, k.draining = s.slots(k.kind), 0
		competing := map[string]bool{}
		for _, w := range s.workers {
			if !slices.Contains(w.beat.Kinds, k.kind) {
				continue
			}
			if w.beat.Draining {
				k.draining += w.beat.Busy
			}
			for _, kind := range w.beat.Kinds {
				competing[kind] = true
			}
		}
		k.ceded = s.cede(k.slots, competing)
		if k.slots > 0 && k.unserved > 0 {
			k.unserved = 0
			s.logger.Info("a worker has joined; going on", "kind", k.kind)
		}
	}
}

// cede is the number of slots to leave to the masters that ask questions of the
// competing kinds: to each what it can use, at least one and at most an equal
// share. The stream serves masters in turn, but without this one with long
// questions would end up holding every slot.
func (s *scheduler) cede(slots int, competing map[string]bool) int {
	var demands []int
	for _, m := range s.rivals {
		demand := 0
		for _, queue := range m.beat.Queues {
			if competing[queue.Kind] {
				demand += max(min(queue.Waiting+queue.InFlight, slots), 1)
			}
		}
		if demand > 0 {
			demands = append(demands, demand)
		}
	}
	ceded := 0
	for _, demand := range demands {
		ceded += min(demand, max(slots/(len(demands)+1), 1))
	}
	return ceded
}

func (s *scheduler) slots(kind string) int {
	slots := 0
	for _, w := range s.workers {
		if takes(w.beat, kind) {
			slots += w.beat.Slots
		}
	}
	return slots
}

func takes(w proto.WorkerBeat, kind string) bool {
	return !w.Draining && slices.Contains(w.Kinds, kind)
}

// depths describes the queues, in order of kind.
func (s *scheduler) depths() []proto.Queue {
	var queues []proto.Queue
	for _, k := range s.queues {
		queues = append(queues, proto.Queue{Kind: k.kind, Waiting: k.open - k.inFlight, InFlight: k.inFlight})
	}
	slices.SortFunc(queues, func(a, b proto.Queue) int { return cmp.Compare(a.Kind, b.Kind) })
	return queues
}
