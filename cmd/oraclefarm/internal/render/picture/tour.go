package picture

import (
	"math"
	"slices"
	"strconv"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/answer"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/svg"
)

const (
	// border leaves room for the numbers of the outermost cities.
	border     = 30.0
	citySize   = 10.0
	startColor = "#f08c2e"
	// maxNumbered is the most cities on a map that still gets numbers.
	maxNumbered = 150
)

type point struct{ x, y float64 }

func trip(t *answer.Tour) *Picture {
	var length, longest int64
	for k := range t.Cities {
		length, longest = length+t.Leg(k), max(longest, t.Leg(k))
	}
	p := &Picture{
		Title:   "A round trip through " + svg.Count(len(t.Cities), "city"),
		Summary: join("length "+svg.Number(float64(length)), "longest leg "+svg.Number(float64(longest))),
		Legend:  []Key{{startColor, "start", "at city " + strconv.Itoa(t.Cities[0])}},
	}
	draw := func(width float64) *svg.Canvas { return drawMap(t, width) }
	if _, extent := extentOf(t); max(extent.x, extent.y) < 1e-300 {
		draw = func(width float64) *svg.Canvas { return drawRing(t, float64(length), width) }
		p.Note = "The cities have no places, so the trip is drawn as a ring: clockwise, with each arc as long as its leg."
	}
	p.Panels = []Panel{{Fluid: draw}}
	return p
}

// extentOf returns the box around the cities at half scale, which cannot overflow.
func extentOf(t *answer.Tour) (low, extent point) {
	if t.Points == nil {
		return low, extent
	}
	low = point{t.Points[0][0] / 2, t.Points[0][1] / 2}
	high := low
	for _, p := range t.Points {
		low, high = point{min(low.x, p[0]/2), min(low.y, p[1]/2)}, point{max(high.x, p[0]/2), max(high.y, p[1]/2)}
	}
	return low, point{high.x - low.x, high.y - low.y}
}

func drawMap(t *answer.Tour, width float64) *svg.Canvas {
	low, extent := extentOf(t)
	scale := min((width-2*border)/extent.x, min(1.3*width, 600)/extent.y)
	c := &svg.Canvas{Width: width, Height: extent.y*scale + 2*border}
	stops, way := make([]point, len(t.Cities)), new(svg.Path)
	for k, city := range t.Cities {
		stops[k] = point{(width-extent.x*scale)/2 + (t.Points[city][0]/2-low.x)*scale, c.Height - border - (t.Points[city][1]/2-low.y)*scale}
		if k == 0 {
			way.Move(stops[k].x, stops[k].y)
		} else {
			way.Line(stops[k].x, stops[k].y)
		}
	}
	c.Draw(way.Close(), svg.Paint{Class: "land"})
	c.Draw(way, svg.Paint{Class: "way"})
	drawArrow(c, point{(stops[0].x + stops[1].x) / 2, (stops[0].y + stops[1].y) / 2}, stops[0].towards(stops[1]))
	drawStops(c, t, stops, len(stops) <= maxNumbered, func(k int) point {
		// Away from both legs, or beside them if they are in line.
		a, b := stops[(k+len(stops)-1)%len(stops)].towards(stops[k]), stops[(k+1)%len(stops)].towards(stops[k])
		if math.Hypot(a.x+b.x, a.y+b.y) < 0.1 {
			return point{a.y, -a.x}
		}
		return point{}.towards(point{a.x + b.x, a.y + b.y})
	})
	return c
}

// towards returns the unit vector to another point, or to the right if it is the same.
func (p point) towards(q point) point {
	if distance := math.Hypot(q.x-p.x, q.y-p.y); distance > 0 {
		return point{(q.x - p.x) / distance, (q.y - p.y) / distance}
	}
	return point{1, 0}
}

func drawRing(t *answer.Tour, length, width float64) *svg.Canvas {
	radius := min(width/2-border-4, 120+3*float64(len(t.Cities)), 280)
	c := &svg.Canvas{Width: width, Height: 2 * (radius + border)}
	center := point{width / 2, c.Height / 2}
	at := func(share, radius float64) point {
		sin, cos := math.Sincos(2 * math.Pi * share)
		return point{center.x + radius*sin, center.y - radius*cos}
	}
	ring := new(svg.Path).Circle(center.x, center.y, radius)
	c.Draw(ring, svg.Paint{Class: "land"})
	c.Draw(ring, svg.Paint{Class: "way"})
	stops, done, widest, arrow := make([]point, len(t.Cities)), 0.0, 0.0, 0.0
	for k := range stops {
		share, leg := 1/float64(len(stops)), svg.Number(float64(t.Leg(k)))
		if length > 0 {
			share = float64(t.Leg(k)) / length
		}
		if room := svg.Measure(leg, citySize); 2*math.Pi*(radius-room)*share > room+10 {
			middle := at(done+share/2, radius-12-room/2)
			c.Text(middle.x, middle.y, citySize, "muted mid", leg)
		}
		if share > widest {
			widest, arrow = share, done+share/2
		}
		stops[k], done = at(done, radius), done+share
	}
	drawArrow(c, at(arrow, radius), center.towards(at(arrow+0.25, radius)))
	c.Text(center.x, center.y-8, min(26, 1.2*radius/svg.Measure(svg.Number(length), 1)), "ink bold mid", svg.Number(length))
	c.Text(center.x, center.y+18, 12, "muted mid", "in all")
	drawStops(c, t, stops, true, func(k int) point { return center.towards(stops[k]) })
	return c
}

func drawArrow(c *svg.Canvas, at, heading point) {
	x, y := 5*heading.x, 5*heading.y
	c.Draw(new(svg.Path).Move(at.x+x, at.y+y).Line(at.x-x-y, at.y-y+x).Line(at.x-x+y, at.y-y-x).Close(), svg.Paint{Class: "accent"})
}

// drawStops puts each city's number on its free side, unless that would cover
// another city or number.
func drawStops(c *svg.Canvas, t *answer.Tour, stops []point, numbered bool, side func(k int) point) {
	dots, radius := new(svg.Path), min(3.2, max(1, c.Width/12/math.Sqrt(float64(len(stops)))))
	for _, stop := range stops[1:] {
		dots.Circle(stop.x, stop.y, radius)
	}
	c.Draw(dots, svg.Paint{Class: "ink"})
	c.Draw(new(svg.Path).Circle(stops[0].x, stops[0].y, 5.5), svg.Paint{Class: "piece", Fill: startColor})
	if !numbered {
		return
	}
	var taken []point
	for k, stop := range stops {
		name, away := strconv.Itoa(t.Cities[k]), side(k)
		half := svg.Measure(name, citySize) / 2
		at := point{stop.x + away.x*(half+8), stop.y + away.y*13}
		within := func(x, y float64) func(point) bool {
			return func(other point) bool { return math.Abs(other.x-at.x) < x && math.Abs(other.y-at.y) < y }
		}
		if !slices.ContainsFunc(taken, within(2*half+5, citySize+1)) && !slices.ContainsFunc(stops, within(half+radius, citySize/2+radius-1)) {
			taken = append(taken, at)
			c.Text(at.x, at.y, citySize, "ink mid", name)
		}
	}
}
