package pattern

// A search as a job for the farm. Its shared part is the knapsack as it was at some
// time, and its body has the no-goods that have come since. A worker keeps the
// knapsacks that it has built, so it may know more no-goods than a job brings: they are
// the same master's, and as true.

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/oraclefarm/oraclefarm/internal/recent"
	"github.com/oraclefarm/oraclefarm/proto"
)

// Kind names the jobs of [Serve].
const Kind = "pricing"

const (
	// mostNews is the number of no-goods in a body at which the shared part is renewed.
	mostNews = 1000
	// MostItems bounds the items of a knapsack, and mostRows its capacities on a worker.
	MostItems, mostRows = 4000, 1000
)

type sharedPart struct {
	// Owner keeps apart the knapsacks that are alike so far.
	Owner      string      `msgpack:"owner"`
	Items      int         `msgpack:"items"`
	Capacities [][]float64 `msgpack:"capacities"`
	// Covers has for each item the set of those that it covers, or is empty.
	Covers  []set     `msgpack:"covers"`
	NoGoods []Pattern `msgpack:"no_goods"`
}

type body struct {
	NoGoods   []Pattern `msgpack:"no_goods"`
	Profit    []float64 `msgpack:"profit"`
	Limit     []int     `msgpack:"limit"`
	Threshold float64   `msgpack:"threshold"`
	Leads     int       `msgpack:"leads"`
	Pairs     []Pair    `msgpack:"pairs"`
	Part      int       `msgpack:"part"`
	Parts     int       `msgpack:"parts"`
}

type reply struct {
	Patterns []Pattern `msgpack:"patterns"`
	Bound    float64   `msgpack:"bound"`
	Complete bool      `msgpack:"complete"`
	TooLong  bool      `msgpack:"too_long"`
}

// snapshot is a shared part, with the length of the history that it holds.
type snapshot struct {
	*proto.Blob
	known int
}

// Job returns a query for the best patterns, with no Status or Capacity, as a job.
func (k *Knapsack) Job(q Query) (proto.Question, error) {
	if k.shared.Blob == nil || len(k.history)-k.shared.known > mostNews {
		shared := sharedPart{Owner: rand.Text(), Items: k.items, Covers: k.order.below, NoGoods: k.history}
		for _, r := range k.rows {
			shared.Capacities = append(shared.Capacities, r.weight)
		}
		data, err := proto.Encode(shared)
		if err != nil {
			return proto.Question{}, err
		}
		k.shared = snapshot{proto.NewBlob(data), len(k.history)}
	}
	raw, err := proto.Encode(body{k.history[k.shared.known:], q.Profit, q.Limit, q.Threshold, q.Leads, q.Pairs, q.Part, q.Parts})
	return proto.Question{Kind: Kind, Effort: proto.Effort(q.Work), Body: raw, Shared: k.shared.Blob}, err
}

// Read returns the result in the answer to a job.
func (k *Knapsack) Read(answer proto.Answer) (Result, error) {
	if answer.Error != "" {
		return Result{}, errors.New(answer.Error)
	}
	r, err := proto.Decode[reply](answer.Data)
	if err != nil || !valid(r.Patterns, k.items) || !(r.Bound >= 0) {
		return Result{}, errors.Join(errors.New("a worker's patterns or bound make no sense"), err)
	}
	result := Result{Bound: r.Bound, Complete: r.Complete, TooLong: r.TooLong}
	for _, p := range r.Patterns {
		result.Leads = append(result.Leads, Lead{Pattern: p})
	}
	return result, nil
}

func valid(patterns []Pattern, items int) bool {
	return !slices.ContainsFunc(patterns, func(p Pattern) bool {
		last := -1
		for _, t := range p {
			if t.Item <= last || t.Item >= items || t.Count < 1 || t.Count > Longest {
				return true
			}
			last = t.Item
		}
		return last < 0
	})
}

// stock has a shared part, and the knapsacks built from it that no job is using.
type stock struct {
	sharedPart
	order Order
	mu    sync.Mutex
	free  []*Knapsack
}

var stocks recent.Cache[*stock]

func newStock(raw proto.Raw) (*stock, error) {
	shared, err := proto.Decode[sharedPart](raw)
	if err != nil {
		return nil, err
	}
	items := shared.Items
	badRow := func(weights []float64) bool {
		return len(weights) != items || slices.ContainsFunc(weights, func(w float64) bool { return !(w >= 0) })
	}
	if items < 1 || items > MostItems || len(shared.Capacities) > mostRows || slices.ContainsFunc(shared.Capacities, badRow) ||
		!valid(shared.NoGoods, items) || len(shared.Covers) != 0 && len(shared.Covers) != items ||
		slices.ContainsFunc(shared.Covers, func(covered set) bool { return len(covered) != len(newSet(items)) }) {
		return nil, errors.New("the items, capacities or no-goods are out of range")
	}
	s := &stock{sharedPart: shared}
	if len(shared.Covers) > 0 {
		s.order = NewOrder(items, func(big, small int) bool { return shared.Covers[big].has(small) })
	}
	return s, nil
}

func (s *stock) take() (k *Knapsack) {
	s.mu.Lock()
	if last := len(s.free) - 1; last >= 0 {
		k, s.free = s.free[last], s.free[:last]
	}
	s.mu.Unlock()
	if k == nil {
		k = NewKnapsack(s.Items, s.Capacities, s.order)
		for _, p := range s.NoGoods {
			k.Exclude(p)
		}
		k.shared.known = len(k.history)
	}
	return k
}

func (s *stock) giveBack(k *Knapsack) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.free = append(s.free, k)
}

func (b *body) valid(items int) bool {
	finite := func(v float64) bool { return math.Abs(v) < 1e100 }
	return valid(b.NoGoods, items) && len(b.Profit) == items && len(b.Limit) == items && slices.Min(b.Limit) >= 0 &&
		finite(b.Threshold) && finite(slices.Max(b.Profit)) && finite(slices.Min(b.Profit)) && b.Leads >= 1 &&
		b.Part >= 0 && b.Part < max(b.Parts, 1) &&
		!slices.ContainsFunc(b.Pairs, func(p Pair) bool { return p.First < 0 || p.First >= p.Second || p.Second >= items })
}

// Serve does a job. It is a worker's oracle for [Kind].
func Serve(ctx context.Context, q proto.Question) (proto.Answer, error) {
	s, err := stocks.Get(q.Shared, newStock)
	if err != nil {
		return proto.Answer{}, fmt.Errorf("pricing knapsack: %w", err)
	}
	b, err := proto.Decode[body](q.Body)
	if err != nil || !b.valid(s.Items) {
		return proto.Answer{}, errors.Join(errors.New("a pricing job is out of range"), err)
	}
	k := s.take()
	for _, p := range b.NoGoods[min(len(k.history)-k.shared.known, len(b.NoGoods)):] {
		k.Exclude(p)
	}
	result := k.Search(ctx, Query{
		Profit: b.Profit, Limit: b.Limit, Threshold: b.Threshold, Leads: b.Leads, Pairs: b.Pairs,
		Part: b.Part, Parts: b.Parts, Work: int(min(q.Effort, 1<<40)),
	})
	r, work := reply{Bound: result.Bound, Complete: result.Complete, TooLong: result.TooLong}, proto.Effort(k.Spent()+1)
	s.giveBack(k)
	for _, lead := range result.Leads {
		r.Patterns = append(r.Patterns, lead.Pattern)
	}
	data, err := proto.Encode(r)
	return proto.Answer{ID: q.ID, Data: data, Work: work}, errors.Join(err, ctx.Err())
}
