// Package desk is the one way from a search to an oracle: a lookup in the pool,
// and on a miss a question to the farm. It joins equal questions in flight,
// splits hard ones over idle worker slots, checks witnesses, stores verdicts and
// keeps the counters. Jobs that are no questions go out through it too.
//
// A Desk belongs to one goroutine. Replies are delivered on it, from within
// Ask, Poll and Wait, and may ask further questions.
package desk

import (
	"cmp"
	"encoding/binary"
	"math"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// FirstEffort is what a question gets unless it asks for more.
	FirstEffort proto.Effort = 20_000
	// Growth is the factor on the effort of a question that came back undecided.
	// Unless it is split it starts afresh, and at most a fifth is spent twice.
	Growth = 6
	// Patience is the effort beyond which a question counts as long: a search
	// should look for other work rather than wait for it.
	Patience proto.Effort = 1_000_000

	maxEffort proto.Effort = math.MaxInt64 / Growth / Growth
)

// Farm runs questions. Package master has the contract.
type Farm interface {
	Submit(q proto.Question, priority float64)
	Cancel(id uint64)
	Answers() <-chan proto.Answer
	Slots(kind string) int
}

// Request is a lookup.
type Request struct {
	// Shelf is the subproblem's class, from [Desk.Shelf].
	Shelf *Shelf
	// Vector must not be changed afterwards.
	Vector pool.Vector
	// Effort is the least to spend. It is raised to FirstEffort, and to Growth
	// times any effort at which the question came back undecided.
	Effort proto.Effort
	// Priority orders the farm's queue, higher first.
	Priority float64
	// Question builds the Body, and any Shared part, on a miss.
	Question func() (proto.Question, error)
	// Check vets the witness of an entry, which may be for another vector of the
	// shelf, and returns its value. It sees every answer with a witness or a
	// verdict, and every entry of a pool file before its first use. The entry's
	// Value is the oracle's bound.
	Check func(pool.Entry) (float64, error)
	// Infer, if set, may name an entry that settles the request although the
	// shelf has none for this vector. That counts as a dominance hit.
	Infer func() *pool.Entry
	// Splits says that workers may offer the question's [proto.SplitKind].
	Splits bool
	// Batch, if not 0, is the number of lookups that the request stands for. They
	// could be asked one by one, so it fails when no worker offers its kind.
	Batch int
}

func (r *Request) lookups() int64 { return int64(max(1, r.Batch)) }

// Reply is the outcome of a Request.
type Reply struct {
	// Entry is for the vector that was asked or, after a dominance hit, for the
	// one that settles it. If it is Undecided, it may still have a checked
	// Witness with its Value. A No on a monotone shelf is for the oracle's conflict,
	// if it gave one. A Yes on a valued shelf is for the very vector that was asked,
	// unless it comes from Infer.
	pool.Entry
	// Bound is the oracle's lower bound, if it minimises.
	Bound float64
	// Effort is what the question was given; 0 after a hit in the pool.
	Effort proto.Effort
	// Failed says that asking again is of no use. The reason has been logged.
	Failed bool
}

// Shelf is the pool's shelf of one class, with the questions in flight on it.
type Shelf struct {
	*pool.Shelf
	// Explains says that the oracle has named a conflict, so that asking about the
	// parts of a refuted vector is unlikely to pay.
	Explains bool

	// heard has the answers that a new one must agree with. It is Shelf itself,
	// except in the plain mode.
	heard    *pool.Shelf
	describe func(pool.Vector) string
	class    pool.Class
	flights  map[string]*flight
	tried    map[string]proto.Effort // the most effort that left a vector undecided
	failed   map[string]bool
	splits   map[string]*split
	vetted   map[string]bool // vectors whose stored witness passed Check in this run
	latest   latest
}

// Desk connects one run to a pool and a farm.
type Desk struct {
	post
	pool    *pool.Pool
	shelves map[*pool.Shelf]*Shelf
	// digested has the shelves of digests, by kind.
	digested map[string]*Shelf
	// short counts the flights within Patience.
	short int
	// splitting has the questions that want more jobs.
	splitting []*split
	reported  map[string]bool
	// valued says that some oracle has given a value.
	valued bool
}

// New returns a desk. In the plain mode it never reads or writes the pool.
func New(r *run.Run, p *pool.Pool, farm Farm) *Desk {
	if r.Mode == run.Plain {
		p = pool.New()
	}
	return &Desk{
		post: post{run: r, farm: farm, inbox: farm.Answers(), parcels: map[uint64]*parcel{}, early: map[uint64]proto.Answer{}},
		pool: p, shelves: map[*pool.Shelf]*Shelf{}, digested: map[string]*Shelf{}, reported: map[string]bool{},
	}
}

func (d *Desk) pooled() bool { return d.run.Mode != run.Plain }

// Shelf returns the shelf of a class. Equal classes share one.
func (d *Desk) Shelf(class pool.Class) *Shelf {
	stored := d.pool.Shelf(class)
	if d.shelves[stored] == nil {
		d.shelves[stored] = &Shelf{
			Shelf: stored, class: class, flights: map[string]*flight{},
			tried: map[string]proto.Effort{}, failed: map[string]bool{}, vetted: map[string]bool{}, splits: map[string]*split{},
		}
	}
	return d.shelves[stored]
}

func keyOf(v pool.Vector) string {
	key := make([]byte, 0, 64)
	for g, count := range v {
		if count != 0 {
			key = binary.AppendVarint(binary.AppendUvarint(key, uint64(g)), int64(count))
		}
	}
	return string(key)
}

// Tried returns the most effort that has left a vector undecided, or 0.
func (s *Shelf) Tried(v pool.Vector) proto.Effort { return s.tried[keyOf(v)] }

// Ask calls done once with the reply, unless the ticket is cancelled first.
// After a hit it has done so by the time it returns, and the ticket is nil.
func (d *Desk) Ask(req Request, done func(Reply)) *Ticket {
	shelf, key := req.Shelf, keyOf(req.Vector)
	if reply, hit := d.Peek(req); hit {
		done(reply)
		return nil
	}
	if shelf.failed[key] {
		done(Reply{Entry: pool.Entry{Vector: req.Vector}, Failed: true})
		return nil
	}
	f := shelf.flights[key]
	if f != nil {
		d.run.Joined.Add(req.lookups())
	} else {
		d.run.Misses.Add(req.lookups())
		if f = d.launch(req, key); f == nil {
			done(Reply{Entry: pool.Entry{Vector: req.Vector}, Failed: true})
			return nil
		}
	}
	return f.claim(d, done)
}

// Peek is the first half of Ask: it returns a hit, and neither asks nor counts
// anything on a miss.
func (d *Desk) Peek(req Request) (Reply, bool) {
	if !d.pooled() {
		return Reply{}, false
	}
	for {
		entry, hit := req.Shelf.Lookup(req.Vector)
		inferred := false
		if hit == pool.Miss && req.Infer != nil {
			entry, hit, inferred = req.Infer(), pool.Dominance, true
		}
		switch {
		case entry == nil || hit == pool.Miss:
			return Reply{}, false
		case !d.Vet(req, entry):
			continue
		case hit == pool.Exact:
			d.run.HitsExact.Add(req.lookups())
		default:
			d.run.HitsDominance.Add(1)
			if req.Shelf.class.Valued && entry.Verdict == proto.Yes && !inferred {
				entry = cutDown(entry, req.Vector)
			}
		}
		return Reply{Entry: *entry, Bound: entry.Value}, true
	}
}

// Vet reports whether a stored entry passes the request's Check, and drops it
// from the shelf if not. Whoever reads a shelf directly must vet a witness
// before relying on it, since it may come from a file.
func (d *Desk) Vet(req Request, entry *pool.Entry) bool {
	key := keyOf(entry.Vector)
	if req.Shelf.vetted[key] {
		return true
	}
	if _, err := req.Check(*entry); err != nil {
		d.run.Log.Warn("dropped an entry of the pool whose witness is false", "kind", req.Shelf.class.Kind, "reason", err)
		req.Shelf.Forget(entry.Vector)
		return false
	}
	req.Shelf.vetted[key] = true
	return true
}

// Learn stores a verdict that the master has checked or proved by itself.
func (d *Desk) Learn(shelf *Shelf, entry pool.Entry) {
	if _, hit := shelf.Lookup(entry.Vector); d.pooled() && (hit == pool.Miss || hit == pool.Dominance && shelf.class.Valued) {
		shelf.Store(entry)
		shelf.vetted[keyOf(entry.Vector)] = true
	}
}

// Hungry reports whether the farm could use another short question of a kind.
// One question waiting behind each that runs keeps a slot from going idle.
func (d *Desk) Hungry(kind string) bool { return d.short < 2*d.Slots(kind) }

// Err returns the first error in building a question, or the contradiction that
// has voided the run.
func (d *Desk) Err() error { return cmp.Or(d.run.Voided(), d.err) }

// warnOnce logs a trouble, unless it or many others have been logged before.
func (d *Desk) warnOnce(what, kind string, err error) {
	if reason := err.Error(); !d.reported[reason] && len(d.reported) < maxReported {
		d.reported[reason] = true
		d.run.Log.Warn(what, "kind", kind, "reason", reason)
	}
}
