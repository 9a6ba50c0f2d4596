package main

import (
	"fmt"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
)

func FuzzParseBin(f *testing.F) {
	for _, seed := range []string{"2440x1220", "96.5 × 48", "1*2", "0x1", "1x2x3", "x", `8'x3' 11½"`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		bin, err := format.ParseBin(value)
		if err != nil {
			return
		}
		again, err := format.ParseBin(fmt.Sprintf("%vx%v", bin[0].Value, bin[1].Value))
		if bin[0].Value <= 0 || bin[1].Value <= 0 || err != nil || again[0].Value != bin[0].Value || again[1].Value != bin[1].Value {
			t.Errorf("%q is read as %+v, and that as %+v, %v", value, bin, again, err)
		}
	})
}
