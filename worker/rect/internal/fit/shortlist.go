package fit

import (
	"math"
	"math/bits"
	"slices"
)

// link leads to an outline from one of the level before.
type link struct {
	parent int32
	move   move
}

// shortlist keeps the best outlines of a level.
type shortlist struct {
	// heap has the worst first. An entry has a value in its high half, in a form that
	// sorts as an integer, and an index of outlines and links in its low half.
	heap     []uint64
	outlines []outline
	links    []link
	// bar is the value to beat.
	bar float32
	// seen has hashes of outlines, and crowds counts those with the same pieces left.
	// A collision only costs a good outline or lets a double in.
	seen   []uint32
	crowds []uint8
}

func newShortlist(width int) shortlist {
	slots := 1 << bits.Len(uint(8*width-1))
	return shortlist{
		heap: make([]uint64, 0, width), outlines: make([]outline, width), links: make([]link, width),
		seen: make([]uint32, slots), crowds: make([]uint8, 2*slots), bar: deadEnd,
	}
}

func mix(x uint64) uint64 {
	x *= 0x9e3779b97f4a7c15
	return (x ^ x>>32) * 0xd6e8feb86659fd93
}

// offer takes an outline whose value beats the bar, unless it has had one with the
// same pieces and steps. Each with the same pieces is worth less than the one
// before, which keeps the list varied.
func (s *shortlist) offer(o *outline, from link, value, crowding float32) {
	pieces := mix(^o.counts)
	hash := pieces
	for _, step := range o.steps[1 : o.n+1] {
		if step.depth > 0 {
			hash += mix(uint64(step.width)<<16 | uint64(step.depth))
		}
	}
	seen, crowd := &s.seen[hash>>40&uint64(len(s.seen)-1)], &s.crowds[pieces>>40&uint64(len(s.crowds)-1)]
	if value -= crowding * logs[*crowd]; *seen == uint32(hash>>8) || value <= s.bar {
		return
	}
	*seen, *crowd = uint32(hash>>8), min(*crowd+1, uint8(len(logs)-1))

	index := len(s.heap)
	if index < cap(s.heap) {
		if s.heap = append(s.heap, sortable(value)|uint64(index)); len(s.heap) == cap(s.heap) {
			slices.Sort(s.heap)
		}
	} else {
		index = int(uint32(s.heap[0]))
		s.replaceWorst(sortable(value) | uint64(index))
	}
	s.outlines[index], s.links[index] = *o, from
	if len(s.heap) == cap(s.heap) {
		s.bar = valueOf(s.heap[0])
	}
}

func sortable(value float32) uint64 {
	b := math.Float32bits(value)
	return uint64(b^(uint32(int32(b)>>31)|1<<31)) << 32
}

func valueOf(entry uint64) float32 {
	b := uint32(entry >> 32)
	return math.Float32frombits(b ^ (uint32(int32(^b)>>31) | 1<<31))
}

func (s *shortlist) replaceWorst(entry uint64) {
	heap, at := s.heap, 0
	for child := 1; child < len(heap); at, child = child, 2*child+1 {
		if child+1 < len(heap) {
			_, less := bits.Sub64(heap[child+1], heap[child], 0)
			child += int(less)
		}
		if entry <= heap[child] {
			break
		}
		heap[at] = heap[child]
	}
	heap[at] = entry
}

// drain empties the list, the best first, and appends its outlines to level.
func (s *shortlist) drain(level []outline) ([]outline, []link) {
	slices.Sort(s.heap)
	links := make([]link, 0, len(s.heap))
	for _, entry := range slices.Backward(s.heap) {
		level, links = append(level, s.outlines[uint32(entry)]), append(links, s.links[uint32(entry)])
	}
	s.heap, s.bar = s.heap[:0], deadEnd
	clear(s.seen)
	clear(s.crowds)
	return level, links
}
