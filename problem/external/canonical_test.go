package external

import (
	"encoding/json"
	"math/big"
	"reflect"
	"strings"
	"testing"
)

var canonicalForms = map[string]string{
	` {"b": [1.0, 10e-1, 0.1E+1], "a": {"y": null, "x": true}} `: `{"a":{"x":true,"y":null},"b":[1,1,1]}`,

	`[-0, -0.0e7, 0e99999999999, 1e3, -12.50, 5e-3, 0.0120e2]`: `[0,0,0,1000,-12.5,0.005,1.2]`,
	`[9007199254740993, 9007199254740992.0]`:                   `[9007199254740993,9007199254740992]`,
	`[123456789012345678901234567890, 0.10000000000000000001]`: `[123456789012345678901234567890,0.10000000000000000001]`,
	`["\u0061\/\n", "1", {}, []]`:                              `["a/\n","1",{},[]]`,
}

func TestCanonicalForms(t *testing.T) {
	for raw, want := range canonicalForms {
		if got, err := canonical([]byte(raw)); got != want || err != nil {
			t.Errorf("%s gives %s, %v", raw, got, err)
		}
	}
	for raw, want := range map[string]string{
		`{"a":1,"\u0061":1}`: "given twice",
		`1 2`:                "not one JSON value",
		`1e400`:              "400 digits",
		`1e-401`:             "400 digits",
		`1e99999999999999`:   "400 digits",

		strings.Repeat("[", 33) + strings.Repeat("]", 33): "nested",
		"[" + strings.Repeat("1e399,", 3000) + "1]":       "longer than",
	} {
		if _, err := canonical([]byte(raw)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s gives %v, want %q", raw, err, want)
		}
	}
}

// exactly decodes a value, with each number as a fraction in lowest terms.
func exactly(t *testing.T, text string) (value any) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		t.Fatal(err)
	}
	var walk func(any) any
	walk = func(value any) any {
		switch value := value.(type) {
		case json.Number:
			if mantissa, _, _ := strings.Cut(strings.ToLower(string(value)), "e"); strings.Trim(mantissa, "-0.") == "" {
				return json.Number("0")
			}
			exact, _ := new(big.Rat).SetString(string(value))
			return json.Number(exact.String())
		case []any:
			for k := range value {
				value[k] = walk(value[k])
			}
		case map[string]any:
			for key := range value {
				value[key] = walk(value[key])
			}
		}
		return value
	}
	return walk(value)
}

func FuzzCanonical(f *testing.F) {
	for raw := range canonicalForms {
		f.Add(raw, "1.0")
	}
	f.Add("0.01e2", "1")
	f.Fuzz(func(t *testing.T, a, b string) {
		first, err := canonical([]byte(a))
		if err != nil {
			return
		}
		if again, err := canonical([]byte(first)); again != first || !reflect.DeepEqual(exactly(t, a), exactly(t, first)) {
			t.Fatalf("%s gives %s, and then %s, %v", a, first, again, err)
		}
		if second, err := canonical([]byte(b)); err == nil && (first == second) != reflect.DeepEqual(exactly(t, a), exactly(t, b)) {
			t.Fatalf("%s gives %s, and %s gives %s", a, first, b, second)
		}
	})
}
