package circle

import (
	"errors"
	"fmt"
	"math"

	"github.com/vmihailenco/msgpack/v5"
)

// Bin is the rectangle from (0, 0) to (Width, Height), in which two circles stay
// at least Spacing apart. A circle may touch the edge.
type Bin struct {
	Width, Height, Spacing float64
	// Depth, unless it is 0, makes the bin a box, and its circles spheres.
	Depth float64
}

// Sides returns the bin's length along each of its two or three axes.
func (b Bin) Sides() []float64 {
	sides := []float64{b.Width, b.Height, b.Depth}
	if b.Depth == 0 {
		return sides[:2]
	}
	return sides
}

// EncodeMsgpack writes the sides and then the spacing. So a worker that knows only
// circles cannot read a box, even if it is sent one.
func (b Bin) EncodeMsgpack(e *msgpack.Encoder) error { return e.Encode(append(b.Sides(), b.Spacing)) }

// DecodeMsgpack reads what EncodeMsgpack writes.
func (b *Bin) DecodeMsgpack(d *msgpack.Decoder) error {
	var numbers []float64
	switch err := d.Decode(&numbers); {
	case err != nil:
		return err
	case len(numbers) == 3:
		*b = Bin{Width: numbers[0], Height: numbers[1], Spacing: numbers[2]}
	case len(numbers) != 4:
		return fmt.Errorf("a bin has %d numbers, not two or three sides and a spacing", len(numbers))
	case !positive(numbers[2]):
		return errors.New("the bin's depth must be positive and finite")
	default:
		*b = Bin{Width: numbers[0], Height: numbers[1], Depth: numbers[2], Spacing: numbers[3]}
	}
	return nil
}

func positive(size float64) bool { return size > 0 && !math.IsInf(size, 1) }

func (b Bin) validate() error {
	if !positive(b.Width) || !positive(b.Height) {
		return errors.New("the bin's width and height must be positive and finite")
	}
	if b.Spacing != 0 && !positive(b.Spacing) {
		return errors.New("the spacing must be finite and not negative")
	}
	return nil
}
