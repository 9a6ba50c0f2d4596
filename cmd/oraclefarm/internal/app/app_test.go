package app

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/knapsack"
	"github.com/oraclefarm/oraclefarm/problem/linear"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	"github.com/oraclefarm/oraclefarm/problem/rect"
	"github.com/oraclefarm/oraclefarm/problem/tour"
)

func TestDigestTellsInstancesApart(t *testing.T) {
	instances := func() []problem.Instance {
		return []problem.Instance{
			&rect.Instance{}, &tour.Instance{}, &rect.Instance{Rotate: true}, &rect.Instance{Spacing: 0.1},
			&rect.Instance{Bins: []packing.Bin{{Width: 1}}},
			&rect.Instance{Bins: []packing.Bin{{Height: 1}}},
			&rect.Instance{Bins: []packing.Bin{{Width: 1, Count: new(0)}}},
			&rect.Instance{Bins: []packing.Bin{{Width: 1, Count: new(1)}}},
			&tour.Instance{Distance: [][]int64{{1, 2}, {3}}},
			&tour.Instance{Distance: [][]int64{{1}, {2, 3}}},
			&tour.Instance{Distance: [][]int64{{1}, {2, 4}}},
			&linear.Instance{Columns: []linear.Column{{Upper: math.Inf(1)}}},
			&linear.Instance{Columns: []linear.Column{{Upper: math.MaxFloat64}}},
		}
	}
	seen, again := map[string]int{}, instances()
	for at, instance := range instances() {
		sum := digest(instance)
		if other, clash := seen[sum]; clash || sum != digest(again[at]) {
			t.Errorf("instance %d: the digest is that of instance %d, or not repeatable", at, other)
		}
		seen[sum] = at
	}
}

func TestAWrongSolutionIsNeverReturned(t *testing.T) {
	source := &format.Source{Instance: &knapsack.Instance{
		Capacity: []problem.Decimal{5, 5}, Weight: knapsack.Weights{{3, 3}}, Cost: [][]problem.Decimal{{1, 1}, {1, 1}},
	}}
	apart := model.Plan{{Slot: 0, Pieces: []model.Piece{{Item: 0}}}, {Slot: 1, Pieces: []model.Piece{{Item: 1}}}}
	together := model.Plan{{Slot: 0, Pieces: []model.Piece{{Item: 0}, {Item: 1}}}}
	for _, c := range []struct {
		plan      model.Plan
		objective float64
		right     bool
	}{{apart, 2, true}, {apart, 1, false}, {together, 2, false}} {
		result, err := Conclude(source, master.Result{Status: master.Optimal, Objective: c.objective, Bound: c.objective, Solution: model.Solution{Plan: c.plan}})
		if (err == nil) != c.right || (result != nil) != c.right {
			t.Errorf("%+v: got %+v, %v", c, result, err)
		}
	}
}

func TestCheckingOutputsChangesNoFile(t *testing.T) {
	folder := t.TempDir()
	old, fresh := filepath.Join(folder, "old"), filepath.Join(folder, "fresh")
	if err := os.WriteFile(old, []byte("kept"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := CheckOutputs([]Output[int]{{Path: old}, {}, {Path: fresh}}); err != nil {
		t.Error(err)
	}
	if err := CheckOutputs([]Output[int]{{Path: fresh}, {Path: fresh}}); err == nil || !strings.Contains(err.Error(), "already uses") {
		t.Errorf("one file for two outputs: %v", err)
	}
	if err := CheckOutputs([]Output[int]{{Path: folder}}); err == nil {
		t.Error("a folder passed for an output")
	}
	content, _ := os.ReadFile(old)
	if left, _ := os.ReadDir(folder); len(left) != 1 || string(content) != "kept" {
		t.Errorf("the folder holds %v, and the old file %q", left, content)
	}
}
