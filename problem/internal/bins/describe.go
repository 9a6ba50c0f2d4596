package bins

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

// maxNameRunes is where a name is cut short in a message or a table.
const maxNameRunes = 60

// quote returns a name in quotes, with escapes for whatever a terminal would
// act on.
func quote(name string) string {
	if runes := []rune(name); len(runes) > maxNameRunes {
		name = string(runes[:maxNameRunes]) + "..."
	}
	return strconv.Quote(name)
}

func label(kind string, index int, name string) string {
	if name == "" {
		return fmt.Sprintf("%s %d", kind, index)
	}
	return fmt.Sprintf("%s %d %s", kind, index, quote(name))
}

// Label names an item for a message, as in `item 3 "door"`.
func (o Order) Label(item int) string { return label("item", item, o.Items[item].Name) }

func (o Order) binLabel(bin int) string { return label("bin type", bin, o.Bins[bin].Name) }

// Length writes a length for people.
func (o Order) Length(length float64) string { return packing.Length(length, o.Fractions) }

func (o Order) binSize(bin packing.Bin) string {
	if o.Roll != nil {
		return "a roll " + o.Length(float64(bin.Height)) + " wide"
	}
	var sides []string
	for _, side := range bin.Sides() {
		sides = append(sides, o.Length(float64(side)))
	}
	return strings.Join(sides, " x ")
}

// Look says how the items of a problem are described.
type Look struct {
	// Size describes an item, as in "40 x 30" or "radius 2.5".
	Size func(item int) string
	Area func(item int) float64
	// Coordinate formats an x, a y or a z.
	Coordinate func(float64) string
	// More, if set, writes what follows the table of a bin.
	More func(io.Writer, packing.Packed) error
}

// Describe writes a "solution" object as a table for each bin. Equal bins are
// shown once, with their count.
func (o Order) Describe(w io.Writer, raw json.RawMessage, look Look) error {
	bins, err := o.read(raw)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	left := o.leftOut(bins, look)
	if len(bins) == 0 && left == "" {
		fmt.Fprintln(out, "There is nothing to pack.")
	}
	first := 1
	for _, run := range equalRuns(bins) {
		if first > 1 {
			fmt.Fprintln(out)
		}
		if len(run) == 1 {
			fmt.Fprintf(out, "Bin %d: ", first)
		} else {
			fmt.Fprintf(out, "Bins %d to %d, %d alike: ", first, first+len(run)-1, len(run))
		}
		first += len(run)
		if err := o.describeBin(out, run[0], look); err != nil {
			return err
		}
	}
	if len(bins) > 0 && left != "" {
		fmt.Fprintln(out)
	}
	fmt.Fprint(out, left, o.totals(bins))
	return out.Flush()
}

// totals says what each material needs, or is empty if there are not several.
func (o Order) totals(bins []packing.Packed) string {
	lots, byMaterial := o.Lots(), map[string][]packing.Packed{}
	if len(lots) < 2 {
		return ""
	}
	for _, bin := range bins {
		byMaterial[o.materialOf(bin)] = append(byMaterial[o.materialOf(bin)], bin)
	}
	var text strings.Builder
	text.WriteString("\nTotals:\n")
	for _, lot := range lots {
		fmt.Fprintf(&text, "  %s: %s\n", strings.TrimPrefix(ofMaterial(lot.Material), "of "), o.total(byMaterial[lot.Material]))
	}
	return text.String()
}

func (o Order) total(bins []packing.Packed) string {
	if o.Roll != nil {
		return "length " + o.Length(o.totalLength(bins))
	}
	used, priced := make([]int, len(o.Bins)), false
	for _, bin := range bins {
		used[bin.Type]++
	}
	var parts []string
	for i, count := range used {
		if count > 0 {
			parts, priced = append(parts, fmt.Sprintf("%d of %s", count, o.binSize(o.Bins[i]))), priced || o.Bins[i].Cost != nil
		}
	}
	if priced {
		parts = append(parts, "cost "+problem.Decimal(Order{Bins: o.Bins}.totalCost(used, nil)).String())
	}
	return cmp.Or(strings.Join(parts, ", "), "no bin")
}

// leftOut lists the pieces that are in no bin, or is empty.
func (o Order) leftOut(bins []packing.Packed, look Look) string {
	placed := make([]int, len(o.Items))
	for _, bin := range bins {
		for _, p := range bin.Items {
			placed[p.Item]++
		}
	}
	var text strings.Builder
	for j, item := range o.Items {
		if left := item.Count - placed[j]; left > 0 {
			fmt.Fprintf(&text, "  %d of %s, %s, penalty %v each\n", left, o.Label(j), look.Size(j), problem.Decimal(item.Penalty))
		}
	}
	if text.Len() == 0 {
		return ""
	}
	return "Left out:\n" + text.String()
}

// equalRuns groups bins with the same layout, in the order of first appearance.
func equalRuns(bins []packing.Packed) [][]packing.Packed {
	var runs [][]packing.Packed
	seen := map[string]int{}
	for _, bin := range bins {
		slices.SortFunc(bin.Items, comparePlaced)
		key := fmt.Sprint(bin)
		if _, ok := seen[key]; !ok {
			seen[key] = len(runs)
			runs = append(runs, nil)
		}
		runs[seen[key]] = append(runs[seen[key]], bin)
	}
	return runs
}

func (o Order) describeBin(w io.Writer, packed packing.Packed, look Look) error {
	bin, area := o.Bins[packed.Type], 0.0
	for _, p := range packed.Items {
		area += look.Area(p.Item)
	}
	heading := o.binSize(bin)
	if o.Roll != nil {
		bin.Width = o.Roll(packed)
		heading = "length " + o.Length(float64(bin.Width)) + " of " + heading
	}
	if len(o.Bins) > 1 || bin.Name != "" {
		heading = o.binLabel(packed.Type) + ", " + heading
	}
	if material := o.materialOf(packed); material != "" {
		heading = quote(material) + ", " + heading
	}
	if bin.Cost != nil {
		heading += ", cost " + bin.Cost.String()
	}
	pieces := "pieces"
	if len(packed.Items) == 1 {
		pieces = "piece"
	}
	full := 100 * area
	for _, side := range bin.Sides() {
		full /= float64(side)
	}
	fmt.Fprintf(w, "%s, %d %s, %.1f%% full\n", heading, len(packed.Items), pieces, full)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, p := range packed.Items {
		at := look.Coordinate(p.X) + ", " + look.Coordinate(p.Y)
		if o.solid() {
			at += ", " + look.Coordinate(p.Z)
		}
		cells := []string{"  " + o.Label(p.Item), look.Size(p.Item), "at (" + at + ")"}
		if p.Rotated {
			cells[2] += ", rotated"
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	if err := table.Flush(); err != nil || look.More == nil {
		return err
	}
	return look.More(w, packed)
}
