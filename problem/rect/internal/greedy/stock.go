package greedy

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/oraclefarm/oraclefarm/internal/grid"
)

// entry is a group in one orientation.
type entry struct {
	width, height int64
	group         int
	rotated       bool
}

// stock holds the pieces that are left, and finds the tallest that fits an offcut
// in logarithmic time.
type stock struct {
	left []int
	// entries descend by height, and positions has the two of each group, which
	// are the same if it cannot turn.
	entries   []entry
	positions [][2]int
	// narrowest is a binary tree over the entries, with its root at 1: the least
	// width that is in stock below each node.
	narrowest []int64
}

const soldOut = math.MaxInt64

func newStock(groups []grid.Group, sideways bool) *stock {
	s := &stock{left: make([]int, len(groups)), positions: make([][2]int, len(groups))}
	for g, group := range groups {
		width, height := group.Size(sideways)
		s.entries = append(s.entries, entry{width, height, g, false})
		if group.Rotate && width != height {
			s.entries = append(s.entries, entry{height, width, g, true})
		}
	}
	slices.SortFunc(s.entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(b.height, a.height), cmp.Compare(b.width, a.width), cmp.Compare(a.group, b.group))
	})
	for i, e := range s.entries {
		s.positions[e.group][1] = i
	}
	for i, e := range slices.Backward(s.entries) {
		s.positions[e.group][0] = i
	}
	s.narrowest = slices.Repeat([]int64{soldOut}, 2<<bits.Len(uint(len(s.entries))))
	for g, group := range groups {
		s.add(g, group.Count)
	}
	return s
}

// add changes the number of pieces of a group.
func (s *stock) add(group, pieces int) {
	had := s.left[group] > 0
	if s.left[group] += pieces; had == (s.left[group] > 0) {
		return
	}
	for _, position := range s.positions[group] {
		node := len(s.narrowest)/2 + position
		s.narrowest[node] = s.entries[position].width
		if had {
			s.narrowest[node] = soldOut
		}
		for node /= 2; node > 0; node /= 2 {
			least := min(s.narrowest[2*node], s.narrowest[2*node+1])
			if least == s.narrowest[node] {
				break
			}
			s.narrowest[node] = least
		}
	}
}

// tallest returns the tallest piece in stock within a size, or nil.
func (s *stock) tallest(width, height int64) *entry {
	leaves := len(s.narrowest) / 2
	node := leaves + sort.Search(len(s.entries), func(i int) bool { return s.entries[i].height <= height })
	for s.narrowest[node] > width {
		// The next subtree to the right begins where node's run of right children ends.
		node++
		if node >>= bits.TrailingZeros(uint(node)); node == 1 {
			return nil
		}
	}
	for node < leaves {
		if node *= 2; s.narrowest[node] > width {
			node++
		}
	}
	return &s.entries[node-leaves]
}
