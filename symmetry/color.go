package symmetry

import (
	"cmp"
	"encoding/binary"
	"math"
	"strconv"
	"strings"
)

// Color labels a node or an edge. An automorphism keeps every colour. The zero
// Color is "uncoloured". Colours are comparable, and mean the same in every
// graph and every run.
type Color struct {
	kind string
	// values holds the bits of each value, big-endian.
	values string
}

const valueBytes = 8

// Tint returns the colour of some data. Give each kind of SDG its own kinds,
// such as "rect.bin", so that merging cannot confuse them. Kinds that start
// with "sdg." are this package's own.
func Tint(kind string, values ...float64) Color {
	bits := make([]byte, 0, 4*valueBytes)
	for _, value := range values {
		bits = binary.BigEndian.AppendUint64(bits, math.Float64bits(value+0)) // adding zero turns -0 into 0
	}
	return Color{kind, string(bits)}
}

// String returns the kind and the values, such as "rect.bin(100, 40)".
func (c Color) String() string {
	if c.values == "" {
		return c.kind
	}
	var values []string
	for rest := []byte(c.values); len(rest) > 0; rest = rest[valueBytes:] {
		values = append(values, strconv.FormatFloat(math.Float64frombits(binary.BigEndian.Uint64(rest)), 'g', -1, 64))
	}
	return c.kind + "(" + strings.Join(values, ", ") + ")"
}

// wrap returns a colour from which both c, which is one of this package's own,
// and inner can be read.
func (c Color) wrap(inner Color) Color {
	if inner == (Color{}) {
		return c
	}
	return Color{c.kind + " " + inner.kind, c.values + inner.values}
}

func (c Color) compare(d Color) int {
	return cmp.Or(strings.Compare(c.kind, d.kind), strings.Compare(c.values, d.values))
}
