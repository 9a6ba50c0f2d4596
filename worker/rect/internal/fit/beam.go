package fit

// Beam search on a skyline, for bins that are nearly full. Each level places one
// more piece in each of its outlines, in every way, and keeps those that the guide
// values most. It proves nothing.

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
)

// The widths of a beam. A level of the widest takes about 5 ms.
const (
	narrowestBeam = 4
	usualBeam     = 256
	widestBeam    = 4096
)

// crowding is what an outline loses for the logarithm of the number with its pieces.
const crowding = 2

// beam is one search, which is a function of its seed and width.
type beam struct {
	grid
	guide
	in          *instance
	side        int
	seed, width int
	meter       *effort.Meter

	level []outline
	// history has the links to each level after the first.
	history [][]link
	next    shortlist
}

func newBeam(sides [2]*instance, seed, width int, m *effort.Meter) *beam {
	b := &beam{in: sides[seed%2], side: seed % 2, seed: seed, width: width, meter: m, next: newShortlist(width)}
	random := rand.New(rand.NewPCG(uint64(seed), 3))
	b.grid = newGrid(b.in, random)
	b.guide = newGuide(&b.grid, random)
	if b.level = make([]outline, 0, width); b.empty.slack >= 0 {
		b.level = append(b.level, b.empty)
	}
	m.Spend(2000 + 100*len(b.tiles) + 2*(len(b.narrow)+len(b.low)) + 40*width)
	return b
}

// advance makes the next level, and returns a layout if that is the last.
func (b *beam) advance() outcome {
	b.weigh(b.in.pieces() - len(b.history))
	for i := range b.level {
		if !b.meter.Spend(b.expand(int32(i))) {
			return outcome{}
		}
	}
	var links []link
	b.level, links = b.next.drain(b.level[:0])
	b.history = append(b.history, links)
	b.meter.Spend(300 + 4*b.width + 100*len(links))
	if len(b.level) > 0 && b.level[0].options == 0 {
		return fits(b.layout()).from(b.side)
	}
	return outcome{}
}

// expand offers the children of an outline to the next level, and returns its ticks.
func (b *beam) expand(parent int32) int {
	o := b.level[parent]
	b.sum(&b.grid, &o)
	ticks := 14 * bits.OnesCount64(o.options)
	for skips := 0; skips <= maxSkips && o.slack >= 0; skips++ {
		at, value := o.valley(), b.value(&b.grid, &o)
		if ticks += 100; at == 0 || value == deadEnd {
			break
		}
		valley, left, right := o.steps[at], o.steps[at-1].depth, o.steps[at+1].depth
		for fitting := b.fitting(&o, valley); fitting != 0; fitting &= fitting - 1 {
			option := bits.TrailingZeros64(fitting)
			t := &b.tiles[option]
			// Few children beat this estimate, and most are not worth building.
			depth, estimate := valley.depth-t.h, value+t.worth+b.plainGain
			if o.options&b.narrow[valley.width-t.w] == 0 {
				estimate += b.matchGain
			}
			if depth == left || depth == right || o.options&b.low[depth] == 0 {
				estimate += b.matchGain
			}
			if ticks += 6; estimate < b.next.bar {
				continue
			}
			ticks += b.try(o, at, link{parent, newMove(skips, option, 0)})
			if t.w < valley.width && left != right && depth == max(left, right) {
				ticks += b.try(o, at, link{parent, newMove(skips, option, 1)})
			}
		}
		o.waste(at, o.wall(at))
	}
	return ticks
}

// try offers a child to the next level, and returns its ticks.
func (b *beam) try(o outline, at int32, from link) int {
	if !b.put(&o, at, from.move) {
		return 40
	}
	value := b.value(&b.grid, &o)
	if value <= b.next.bar {
		return 130
	}
	b.next.offer(&o, from, value, crowding)
	return 210
}

// layout returns the pieces of the level's first outline.
func (b *beam) layout() []placed {
	moves, at := make([]move, len(b.history)), int32(0)
	for depth, links := range slices.Backward(b.history) {
		moves[depth], at = links[at].move, links[at].parent
	}
	o, layout := b.empty, make([]placed, len(moves))
	for i, m := range moves {
		t := &b.tiles[m.option()]
		x, y, _ := b.play(&o, m)
		layout[i] = placed{x: x, y: y, part: b.in.kinds[t.kind].parts[t.left(&o)], turned: t.turned}
	}
	return layout
}

// save returns the seed, the width, and the tree of the moves that lead to the
// level: for each depth the number of its links, and then those.
func (b *beam) save() []int {
	// places[depth][i] is one more than the place of a link among those that are kept.
	places, kept := make([][]int32, len(b.history)), make([]int, len(b.history))
	size := 2
	for depth, links := range slices.Backward(b.history) {
		places[depth] = make([]int32, len(links))
		if depth == len(b.history)-1 {
			places[depth] = slices.Repeat([]int32{1}, len(links))
		} else {
			for i, l := range b.history[depth+1] {
				places[depth][l.parent] |= min(places[depth+1][i], 1)
			}
		}
		for i, needed := range places[depth] {
			if needed > 0 {
				kept[depth]++
				places[depth][i] = int32(kept[depth])
			}
		}
		size += 1 + 2*kept[depth]
		b.meter.Spend(4 * len(links))
	}
	state := append(make([]int, 0, size), b.seed, b.width)
	for depth, links := range b.history {
		state = append(state, kept[depth])
		for i, l := range links {
			if places[depth][i] == 0 {
				continue
			}
			if depth > 0 {
				l.parent = places[depth-1][l.parent] - 1
			}
			state = append(state, int(l.parent), int(l.move))
		}
	}
	return state
}

// resumeBeam plays the moves of a saved state, or returns nil if it is none.
func resumeBeam(sides [2]*instance, state []int, m *effort.Meter) *beam {
	if len(state) < 2 || state[1] < 1 || state[1] > widestBeam {
		return nil
	}
	b := newBeam(sides, state[0], state[1], m)
	before := make([]outline, 0, b.width)
	for state = state[2:]; len(state) > 0; {
		count := state[0]
		if state = state[1:]; count == 0 || count > min(b.width, len(state)/2) {
			return nil
		}
		links := make([]link, count)
		before, b.level = b.level, before[:count]
		for i := range links {
			links[i], state = link{int32(state[0]), move(state[1])}, state[2:]
			if int(links[i].parent) >= len(before) {
				return nil
			}
			b.level[i] = before[links[i].parent]
			if _, _, ok := b.play(&b.level[i], links[i].move); !ok || b.level[i].options == 0 {
				return nil
			}
		}
		b.history = append(b.history, links)
		m.Spend(80 * count)
	}
	return b
}

// beams makes one search after another.
type beams struct {
	sides  [2]*instance
	meter  *effort.Meter
	random *rand.Rand
	// first is the width of the first search.
	first   int
	current *beam
}

func newBeams(sides [2]*instance, seed uint64, m *effort.Meter) *beams {
	return &beams{sides: sides, meter: m, random: rand.New(rand.NewPCG(seed, 4)), first: narrowestBeam}
}

// run looks for a layout until it is stopped, or ends a level past the deadline.
func (s *beams) run(deadline effort.Ticks) outcome {
	for {
		if s.current == nil || len(s.current.level) == 0 {
			s.begin()
		}
		if result := s.current.advance(); result.layout != nil || !s.meter.Before(deadline) {
			return result
		}
	}
}

// begin starts a search, in turn on either side. The widths grow to the usual one, and
// are then drawn at random: none is best for all questions, and so many short runs do
// as well as a long one.
func (s *beams) begin() {
	seed, width := s.random.IntN(math.MaxInt32), s.first
	if last := s.current; last != nil {
		if seed, width = seed&^1|(1-last.side), last.width+(last.width+1)/2; width >= usualBeam {
			width = [...]int{usualBeam, usualBeam, usualBeam, usualBeam, widestBeam / 4, widestBeam / 4, widestBeam}[s.random.IntN(7)]
		}
	}
	s.current = newBeam(s.sides, seed, width, s.meter)
}
