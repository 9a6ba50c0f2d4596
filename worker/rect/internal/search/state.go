package search

// A state is a byte for its format, and then varints and little-endian float32s.
// A sheet is written as its blocks, so the size does not grow with the counts.

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// The formats. One that changes takes a new number.
const (
	searcherFormat = 1
	fillerFormat   = 2
)

const (
	// bytesPerPiece, for no fewer than fewestBudgeted pieces, limits a state together with
	// the loads beside it. That keeps a reply within NATS's default payload of 1 MB.
	bytesPerPiece  = 36
	fewestBudgeted = 20_000
)

// room returns the bytes that a state may take in a reply with so many loads and pieces.
func (c *catalogue) room(loads, pieces int) int {
	// A piece is its item and a row of two coordinates and a flag, in msgpack.
	perPiece := 5 + 2*3
	for _, bin := range c.Bins {
		if side := max(bin.Width, bin.Height); side > math.MaxUint32 {
			perPiece = 5 + 2*9
		} else if side > math.MaxUint16 {
			perPiece = max(perPiece, 5+2*5)
		}
	}
	return bytesPerPiece*max(c.pieces, fewestBudgeted) - 6*loads - perPiece*pieces
}

// The low bits of a block's first number; the rest is its kind.
const (
	turnedBit = 1 << iota
	gridBit
	flagBits = iota
)

type writer struct {
	*catalogue
	data []byte
}

func (w *writer) number(v int64) { w.data = binary.AppendUvarint(w.data, uint64(v)) }

func (w *writer) flag(set bool) bool {
	if set {
		w.number(1)
	} else {
		w.number(0)
	}
	return set
}

func (w *writer) densities(density []float64) {
	for _, d := range density {
		w.data = binary.LittleEndian.AppendUint32(w.data, math.Float32bits(float32(d)))
	}
}

func (w *writer) blocks(s *sheet) {
	w.number(int64(len(s.blocks)))
	for _, b := range s.blocks {
		head := int64(b.kind) << flagBits
		if b.turned {
			head |= turnedBit
		}
		if b.pieces > 1 {
			head |= gridBit
		}
		w.number(head)
		w.number(b.x0)
		if w.number(b.y0); b.pieces > 1 {
			columns := b.width() / w.sizeOf(b.kind, b.turned).w
			w.number(columns)
			w.number(int64(b.pieces) / columns)
		}
	}
}

func (w *writer) layout(l *layout) {
	w.number(int64(len(l.sheets)))
	for i := range l.sheets {
		w.number(int64(l.sheets[i].bin))
		w.number(int64(l.sheets[i].times))
		w.blocks(&l.sheets[i])
	}
}

// reader is the inverse of writer. It keeps its first error, and what it returns from
// then on is meaningless.
type reader struct {
	*inspector
	data []byte
	err  error
}

var errShort = errors.New("it is cut short")

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// number returns one from least to most.
func (r *reader) number(least, most int64) int64 {
	v, n := binary.Uvarint(r.data)
	switch {
	case n <= 0:
		r.fail(errShort)
	case int64(v) < least || int64(v) > most:
		r.fail(fmt.Errorf("it has %d where a number from %d to %d belongs", int64(v), least, most))
	default:
		r.data = r.data[n:]
		return int64(v)
	}
	return least
}

func (r *reader) flag() bool { return r.number(0, 1) == 1 }

func (r *reader) densities(density []float64) {
	if len(r.data) < 4*len(density) {
		r.fail(errShort)
		return
	}
	for k := range density {
		density[k] = float64(math.Float32frombits(binary.LittleEndian.Uint32(r.data[4*k:])))
		if !(density[k] > 0 && density[k] <= highestDensity) {
			r.fail(fmt.Errorf("it has the density %g", density[k]))
		}
	}
	r.data = r.data[4*len(density):]
}

// blocks reads those of a sheet whose bin is set.
func (r *reader) blocks(s *sheet) {
	s.blocks = s.blocks[:0]
	for n := r.number(1, int64(r.missing)); n > 0 && r.err == nil; n-- {
		bin, head := &r.Bins[s.bin], r.number(0, int64(len(r.kinds))<<flagBits-1)
		kind, turned := int32(head>>flagBits), head&turnedBit != 0
		x, y, piece := r.number(0, bin.Width), r.number(0, bin.Height), r.sizeOf(kind, turned)
		columns, rows := int64(1), int64(1)
		if head&gridBit != 0 {
			columns = r.number(1, min(bin.Width/piece.w, int64(r.pieces)))
			rows = r.number(1, min(bin.Height/piece.h, int64(r.pieces)/columns))
		}
		s.blocks = append(s.blocks, block{box{x, y, x + columns*piece.w, y + rows*piece.h}, kind, int32(columns * rows), turned})
	}
}

// layout reads one that need not have all the pieces.
func (r *reader) layout(l *layout) {
	l.reset()
	r.open()
	for n := r.number(0, int64(r.pieces)); n > 0 && r.err == nil; n-- {
		s := grow(&l.sheets)
		s.bin, s.times = int(r.number(0, int64(len(r.Bins)-1))), int(r.number(1, int64(r.pieces)))
		if r.blocks(s); r.err == nil {
			r.err = r.admit(s)
			l.cost += int64(s.times) * r.Bins[s.bin].Cost
		}
	}
}

// close returns the error of all the reading.
func (r *reader) close() error {
	if len(r.data) > 0 {
		r.fail(fmt.Errorf("%d bytes follow its end", len(r.data)))
	}
	if r.err != nil {
		return fmt.Errorf("the state is not one that such a job on this instance has left: %w", r.err)
	}
	return nil
}
