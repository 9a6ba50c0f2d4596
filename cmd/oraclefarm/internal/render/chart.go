package render

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/svg"
)

// Charts are laid out in shares of their box, so that they take any width while
// their text keeps its size.

// plotSide is the side of the square in which the template draws lines.
const plotSide = 1000

// axis maps values to shares from 0 to 1.
type axis struct {
	low, high float64
	log       bool
	Ticks     []tick
}

type tick struct {
	At    float64
	Label string
}

func (a axis) share(value float64) float64 {
	if a.log {
		return math.Log(max(value, a.low)/a.low) / math.Log(a.high/a.low)
	}
	return (value - a.low) / (a.high - a.low)
}

// Widest returns the longest label, for which the template leaves room.
func (a axis) Widest() string {
	return slices.MaxFunc(a.Ticks, func(s, t tick) int { return len(s.Label) - len(t.Label) }).Label
}

// valueAxis runs downwards, between round values at least leastStep apart.
func valueAxis(low, high, leastStep float64, label func(float64) string) axis {
	// Closer ticks would have equal labels.
	least := 1e-7 * max(math.Abs(low), math.Abs(high))
	if high-low <= least {
		high = low + max(leastStep, math.Abs(low)/100, 1e-3)
	}
	step := max(leastStep, svg.Step(high-low, 4))
	first, last := math.Floor(low/step), math.Ceil(high/step)
	a := axis{low: last * step, high: first * step}
	for k := first; k <= last; k++ {
		a.Ticks = append(a.Ticks, tick{a.share(k * step), label(k * step)})
	}
	return a
}

// timeAxis runs from one time to a later one.
func timeAxis(from, to float64) axis {
	a := axis{low: from, high: max(to, from+1e-3)}
	step := svg.Step(a.high-from, 5)
	for _, unit := range []float64{60, 3600} {
		if a.high-from > 2.5*unit {
			step = unit * svg.Step((a.high-from)/unit, 5)
		}
	}
	for k := math.Ceil(from / step); k*step <= a.high; k++ {
		a.Ticks = append(a.Ticks, tick{a.share(k * step), duration(k * step)})
	}
	return a
}

// logTimeAxis starts at a power of ten, and has at most six of them.
func logTimeAxis(from, to float64) axis {
	first := math.Floor(math.Log10(max(from, 1e-3, to/1e4)))
	a := axis{low: math.Pow(10, first), high: max(to, math.Pow(10, first+1)), log: true}
	for k := first; math.Pow(10, k) <= a.high; k++ {
		label := svg.Number(math.Pow(10, k)) + " s"
		if k < 0 {
			label = duration(math.Pow(10, k))
		}
		a.Ticks = append(a.Ticks, tick{a.share(math.Pow(10, k)), label})
	}
	return a
}

// plot is lines over time.
type plot struct {
	Title, Note string
	X, Y        axis
	Lines       []line
}

// line is drawn in the colour and the dashes of its class, with a dot at its end.
type line struct {
	Name, Class, Path string
	EndX, EndY        float64
}

type sample struct{ seconds, value float64 }

// add draws samples, each of which holds until the next if stepped. Values that
// are infinite are left out.
func (p *plot) add(name, class string, samples []sample, stepped bool) {
	var path svg.Path
	l, started := line{Name: name, Class: class}, false
	for _, s := range samples {
		if !finite(s.value) {
			continue
		}
		x, y := max(0, p.X.share(s.seconds)), min(1, max(0, p.Y.share(s.value)))
		if !started {
			path.Move(x*plotSide, y*plotSide)
		} else if stepped && y != l.EndY {
			path.Line(x*plotSide, l.EndY*plotSide).Line(x*plotSide, y*plotSide)
		} else if !stepped {
			path.Line(x*plotSide, y*plotSide)
		}
		l.EndX, l.EndY, started = x, y, true
	}
	if started {
		l.Path = path.Line(l.EndX*plotSide, l.EndY*plotSide).String()
		p.Lines = append(p.Lines, l)
	}
}

// bar is a row of a bar chart.
type bar struct {
	Name, Detail, Value string
	Parts               []part
}

// part is a stretch of a bar, in shares of its length.
type part struct {
	Name, Class, Value string
	From, Share        float64
}

// stack lays parts end to end.
func stack(parts ...part) []part {
	for k := 1; k < len(parts); k++ {
		parts[k].From = parts[k-1].From + parts[k-1].Share
	}
	return parts
}
