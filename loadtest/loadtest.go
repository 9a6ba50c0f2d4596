// Package loadtest measures a farm: it drives the real dispatcher, behind a real
// pool, with questions whose cost is simulated.
package loadtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"runtime/metrics"
	"slices"
	"time"

	"github.com/oraclefarm/oraclefarm/dispatch"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	maxOpen = 1 << 20
	// known is the number of vectors in the pool. Answers are not added to it,
	// so that the memory that is measured is the farm's.
	known = 1024
	// straggling is how long an answer may take beyond its cost. It allows for a
	// worker's death.
	straggling = 3 * proto.Lease * proto.Heartbeat
	// sampling is the time between two looks at the heap.
	sampling = 20 * time.Millisecond
)

// Case is one measurement. It ends at whichever of its two limits comes first.
type Case struct {
	// Cost is the simulated time of each question.
	Cost time.Duration
	// HitRate is the share of lookups that the pool answers, from 0 to 1.
	HitRate float64
	// Open is the number of questions kept unanswered. With 1 the latency is a
	// bare round trip. The default is enough to keep every slot busy.
	Open int
	// Lookups and Duration are the limits.
	Lookups  int
	Duration time.Duration
}

// Check reports whether a case can be run.
func (c Case) Check() error {
	switch {
	case c.Cost < 0 || c.Cost > maxCost:
		return fmt.Errorf("the cost must be from 0 to %v, not %v", maxCost, c.Cost)
	case !(c.HitRate >= 0 && c.HitRate <= 1):
		return fmt.Errorf("the hit rate must be from 0 to 1, not %v", c.HitRate)
	case c.Open < 0 || c.Open > maxOpen:
		return fmt.Errorf("the open questions must be from 0 to %d, not %d", maxOpen, c.Open)
	case c.Lookups <= 0 || c.Duration <= 0:
		return errors.New("the limits on count and time must both be positive")
	}
	return nil
}

// Result is what a case measured. Times are in seconds.
type Result struct {
	Slots         int     `json:"slots"`
	Open          int     `json:"open"`
	SimulatedCost float64 `json:"simulated_cost_seconds"`
	Lookups       int     `json:"lookups"`
	Hits          int     `json:"hits"`
	// Questions counts the answers from the farm.
	Questions int     `json:"questions"`
	Seconds   float64 `json:"seconds"`
	PerSecond float64 `json:"questions_per_second"`
	// Latency runs from Submit to the answer, so it includes the time queued.
	P50 float64 `json:"latency_p50_seconds"`
	P90 float64 `json:"latency_p90_seconds"`
	P99 float64 `json:"latency_p99_seconds"`
	// Utilisation is the time in the oracle over the time of all slots.
	Utilisation float64 `json:"utilisation"`
	Messages    int64   `json:"messages"`
	Bytes       int64   `json:"bytes"`
	Retries     int64   `json:"retries"`
	// HeapEarly and HeapLate are this process's largest live heap, in bytes, in
	// the first and the second half of the time.
	HeapEarly uint64 `json:"heap_early_bytes"`
	HeapLate  uint64 `json:"heap_late_bytes"`
}

// Run measures one case on a dispatcher that does nothing else, and whose
// workers serve Kind with Solve. An answer that is wrong, repeated or missing is
// an error.
func Run(ctx context.Context, farm *dispatch.Dispatcher, c Case) (Result, error) {
	if err := c.Check(); err != nil {
		return Result{}, err
	}
	slots := farm.Slots(Kind)
	if slots == 0 {
		return Result{}, fmt.Errorf("no worker takes questions of kind %s; start 'oraclefarm worker', or use local worker slots", Kind)
	}
	// Two batches' worth for each slot: one runs while the other travels.
	perSlot := min(max(int(4*time.Millisecond/max(c.Cost, 1)), 2), 512)
	c.Open = cmp.Or(c.Open, min(slots*perSlot, max(2*slots, 8192)))
	d := driver{
		Case: c, farm: farm, shelf: pool.New().Shelf(pool.Class{Kind: Kind}), sent: map[uint64]time.Time{},
		random: rand.New(rand.NewPCG(1, 1)),
		result: Result{Slots: slots, Open: c.Open, SimulatedCost: c.Cost.Seconds()},
	}
	for i := range known {
		d.shelf.Store(pool.Entry{Vector: pool.Vector{i}, Verdict: proto.Yes})
	}
	runtime.GC() // So that the heap of an earlier case is not counted.
	before, start := farm.Traffic(), time.Now()
	err := d.drive(ctx, start.Add(c.Duration))
	for id := range d.sent {
		farm.Cancel(id)
	}
	if err != nil {
		return Result{}, err
	}
	r, after := d.result, farm.Traffic()
	r.Seconds = time.Since(start).Seconds()
	r.PerSecond = float64(r.Questions) / r.Seconds
	r.P50, r.P90, r.P99 = d.latency.seconds(0.5), d.latency.seconds(0.9), d.latency.seconds(0.99)
	r.Utilisation = d.busy.Seconds() / (r.Seconds * float64(slots))
	r.Messages, r.Bytes, r.Retries = after.Messages-before.Messages, after.Bytes-before.Bytes, after.Retries-before.Retries
	d.sampleHeap()
	r.HeapEarly, r.HeapLate = slices.Max(d.heap[:(len(d.heap)+1)/2]), slices.Max(d.heap[len(d.heap)/2:])
	return r, nil
}

type driver struct {
	Case
	farm    *dispatch.Dispatcher
	shelf   *pool.Shelf
	random  *rand.Rand
	sent    map[uint64]time.Time
	latency histogram
	busy    time.Duration
	heap    []uint64
	result  Result
}

func (d *driver) drive(ctx context.Context, deadline time.Time) error {
	ticker := time.NewTicker(sampling)
	defer ticker.Stop()
	for {
		for len(d.sent) < d.Open && d.result.Lookups < d.Lookups && ctx.Err() == nil {
			// A deep queue must not outlast the time limit, so the questions that
			// are already open count against it.
			now := time.Now()
			if now.Add(d.Cost * time.Duration(len(d.sent)/d.result.Slots)).After(deadline) {
				break
			}
			if err := d.lookUp(now); err != nil {
				return err
			}
		}
		if len(d.sent) == 0 {
			return ctx.Err()
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case a := <-d.farm.Answers():
			if err := d.accept(a); err != nil {
				return err
			}
		case now := <-ticker.C:
			d.sampleHeap()
			if now.Sub(deadline) > d.Cost+straggling {
				return fmt.Errorf("%d questions were still open long after the time limit", len(d.sent))
			}
		}
	}
}

func (d *driver) lookUp(now time.Time) error {
	d.result.Lookups++
	key := known + d.result.Lookups
	if d.random.Float64() < d.HitRate {
		key = d.random.IntN(known)
	}
	if _, hit := d.shelf.Lookup(pool.Vector{key}); hit != pool.Miss {
		d.result.Hits++
		return nil
	}
	id := uint64(key)
	body, err := proto.Encode(id)
	if err != nil {
		return err
	}
	d.sent[id] = now
	d.farm.Submit(proto.Question{ID: id, Kind: Kind, Effort: proto.Effort(d.Cost.Microseconds()), Body: body}, 0)
	return nil
}

func (d *driver) accept(a proto.Answer) error {
	sent, open := d.sent[a.ID]
	switch {
	case !open:
		return fmt.Errorf("question %d was answered twice, or never asked", a.ID)
	case a.Error != "":
		return fmt.Errorf("question %d failed: %s", a.ID, a.Error)
	case len(a.Witness) != 1 || !slices.Equal(a.Witness[0], []float64{float64(a.ID)}):
		return fmt.Errorf("question %d got another question's answer", a.ID)
	}
	delete(d.sent, a.ID)
	d.result.Questions++
	d.latency.add(time.Since(sent))
	d.busy += time.Duration(a.Work) * time.Microsecond
	return nil
}

func (d *driver) sampleHeap() {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	d.heap = append(d.heap, sample[0].Value.Uint64())
}
