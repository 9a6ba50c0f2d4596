package main

import (
	"fmt"
	"testing"
)

func FuzzParseBin(f *testing.F) {
	for _, seed := range []string{"2440x1220", "96.5 × 48", "1*2", "0x1", "1x2x3", "x"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		bin, err := parseBin(value)
		if err != nil {
			return
		}
		again, err := parseBin(fmt.Sprintf("%vx%v", bin.Width, bin.Height))
		if bin.Width <= 0 || bin.Height <= 0 || err != nil || *again != *bin {
			t.Errorf("%q is read as %+v, and that as %+v, %v", value, bin, again, err)
		}
	})
}
