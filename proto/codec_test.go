package proto

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/vmihailenco/msgpack/v5"
)

// randomValue covers every type and every width of length that msgpack has.
func randomValue(r *rand.Rand, depth int) any {
	length := []int{0, 1, 15, 16, 31, 32, 255, 256, 70_000}[r.IntN(9)]
	switch kind := r.IntN(9); {
	case kind == 0:
		return []any{nil, true, false, r.Float64(), r.Float32()}[r.IntN(5)]
	case kind == 1:
		return r.Uint64() >> r.IntN(64)
	case kind == 2:
		return -r.Int64() >> r.IntN(64)
	case kind == 3:
		return strings.Repeat("x", length)
	case kind == 4:
		return make([]byte, length)
	case kind == 5 || depth == 0:
		return make([]bool, length%65_000)
	case kind == 6:
		fields := map[int]any{}
		for key := range r.IntN(18) {
			fields[key] = randomValue(r, 0)
		}
		return fields
	}
	list := make([]any, r.IntN(4))
	for i := range list {
		list[i] = randomValue(r, depth-1)
	}
	return list
}

// libraryAccepts is the obvious twin of the walk.
func libraryAccepts(data []byte) bool {
	reader := bytes.NewReader(data)
	return msgpack.NewDecoder(reader).Skip() == nil && reader.Len() == 0
}

func TestWalkAgreesWithTheLibrary(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 150 {
		data, err := Encode(randomValue(r, 3))
		if err != nil {
			t.Fatal(err)
		}
		for _, variant := range [][]byte{data, data[:r.IntN(len(data))], append(slices.Clone(data), 0)} {
			if err := bodyLimits.check(variant); (err == nil) != libraryAccepts(variant) {
				t.Fatalf("% .40x: the walk says %v, and the library disagrees", variant, err)
			}
		}
	}
}

func TestLimits(t *testing.T) {
	nested := func(depth int) []byte { return append(bytes.Repeat([]byte{0x91}, depth), 0) }
	for name, c := range map[string]struct {
		data []byte
		want error
	}{
		"nothing":           {nil, ErrMalformed},
		"huge array":        {[]byte{0xdd, 0xff, 0xff, 0xff, 0xff}, ErrMalformed},
		"huge map":          {[]byte{0xdf, 0x7f, 0xff, 0xff, 0xff}, ErrMalformed},
		"huge string":       {[]byte{0xdb, 0xff, 0xff, 0xff, 0xff, 'x'}, ErrMalformed},
		"huge bytes":        {[]byte{0xc6, 0xff, 0xff, 0xff, 0xff}, ErrMalformed},
		"extension":         {[]byte{0xd6, 0xff, 0, 0, 0, 0}, ErrMalformed},
		"unused code":       {[]byte{0xc1}, ErrMalformed},
		"array as a key":    {[]byte{0x81, 0x90, 0}, ErrMalformed},
		"as deep as may be": {nested(maxDepth), nil},
		"too deep":          {nested(maxDepth + 1), ErrTooLarge},
	} {
		if _, err := Decode[any](c.data); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestMessagesAreBoundedBothWays(t *testing.T) {
	for name, reply := range map[string]Reply{
		"long list":   {Batch: 1, Kept: make([]uint64, MaxList+1)},
		"many values": {Batch: 1, Results: []Result{{Witness: make([][]float64, maxMessageValues)}}},
		"many bytes":  {Batch: 1, Error: strings.Repeat("x", MaxMessage)},
	} {
		data, err := Marshal(reply)
		if !errors.Is(err, ErrTooLarge) {
			t.Errorf("%s: Marshal gave %v", name, err)
		}
		if _, err := Unmarshal[Reply](data); !errors.Is(err, ErrTooLarge) {
			t.Errorf("%s: Unmarshal gave %v", name, err)
		}
	}
}

func TestMismatchNamesBothVersions(t *testing.T) {
	// What follows the version may be anything at all.
	_, err := Unmarshal[Batch]([]byte{0x92, 7, 0xc1})
	mismatch, ok := errors.AsType[*VersionError](err)
	if !ok || mismatch.Theirs != 7 || !strings.Contains(err.Error(), "version 7") || !strings.Contains(err.Error(), "version 1") {
		t.Fatalf("got %v", err)
	}
}

func TestUnknownKeysAreSkipped(t *testing.T) {
	data, err := Encode([]any{Version, map[string]any{"master": "m", "ids": []int{4}, "later": map[string]int{"a": 1}}})
	if err != nil {
		t.Fatal(err)
	}
	if got, err := Unmarshal[Cancel](data); err != nil || !reflect.DeepEqual(got, Cancel{Master: "m", IDs: []uint64{4}}) {
		t.Fatalf("got %+v, %v", got, err)
	}
}

func refuses[M Message](t *testing.T, message M) {
	t.Helper()
	data, err := encode([]byte{envelopeCode, Version}, message)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Unmarshal[M](data); !errors.Is(err, ErrMalformed) {
		t.Errorf("%+v: got %v", message, err)
	}
}

func TestInvalidFieldsAreRefused(t *testing.T) {
	refuses(t, Batch{Questions: []Ask{{}}})
	refuses(t, Batch{Questions: []Ask{{ID: 1, Shared: []byte{1}}}})
	refuses(t, Reply{})
	refuses(t, Cancel{Master: "a.b"})
	refuses(t, Fetch{Digest: make([]byte, 32), Offset: -1})
	refuses(t, Chunk{Size: MaxBlob + 1})
	refuses(t, MasterBeat{ID: "m", Queues: []Queue{{Kind: ">"}}})
	refuses(t, WorkerBeat{ID: "w"})
	refuses(t, WorkerBeat{ID: "w", Slots: 1, Name: "\x1b[2J"})
}

func TestADoubtfulResultClaimsNothing(t *testing.T) {
	for _, result := range []Result{
		{Verdict: int64(No), Bound: 9, Error: "broke\nhere"},
		{Verdict: 256 + int64(No), Bound: 9},
		{Verdict: -1},
		{Verdict: int64(Yes), Bound: math.NaN()},
	} {
		if a := result.Answer(); a.Verdict != Undecided || a.Bound != 0 || a.Error == "" || strings.Contains(a.Error, "\n") {
			t.Errorf("%+v became %+v", result, a)
		}
	}
}

func TestWitnessesTravelExactly(t *testing.T) {
	row := []float64{0, 0.1, -3, 1 << 53, 1 << 63, -(1 << 63), 1e300, math.SmallestNonzeroFloat64, math.Inf(1)}
	data, err := Marshal(Reply{Batch: 1, Results: []Result{{Witness: [][]float64{row}}}})
	if err != nil {
		t.Fatal(err)
	}
	if got, err := Unmarshal[Reply](data); err != nil || !slices.Equal(got.Results[0].Witness[0], row) {
		t.Fatalf("got %v, %v", got, err)
	}
}

func TestKindsStayOneToken(t *testing.T) {
	for _, kind := range []string{"", "a.b", "*", ">", "a b", "a\r\nPUB", "é", strings.Repeat("k", maxToken+1)} {
		if CheckKind(kind) == nil {
			t.Errorf("%q was accepted", kind)
		}
	}
	if err := CheckKind("My-oracle_2"); err != nil {
		t.Error(err)
	}
}

// survives checks that whatever is accepted can be written and read again.
func survives[M Message](t *testing.T, data []byte) {
	message, err := Unmarshal[M](data)
	if err != nil {
		return
	}
	if data, err = Marshal(message); err == nil {
		_, err = Unmarshal[M](data)
	}
	if err != nil {
		t.Fatalf("%+v: %v", message, err)
	}
}

func FuzzUnmarshal(f *testing.F) {
	for _, data := range vectors(f) {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		survives[Batch](t, data)
		survives[Reply](t, data)
		survives[Cancel](t, data)
		survives[Fetch](t, data)
		survives[Chunk](t, data)
		survives[MasterBeat](t, data)
		survives[WorkerBeat](t, data)
	})
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte{0x92, 0x91, 0xcb, 1, 2, 3, 4, 5, 6, 7, 8, 0x81, 0xa1, 'a', 0xc0})
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := Decode[any](data); err == nil && !libraryAccepts(data) {
			t.Fatal("the walk accepted what the library cannot skip")
		}
	})
}

func FuzzParseAddress(f *testing.F) {
	f.Add(Address{Kind: "rect", Master: "m", Batch: 12}.Subject())
	f.Add(Address{Kind: "rect"}.Subject())
	f.Add("oraclefarm.v1.ask.rect.m.012")
	f.Fuzz(func(t *testing.T, subject string) {
		if address, err := ParseAddress(subject); err == nil && address.Subject() != subject {
			t.Fatalf("%q was read as %+v", subject, address)
		}
	})
}
