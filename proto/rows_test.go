package proto

import (
	"bytes"
	"math"
	"reflect"
	"testing"
)

// plainRows is a type that the library treats in its own way.
type plainRows [][]float64

func TestRowsAreAsTheLibraryHasThem(t *testing.T) {
	for _, rows := range [][][]float64{nil, {}, {nil, {}}, {{0, -1, 300, 1 << 40, 0.1, math.Inf(-1)}, make([]float64, 2*declaredRoom)}} {
		got, err := Encode(rows)
		want, plainErr := Encode(plainRows(rows))
		if err != nil || plainErr != nil || !bytes.Equal(got, want) {
			t.Errorf("%v is written as %x, want %x: %v %v", rows, got, want, err, plainErr)
		}
		if back, err := Decode[[][]float64](want); err != nil || !reflect.DeepEqual(back, rows) {
			t.Errorf("%v comes back as %v: %v", rows, back, err)
		}
	}
	words, _ := Encode([][]string{{"one"}})
	if _, err := Decode[[][]float64](words); err == nil {
		t.Error("words passed for numbers")
	}
}
