package pool

import (
	"bytes"
	"encoding/hex"
	"math"
	"reflect"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/oraclefarm/oraclefarm/proto"
)

// formatOne is what release 1 wrote for the entries below. Every later release
// must read it: add to this test, and never change these bytes.
var formatOne = map[string]string{
	"6193e5e94b9b15beb216ec206eaad820ba2d653fa59b7e495c95f1988f5136e4c4": "" +
		"0472656374010100000000000000000296a48450541d64fc8fbe0315a6341f7102b0fc05fdd55b751d03d9c375e81296ee04" +
		"0003020000000000000000000000000000f03f02000000000000004000000000000008400200000000000010400000000000" +
		"0016400d4b0428",
	"6193e5e94b9b15beb216ec206eaad820bab59e4b2a625a1a4f0b44a123a722c02e": "" +
		"04726563740201000000000000000001b2e31b5e71df807172940a8c8934e66dd80400000cf97e1e",
	"61d938cbf02ec58a0f337f5fb29b05650fbc455acc5125cc0bd6945b0fdd7ec508": "" +
		"026c70010000000000000004c000030100808080808080808080010201000000000000f03f005ce1f127",
	"62eb3c0fdeab693c8e390720ef7c2d0edb": "" +
		"0000000000000840000000000000f0ff706c616ec92a84fe",
}

var (
	pinnedClass = Class{Kind: "rect", Context: "bin", Groups: []string{"door", "lid", "side"}, Monotone: true}
	pinnedFits  = Entry{Vector: Vector{1, 0, 2}, Verdict: proto.Yes, Witness: [][]float64{{0, 1}, {2, 3}, {4, 5.5}}}
	pinnedNo    = Entry{Vector: Vector{0, 300, 0}, Verdict: proto.No}
	pinnedRaw   = Entry{Vector: Vector{-1, 0, 1 << 62}, Verdict: proto.Yes, Witness: [][]float64{{1}, {}}, Value: -2.5}
	pinnedBest  = Best{Objective: 3, Bound: math.Inf(-1), Solution: []byte("plan")}
)

func unhex(t testing.TB, text string) []byte {
	data, err := hex.DecodeString(text)
	must(t, err)
	return data
}

func TestFormatOneOpens(t *testing.T) {
	path := newPath(t)
	edit(t, path, func(tx *bbolt.Tx) {
		header, err := tx.CreateBucket([]byte("oraclefarm pool"))
		must(t, err)
		must(t, header.Put([]byte("format"), []byte("1")))
		records, err := tx.CreateBucket([]byte("records"))
		must(t, err)
		for key, value := range formatOne {
			must(t, records.Put(unhex(t, key), unhex(t, value)))
		}
		must(t, records.SetSequence(uint64(len(formatOne))))
	})
	p := open(t, path)
	expect(t, p.Shelf(pinnedClass), pinnedFits)
	expect(t, p.Shelf(pinnedClass), pinnedNo)
	expect(t, p.Shelf(Class{Kind: "lp", Context: "block"}), pinnedRaw)
	if best, _ := p.Best("instance"); !reflect.DeepEqual(best, pinnedBest) {
		t.Errorf("got %v, want %v", best, pinnedBest)
	}
}

func FuzzDecodeRecord(f *testing.F) {
	for _, value := range formatOne {
		sealed := unhex(f, value)
		f.Add(sealed[:len(sealed)-4])
	}
	door := newArchive(nil, pinnedClass)
	f.Fuzz(func(t *testing.T, body []byte) {
		if best, err := decodeBest(body); err == nil && !bytes.Equal(encodeBest(best), body) {
			t.Errorf("%v does not encode as it came", best)
		}
		a, err := decodeAnswer(body)
		if err != nil {
			return
		}
		if again, err := decodeAnswer(a.encode()); err != nil || !bytes.Equal(again.encode(), a.encode()) {
			t.Errorf("%v does not survive a round trip: %v", a, err)
		}
		if entry, _ := door.entryOf(a); entry != nil && len(entry.Vector) != len(pinnedClass.Groups) {
			t.Errorf("%v has the wrong length", entry.Vector)
		}
	})
}
