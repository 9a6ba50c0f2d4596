package bins

// Materials share nothing but the counted bins that name none. Each is therefore
// solved by itself, as if those were all its own, and the bounds add up. If the plans
// together use too many of such a bin, the search branches: either one material gets
// fewer than t of them, or t are set aside for it and the others share the rest.

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

// allotment is the search over the ways to divide the bins among the materials.
type allotment struct {
	order   Order
	lots    []Lot
	declare func(lot Lot, counts []int) model.Model
	// mixed is a relaxation: the model in which materials may share a bin.
	mixed func() *model.Assignment
}

// division is a node of that search: material m uses from least[m][i] to most[m][i]
// copies of bin i. Its rows are shared with other nodes, and never changed.
type division struct {
	least, most [][]int
	bound       float64
}

// portion is the solve of one material with certain counts.
type portion struct {
	model.Outcome
	lot    int
	counts []int
	// stop is nil unless it is running. ended says that it has returned by itself.
	stop  context.CancelFunc
	ended bool
}

func (p *portion) settled() bool { return p.ended || p.Bound >= p.Objective }

// news comes from the solve of a portion. The last has no outcome.
type news struct {
	portion *portion
	outcome *model.Outcome
	stopped bool
	err     error
}

// allotting is the state of one search.
type allotting struct {
	*allotment
	solver   model.Solver
	best     model.Outcome
	open     []*division
	portions map[string]*portion
	running  []*portion
	inbox    chan news
	// stuck is the least bound of the nodes whose solves gave up.
	stuck float64
}

func (a *allotment) search(ctx context.Context, solver model.Solver, known model.Outcome, report func(model.Outcome)) (err error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	root := &division{}
	for _, lot := range a.lots {
		root.least, root.most = append(root.least, make([]int, len(a.order.Bins))), append(root.most, a.order.counts(lot.Material))
	}
	if slices.ContainsFunc(a.order.Bins, isShared) {
		root.bound = max(0, a.mixed().Bound(ctx, known.Objective))
	}
	s := &allotting{
		allotment: a, solver: solver, best: known, open: []*division{root},
		portions: map[string]*portion{}, inbox: make(chan news), stuck: math.Inf(1),
	}
	for {
		wanted := s.advance(ctx, report)
		for _, p := range s.running {
			if !slices.Contains(wanted, p) {
				p.stop()
			}
		}
		for _, p := range wanted {
			if p.stop == nil && !p.settled() && ctx.Err() == nil {
				s.start(ctx, p)
			}
		}
		if len(s.running) == 0 {
			return err
		}
		n := <-s.inbox
		if p := n.portion; n.outcome == nil {
			p.stop()
			p.stop, p.ended = nil, !n.stopped
			s.running = slices.DeleteFunc(s.running, func(other *portion) bool { return other == p })
		} else if p.Bound = max(p.Bound, n.outcome.Bound); n.outcome.Objective < p.Objective {
			p.Plan, p.Objective = n.outcome.Plan, n.outcome.Objective
		}
		if err = cmp.Or(err, n.err); err != nil {
			stop()
		}
	}
}

func (s *allotting) start(ctx context.Context, p *portion) {
	ctx, p.stop = context.WithCancel(ctx)
	s.running = append(s.running, p)
	lot, start := s.lots[p.lot], p.Plan
	if start == nil {
		start = lot.share(s.best.Plan)
	}
	go func() {
		err := s.solver.Solve(ctx, s.declare(lot, p.counts), start, func(now model.Outcome) { s.inbox <- news{portion: p, outcome: &now} })
		s.inbox <- news{portion: p, stopped: ctx.Err() != nil, err: err}
	}()
}

// advance settles the nodes that the portions so far allow, reports, and returns the
// portions of the node that has to wait.
func (s *allotting) advance(ctx context.Context, report func(model.Outcome)) (wanted []*portion) {
	for len(s.open) > 0 && wanted == nil {
		at := s.next()
		node := s.open[at]
		portions := s.portionsOf(node)
		objective, bound, ended := 0.0, 0.0, true
		for _, p := range portions {
			objective, bound, ended = objective+p.Objective, bound+p.Bound, ended && p.settled()
		}
		node.bound = max(node.bound, bound)
		var children []*division
		if !math.IsInf(objective, 1) && node.bound < s.best.Objective {
			if children = s.branch(node, portions); children == nil && objective < s.best.Objective {
				s.best = model.Outcome{Plan: s.join(portions), Objective: objective}
				report(s.best)
			}
		}
		switch {
		case node.bound >= s.best.Objective, children != nil:
		case ended:
			s.stuck = min(s.stuck, node.bound)
		case s.next() != at:
			continue
		default:
			wanted = portions
			continue
		}
		if s.open = append(slices.Delete(s.open, at, at+1), children...); ctx.Err() != nil {
			break
		}
	}
	bound := s.stuck
	for _, node := range s.open {
		bound = min(bound, node.bound)
	}
	report(model.Outcome{Bound: bound})
	return wanted
}

// next returns the newest node of the least bound, or just the newest while there is
// no plan.
func (s *allotting) next() int {
	at := len(s.open) - 1
	for k := at; k >= 0 && s.best.Plan != nil; k-- {
		if s.open[k].bound < s.open[at].bound {
			at = k
		}
	}
	return at
}

// isShared reports whether a bin is one that materials compete for.
func isShared(bin packing.Bin) bool { return bin.Count != nil && bin.Material == "" }

func (s *allotting) portionsOf(node *division) []*portion {
	free := s.order.counts("")
	for _, least := range node.least {
		for i, count := range least {
			free[i] -= count
		}
	}
	portions := make([]*portion, len(s.lots))
	for m := range s.lots {
		counts := slices.Clone(node.most[m])
		for i := range counts {
			if isShared(s.order.Bins[i]) {
				counts[i] = min(counts[i], node.least[m][i]+free[i])
			}
		}
		key := fmt.Sprint(m, counts)
		if s.portions[key] == nil {
			s.portions[key] = s.newPortion(m, counts)
		}
		portions[m] = s.portions[key]
	}
	return portions
}

// newPortion takes what the material's other portions prove: a plan that needs no
// more bins, and the bound of one that had no fewer.
func (s *allotting) newPortion(lot int, counts []int) *portion {
	within := func(small, large []int) bool {
		for i, count := range small {
			if large[i] != model.Unlimited && count > large[i] {
				return false
			}
		}
		return true
	}
	p := &portion{Outcome: model.Outcome{Objective: math.Inf(1)}, lot: lot, counts: counts}
	var source *portion
	for _, other := range s.portions {
		if other.lot != lot {
			continue
		}
		if within(counts, other.counts) {
			p.Bound = max(p.Bound, other.Bound)
		}
		if other.Plan != nil && within(used(other.Plan, len(counts)), counts) &&
			(source == nil || cmp.Or(cmp.Compare(other.Objective, source.Objective), slices.Compare(other.counts, source.counts)) < 0) {
			source = other
		}
	}
	if source != nil {
		p.Plan, p.Objective = source.Plan, source.Objective
	}
	return p
}

func used(plan model.Plan, bins int) []int {
	counts := make([]int, bins)
	for _, filling := range plan {
		counts[filling.Slot]++
	}
	return counts
}

// branch returns the children of a node whose plans overdraw a bin, or else nil.
func (s *allotting) branch(node *division, portions []*portion) []*division {
	uses := make([][]int, len(portions))
	for m, p := range portions {
		uses[m] = used(p.Plan, len(s.order.Bins))
	}
	for i, bin := range s.order.Bins {
		total, greediest := 0, 0
		for m, use := range uses {
			if total += use[i]; use[i]-node.least[m][i] > uses[greediest][i]-node.least[greediest][i] {
				greediest = m
			}
		}
		if !isShared(bin) || total <= *bin.Count {
			continue
		}
		with := func(rows [][]int, count int) [][]int {
			rows = slices.Clone(rows)
			rows[greediest] = slices.Clone(rows[greediest])
			rows[greediest][i] = count
			return rows
		}
		fair := max(node.least[greediest][i]+1, uses[greediest][i]**bin.Count/total)
		return []*division{
			{least: node.least, most: with(node.most, fair-1), bound: node.bound},
			{least: with(node.least, fair), most: node.most, bound: node.bound},
		}
	}
	return nil
}

func (s *allotting) join(portions []*portion) model.Plan {
	plan := model.Plan{}
	for m, p := range portions {
		plan = append(plan, renumbered(p.Plan, func(item int) (int, bool) { return s.lots[m].Items[item], true })...)
	}
	return plan
}

// share returns a lot's part of a plan, with the lot's numbers for the items.
func (l Lot) share(plan model.Plan) model.Plan {
	return renumbered(plan, func(item int) (int, bool) { return slices.BinarySearch(l.Items, item) })
}

// renumbered returns the fillings whose items have a new number.
func renumbered(plan model.Plan, number func(item int) (int, bool)) (kept model.Plan) {
	for _, filling := range plan {
		if _, ok := number(filling.Pieces[0].Item); ok {
			filling.Pieces = slices.Clone(filling.Pieces)
			for k, piece := range filling.Pieces {
				filling.Pieces[k].Item, _ = number(piece.Item)
			}
			kept = append(kept, filling)
		}
	}
	return kept
}
