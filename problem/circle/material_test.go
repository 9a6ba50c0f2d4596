package circle

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	oracle "github.com/oraclefarm/oraclefarm/worker/circle"
)

func TestMaterialsAndMargins(t *testing.T) {
	in := &Instance{
		Bins: []packing.Bin{{Width: 7, Height: 3}}, Margin: 0.5,
		Items: []Item{{Radius: 1, Count: new(4), Material: "steel"}, {Radius: 1, Material: "brass"}},
	}
	m, _ := in.Model()
	farm := localfarm.New(2, map[string]localfarm.Oracle{oracle.Kind: oracle.Solve})
	defer farm.Close()
	result, err := master.Solve(t.Context(), m, farm, master.Options{})
	if err != nil || result.Status != master.Optimal || result.Objective != 3 {
		t.Fatalf("got %s, %v, %v", result.Status, result.Objective, err)
	}
	solution, _ := in.Solution(result.Solution)
	if _, err := in.Verify(solution); err != nil {
		t.Error(err)
	}
	in.Items = in.Items[1:]
	if _, err := in.Verify(json.RawMessage(`{"bins": [{"type": 0, "items": [{"item": 0, "x": 1.2, "y": 1.5}]}]}`)); err == nil || !strings.Contains(err.Error(), "margin") {
		t.Errorf("a circle in the margin: got %v", err)
	}
}
