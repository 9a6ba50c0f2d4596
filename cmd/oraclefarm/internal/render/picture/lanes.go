package picture

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/answer"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/svg"
)

const (
	maxLanes = 200
	// maxGroups is the most colours that a reader can tell apart in lanes.
	maxGroups  = 12
	setupColor = "#98a2b3"
)

// lanes is rows of blocks along one axis that starts at 0.
type lanes struct {
	// noun is what a lane stands for.
	noun string
	rows []lane
	// goal is marked by a line, if it is not empty, at the end of the axis.
	goal string
	// whole keeps the ticks at whole numbers.
	whole bool
	// axis, if it is not empty, says what the ticks count.
	axis string
}

type lane struct {
	// track is the length of the background.
	track  float64
	total  string
	blocks []block
}

// block starts where the one before it ends. It is thin if it has no label.
type block struct {
	to                        float64
	color, label, detail, tip string
}

func (l lanes) picture(title, summary string) *Picture {
	p := &Picture{Title: title, Summary: summary}
	blocks := 0
	for k, row := range l.rows {
		if k == maxLanes || blocks > maxPieces {
			p.Note = "Not drawn: " + svg.Count(len(l.rows)-k, "more "+l.noun) + ". The CSV and JSON results have them all. "
			l.rows = l.rows[:k]
			break
		}
		blocks += len(row.blocks)
	}
	p.Panels = []Panel{{Fluid: l.draw}}
	return p
}

func (l lanes) draw(width float64) *svg.Canvas {
	const size = 12
	prefix := l.noun + " "
	if width < Wide/2 {
		prefix = ""
	}
	left, right, end := svg.Measure(prefix+strconv.Itoa(len(l.rows)-1), size)+10, 12.0, 0.0
	for _, row := range l.rows {
		right, end = max(right, svg.Measure(row.total, size)+10), max(end, row.track)
	}
	if end == 0 {
		end = 1
	}
	top, pitch := 0.0, min(48, max(20, 560/float64(len(l.rows))))
	if l.goal != "" {
		top = 22
	}
	scale, bottom := max(1, width-left-right)/end, top+pitch*float64(len(l.rows))
	c := &svg.Canvas{Width: width, Height: bottom + 22}
	step := svg.Step(end, max(1, end*scale/(svg.Measure(svg.Number(end), size)+44)))
	if l.whole {
		step = max(step, 1)
	}
	for tick := 0.0; tick*step <= end; tick++ {
		x := left + tick*step*scale
		c.Line(x, top, x, bottom+4, "rule")
		c.Text(x, bottom+14, 11, "muted mid", svg.Number(tick*step))
	}
	for i, row := range l.rows {
		middle := top + (float64(i)+0.5)*pitch
		box := func(from, to, share float64) svg.Box {
			return svg.Box{X: left + from*scale, Y: middle - share*pitch/2, Width: (to - from) * scale, Height: share * pitch}
		}
		c.Text(left-10, middle, size, "ink end", prefix+strconv.Itoa(i))
		c.Text(width, middle, size, "muted end", row.total)
		c.Rect(box(0, row.track, 0.74), svg.Paint{Class: "track"})
		// Blocks too small to point at share a path, and slivers join the next block.
		var colors []string
		small, from := map[string]*svg.Path{}, 0.0
		for k, b := range row.blocks {
			if (b.to-from)*scale < 0.25 && k < len(row.blocks)-1 || b.to == from {
				continue
			}
			shape := box(from, b.to, 0.74)
			if b.label == "" {
				shape = box(from, b.to, 0.3)
			}
			if from = b.to; shape.Width >= 6 {
				c.Rect(shape, svg.Paint{Class: "piece", Fill: b.color, Tip: b.tip})
				c.Label(shape, b.label, b.detail)
				continue
			}
			if small[b.color] == nil {
				small[b.color], colors = new(svg.Path), append(colors, b.color)
			}
			small[b.color].Rect(shape)
		}
		for _, color := range colors {
			c.Draw(small[color], svg.Paint{Class: "fine", Fill: color})
		}
	}
	if l.axis != "" {
		c.Height += 18
		c.Text(left+end*scale/2, bottom+32, size, "muted mid", l.axis)
	}
	if l.goal != "" {
		c.Line(left+end*scale, 2, left+end*scale, bottom+4, "goal")
		c.Text(left+end*scale-6, 9, size, "ink bold end", l.goal)
	}
	return c
}

// colorsBy colours items alike if they have equal columns in a table. If that
// would tell a reader nothing, it colours by lane, and grouped is false.
func colorsBy[T ~float64](table [][]T) (color func(lane, item int) string, grouped bool) {
	groupOf, groups := make([]int, len(table[0])), 0
	for _, row := range table {
		refined := numbering[[2]float64]{}
		for j, value := range row {
			groupOf[j] = refined.of([2]float64{float64(groupOf[j]), float64(value)})
		}
		if groups = len(refined); groups > maxGroups || groups == len(groupOf) {
			return func(lane, _ int) string { return svg.Color(lane % maxGroups) }, false
		}
	}
	return func(_, item int) string { return svg.Color(groupOf[item]) }, true
}

func gantt(s *answer.Schedule) *Picture {
	color, grouped := colorsBy(s.Processing)
	l := lanes{noun: "machine"}
	var makespan, setups, busy float64
	for i, jobs := range s.Machines {
		row := lane{total: "idle"}
		for _, job := range jobs {
			row.blocks = append(row.blocks,
				block{to: job.Start, color: setupColor, tip: fmt.Sprintf("setup of %s for job %d", svg.Number(job.Setup), job.Index)},
				block{to: job.End, color: color(i, job.Index), label: strconv.Itoa(job.Index),
					tip: fmt.Sprintf("job %d, from %s to %s", job.Index, svg.Number(job.Start), svg.Number(job.End))})
			row.total, makespan = svg.Number(job.End), max(makespan, job.End)
			setups, busy = setups+job.Setup, busy+job.End-job.Ready
		}
		l.rows = append(l.rows, row)
	}
	for i := range l.rows {
		l.rows[i].track = makespan
	}
	l.goal = "makespan " + svg.Number(makespan)
	p := l.picture(svg.Count(len(s.Processing[0]), "job")+" on "+svg.Count(len(s.Machines), "machine"), "no setups")
	if setups > 0 {
		p.Summary = fmt.Sprintf("setups take %.1f%% of the busy time", 100*setups/busy)
		p.Legend = []Key{{Color: setupColor, Name: "setup"}}
	}
	if grouped {
		p.Note += "Jobs with the same processing times share a colour."
	}
	return p
}

func knapsacks(k *answer.Knapsacks) *Picture {
	color, grouped := colorsBy(k.Weight)
	l := lanes{noun: "slot"}
	var used, whole float64
	for i, items := range k.Slots {
		row, load := lane{track: float64(k.Capacity[i])}, 0.0
		for _, j := range items {
			load = answer.Add(load, k.WeightOf(i, j))
			row.blocks = append(row.blocks, block{to: load, color: color(i, j), label: strconv.Itoa(j),
				tip: fmt.Sprintf("item %d, weight %s, cost %s", j, svg.Number(k.WeightOf(i, j)), svg.Number(float64(k.Cost[i][j])))})
		}
		row.total = svg.Number(load) + " of " + svg.Number(row.track)
		l.rows, used, whole = append(l.rows, row), used+load, whole+row.track
	}
	p := l.picture(svg.Count(len(k.Cost[0]), "item")+" in "+svg.Count(len(k.Slots), "slot"), fullness(used, whole))
	if p.Note += "Each slot is as long as its capacity, and each item as its weight."; grouped {
		p.Note += " Items of the same weight share a colour."
	}
	return p
}

func slots(s *answer.Slots) *Picture {
	l, pieces := lanes{noun: "slot", whole: true, axis: "number of pieces"}, 0
	witnessed := false
	for i, items := range s.Slots {
		row := lane{track: float64(len(items)), total: cmp.Or(svg.Shorten(s.SlotName(i), 1, 9), svg.Count(len(items), "item"))}
		if s.Values != nil {
			row.total = join(row.total, "value "+svg.Number(s.Values[i]))
		}
		for k, j := range items {
			b := block{to: float64(k + 1), color: svg.Color(j % maxGroups),
				label: cmp.Or(s.ItemName(j), strconv.Itoa(j)), tip: join("item "+strconv.Itoa(j), s.ItemName(j))}
			if s.Witness != nil && len(s.Witness(i, k)) > 0 {
				b.detail, witnessed = numbers(s.Witness(i, k)), true
				b.tip = join(b.tip, "witness "+b.detail)
			}
			row.blocks = append(row.blocks, b)
		}
		l.rows, pieces = append(l.rows, row), pieces+len(items)
	}
	left := leftOut(s.LeftOut, s.ItemName)
	if len(s.Slots) == 0 {
		return &Picture{Title: "No slot is used", Note: left}
	}
	p := l.picture(svg.Count(pieces, "item")+" in "+svg.Count(len(s.Slots), "slot"), "")
	if witnessed {
		p.Note += "The numbers in brackets are the oracle's witness for the piece. "
	}
	p.Note = strings.TrimSpace(p.Note + left)
	return p
}

// numbers words a row of a witness.
func numbers(row []float64) string {
	const most = 8
	var words []string
	for _, number := range row[:min(len(row), most)] {
		words = append(words, strconv.FormatFloat(number, 'g', 10, 64))
	}
	if len(row) > most {
		words = append(words, "…")
	}
	return "[" + strings.Join(words, ", ") + "]"
}

// leftOut words a sorted list of the pieces that a solution leaves out, if there are any.
func leftOut(pieces []int, name func(item int) string) string {
	const most = 12
	var words []string
	for len(pieces) > 0 && len(words) < most {
		j := pieces[0]
		count, _ := slices.BinarySearch(pieces, j+1)
		words = append(words, fmt.Sprintf("%d × %s", count, cmp.Or(svg.Shorten(name(j), 1, 20), "item "+strconv.Itoa(j))))
		pieces = pieces[count:]
	}
	if len(pieces) > 0 {
		words = append(words, svg.Count(len(pieces), "more piece"))
	}
	if words == nil {
		return ""
	}
	return "Left out: " + strings.Join(words, ", ") + "."
}
