package fit

// The partial layouts of the beam search. Only the outline of the empty space
// matters to what can follow, so a layout is that and the pieces that are left.

import (
	"math/bits"
	"math/rand/v2"
)

const (
	// finestGrid is the most units along an axis. A longer one gets a larger unit, and
	// its pieces are rounded up.
	finestGrid = 4095
	// maxSteps is the most level stretches of an outline.
	maxSteps = 9
	// maxBeamPieces bounds the depth of a search.
	maxBeamPieces = 256
)

// step is a level stretch of the skyline, with the depth of the space above it.
type step struct{ width, depth int16 }

// outline is a partial layout.
type outline struct {
	// options has a bit for each option with a piece left, and counts a field for each kind.
	options, counts uint64
	// slack is the area that may still be wasted.
	slack int32
	// worth is that of the placed pieces.
	worth float32
	// steps 1 to n run from left to right, between two walls of depth 0.
	n     int32
	steps [maxSteps + 2]step
}

func (o *outline) isValley(i int32) bool {
	return o.steps[i].depth > o.wall(i)
}

// wall returns the depth at the lower neighbour of a step.
func (o *outline) wall(i int32) int16 { return max(o.steps[i-1].depth, o.steps[i+1].depth) }

// waste gives up the space over a step, up to a depth.
func (o *outline) waste(i int32, depth int16) {
	o.slack -= int32(o.steps[i].width) * int32(o.steps[i].depth-depth)
	o.raise(i, depth)
}

// raise sets the depth of a step, and joins it with neighbours of that depth.
func (o *outline) raise(i int32, depth int16) {
	o.steps[i].depth = depth
	if i < o.n && o.steps[i+1].depth == depth {
		o.join(i)
	}
	if i > 1 && o.steps[i-1].depth == depth {
		o.join(i - 1)
	}
}

func (o *outline) join(i int32) {
	o.steps[i].width += o.steps[i+1].width
	for i++; i <= o.n; i++ {
		o.steps[i] = o.steps[i+1]
	}
	o.n--
}

// valley returns the valley that is filled next, or 0 if the bin is full. A small
// one has the fewest ways to go on, and so shows a dead end soonest.
func (o *outline) valley() (at int32) {
	least := 3*finestGrid + 1
	for i := int32(1); i <= o.n; i++ {
		if size := int(o.steps[i].width) + 2*int(o.steps[i].depth); size < least && o.isValley(i) {
			at, least = i, size
		}
	}
	return at
}

// tile is an option on the grid.
type tile struct {
	w, h   int16
	turned bool
	kind   int
	// excess is how much more area it takes than the kind's other orientation.
	excess int32
	worth  float32
	// siblings are the options of its kind, whose count is at shift in outline.counts.
	siblings, field uint64
	shift           uint
}

func (t *tile) left(o *outline) int { return int(o.counts >> (t.shift & 63) & t.field) }

// grid is an instance in the form that outlines need.
type grid struct {
	unitX, unitY int64
	tiles        []tile
	// paired has the first options of the kinds with two.
	paired uint64
	// narrow[x] has the options of at most that width, and low[y] those of that height.
	narrow, low []uint64
	// The shifts are those of the sums of widths and heights.
	widthShift, heightShift uint
	empty                   outline
}

// beamable reports whether an outline can hold the pieces.
func (in *instance) beamable() bool {
	fields := 0
	for i := range in.kinds {
		fields += bits.Len(uint(in.kinds[i].count()))
	}
	return fields <= 64 && in.pieces() <= maxBeamPieces
}

// newGrid needs a beamable instance. Where the options are too many for a word,
// random kinds keep just one orientation.
func newGrid(in *instance, random *rand.Rand) grid {
	g := grid{unitX: (in.w-1)/finestGrid + 1, unitY: (in.h-1)/finestGrid + 1}
	w, h := in.w/g.unitX, in.h/g.unitY
	g.narrow, g.low = make([]uint64, w+1), make([]uint64, h+1)
	g.empty.n, g.empty.steps[1] = 1, step{int16(w), int16(h)}
	slack, spareBits, turnable, shift := w*h, 64-len(in.kinds), 0, uint(0)
	for i := range in.kinds {
		turnable += in.kinds[i].n - 1
	}
	for i := range in.kinds {
		k, first := &in.kinds[i], len(g.tiles)
		ways := k.shapes()
		if k.n == 2 {
			if random.IntN(turnable) < spareBits {
				g.paired, spareBits = g.paired|1<<first, spareBits-1
			} else {
				ways = ways[random.IntN(2):][:1]
			}
			turnable--
		}
		length, least := bits.Len(uint(k.count())), int32(w*h)
		for _, way := range ways {
			t := tile{
				w: int16(min((way.w-1)/g.unitX+1, w)), h: int16(min((way.h-1)/g.unitY+1, h)), turned: way.turned,
				kind: i, siblings: (1<<len(ways) - 1) << first, field: 1<<length - 1, shift: shift,
			}
			t.excess = int32(t.w) * int32(t.h)
			g.narrow[t.w] |= 1 << len(g.tiles)
			g.low[t.h] |= 1 << len(g.tiles)
			g.widthShift, g.heightShift = max(g.widthShift, sumShift(int64(t.w))), max(g.heightShift, sumShift(int64(t.h)))
			g.tiles, least = append(g.tiles, t), min(least, t.excess)
		}
		for j := first; j < len(g.tiles); j++ {
			g.tiles[j].excess -= least
		}
		g.empty.options |= g.tiles[first].siblings
		g.empty.counts |= uint64(k.count()) << shift
		slack, shift = slack-int64(least)*int64(k.count()), shift+uint(length)
	}
	g.empty.slack = int32(max(slack, -1))
	for _, upTo := range [][]uint64{g.narrow, g.low} {
		for i := 1; i < len(upTo); i++ {
			upTo[i] |= upTo[i-1]
		}
	}
	return g
}

// fitting returns the options that are left and fit a space.
func (g *grid) fitting(o *outline, s step) uint64 {
	return o.options & g.narrow[s.width] & g.low[s.depth]
}

// move is what leads from an outline to the next: so many valleys are given up,
// and an option is put into the next one, against its higher wall or its lower.
type move int

// maxSkips is the most valleys that one move gives up.
const maxSkips = 2

func newMove(skips, option, lower int) move { return move(skips<<7 | option<<1 | lower) }

func (m move) skips() int  { return int(m >> 7) }
func (m move) option() int { return int(m >> 1 & 63) }

// atLeft reports whether the move's piece goes to the left end of a valley.
func (m move) atLeft(o *outline, at int32) bool {
	return (o.steps[at-1].depth <= o.steps[at+1].depth) == (m&1 == 0)
}

// put places the move's piece, which fits the valley, and gives up the space that
// no piece fits any more. It reports false if that is too much, or the outline has
// too many steps.
func (g *grid) put(o *outline, at int32, m move) bool {
	t, valley, under := &g.tiles[m.option()], o.steps[at], at
	if t.w < valley.width {
		if o.n == maxSteps {
			return false
		}
		beside := at + 1
		if !m.atLeft(o, at) {
			under, beside = beside, under
		}
		o.n++
		for i := o.n; i >= at; i-- {
			o.steps[i+1] = o.steps[i]
		}
		o.steps[under].width, o.steps[beside].width = t.w, valley.width-t.w
	}
	o.counts, o.worth, o.slack = o.counts-1<<(t.shift&63), o.worth+t.worth, o.slack-t.excess
	if t.left(o) == 0 {
		o.options &^= t.siblings
	}
	if o.steps[under].depth -= t.h; o.options&g.low[o.steps[under].depth] == 0 {
		o.waste(under, 0)
	} else {
		o.raise(under, o.steps[under].depth)
	}
	for i := max(at-1, 1); i <= o.n && o.slack >= 0; i++ {
		if o.isValley(i) && g.fitting(o, o.steps[i]) == 0 {
			o.waste(i, o.wall(i))
			i = 0
		}
	}
	return o.slack >= 0
}

// play makes a move that may come from anywhere, and returns the lower left corner
// of its piece, in the instance's units, or false if it is not legal.
func (g *grid) play(o *outline, m move) (x, y int64, ok bool) {
	at := o.valley()
	for skips := m.skips(); skips > 0 && at > 0; skips-- {
		o.waste(at, o.wall(at))
		at = o.valley()
	}
	if at == 0 || g.fitting(o, o.steps[at])>>m.option()&1 == 0 {
		return 0, 0, false
	}
	for _, s := range o.steps[1:at] {
		x += int64(s.width)
	}
	if !m.atLeft(o, at) {
		x += int64(o.steps[at].width - g.tiles[m.option()].w)
	}
	y = int64(g.empty.steps[1].depth - o.steps[at].depth)
	return x * g.unitX, y * g.unitY, g.put(o, at, m)
}
