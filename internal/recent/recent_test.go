package recent

import (
	"testing"

	"github.com/oraclefarm/oraclefarm/proto"
)

func TestOnlyTheLeastRecentIsBuiltAgain(t *testing.T) {
	var cache Cache[byte]
	builds := 0
	get := func(b byte) {
		got, err := cache.Get(proto.NewBlob([]byte{b}), func(raw proto.Raw) (byte, error) { builds++; return raw[0], nil })
		if got != b || err != nil {
			t.Fatalf("got %d, %v for %d", got, err, b)
		}
	}
	for b := range byte(most + 1) {
		get(b)
		get(0)
	}
	if get(1); builds != most+2 {
		t.Errorf("%d builds, want %d", builds, most+2)
	}
	if _, err := cache.Get(nil, nil); err == nil {
		t.Error("a job with no shared part was accepted")
	}
}
