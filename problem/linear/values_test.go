package linear

import (
	"slices"
	"testing"
)

// Whatever the quick reader takes, the general one must take as the same values.
func FuzzOrderedValues(f *testing.F) {
	for _, text := range []string{
		`{"values":{"x":1,"y@0":0}}`, `{"values":{"x":-1.5e3,"y@0":2}}`, `{"values":{"x":01,"y@0":0}}`, `{"values":{"x":Inf,"y@0":0}}`,
		`{"values":{"x":1,"y@0":0,"x":2}}`, `{"values":{"x":1,"y@0":0}}}`, `{"values":{"x":1e999,"y@0":0}}`, `{"values":{"x":1`,
	} {
		f.Add(text, "x")
	}
	f.Add(`{"values":{"\u0041":1,"y@0":0}}`, `\u0041`)
	f.Add(`{"values":{"a":1,"b":1,"y@0":0}}`, `a":1,"b`)
	f.Fuzz(func(t *testing.T, text, name string) {
		read := func(source valueSource) []float64 {
			x, hasX := source.take(name, "")
			y, hasY := source.take("y", "@0")
			if _, left := source.left(); left || !hasX || !hasY {
				return nil
			}
			return []float64{x, y}
		}
		got := read(&orderedValues{rest: []byte(text)})
		if got == nil {
			if text == `{"values":{"x":1,"y@0":0}}` && name == "x" {
				t.Error("the form that Solution writes is not read in place")
			}
			return
		}
		named, err := parseValues([]byte(text))
		if err != nil || !slices.Equal(got, read(named)) {
			t.Errorf("read in place as %v, but not in general: %v", got, err)
		}
	})
}
