package problem

import (
	"math/big"
	"testing"
)

func FuzzParseDecimal(f *testing.F) {
	for _, seed := range []string{"0.1", "-12.50", "1e3", "1e-400", "0.30000000000000001", "0x10", "NaN", "1/2", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, err := ParseDecimal(text)
		if err != nil {
			return
		}
		// A zero may have an exponent that is too large for a Rat.
		if written, ok := new(big.Rat).SetString(text); ok && written.Cmp(d.Rat()) != 0 || !ok && d != 0 {
			t.Errorf("%q is read as %v", text, d)
		}
		if units, ok := d.Units(d.Places()); ok {
			scale := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(d.Places())), nil)
			if new(big.Rat).SetFrac(big.NewInt(units), scale).Cmp(d.Rat()) != 0 {
				t.Errorf("%v has %d units of its last place", d, units)
			}
		}
	})
}
