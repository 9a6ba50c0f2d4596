package format

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/circle"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	"github.com/oraclefarm/oraclefarm/problem/rect"
)

// Measure is what --most gets the most of.
type Measure string

// The measures.
const (
	ByPieces Measure = "pieces"
	ByArea   Measure = "area"
	ByValue  Measure = "value"
)

// areaDigits is the precision of the largest circle's area.
const areaDigits = 6

// adjust applies the flags that change a packing instance.
func (s *Source) adjust(o Options) (err error) {
	rectangles, _ := s.Instance.(*rect.Instance)
	circles, _ := s.Instance.(*circle.Instance)
	for _, flag := range []struct {
		name       string
		set, round bool
	}{
		{"--rotate", o.Rotate != nil, false}, {"--guillotine", o.Guillotine != nil, false}, {"--roll", o.Roll != nil, false},
		{"--spacing", o.Spacing != nil, true}, {"--margin", o.Margin != nil, true}, {"--most", o.Most != "", true},
	} {
		switch {
		case !flag.set, rectangles != nil:
		case !flag.round:
			return fmt.Errorf("%s is for rectangles, and this file has none; leave the flag out", flag.name)
		case circles == nil:
			return fmt.Errorf("%s is for rectangles and circles, and this file has neither; leave the flag out", flag.name)
		}
	}
	switch {
	case rectangles != nil:
		err = s.adjustRectangles(rectangles, o)
	case circles != nil:
		err = s.adjustCircles(circles, o)
	}
	if s.ruler.assumed {
		s.Notes = append(s.Notes, fmt.Sprintf("%s: the parts name no unit, and are taken to be in %s", s.Name, s.ruler.unit))
	}
	return err
}

// setSize replaces a length of the file by that of the flag of the same name, if it is given.
func setSize[T ~float64](s *Source, name string, size *Size, target *T) error {
	if size == nil {
		return nil
	}
	value, err := s.ruler.measure(*size)
	if *target = T(value); err != nil {
		return fmt.Errorf("--%s: %w", name, err)
	}
	inFile := s.place
	s.place = func(path string) (int, string) {
		if path == name {
			return 0, "--" + name
		}
		return inFile(path)
	}
	return nil
}

func (s *Source) adjustRectangles(in *rect.Instance, o Options) error {
	if o.Rotate != nil {
		in.Rotate = *o.Rotate
	}
	if o.Guillotine != nil {
		in.Guillotine = *o.Guillotine
	}
	if o.Roll != nil && len(in.Bins) > 0 {
		in.Bins, s.Notes = nil, append(s.Notes, s.Name+": --roll takes the place of the file's bins")
	}
	err := errors.Join(setSize(s, "roll", o.Roll, &in.Roll), setSize(s, "spacing", o.Spacing, &in.Spacing), setSize(s, "margin", o.Margin, &in.Margin))
	if in.Fractions = in.Fractions || s.ruler.fractions; err != nil || o.Most == "" {
		return err
	}
	if in.Roll != 0 {
		return errors.New("--most is for bins, since a roll takes every piece; leave one of the two out")
	}
	return s.fitMost(o.Most, in.Bins, len(in.Items), func(j int) (**problem.Decimal, problem.Decimal) {
		area, _ := new(big.Rat).Mul(in.Items[j].Width.Rat(), in.Items[j].Height.Rat()).Float64()
		return &in.Items[j].Penalty, problem.Decimal(area)
	})
}

func (s *Source) adjustCircles(in *circle.Instance, o Options) error {
	err := errors.Join(setSize(s, "spacing", o.Spacing, &in.Spacing), setSize(s, "margin", o.Margin, &in.Margin))
	if in.Fractions = in.Fractions || s.ruler.fractions; err != nil || o.Most == "" {
		return err
	}
	// What a sphere takes up is its volume.
	area := func(radius float64) float64 {
		if len(in.Bins) > 0 && in.Bins[0].Depth != nil {
			return 4.0 / 3 * math.Pi * radius * radius * radius
		}
		return math.Pi * radius * radius
	}
	largest := 0.0
	for _, item := range in.Items {
		largest = max(largest, area(item.Radius))
	}
	scale := math.Pow10(max(0, areaDigits-int(math.Ceil(math.Log10(max(largest, 1e-9))))))
	return s.fitMost(o.Most, in.Bins, len(in.Items), func(j int) (**problem.Decimal, problem.Decimal) {
		return &in.Items[j].Penalty, problem.Decimal(math.Round(area(in.Items[j].Radius)*scale) / scale)
	})
}

// fitMost makes the bins the stock at hand, which costs nothing, and the objective
// what is left out. item returns the place of an item's penalty, and its area.
func (s *Source) fitMost(most Measure, bins []packing.Bin, items int, item func(j int) (**problem.Decimal, problem.Decimal)) error {
	counted := ""
	if slices.ContainsFunc(bins, func(bin packing.Bin) bool { return bin.Count == nil }) {
		counted = ", and there is one of each bin that has no count"
	}
	for i := range bins {
		if bins[i].Cost = new(problem.Decimal(0)); bins[i].Count == nil {
			bins[i].Count = new(1)
		}
	}
	valued := false
	for j := range items {
		switch penalty, area := item(j); most {
		case ByPieces:
			*penalty = new(problem.Decimal(1))
		case ByArea:
			*penalty = &area
		default:
			valued = valued || *penalty != nil
		}
	}
	if most == ByValue && !valued {
		return errors.New(`--most value needs a column called value or profit, or in JSON the items' "penalty"`)
	}
	s.Notes = append(s.Notes, fmt.Sprintf("%s: the objective is the %s left out%s", s.Name, most, counted))
	return nil
}
