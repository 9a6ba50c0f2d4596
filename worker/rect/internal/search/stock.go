package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/grid"
)

const (
	// sizePremium is the power of its area by which a piece's density grows.
	sizePremium = 0.15
	// highestDensity keeps the powers of a density finite.
	highestDensity = 1e6
)

// catalogue is what never changes about an instance. A kind is a group of items of
// one shape.
type catalogue struct {
	*grid.Instance
	kinds []grid.Group
	// kindOf is by item, and area and premium are by kind. premium is the density with
	// which a search begins: small pieces are the easiest to place at the end.
	kindOf        []int32
	area, premium []float64
	pieces        int
	meanArea      float64
	// counts is the pieces of each item.
	counts []int
	// byPrice orders the bins by cost per area, and binArea and dearest are the largest
	// area and cost.
	byPrice []int
	binArea float64
	dearest int64
}

func newCatalogue(in *grid.Instance) *catalogue {
	c := &catalogue{Instance: in, kinds: in.Groups(), kindOf: make([]int32, len(in.Items))}
	for k, kind := range c.kinds {
		for _, item := range kind.Members {
			c.kindOf[item] = int32(k)
		}
		c.area = append(c.area, kind.Area())
		c.pieces += kind.Count
		c.meanArea += kind.Area() * float64(kind.Count)
	}
	c.meanArea /= float64(max(c.pieces, 1))
	for _, area := range c.area {
		c.premium = append(c.premium, math.Pow(area/c.meanArea, sizePremium))
	}
	for _, item := range in.Items {
		c.counts = append(c.counts, item.Count)
	}
	for i, bin := range in.Bins {
		c.byPrice, c.binArea, c.dearest = append(c.byPrice, i), max(c.binArea, bin.Area()), max(c.dearest, bin.Cost)
	}
	slices.SortStableFunc(c.byPrice, func(a, b int) int {
		return cmp.Or(cmp.Compare(c.price(a), c.price(b)), cmp.Compare(c.Bins[b].Area(), c.Bins[a].Area()))
	})
	return c
}

func (c *catalogue) price(bin int) float64 { return float64(c.Bins[bin].Cost) / c.Bins[bin].Area() }

func (c *catalogue) sizeOf(kind int32, turned bool) size {
	w, h := c.kinds[kind].Size(turned)
	return size{w, h}
}

func (c *catalogue) frame(bin int) box { return box{0, 0, c.Bins[bin].Width, c.Bins[bin].Height} }

// stock is the pieces that are in no bin. Changes to it can be taken back.
type stock struct {
	// density is the worth of a kind's pieces per area.
	density []float64
	left    []int32
	// loose lists the kinds that have pieces left, and position is its inverse.
	loose, position []int32
	journal         []change
}

// change is a number of pieces that went into the stock, or out if negative.
type change struct{ kind, pieces int32 }

func newStock(density []float64) stock {
	return stock{density: slices.Clone(density), left: make([]int32, len(density)), position: make([]int32, len(density))}
}

// set fixes the number of pieces of a kind, for good.
func (s *stock) set(kind, pieces int32) {
	switch had := s.left[kind]; {
	case had == 0 && pieces > 0:
		s.position[kind], s.loose = int32(len(s.loose)), append(s.loose, kind)
	case had > 0 && pieces == 0:
		last := s.loose[len(s.loose)-1]
		s.loose[s.position[kind]], s.position[last] = last, s.position[kind]
		s.loose = s.loose[:len(s.loose)-1]
	}
	s.left[kind] = pieces
}

// add changes the number of pieces of a kind, until rollBack.
func (s *stock) add(kind, pieces int32) {
	s.set(kind, s.left[kind]+pieces)
	s.journal = append(s.journal, change{kind, pieces})
}

// release adds the pieces of some blocks.
func (s *stock) release(blocks []block) {
	for i := range blocks {
		s.add(blocks[i].kind, blocks[i].pieces)
	}
}

func (s *stock) commit() { s.journal = s.journal[:0] }

// rollBack takes back the changes since the journal had a length, which is 0 after a
// commit.
func (s *stock) rollBack(mark int) {
	for i := len(s.journal) - 1; i >= mark; i-- {
		c := s.journal[i]
		s.set(c.kind, s.left[c.kind]-c.pieces)
	}
	s.journal = s.journal[:mark]
}

// workshop is a stock with the tools to move pieces between it and sheets.
type workshop struct {
	*catalogue
	*effort.Meter
	stock
	dice

	// greeds are those from which a style draws.
	greeds []int

	gaps    gaps
	options []option
	tail    []block
	order   []*block
	near    []box
}

func newWorkshop(c *catalogue, m *effort.Meter) workshop {
	return workshop{catalogue: c, Meter: m, stock: newStock(c.premium), greeds: []int{0, 1, 2}}
}

// reset readies the workshop for a job, with an empty stock and nothing of the last
// job that could change a result.
func (w *workshop) reset(seed, stream uint64) {
	w.Seed(scramble(seed), scramble(stream+1))
	clear(w.left)
	copy(w.density, w.premium)
	w.loose, w.journal = w.loose[:0], w.journal[:0]
}

// withdraw leaves in the stock the pieces, and in spare the bins, that a layout does
// not use.
func (w *workshop) withdraw(l *layout, spare []int) {
	w.restock()
	for i, bin := range w.Bins {
		spare[i] = bin.Count
	}
	for i := range l.sheets {
		s := &l.sheets[i]
		spare[s.bin] -= s.times
		for _, b := range s.blocks {
			w.set(b.kind, w.left[b.kind]-b.pieces*int32(s.times))
		}
		w.Spend(20 + 10*len(s.blocks))
	}
}

// restock puts all the pieces of the instance into the stock.
func (w *workshop) restock() {
	for k := range w.kinds {
		w.set(int32(k), int32(w.kinds[k].Count))
	}
	w.commit()
	w.Spend(5 * len(w.kinds))
}

// gain is the worth that has left the stock since the journal had a length.
func (w *workshop) gain(mark int) (worth float64) {
	for _, c := range w.journal[mark:] {
		worth -= float64(c.pieces) * w.area[c.kind] * w.density[c.kind]
	}
	return worth
}

func (w *workshop) worth(s *sheet) (worth float64) {
	for i := range s.blocks {
		worth += s.blocks[i].area() * w.density[s.blocks[i].kind]
	}
	return worth
}
