package fit

// The complete search fixes one axis before the other (Clautiaux, Carlier and
// Moukrim). A sweep from left to right gives every piece an x such that no
// column holds more than the bin's height, and the stacker then looks for the y.
//
// If there is a layout, there is one in which no piece can slide left, so a piece
// starts at 0 or where another ends. Equal pieces are counted, never permuted.
// A layout may be mirrored, so one chosen kind starts in the left half.
//
// The first pass is eager: it never leaves a piece for later that the columns
// had room for. That loses layouts, but if the columns can be filled at all they
// can be filled eagerly. So only if the first pass fills them, and never in a way
// that can be stacked, does a second pass try every way.
//
// A nogood is a state from which the columns cannot be filled in any way. A search
// that found no filling shows that if nothing was barred from its first column.
// It also does if no filling has been found at all: the sweep meets fillings in
// lexicographic order, and the first of them is eager. In a pass that is split, that
// holds for the part with the first filling, which is all that a refutation needs.

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/oraclefarm/oraclefarm/internal/effort"
)

// The largest instance that is swept, which bounds the memory of the recursion.
const (
	maxSweptPieces = 4096
	maxSweptTable  = 1 << 19
)

func (in *instance) searchable() bool {
	return in.pieces() <= maxSweptPieces && in.pieces()*len(in.kinds) <= maxSweptTable
}

// option is a kind in one orientation.
type option struct {
	shape
	kind int
	// excess is how much more area it takes than the kind's other orientation.
	excess float64
}

// started is a piece with its x.
type started struct {
	*option
	x int64
}

// running is a started piece, by its right side.
type running struct {
	*option
	end int64
}

// column is the state of the sweep at one x.
type column struct {
	x int64
	// first is the first entry of sweep.running that reaches beyond x.
	first int
	// gap is the free height, and slack the area that may still be wasted.
	gap   int64
	slack float64
	// skipped is the free height just left of x in an eager pass, and else 0.
	skipped int64
	// heights[k] holds the sums of the heights of the waiting kinds from k on.
	heights []sums
}

type sweep struct {
	in      *instance
	meter   *effort.Meter
	trail   *trail
	options []option
	pruner
	// The kind mirrored has a piece that starts at or before middle.
	mirrored int
	middle   int64
	eager    bool

	waiting []int
	left    int
	started []started
	running []running // ascending
	table   []sums
	nogoods nogoods
	stacker stacker
	// probe is the trail of unstackable.
	probe trail

	// filled counts the assignments that were handed to the stacker.
	filled int
	// doomed, unless it is MaxInt, is a number of started pieces that cannot be
	// stacked whatever follows them.
	doomed int
	layout []placed
}

func newSweep(in *instance, m *effort.Meter) *sweep {
	n := in.pieces()
	s := &sweep{
		in: in, meter: m, left: n, doomed: math.MaxInt,
		options: make([]option, 0, 2*len(in.kinds)), waiting: make([]int, len(in.kinds)),
		started: make([]started, 0, n), running: make([]running, 0, n),
		table:   make([]sums, (n+1)*(len(in.kinds)+1)),
		stacker: stacker{height: in.h},
	}
	for i := range in.kinds {
		s.waiting[i] = in.kinds[i].count()
		_, _, least := in.kinds[i].least()
		for _, way := range in.kinds[i].shapes() {
			s.options = append(s.options, option{shape: way, kind: i, excess: way.area() - least})
		}
	}
	s.chooseMirrored()
	s.pruner = newPruner(in)
	m.Spend(2000 + len(s.table) + 100*len(s.options))
	return s
}

// chooseMirrored prefers a kind that is large, wide and has few pieces.
func (s *sweep) chooseMirrored() {
	best := 0.0
	for i, count := range s.waiting {
		width, _, area := s.in.kinds[i].least()
		if merit := float64(width) * area / float64(count*count); merit > best {
			best, s.mirrored, s.middle = merit, i, (s.in.w-width)/2
		}
	}
}

func (s *sweep) run() outcome {
	for _, eager := range []bool{true, false} {
		switch s.pass(eager, subtree{}); {
		case s.layout != nil:
			return fits(s.layout)
		case s.trail.halted():
			return outcome{}
		case s.filled == 0:
			return refuted
		}
	}
	return refuted
}

// pass searches a part of one pass.
func (s *sweep) pass(eager bool, from subtree) {
	s.eager, s.trail = eager, newTrail(from, s.meter)
	s.open(column{gap: s.in.h, slack: s.in.slack()}, 0)
}

// over reports whether the search below the started pieces is to be left.
func (s *sweep) over() bool {
	return len(s.started) >= s.doomed || s.layout != nil
}

// open searches on from a column in which no piece has started yet. depth counts
// the columns before it.
func (s *sweep) open(c column, depth int) {
	kinds := len(s.waiting)
	c.heights = s.table[depth*(kinds+1):][:kinds+1]
	if s.meter.Spend(80 + 12*kinds + 10*s.left); s.hopeless(&c) {
		return
	}
	s.meter.Spend(200)
	if s.nogoods.has(s.state(&c)) {
		return
	}
	filled, whole := s.filled, !s.trail.resuming()
	s.extend(&c, 0, depth)
	if s.filled == filled && whole && !s.trail.halted() && (filled == 0 || c.skipped == 0) {
		s.nogoods.add(s.state(&c))
	}
}

// extend starts further pieces in a column, from an option on, or leaves it.
func (s *sweep) extend(c *column, from, depth int) {
	if s.left == 0 {
		s.stack()
		return
	}
	s.meter.Spend(45 + 3*(len(s.options)-from))
	reach := s.in.w - c.x
	if c.first < len(s.running) {
		reach = s.running[c.first].end - c.x
	}
	for i := s.trail.first(from); i < len(s.options); i++ {
		o := &s.options[i]
		if s.waiting[o.kind] == 0 || o.h > c.gap || o.h <= c.skipped || o.w > s.in.w-c.x {
			continue
		}
		unfilled := c.gap - c.heights[o.kind].atMost(c.gap, s.heightShift)
		if float64(unfilled)*float64(min(reach, s.narrowest[o.kind])) > c.slack {
			return
		}
		if !s.trail.descend(i) {
			continue
		}
		slack := c.slack
		at := s.start(c, o)
		c.slack -= o.excess
		if c.slack >= 0 {
			s.extend(c, i, depth)
		}
		s.trail.ascend()
		s.unstart(c, o, at)
		c.slack = slack
		if s.over() {
			return
		}
		s.doomed = math.MaxInt
	}
	if c.first < len(s.running) {
		s.advance(c, reach, depth)
	}
}

// start returns the piece's position in s.running.
func (s *sweep) start(c *column, o *option) int {
	s.waiting[o.kind]--
	s.left--
	s.started = append(s.started, started{o, c.x})
	at, end := len(s.running), c.x+o.w
	s.running = s.running[:at+1]
	for ; at > c.first && s.running[at-1].end > end; at-- {
		s.running[at] = s.running[at-1]
	}
	s.running[at] = running{o, end}
	c.gap -= o.h
	return at
}

func (s *sweep) unstart(c *column, o *option, at int) {
	s.waiting[o.kind]++
	s.left++
	s.started = s.started[:len(s.started)-1]
	s.running = append(s.running[:at], s.running[at+1:]...)
	c.gap += o.h
}

// advance gives up the gap of a column, and opens the next one, step further on.
func (s *sweep) advance(c *column, step int64, depth int) {
	next := *c
	next.x += step
	next.slack -= float64(c.gap) * float64(step)
	if next.slack < 0 || next.x > s.middle && s.waiting[s.mirrored] == s.in.kinds[s.mirrored].count() {
		return
	}
	next.skipped = 0
	if s.eager && c.gap > 0 {
		for i := range s.options {
			if o := &s.options[i]; o.h <= c.gap && s.waiting[o.kind] > 0 {
				if o.w <= step {
					return
				}
				next.skipped = max(next.skipped, o.h)
			}
		}
	}
	for ; next.first < len(s.running) && s.running[next.first].end == next.x; next.first++ {
		next.gap += s.running[next.first].h
	}
	if s.trail.descend(len(s.options)) {
		s.open(next, depth+1)
		s.trail.ascend()
	}
}

// stack looks for the y of the pieces, which have all started.
func (s *sweep) stack() {
	s.filled++
	before := s.meter.Spent()
	if !s.stacker.stack(s.started, s.trail) {
		budget := s.meter.Spent() - before + 2000
		for s.doomed = len(s.started); s.unstackable(s.started[:s.doomed-1], budget); {
			s.doomed--
		}
		return
	}
	taken := make([]int, len(s.waiting))
	for i, p := range s.started {
		part := s.in.kinds[p.kind].parts[taken[p.kind]]
		taken[p.kind]++
		s.layout = append(s.layout, placed{x: p.x, y: s.stacker.bars[i].y, part: part, turned: p.turned})
	}
}

// unstackable reports whether a search within the budget shows that the pieces
// cannot be stacked.
func (s *sweep) unstackable(pieces []started, budget effort.Ticks) bool {
	s.probe = trail{subtree: subtree{path: s.probe.path[:0]}, meter: s.meter, deadline: s.meter.Spent() + budget}
	return !s.trail.halted() && !s.stacker.stack(pieces, &s.probe) && !s.probe.halted()
}

// state returns all that the filling of the columns from c on depends on. It is
// valid until the next call.
func (s *sweep) state(c *column) []byte {
	key := s.nogoods.scratch[:0]
	key = binary.AppendUvarint(key, uint64(c.x))
	var packed uint64
	used := 0
	for i, waiting := range s.waiting {
		width := bits.Len(uint(s.in.kinds[i].count()))
		if used += width; used > 64 {
			key, packed, used = binary.AppendUvarint(key, packed), 0, width
		}
		packed = packed<<width | uint64(waiting)
	}
	key = binary.AppendUvarint(key, packed)
	for i := c.first; i < len(s.running); {
		end, height := s.running[i].end, int64(0)
		for ; i < len(s.running) && s.running[i].end == end; i++ {
			height += s.running[i].h
		}
		key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(end)), uint64(height))
	}
	s.nogoods.scratch = key
	return key
}
