package proto

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func marshalled[M Message](t testing.TB, message M) []byte {
	data, err := Marshal(message)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// vectors are the examples of the protocol page.
func vectors(t testing.TB) map[string][]byte {
	blob := NewBlob([]byte("abc"))
	return map[string][]byte{
		"batch":    marshalled(t, Batch{Questions: []Ask{{ID: 7, Effort: 20_000, Body: Raw{0x92, 1, 2}}}}),
		"reply":    marshalled(t, Reply{Batch: 3, Results: []Result{{ID: 7, Verdict: 1, Witness: [][]float64{{0, 2.5}}, Work: 40, Micros: 52}}}),
		"partial":  marshalled(t, Reply{Batch: 3, Kept: []uint64{7}}),
		"orphaned": marshalled(t, Reply{Batch: 3, Orphaned: true}),
		"cancel":   marshalled(t, Cancel{Master: "M", IDs: []uint64{7, 300}}),
		"fetch":    marshalled(t, Fetch{Digest: blob.Digest[:]}),
		"chunk":    marshalled(t, Chunk{Size: 3, Data: blob.Data}),
		"master":   marshalled(t, MasterBeat{ID: "M", Name: "a", Queues: []Queue{{Kind: "rect", Waiting: 5, InFlight: 1}}}),
		"worker": marshalled(t, WorkerBeat{
			ID: "W", Name: "b", Kinds: []string{"rect"}, Slots: 2, Busy: 1, Running: []Running{{Master: "M", ID: 7}},
		}),
	}
}

func TestTheProtocolPageIsTrue(t *testing.T) {
	page, err := os.ReadFile("../docs/protocol.md")
	if err != nil {
		t.Fatal(err)
	}
	text := strings.Join(strings.Fields(string(page)), " ")
	for name, data := range vectors(t) {
		if !strings.Contains(text, fmt.Sprintf("}] % x ```", data)) {
			t.Errorf("the page lacks the vector %s: % x", name, data)
		}
	}
	for _, name := range []string{
		Stream, CancelSubject, MasterSubject, WorkerSubject, ReplySubject("MASTER"), BlobSubject("MASTER"),
		Address{Kind: "KIND"}.Subject(),
	} {
		if !strings.Contains(text, "`"+name+"`") {
			t.Errorf("the page lacks the name %s", name)
		}
	}
}
