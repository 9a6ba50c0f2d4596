package cover

// Exact pricing, which also bounds a node. It has three sources: the node's list of
// patterns, the problem's own exact search, or a knapsack under the no-goods.

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/proto"
)

// firstPricingWork is the effort of a search for patterns, until one ends without
// having found or proved anything.
const firstPricingWork proto.Effort = 4_000

// glance is the effort of a search of the knapsack that is not worth a message. Tests
// lower it.
var glance = 1000

const (
	// glancesInARow is how many rounds of pricing may do with that.
	glancesInARow = 4
	// mostParts bounds the jobs into which a longer one is divided.
	mostParts = 8
)

// priced is the outcome of pricing one slot.
type priced struct {
	columns []*column
	// bound is at least the profit of every pattern that fits.
	bound float64
	// complete says that the effort sufficed.
	complete, tooLong bool
}

// price searches every slot for patterns that lower the outer LP, and reports whether
// it may fall further.
func (t *task) price(n *node, aim aim, left proto.Effort) (falling bool) {
	p := t.outer()
	prices := p.prices
	profits := t.thresholds(n, prices, p.target(aim))
	results := make([]priced, len(t.slots))
	queries := make([]pattern.Query, len(t.slots))
	var jobs batch
	for i, s := range t.slots {
		q := pattern.Query{
			Profit: s.profits(prices.item), Limit: p.limits[i], Threshold: profits[i], Pairs: n.pairs,
			Leads: 4 + len(t.types)/2 + p.resting, Work: int(min(t.pricingWork, max(left, firstPricingWork))),
		}
		switch {
		case n.copies[i] == 0:
			results[i] = priced{bound: profits[i], complete: true}
		case n.listed != nil:
			results[i] = t.inspect(n.listed[i], q)
		case t.space.Makespan:
			q.Leads = 4 + 2*len(t.types)/len(t.slots)
			t.priceOnFarm(&jobs, s, q, &results[i])
		default:
			queries[i], q.Work = q, glance
			results[i] = t.priceKnapsack(s, q)
		}
	}
	t.deepen(&jobs, queries, results)
	if !t.await(&jobs) {
		return false
	}
	var columns []*column
	complete := true
	for i, result := range results {
		profits[i], complete, columns = result.bound, complete && result.complete, append(columns, result.columns...)
	}
	before := t.floor(n)
	t.record(n, prices.item, profits)
	switch {
	case t.pruned(n):
		return false
	case p.add(columns) || slices.ContainsFunc(columns, func(c *column) bool { return c.verdict == proto.No }):
		return true
	case !n.decision && t.floor(n) > before+t.step()/2 && !p.suffices(aim):
		return true
	case slices.ContainsFunc(results, func(r priced) bool { return r.tooLong }):
		t.tree.abandoned = true
		return false
	case p.resting > 0:
		return false
	case !complete && !n.dive:
		t.pricingWork = max(t.pricingWork, min(2*t.pricingWork, left))
		// Patterns too long to list leave every search incomplete, however short.
		t.spend(firstPricingWork)
		return true
	}
	return complete && p.missing > negligible && p.raisePenalty()
}

// deepen starts the full searches of the knapsacks that a glance has not finished, in as
// many parts as there are idle worker slots for. While glances find patterns, it does so
// only now and then, for the sake of the bound.
func (t *task) deepen(jobs *batch, queries []pattern.Query, results []priced) {
	var open []int
	found := false
	for i, result := range results {
		if queries[i].Profit != nil && !result.complete {
			open = append(open, i)
		}
		found = found || slices.ContainsFunc(result.columns, t.outer().lacks)
	}
	if t.glances++; len(open) == 0 || found && t.glances < glancesInARow && !t.idle() {
		return
	}
	t.glances = 0
	parts := min(max(t.room()/len(open), 1), mostParts)
	for _, i := range open {
		s, q, glanced := t.slots[i], queries[i], results[i]
		results[i].bound, results[i].complete = 0, true
		take := func(found priced) {
			r := &results[i]
			r.columns, r.bound = append(r.columns, found.columns...), min(max(r.bound, found.bound), glanced.bound)
			r.complete, r.tooLong = r.complete && found.complete, r.tooLong || found.tooLong
		}
		// A job has the no-goods, but not the values.
		if !t.space.Desk.Offers(pattern.Kind) || s.paid {
			take(t.priceKnapsack(s, q))
			continue
		}
		q.Parts, q.Leads, q.Work = parts, 1+q.Leads/parts, max(q.Work/parts, int(firstPricingWork/2))
		for q.Part = range parts {
			t.sendKnapsack(jobs, s, q, take)
		}
	}
}

func (t *task) sendKnapsack(jobs *batch, s *slot, q pattern.Query, done func(priced)) {
	knapsack := s.knapsack
	question, err := knapsack.Job(q)
	if err != nil {
		done(t.priceKnapsack(s, q))
		return
	}
	jobs.open++
	job := desk.Job{Question: question, Priority: needed, Run: pattern.Serve}
	jobs.tickets = append(jobs.tickets, t.space.Desk.Start(t.ctx, job, func(answer proto.Answer) {
		jobs.open--
		result, err := knapsack.Read(answer)
		if t.charge(min(max(answer.Work, 0), 2*question.Effort) + jobWork); err != nil {
			result = t.searchKnapsack(s, q)
		}
		done(t.columnsFrom(s, result))
	}))
}

func (t *task) priceKnapsack(s *slot, q pattern.Query) priced {
	return t.columnsFrom(s, t.searchKnapsack(s, q))
}

func (e *engine) columnsFrom(s *slot, result pattern.Result) priced {
	found := priced{bound: result.Bound, complete: result.Complete, tooLong: result.TooLong}
	for _, lead := range result.Leads {
		found.columns = append(found.columns, e.enlist(s, lead.Pattern))
	}
	return found
}

func (e *engine) searchKnapsack(s *slot, q pattern.Query) pattern.Result {
	result := s.knapsack.Search(e.ctx, q)
	e.spend(proto.Effort(10 + s.knapsack.Spent()))
	return result
}

// inspect prices a list.
func (e *engine) inspect(list []*column, q pattern.Query) priced {
	type offer struct {
		*column
		profit float64
	}
	var offers []offer
	keepBest := func(most int) {
		slices.SortStableFunc(offers, func(a, b offer) int { return cmp.Compare(b.profit, a.profit) })
		offers = offers[:min(len(offers), most)]
	}
	found, most := priced{complete: true}, 2+2*len(e.types)/len(e.slots)
	for _, c := range list {
		profit := c.pattern.Sum(q.Profit)
		if found.bound = max(found.bound, profit); profit <= q.Threshold {
			continue
		}
		if offers = append(offers, offer{c, profit}); len(offers) == 4*most {
			keepBest(most)
			q.Threshold = offers[most-1].profit
		}
	}
	keepBest(most)
	for _, o := range offers {
		found.columns = append(found.columns, o.column)
	}
	e.spend(proto.Effort(1 + len(list)/50))
	return found
}

// priceOnFarm starts the problem's exact search, for the best patterns or for a list.
func (t *task) priceOnFarm(jobs *batch, s *slot, q pattern.Query, result *priced) {
	every := q.Listing != pattern.Best
	t.search(jobs, s, q, nil, func(found proto.Found) {
		*result = priced{bound: math.Inf(1), complete: found.Complete}
		if found.Bounded {
			result.bound = found.Bound
			result.complete = result.complete || !every && (len(found.Loads) > 0 || found.Bound <= max(q.Threshold, 0))
		}
		for _, load := range found.Loads {
			c := t.columnOf(s, load)
			if !every {
				c = t.columns.add(c)
			}
			result.columns = append(result.columns, c)
		}
		t.charge(proto.Effort(len(found.Loads)))
	})
}

// batch is some jobs that a task waits for together.
type batch struct {
	tickets []*desk.Ticket
	open    int
}

// search starts the problem's own search for a query.
func (t *task) search(jobs *batch, s *slot, q pattern.Query, state []byte, done func(proto.Found)) {
	profit, limit := t.spread(q.Profit, q.Limit)
	t.searches++
	job := proto.Search{Seed: t.run.Seed<<32 + t.searches, State: state, Price: &proto.Price{
		Profit: profit, Limit: limit, Threshold: q.Threshold, Most: q.Leads, Span: t.maxSpan, Every: q.Listing != pattern.Best,
	}}
	jobs.open++
	jobs.tickets = append(jobs.tickets, s.Price(t.ctx, job, proto.Effort(q.Work), needed, func(found proto.Found, work proto.Effort) {
		jobs.open--
		t.charge(min(work, 2*proto.Effort(q.Work)) + jobWork)
		done(found)
	}))
}

// await reports false, having cancelled a batch, if the search is over before it.
func (t *task) await(jobs *batch) bool {
	if t.waitFor(func() bool { return jobs.open == 0 }) {
		return true
	}
	for _, ticket := range jobs.tickets {
		ticket.Cancel()
	}
	return false
}

// spread turns profits and limits into those of the model's own items.
func (e *engine) spread(profit []float64, limit []int) ([]float64, []int) {
	items := e.space.Model.Items
	itemProfit, itemLimit := make([]float64, len(items)), make([]int, len(items))
	for j, t := range e.types {
		left := limit[j]
		for _, item := range e.space.Types[t].Items {
			itemProfit[item], itemLimit[item] = profit[j], min(left, items[item].Count)
			left -= itemLimit[item]
		}
	}
	return itemProfit, itemLimit
}
