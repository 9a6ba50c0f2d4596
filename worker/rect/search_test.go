package rect_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/rect"
)

// searchJobs returns an instance whose two pieces share a bin, and a job of each sort.
func searchJobs(t testing.TB) (shared proto.Raw, bodies []proto.Raw) {
	t.Helper()
	in := grid.Instance{Bins: []grid.Bin{{Width: 10, Height: 6, Count: 2, Cost: 1}}, Items: []grid.Item{{Shape: grid.Shape{Width: 5, Height: 6}, Count: 2}}}
	shared, err := in.Encode()
	if err != nil {
		t.Fatal(err)
	}
	single := proto.Load{Items: []int{0}, Places: [][]float64{{0, 0, 0}}}
	for _, job := range []proto.Search{
		{Improve: &proto.Improve{Objective: math.Inf(1)}},
		{Improve: &proto.Improve{Objective: 2, Best: []proto.Load{single, single}}},
		{Price: &proto.Price{Profit: []float64{1}, Limit: []int{2}, Threshold: 1, Most: 3}},
	} {
		body, err := proto.Encode(job)
		if err != nil {
			t.Fatal(err)
		}
		bodies = append(bodies, body)
	}
	return shared, bodies
}

func TestSearchOnTheProtocolPage(t *testing.T) {
	shared, bodies := searchJobs(t)
	if page, err := os.ReadFile("../../docs/protocol.md"); err != nil || !strings.Contains(string(page), fmt.Sprintf("\n% x\n", []byte(shared))) {
		t.Errorf("the page lacks % x: %v", []byte(shared), err)
	}
	for i, body := range bodies {
		answer, err := rect.Search(t.Context(), proto.Question{ID: 7, Effort: 100, Body: body, Shared: proto.NewBlob(shared)})
		if err != nil || answer.ID != 7 || answer.Work < 1 || answer.Work > 120 {
			t.Fatalf("job %d: got %+v, %v", i, answer, err)
		}
		found, err := proto.Decode[proto.Found](answer.Data)
		if err != nil || len(found.Loads) == 0 || len(found.Loads[0].Items) != 2 || (len(found.Plan) == 1) != (i < 2) {
			t.Errorf("job %d: found %+v, %v", i, found, err)
		}
	}
}

func TestSearchEndsWithItsContext(t *testing.T) {
	shared, bodies := searchJobs(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for i, body := range bodies {
		if _, err := rect.Search(ctx, proto.Question{Effort: math.MaxInt64, Body: body, Shared: proto.NewBlob(shared)}); !errors.Is(err, context.Canceled) {
			t.Errorf("job %d: got %v", i, err)
		}
	}
}

func FuzzSearch(f *testing.F) {
	shared, bodies := searchJobs(f)
	for _, body := range bodies {
		f.Add([]byte(shared), []byte(body))
	}
	f.Fuzz(func(t *testing.T, shared, body []byte) {
		answer, err := rect.Search(t.Context(), proto.Question{Effort: 20, Body: body, Shared: proto.NewBlob(shared)})
		if err != nil {
			return
		}
		if _, err := proto.Decode[proto.Found](answer.Data); err != nil || answer.Verdict != proto.Undecided {
			t.Errorf("got %+v, %v", answer, err)
		}
	})
}
