// Package price finds the loads of one machine that earn most within a time: an
// elementary longest path problem with one resource.
//
// It extends paths a job at a time, and of those with the same jobs and the same
// last job keeps only the quickest (Held and Karp). A path is dropped when its
// completion bound cannot reach the threshold. Each pass also keeps no more than a
// beam of the most promising paths, and the best bound of those that it has to let
// go is the bound of the search. Passes widen the beam and tighten the completion
// bounds. Nothing needs the triangle inequality.
package price

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/shop"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// MostJobs is the size of a set.
	MostJobs = 256
	// firstBeam grows by widening from pass to pass, up to widestBeam.
	firstBeam, widening, widestBeam = 24, 6, 400_000
	// stepsPerPass is the number of subgradient steps before each pass but the first two.
	stepsPerPass = 3
	// roundoff, as a share of all profits, is far above the error of any bound.
	roundoff = 1e-13
)

type set [MostJobs / 64]uint64

type arc struct {
	time      int64
	to, grade int32
}

// network has the jobs that the machine may take, numbered afresh. The idle start
// is the stop after them.
type network struct {
	jobs   []int
	profit []float64
	// least is each job's time after the stop that suits it best.
	least []int64
	// arcs are by stop, the quickest first.
	arcs [][]arc
	// unit is the time of a grade.
	span, unit int64
	// tabled is false if some arc takes no grade.
	tabled bool
}

func newNetwork(m *shop.Machine, p *proto.Price) *network {
	n := &network{span: int64(p.Span), tabled: true}
	n.unit = max(1, (n.span+grades-1)/grades)
	var stops []int
	for job, limit := range p.Limit {
		if limit > 0 {
			stops = append(stops, job)
		}
	}
	stops = append(stops, m.Idle())
	for _, b := range stops[:len(stops)-1] {
		least := int64(math.MaxInt64)
		for _, a := range stops {
			if a != b {
				least = min(least, m.Time(a, b))
			}
		}
		if least <= n.span {
			n.jobs, n.profit, n.least = append(n.jobs, b), append(n.profit, p.Profit[b]), append(n.least, least)
		}
	}
	return n
}

// connect adds the arcs that a path within some loss of the knapsack bound may take. A
// job loses what its profit falls short of its time at the rate, and so does any time
// beyond its least.
func (n *network) connect(m *shop.Machine, rate, allowed float64) {
	loss := func(j int) float64 { return max(0, rate*float64(n.least[j])-n.profit[j]) }
	for a := range len(n.jobs) + 1 {
		from, left, spare := m.Idle(), n.span, allowed
		if a < len(n.jobs) {
			from, left, spare = n.jobs[a], left-n.least[a], spare-loss(a)
		}
		var arcs []arc
		for b, job := range n.jobs {
			if time := m.Time(from, job); a != b && time <= left && rate*float64(time-n.least[b])+loss(b) <= spare {
				arcs, n.tabled = append(arcs, arc{time, int32(b), int32(time / n.unit)}), n.tabled && time >= n.unit
			}
		}
		slices.SortFunc(arcs, func(x, y arc) int { return cmp.Compare(x.time, y.time) })
		n.arcs = append(n.arcs, arcs)
	}
}

// path is a load in some order.
type path struct {
	jobs          set
	time          int64
	profit, bound float64
	// owed has, for the knapsack bound and the penalised one, the penalties of the
	// jobs that it lacks.
	owed [2]float64
	// before is the place in the trail of the path that it extends.
	before, last int32
}

// step is what is kept of a path once it has been extended.
type step struct{ before, last int32 }

// memory is kept from search to search.
type memory struct {
	layer, next []path
	trail       []step
	index       []int32
	bounds      []float64
	tables      [3][]completion
}

var spare = sync.Pool{New: func() any { return new(memory) }}

type search struct {
	*network
	*memory
	*proto.Price
	meter *effort.Meter

	rate                       float64
	knapsack, plain, penalised relaxation
	// latest is where the subgradient method stands, and share its step size.
	latest relaxation
	share  float64
	slack  float64

	// floor is the profit to beat, and dropped bounds the paths that the beam let go; cut
	// does so for the next layer alone.
	floor, dropped, cut float64
	beam                int
	found               []load
}

type load struct {
	proto.Load
	profit float64
}

// Search answers a valid job. Unless it is to list every load, it stops with the
// first pass that finds any.
func Search(m *shop.Machine, p *proto.Price, meter *effort.Meter) proto.Found {
	s := &search{network: newNetwork(m, p), Price: p, meter: meter, share: 1}
	s.memory, _ = spare.Get().(*memory)
	defer spare.Put(s.memory)
	meter.Spend(10 * len(s.jobs) * len(s.jobs))
	s.rate, s.knapsack = s.knapsackBound()
	for _, profit := range s.profit {
		s.slack += roundoff * math.Abs(profit)
	}
	s.slack += roundoff * s.knapsack.bound
	s.connect(m, s.rate, s.knapsack.bound+2*s.slack-p.Threshold)

	result := proto.Found{Bounded: true, Bound: math.Inf(1)}
	s.beam = firstBeam
	if p.Every {
		s.tighten(1 + 2*stepsPerPass)
		s.beam = widestBeam
	}
	for steps := 1; ; steps, s.beam = stepsPerPass, min(s.beam*widening, widestBeam) {
		s.pass()
		s.keepBest()
		bound := max(s.Threshold, s.dropped, 0)
		if len(s.found) > 0 {
			bound = max(bound, s.found[0].profit+s.slack)
		}
		result.Bound = min(result.Bound, bound)
		if s.dropped <= s.Threshold || len(s.found) > 0 || s.beam == widestBeam || meter.Out() {
			break
		}
		s.tighten(steps)
	}
	if result.Complete = p.Every && s.dropped <= s.Threshold; result.Complete || !p.Every {
		for _, l := range s.found {
			result.Loads = append(result.Loads, l.Load)
		}
	}
	return result
}

// tighten solves the relaxation so many more times, at first with no penalties.
func (s *search) tighten(steps int) {
	for ; steps > 0 && s.tabled && s.rootBound() > s.Threshold && !s.meter.Out(); steps-- {
		penalty, table := make([]float64, len(s.jobs)), 0
		if s.plain.table != nil {
			if penalty = s.latest.step(s.network, s.Threshold, s.share); penalty == nil {
				return
			}
			// One table has the best penalties so far, and the other is free.
			if table = 1; s.penalised.table != nil && &s.penalised.table[0] == &s.tables[1][0] {
				table = 2
			}
		}
		var work int
		s.latest, work = s.tabulate(penalty, s.tables[table])
		s.tables[table] = s.latest.table
		s.meter.Spend(work)
		switch {
		case table == 0:
			s.plain = s.latest
		case s.penalised.table == nil || s.latest.bound < s.penalised.bound:
			s.penalised = s.latest
		default:
			s.share /= 2
		}
	}
}

func (s *search) rootBound() float64 {
	bound := s.knapsack.bound
	for _, r := range [...]*relaxation{&s.plain, &s.penalised} {
		if r.table != nil {
			bound = min(bound, r.bound)
		}
	}
	return bound + s.slack
}

// pass runs the dynamic program once.
func (s *search) pass() {
	s.floor, s.dropped, s.found = s.Threshold, math.Inf(-1), nil
	root := path{bound: s.rootBound(), owed: [2]float64{s.knapsack.total, s.penalised.total}, before: -1, last: int32(len(s.jobs))}
	s.layer, s.trail = append(s.layer[:0], root), s.trail[:0]
	for ; len(s.layer) > 0; s.layer, s.next = s.next, s.layer {
		s.next, s.cut = s.next[:0], math.Inf(-1)
		s.reindex(64)
		for k := range s.layer {
			p := &s.layer[k]
			if s.meter.Out() || s.Every && s.dropped > s.Threshold {
				s.dropped = max(s.dropped, p.bound)
			} else if p.bound > s.floor {
				s.extend(p)
			}
		}
		s.trim()
		s.collect()
	}
}

func (s *search) extend(p *path) {
	here, work := int32(len(s.trail)), 10
	s.trail = append(s.trail, step{p.before, p.last})
	for _, arc := range s.arcs[p.last] {
		left, b := s.span-p.time-arc.time, arc.to
		if left < 0 {
			break
		}
		if work += 6; p.jobs[b>>6]>>(b&63)&1 != 0 {
			continue
		}
		gain := math.Inf(1)
		owed := [2]float64{p.owed[0] - s.knapsack.penalty[b]}
		if s.plain.table != nil {
			gain = s.plain.after(s.network, p.last, b, left)
		}
		if s.penalised.table != nil {
			owed[1] = p.owed[1] - s.penalised.penalty[b]
			gain = min(gain, s.penalised.after(s.network, p.last, b, left)+owed[1])
		}
		profit := p.profit + s.profit[b]
		bound := min(p.bound, profit+min(gain, s.rate*float64(left)+owed[0])+s.slack)
		if bound <= s.floor || bound <= s.cut {
			continue
		}
		longer := path{jobs: p.jobs, time: p.time + arc.time, profit: profit, bound: bound, owed: owed, before: here, last: b}
		longer.jobs[b>>6] |= 1 << (b & 63)
		s.insert(&longer)
		work += 80
	}
	s.meter.Spend(work)
}

// slot returns the place in the index that has the path's equal, or is free.
func (s *search) slot(p *path) *int32 {
	hash := uint64(p.last)
	for _, word := range p.jobs {
		hash = (hash ^ word) * 0x9e3779b97f4a7c15
		hash ^= hash >> 29
	}
	for ; ; hash++ {
		at := &s.index[hash&uint64(len(s.index)-1)]
		if *at == 0 || s.next[*at-1].last == p.last && s.next[*at-1].jobs == p.jobs {
			return at
		}
	}
}

func (s *search) reindex(size int) {
	s.index = slices.Grow(s.index[:0], size)[:size]
	clear(s.index)
	for k := range s.next {
		*s.slot(&s.next[k]) = int32(k + 1)
	}
}

func (s *search) insert(p *path) {
	if at := s.slot(p); *at == 0 {
		s.next = append(s.next, *p)
		*at = int32(len(s.next))
	} else if p.time < s.next[*at-1].time {
		s.next[*at-1] = *p
	}
	if len(s.next) >= 2*s.beam {
		s.trim()
		s.reindex(len(s.index))
	} else if 2*len(s.next) > len(s.index) {
		s.reindex(4 * len(s.index))
	}
}

// trim cuts the next layer down to the beam.
func (s *search) trim() {
	if len(s.next) <= s.beam {
		return
	}
	s.bounds = s.bounds[:0]
	for k := range s.next {
		s.bounds = append(s.bounds, s.next[k].bound)
	}
	slices.Sort(s.bounds)
	cut, ties := s.bounds[len(s.bounds)-s.beam-1], 0
	for _, bound := range s.bounds[len(s.bounds)-s.beam:] {
		if bound == cut {
			ties++
		}
	}
	s.cut, s.dropped = cut, max(s.dropped, cut)
	s.next = slices.DeleteFunc(s.next, func(p path) bool {
		if p.bound == cut {
			ties--
			return ties < 0
		}
		return p.bound < cut
	})
	s.meter.Spend(80 * len(s.bounds))
}

// collect keeps the next layer's loads that beat the floor, each in its quickest order.
func (s *search) collect() {
	quickest := map[set]*path{}
	for k := range s.next {
		if p := &s.next[k]; p.profit+s.slack > s.floor {
			if known := quickest[p.jobs]; known == nil || p.time < known.time {
				quickest[p.jobs] = p
			}
		}
	}
	if s.meter.Spend(300 * len(quickest)); s.Every && len(s.found)+len(quickest) > s.Most {
		s.dropped, s.next = max(s.rootBound(), math.Nextafter(s.Threshold, math.Inf(1))), nil
	}
	for k := range s.next {
		p := &s.next[k]
		if p.profit+s.slack <= s.floor || quickest[p.jobs] != p {
			continue
		}
		l := load{proto.Load{Slot: s.Slot, Span: float64(p.time)}, p.profit}
		for at := (step{p.before, p.last}); at.before >= 0; at = s.trail[at.before] {
			l.Items = append(l.Items, s.jobs[at.last])
		}
		slices.Reverse(l.Items)
		s.found = append(s.found, l)
	}
	if !s.Every && len(s.found) >= s.Most {
		s.keepBest()
		s.floor = max(s.floor, s.found[s.Most-1].profit)
	}
}

func (s *search) keepBest() {
	slices.SortStableFunc(s.found, func(a, b load) int { return cmp.Compare(b.profit, a.profit) })
	s.found = s.found[:min(len(s.found), s.Most)]
}
