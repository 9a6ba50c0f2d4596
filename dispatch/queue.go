package dispatch

import (
	"cmp"
	"container/heap"
	"math/bits"
	"time"

	"github.com/oraclefarm/oraclefarm/proto"
)

// A batch is sized by what its questions are expected to cost, as measured by
// the workers. Nothing waits to fill one: batches form only when questions are
// ready faster than slots are.
const (
	// leastBatch is about the cost of a round trip. Less work than this is not
	// worth splitting between slots.
	leastBatch = 100 * time.Microsecond
	// fullBatch is enough work to hide the cost of a round trip, and well under
	// what makes a worker hand the rest of a batch back.
	fullBatch = 2 * time.Millisecond
	// longQuestion is the cost beyond which a round trip no longer matters, and
	// holding a slot against other masters does.
	longQuestion = 20 * time.Millisecond
	// maxBatch bounds the questions of a batch.
	maxBatch = 512
	// askOverhead bounds the encoded size of a question apart from its body.
	askOverhead = 160
	// costMemory is the number of answers over which a cost is averaged.
	costMemory = 32
)

// question is an open question. It is in its queue's heap, in a flight, or
// among the scheduler's trials or resting questions.
type question struct {
	// ask.ID is the ticket, which replaces the master's id on the wire. A ticket
	// is never used twice, so a late answer cannot meet a reused id.
	ask      proto.Ask
	id       uint64
	priority float64
	queue    *queue
	index    int // in the heap, or -1
	flight   *flight
	// strikes counts the workers that fell silent while they held it.
	strikes int
	// failures counts its answers that were errors, and failedOn names the
	// workers that gave them.
	failures int
	failedOn []string
}

func (q *question) size() int { return len(q.ask.Body) + askOverhead }

// queue has the open questions of one kind.
type queue struct {
	kind    string
	waiting byPriority
	// flights counts batches, and the others count questions.
	flights, open, inFlight, suspects int
	// slots are those of the live workers, ceded the ones left to other masters,
	// and draining the ones that are finishing their last question.
	slots, ceded, draining int
	// unserved counts the heartbeats with questions but no worker.
	unserved int
	// failing says that an error has been logged since the last heartbeat.
	failing bool
	// proven is set by the first answer that is no error. Until then failures counts
	// the errors, failedOn has the workers that gave them, and cause is the first.
	proven   bool
	failures int
	failedOn map[string]bool
	cause    string
	// costs has a running mean for each power of two of effort.
	costs [65]cost
}

type cost struct {
	mean    time.Duration
	samples int
}

func (k *queue) costOf(q *question) *cost {
	return &k.costs[bits.Len64(uint64(q.ask.Effort))]
}

// observe notes how long a question took. Past a point the length changes no
// decision, and clipping it there lets the mean recover from an outlier.
func (k *queue) observe(q *question, micros uint64) {
	took := time.Duration(min(micros, uint64(2*longQuestion/time.Microsecond))) * time.Microsecond
	c := k.costOf(q)
	c.samples = min(c.samples+1, costMemory)
	c.mean += (took - c.mean) / time.Duration(c.samples)
}

// expected takes a question for long until its like has been measured.
func (k *queue) expected(q *question) time.Duration {
	if c := k.costOf(q); c.samples > 0 {
		return c.mean + time.Microsecond
	}
	return longQuestion
}

// room is the number of batches that may still be sent. Short work gets a
// second batch for each slot, so that a slot never waits for the master. Long
// work stays here, where a better question can still overtake it.
func (k *queue) room() int {
	if k.slots == 0 || len(k.waiting) == 0 {
		return 0
	}
	window := 2 * k.slots
	if k.expected(k.waiting[0]) >= longQuestion {
		window = k.slots + k.slots/8
		if k.ceded > 0 {
			window = max(k.slots-k.ceded, 1)
		}
	}
	return window + k.draining - k.flights
}

// take removes the next batch: an even share of what waits, if that is between
// the least and the most work for one. A suspect travels alone.
func (k *queue) take(room, maxBytes int) []*question {
	share := (len(k.waiting) + room - 1) / room
	first := heap.Pop(&k.waiting).(*question)
	batch := []*question{first}
	work, size := k.expected(first), first.size()
	for len(k.waiting) > 0 && len(batch) < maxBatch && (len(batch) < share || work < leastBatch) {
		next := k.waiting[0]
		work, size = work+k.expected(next), size+next.size()
		if work > fullBatch || size > maxBytes || first.strikes+next.strikes > 0 {
			break
		}
		batch = append(batch, heap.Pop(&k.waiting).(*question))
	}
	return batch
}

// byPriority is a heap: the highest priority first, and then the oldest.
type byPriority []*question

func (h byPriority) Len() int { return len(h) }

func (h byPriority) Less(i, j int) bool {
	if order := cmp.Compare(h[i].priority, h[j].priority); order != 0 {
		return order > 0
	}
	return h[i].ask.ID < h[j].ask.ID
}

func (h byPriority) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *byPriority) Push(x any) {
	q := x.(*question)
	q.index = len(*h)
	*h = append(*h, q)
}

func (h *byPriority) Pop() any {
	last := len(*h) - 1
	q := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	q.index = -1
	return q
}
