package search

// box is the rectangle from x0, y0 up to x1, y1.
type box struct{ x0, y0, x1, y1 int64 }

func (b box) width() int64  { return b.x1 - b.x0 }
func (b box) height() int64 { return b.y1 - b.y0 }
func (b box) area() float64 { return float64(b.width()) * float64(b.height()) }

// meets reports whether two boxes share more than an edge. Like holds, it gathers
// sign bits, because branches on such tests cannot be predicted.
func (b box) meets(c box) bool { return (b.x0-c.x1)&(c.x0-b.x1)&(b.y0-c.y1)&(c.y0-b.y1) < 0 }

func (b box) holds(c box) bool { return (c.x0-b.x0)|(b.x1-c.x1)|(c.y0-b.y0)|(b.y1-c.y1) >= 0 }

func (b box) transposed() box { return box{b.y0, b.x0, b.y1, b.x1} }

// size is a width and a height.
type size struct{ w, h int64 }

func (b box) takes(s size) bool { return (b.width()-s.w)|(b.height()-s.h) >= 0 }

// block is a full grid of pieces of one kind that lie the same way.
type block struct {
	box
	kind, pieces int32
	turned       bool
}

// sheet is the layout of a bin, of which a plan has some number of copies.
type sheet struct {
	bin, times int
	blocks     []block
}

func (s *sheet) copyFrom(from *sheet) {
	s.bin, s.times, s.blocks = from.bin, from.times, append(s.blocks[:0], from.blocks...)
}

func (s *sheet) pieces() (count int) {
	for i := range s.blocks {
		count += int(s.blocks[i].pieces)
	}
	return count
}

// load is the area of the pieces.
func (s *sheet) load() (area float64) {
	for i := range s.blocks {
		area += s.blocks[i].area()
	}
	return area
}

// signature is equal for sheets with the same bin and pieces, wherever they lie,
// and otherwise almost never.
func (s *sheet) signature() uint64 {
	sum := scramble(^uint64(s.bin))
	for i := range s.blocks {
		sum += uint64(s.blocks[i].pieces) * scramble(uint64(s.blocks[i].kind)+1)
	}
	return sum
}

func scramble(v uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15
	v *= odd
	v = (v ^ v>>32) * odd
	return v ^ v>>29
}

// grow lengthens a list by one, and keeps the memory of an entry that was there.
func grow[T any](list *[]T) *T {
	n := len(*list)
	if n < cap(*list) {
		*list = (*list)[:n+1]
	} else {
		*list = append(*list, *new(T))
	}
	return &(*list)[n]
}

// drop removes an entry in constant time, and keeps its memory for grow.
func drop[T any](list *[]T, i int) {
	l, last := *list, len(*list)-1
	l[i], l[last] = l[last], l[i]
	*list = l[:last]
}
