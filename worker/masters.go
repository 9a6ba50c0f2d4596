package worker

import (
	"github.com/nats-io/nats.go"

	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// remembered is the number of silent heartbeats after which a master is
	// forgotten.
	remembered = 12 * proto.Lease
	// benefitOfDoubt is the number of heartbeats allowed to a master that is
	// known only by a batch, which it may have left behind long ago.
	benefitOfDoubt = 2
	// maxCancelled bounds one generation of a master's cancelled questions.
	maxCancelled = 1 << 15
)

// master is what a worker knows of one. The worker's mutex guards it.
type master struct {
	// missed counts the worker's own heartbeats since it last heard from the
	// master. Unlike a clock, it stands still while the worker is frozen.
	missed int
	heard  bool
	kinds  []string
	// A Cancel can overtake its batch, so the last two generations of them are
	// kept. To forget one wastes a slot until the next heartbeat, no more.
	cancelled, older map[uint64]struct{}
}

func (m *master) dead() bool { return m.missed > proto.Lease }

func (m *master) wants(id uint64) bool {
	_, lately := m.cancelled[id]
	_, earlier := m.older[id]
	return !lately && !earlier && !m.dead()
}

func (m *master) cancel(id uint64) {
	if m.cancelled == nil || len(m.cancelled) >= maxCancelled {
		m.older, m.cancelled = m.cancelled, map[uint64]struct{}{}
	}
	m.cancelled[id] = struct{}{}
}

// masterOf finds or adds a master. The caller holds the mutex.
func (w *worker) masterOf(id string) *master {
	m := w.masters[id]
	if m == nil {
		m = &master{missed: proto.Lease - benefitOfDoubt}
		w.masters[id] = m
	}
	return m
}

func (w *worker) onMaster(msg *nats.Msg) {
	beat, err := proto.Unmarshal[proto.MasterBeat](msg.Data)
	if err != nil {
		w.warnOnce("ignoring a master", err)
		return
	}
	w.mu.Lock()
	m := w.masterOf(beat.ID)
	joined := (!m.heard || m.dead()) && !beat.Leaving
	m.heard, m.missed, m.kinds = true, 0, m.kinds[:0]
	for _, queue := range beat.Queues {
		if w.Oracles[queue.Kind] == nil {
			continue
		}
		m.kinds = append(m.kinds, queue.Kind)
		if w.intake.sources[queue.Kind] == nil {
			w.intake.sources[queue.Kind] = &source{}
		}
		if w.intake.sources[queue.Kind].wanting() {
			signal(w.unready)
		}
	}
	if beat.Leaving {
		m.missed = proto.Lease + 1
		w.interruptUnwanted()
	}
	w.mu.Unlock()

	if beat.Leaving {
		w.Logger.Info("master left", "master", beat.Name)
	}
	if joined {
		w.Logger.Info("master joined", "master", beat.Name)
		signal(w.greet)
	}
}

func (w *worker) onCancel(msg *nats.Msg) {
	cancel, err := proto.Unmarshal[proto.Cancel](msg.Data)
	if err != nil {
		w.warnOnce("ignoring a cancellation", err)
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	m := w.masterOf(cancel.Master)
	for _, id := range cancel.IDs {
		m.cancel(id)
	}
	w.interruptUnwanted()
}

// ageMasters counts a heartbeat against every master.
func (w *worker) ageMasters() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for id, m := range w.masters {
		m.missed++
		if m.dead() {
			m.cancelled, m.older = nil, nil
		}
		if m.missed > remembered {
			delete(w.masters, id)
		}
	}
	w.interruptUnwanted()
}

// interruptUnwanted frees the slots whose answers nobody waits for. The caller
// holds the mutex.
func (w *worker) interruptUnwanted() {
	for j := range w.jobs {
		if j.running != 0 && !j.master.wants(j.running) {
			j.interrupt()
		}
	}
}
