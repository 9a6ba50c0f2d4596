package fit

// The guide of the beam search estimates, roughly as a logarithm, in how many ways
// an outline can be completed.
//
// A tight layout needs about one coincidence of lengths for each piece and each
// step that is left, or else some waste. So the guide likes slack, few steps, and
// gaps that a piece fills exactly. It also places tall pieces first: flat ones have
// few different heights, and waste little where their widths do not add up.
//
// The weights were fitted by stochastic approximation, to the share of generated
// questions that a narrow beam packs.

import (
	"math"
	"math/bits"
	"math/rand/v2"
)

// deadEnd is the value of an outline that cannot be completed.
const deadEnd = -math.MaxFloat32

type guide struct {
	meanWidth, meanHeight float64
	// temper scales the weights of the outline against those of the pieces.
	temper float64

	// The weights that follow are those of the current level. Slack counts by the
	// logarithm of slackFloor more than it.
	slack, slackFloor float32
	// These are costs: of a step, of a corner between two, of a valley, and for each
	// unit of a wall, of width, and of width times depth squared.
	step, corner, valley, wall, open, deep float32
	// These are gains: for the logarithm of the options that fit a valley, and for one
	// that reaches the top, levels a corner, spans a valley, or spans it and ends flush.
	choice, depthMatch, riseMatch, widthMatch, bothMatch float32
	// A child is expected to gain at most its piece's worth and plainGain, and
	// matchGain for each side on which the piece ends flush.
	plainGain, matchGain float32

	// The sums are those of the outline that is being expanded.
	widths, heights sums
}

// newGuide sets the worth of the tiles. Noise makes each search a different one.
func newGuide(g *grid, random *rand.Rand) guide {
	noise := 1.2 * random.Float64()
	u, pieces := guide{temper: math.Exp(0.3 * noise * random.NormFloat64())}, 0.0
	for i := range g.tiles {
		t := &g.tiles[i]
		count := float64(t.left(&g.empty))
		u.meanWidth, u.meanHeight, pieces = u.meanWidth+count*float64(t.w), u.meanHeight+count*float64(t.h), pieces+count
	}
	u.meanWidth, u.meanHeight = u.meanWidth/pieces, u.meanHeight/pieces
	for i := range g.tiles {
		t := &g.tiles[i]
		w, h := float64(t.w)/u.meanWidth, float64(t.h)/u.meanHeight
		t.worth = float32(w*(1.05+0.5*w) + h*(3.6+0.35*h) + 1.5*math.Log(h) - 1.15*w*h + noise*random.NormFloat64())
	}
	return u
}

// weigh sets the weights for outlines with so many pieces left.
func (u *guide) weigh(left int) {
	m := float64(min(left, 50))
	early := m/20 - 1
	scale := u.temper * math.Exp(0.85*early)
	scaled := func(weight float64) float32 { return float32(weight * scale) }
	u.slack, u.slackFloor = scaled(2.35*m*math.Exp(0.6*early)), float32(0.016*m*(u.meanWidth+u.meanHeight))
	u.step, u.corner, u.valley = scaled(2.5+1.4*early), scaled(2.9), scaled(0.7)
	u.wall, u.open = scaled(0.95/u.meanHeight), scaled(1.9/u.meanWidth)
	u.deep = scaled(0.65 / (u.meanWidth * u.meanHeight * u.meanHeight * math.Sqrt(m)))
	u.choice, u.depthMatch, u.riseMatch, u.widthMatch, u.bothMatch = scaled(0.2), scaled(2.2), scaled(0.7), scaled(0.8), scaled(0.8)
	u.plainGain, u.matchGain = scaled(-2), scaled(5)
}

// sum notes the lengths that the pieces left in an outline can fill. They also
// serve its children, which have one piece less.
func (u *guide) sum(g *grid, o *outline) {
	var widths, heights sums
	for rest := o.options; rest != 0; {
		a := &g.tiles[bits.TrailingZeros64(rest)]
		b := &g.tiles[bits.Len64(a.siblings)-1]
		count := a.left(o)
		widths = widths.with(int64(a.w), int64(b.w), count, g.widthShift)
		heights = heights.with(int64(a.h), int64(b.h), count, g.heightShift)
		rest &^= a.siblings
	}
	u.widths, u.heights = widths, heights
}

// unfilled returns how much of a length no sum fills, as far as the sums reach.
func unfilled(s sums, length int16, shift uint) int32 {
	if length>>(shift&15) >= 128 {
		return 0
	}
	return int32(length) - int32(s.atMost(int64(length), shift))
}

// value is higher for a better outline.
func (u *guide) value(g *grid, o *outline) float32 {
	value, slack := o.worth, float32(o.slack)
	// A corner costs no more than a part of the waste that would level it.
	levelling := 0.3 * u.slack / (u.slackFloor + slack)
	var housed uint64
	var lostInRows, lostInColumns int32
	for i := int32(1); i <= o.n; i++ {
		s := o.steps[i]
		if s.depth == 0 {
			continue
		}
		span := s
		for j := i - 1; o.steps[j].depth >= s.depth; j-- {
			span.width += o.steps[j].width
		}
		for j := i + 1; o.steps[j].depth >= s.depth; j++ {
			span.width += o.steps[j].width
		}
		fitting := g.fitting(o, span)
		housed |= fitting
		lostInColumns += unfilled(u.heights, s.depth, g.heightShift) * int32(s.width)
		width, depth := float32(s.width), float32(s.depth)
		value -= u.step + width*(u.open+u.deep*depth*depth)
		flush := fitting &^ g.low[s.depth-1]
		if flush != 0 {
			value += u.depthMatch
		}
		for _, beside := range [2]int16{o.steps[i-1].depth, o.steps[i+1].depth} {
			if rise := s.depth - beside; rise > 0 {
				value -= u.wall * float32(rise)
				if beside == 0 {
					continue
				}
				value -= min(u.corner, levelling*width*float32(rise))
				if level := fitting & g.low[rise] &^ g.low[rise-1]; level != 0 {
					value, flush = value+u.riseMatch, flush|level
				}
			}
		}
		if span.width > s.width {
			continue
		}
		lostInRows += unfilled(u.widths, s.width, g.widthShift) * int32(s.depth-o.wall(i))
		value += u.choice*logs[bits.OnesCount64(fitting)] - u.valley
		if filling := fitting &^ g.narrow[s.width-1]; filling&flush != 0 {
			value += u.widthMatch + u.bothMatch
		} else if filling != 0 {
			value += u.widthMatch
		}
	}
	housed |= housed&g.paired<<1 | housed>>1&g.paired
	if housed != o.options || max(lostInRows, lostInColumns) > o.slack {
		return deadEnd
	}
	return value + u.slack*roughLog(u.slackFloor+max(0, slack-0.4*float32(lostInRows+lostInColumns)))
}

// logs[n] is the logarithm of 1 + n.
var logs = func() (logs [65]float32) {
	for n := range logs {
		logs[n] = float32(math.Log1p(float64(n)))
	}
	return logs
}()

// roughLog is within 0.01 of the logarithm: the exponent, and a parabola for the mantissa.
func roughLog(x float32) float32 {
	b := math.Float32bits(x)
	f := float32(b&(1<<23-1)) / (1 << 23)
	return (float32(int32(b>>23)-127) + f + 0.346*f*(1-f)) * math.Ln2
}
