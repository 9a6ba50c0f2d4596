package worker_test

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/mip"
	"github.com/oraclefarm/oraclefarm/internal/shop"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
	"github.com/oraclefarm/oraclefarm/worker/circle"
	"github.com/oraclefarm/oraclefarm/worker/knapsack"
	"github.com/oraclefarm/oraclefarm/worker/lp"
	"github.com/oraclefarm/oraclefarm/worker/rect"
	"github.com/oraclefarm/oraclefarm/worker/schedule"
	"github.com/oraclefarm/oraclefarm/worker/tsp"
)

// documented encodes a body, whose bytes must be on the protocol page.
func documented[T any](t *testing.T, body T) proto.Raw {
	t.Helper()
	raw, err := proto.Encode(body)
	if err != nil {
		t.Fatal(err)
	}
	return onThePage(t, raw)
}

func onThePage(t *testing.T, raw proto.Raw) proto.Raw {
	t.Helper()
	page, err := os.ReadFile("../docs/protocol.md")
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(string(page), fmt.Sprintf("\n% x\n```", []byte(raw))) {
		t.Errorf("the page lacks the vector % x", []byte(raw))
	}
	return raw
}

func TestTheOraclesOnTheProtocolPage(t *testing.T) {
	program := proto.NewBlob(documented(t, lp.Program{
		Cost: []float64{1}, Lower: []float64{0}, Upper: []float64{9}, RowLower: []float64{2}, RowUpper: []float64{5},
		Matrix: lp.NewMatrix(1, []int32{0, 1}, []int32{0}, []float64{1}),
	}))
	for kind, c := range map[string]struct {
		solve   worker.Oracle
		body    proto.Raw
		shared  *proto.Blob
		verdict proto.Verdict
		// rows and width are the shape of the witness, by its first row.
		rows, width int
		bound       float64
	}{
		rect.Kind: {
			solve: rect.Solve, verdict: proto.Yes, rows: 2, width: 3,
			body: documented(t, rect.Question{Width: 10, Height: 6, Parts: []rect.Part{{Width: 5, Height: 6, Count: 2}}}),
		},
		circle.Kind: {
			solve: circle.Solve, verdict: proto.Yes, rows: 3, width: 2,
			body: documented(t, circle.Question{Bin: circle.Bin{Width: 12, Height: 10}, Parts: []circle.Part{{Radius: 2.5, Count: 3}}}),
		},
		circle.SphereKind: {
			solve: circle.Solve, verdict: proto.Yes, rows: 3, width: 3,
			body: documented(t, circle.Question{Bin: circle.Bin{Width: 12, Height: 10, Depth: 8}, Parts: []circle.Part{{Radius: 2.5, Count: 3}}}),
		},
		tsp.Kind: {
			solve: tsp.Solve, verdict: proto.Yes, rows: 3, width: 1, bound: 7,
			body: documented(t, tsp.Question{Counts: []int{1, 2}, Cost: []int64{0, 4, 3, 1}, Start: []int64{2, 5}}),
		},
		knapsack.Kind: {
			solve: knapsack.Solve, verdict: proto.No,
			body: documented(t, knapsack.Question{Capacity: 10, Weights: []int64{4, 3}, Counts: []int{2, 1}}),
		},
		lp.Kind: {
			solve: lp.Solve, shared: program, verdict: proto.Yes, rows: 3, width: 2, bound: 3,
			body: documented(t, lp.Question{Changes: [5][]float64{{}, {}, {}, {0, 3}, {}}}),
		},
	} {
		a, err := c.solve(t.Context(), proto.Question{Kind: kind, Effort: 20_000, Body: c.body, Shared: c.shared})
		if err != nil || a.Verdict != c.verdict || a.Bound != c.bound || len(a.Witness) != c.rows ||
			c.rows > 0 && len(a.Witness[0]) != c.width {
			t.Errorf("%s: got %+v, %v", kind, a, err)
		}
	}
}

func TestTheJobsOnTheProtocolPage(t *testing.T) {
	documented(t, proto.Split{Question: proto.Raw{0x92, 1, 2}, Seed: 5, Ways: 2})
	documented(t, proto.Found{Plan: []proto.Load{{Items: []int{1, 0}, Places: [][]float64{{0}, {1}}}}})
	setups := [][]int64{{0, 2}, {3, 0}, {1, 1}}
	machine := shop.NewMachine([]int64{4, 200}, func(a, b int) int64 { return setups[a][b] })
	a, err := schedule.Search(t.Context(), proto.Question{
		Effort: 1000, Shared: proto.NewBlob(onThePage(t, shop.Shop{machine}.Encode())),
		Body: documented(t, proto.Search{Improve: &proto.Improve{Objective: 9, Bound: 7}, Seed: 1}),
	})
	if err != nil {
		t.Fatal(err)
	}
	// No schedule is as short as 9.
	if found, err := proto.Decode[proto.Found](a.Data); err != nil || a.Verdict != proto.Undecided || found.Plan != nil || found.State == nil {
		t.Errorf("got %+v, %v", found, err)
	}
}

func TestTheSubtreeOnTheProtocolPage(t *testing.T) {
	// Minimise -x - y over binary columns with x + y ≤ 1, where the box has x = 0.
	p := mip.New()
	for j := range 2 {
		p.AddColumn(0, 1, -1, true)
		p.AddTerm(j, 1)
	}
	p.EndRow(0, 1)
	shared, err := proto.Encode(p)
	if err != nil {
		t.Fatal(err)
	}
	body := mip.Subtree{Rows: 1, Boxes: [][]float64{{-2, 0, 0, 0}}, History: []float64{}}
	a, err := mip.SearchSubtree(t.Context(), proto.Question{Effort: 1000, Shared: proto.NewBlob(shared), Body: documented(t, body)})
	if err != nil {
		t.Fatal(err)
	}
	if left, err := body.Read(p, a); err != nil || len(left.Branches) != 1 || left.Branches[0].Fate != mip.Leaf || math.Abs(left.Branches[0].Bound+1) > 1e-9 {
		t.Errorf("got %+v, %v", left, err)
	}
}
