package linear_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	format "github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format/linear"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/problem/linear"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/lp"
)

// These tests go from a model as it is written or generated to its result.

func declare(t *testing.T, in *linear.Instance) model.Model {
	t.Helper()
	if err := in.Validate(); err != nil {
		t.Fatal(err)
	}
	m, err := in.Model()
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func solveWith(t *testing.T, m model.Model, oracles map[string]localfarm.Oracle, options master.Options) master.Result {
	t.Helper()
	farm := localfarm.New(2, oracles)
	defer farm.Close()
	result, err := master.Solve(t.Context(), m, farm, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func solve(t *testing.T, in *linear.Instance, options master.Options) master.Result {
	t.Helper()
	return solveWith(t, declare(t, in), map[string]localfarm.Oracle{lp.Kind: lp.Solve}, options)
}

// disagreement holds a result, its solution and every bound on the way to it
// against the truth.
func disagreement(in *linear.Instance, result master.Result, status master.Status, optimum float64) error {
	off := func(value float64) bool { return !(math.Abs(value-optimum) <= 1e-6*max(1, math.Abs(optimum))) }
	for _, point := range result.History {
		if status == master.Optimal && point.Bound > optimum != in.Maximize && off(point.Bound) || status == master.Unbounded && !math.IsInf(point.Bound, 0) {
			return fmt.Errorf("the bound was %g on the way to %s at %g", point.Bound, status, optimum)
		}
	}
	if result.Status != status {
		return fmt.Errorf("%s at %g with bound %g, want %s at %g", result.Status, result.Objective, result.Bound, status, optimum)
	} else if status != master.Optimal {
		return nil
	}
	solution, err := in.Solution(result.Solution)
	if err != nil {
		return err
	}
	value, err := in.Verify(solution)
	if err == nil && (off(value) || off(result.Objective)) {
		return fmt.Errorf("the solution costs %g and the result says %g, want %g", value, result.Objective, optimum)
	}
	return err
}

func parse(t *testing.T, lines string) *linear.Instance {
	t.Helper()
	in, _, err := format.Read(&text.File{Name: "test.lp", Text: strings.ReplaceAll(lines, ";", "\n") + "\nEnd"}, format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return in
}

func facility(t *testing.T, options format.FacilityOptions) *linear.Instance {
	t.Helper()
	in, err := format.Facility(options)
	if err != nil {
		t.Fatal(err)
	}
	return in
}

// The example of section 2 of the paper, with x1 and x2 in the master.
func TestPaperExample(t *testing.T) {
	in := parse(t, "min 5 x1 + 5 x2 + 5 y1 + 5 y2 + 3 z1 + 3 z2; st; x1 + x2 = 1; x1 + y1 + 2 z1 = 2; x2 + y2 + 2 z2 = 2")
	for j, block := range []int{linear.Master, linear.Master, 1, 2, 1, 2} {
		in.Columns[j].Block = block
	}
	for i := range in.Rows {
		in.Rows[i].Block = i
	}
	if err := disagreement(in, solve(t, in, master.Options{}), master.Optimal, 9.5); err != nil {
		t.Error(err)
	}
	// The second has blocks that the master alone cannot tell apart.
	for _, want := range []string{"2 [[0 1]] [[0 1]] [{[[0 1]] []}]", "1 [[0] [1]] [[0] [1]] []"} {
		found, err := master.Detect(t.Context(), declare(t, in))
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(found.Order, found.ItemGroups, found.SlotGroups, found.Generators); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		in.Columns[5].Cost = 4
	}
}

func TestWeightsBreakSymmetry(t *testing.T) {
	m := declare(t, parse(t, "min x1 + x2 + y1 + y2; st; x1 + y1 >= 1; x2 + y2 >= 1; bin x1 x2")).(*model.Decomposition)
	for _, want := range []int64{2, 1} {
		if found, err := master.Detect(t.Context(), m); err != nil || found.Order.Int64() != want {
			t.Errorf("got %v, %v; want order %d", found, err, want)
		}
		m.Blocks[0].Weight = 2
	}
}

func TestVerdicts(t *testing.T) {
	for _, test := range []struct {
		name, model string
		status      master.Status
		optimum     float64
	}{
		{"only a block bounds the master, far out", "min -x + y; st; 2 x - y <= 2e9; gen x", master.Optimal, -1e9},
		{"only infeasibility bounds the master", "min -x; st; x + y <= 1e8; gen x", master.Optimal, -1e8},
		{"a ray through a block", "min -3 x + y; st; 2 x - y <= 0; gen x", master.Unbounded, 0},
		{"a ray of the relaxation, and no integer point", "min -y; st; 2 b = 1; y - b >= 0; bin b", master.Infeasible, 0},
		{"an unbounded block beside an infeasible one", "min -y; st; y - b >= 0; z + b <= -1; bin b", master.Infeasible, 0},
		{"an unbounded block", "max y; st; y - b >= 0; bin b", master.Unbounded, 0},
		{"a tiny cost on a long way", "min -1e-7 x + y; st; x - y <= 1e9; gen x y", master.Optimal, -100},
		{"a tiny gain beside a block", "max 5e-7 x - y - 2 z + 7; st; x - y <= 1e9; z + y >= 3; gen x y", master.Optimal, 504.0000015},
		{"a tiny cost on a ray", "min -1e-9 x + y; st; x + y >= 1; gen x y", master.Unbounded, 0},
		{"a big M below the tolerance on integers", "min 100 b + y + 50 z; st; y + z >= 3; y - 1e9 b <= 0; bin b", master.Optimal, 103},
		{"no master", "max 2 y + z + 7; st; y + z <= 4", master.Optimal, 15},
		{"no block", "min 2 a + 3 b; st; 2 a + 5 b >= 7; gen a b", master.Optimal, 5},
		{"nothing at all", "min 4", master.Optimal, 4},
		{"bounds that cross", "min y; st; y + b >= 0; bounds; 2 <= y <= 1; bin b", master.Infeasible, 0},
	} {
		for _, mode := range []master.Mode{master.Auto, master.Plain} {
			in := parse(t, test.model)
			if err := disagreement(in, solve(t, in, master.Options{Mode: mode}), test.status, test.optimum); err != nil {
				t.Errorf("%s, %s: %v", test.name, mode, err)
			}
		}
	}
}

func TestPoolSavesCalls(t *testing.T) {
	in := facility(t, format.FacilityOptions{Facilities: 8, FacilityKinds: 2, Customers: 5, Scenarios: 20, ScenarioKinds: 3, Seed: 1})
	plain := solve(t, in, master.Options{Mode: master.Plain, Lockstep: true})
	if plain.Status != master.Optimal || plain.Stats.Misses != plain.Stats.Lookups {
		t.Fatalf("plain: %s with %+v", plain.Status, plain.Stats)
	}
	for _, mode := range []master.Mode{master.Pool, master.Auto} {
		pooled := solve(t, in, master.Options{Mode: mode, Lockstep: true})
		if err := disagreement(in, pooled, master.Optimal, plain.Objective); err != nil {
			t.Error(err)
		}
		if calls := pooled.Stats.OracleCalls; 5*calls > min(plain.Stats.OracleCalls, pooled.Stats.Lookups) {
			t.Errorf("%s: %d calls for %d lookups, and plain has %d", mode, calls, pooled.Stats.Lookups, plain.Stats.OracleCalls)
		}
	}
}

func TestResumesFromThePool(t *testing.T) {
	in := facility(t, format.FacilityOptions{Facilities: 4, FacilityKinds: 4, Customers: 3, Scenarios: 2, ScenarioKinds: 2})
	options := master.Options{Pool: pool.New(), Instance: "one", Lockstep: true}
	first := solve(t, in, options)
	// The first rerun has the stored result, the second only the answers.
	for _, options.Instance = range []string{"one", "other"} {
		again := solve(t, in, options)
		if err := disagreement(in, again, master.Optimal, first.Objective); err != nil || again.Stats.OracleCalls > 0 {
			t.Errorf("as %q: %v, after %d calls", options.Instance, err, again.Stats.OracleCalls)
		}
	}
}

func TestFaultyOracles(t *testing.T) {
	in := facility(t, format.FacilityOptions{Facilities: 4, FacilityKinds: 2, Customers: 3, Scenarios: 2, ScenarioKinds: 2})
	whole := facility(t, format.FacilityOptions{Facilities: 4, FacilityKinds: 2, Customers: 3, Scenarios: 2, ScenarioKinds: 2})
	for j := range whole.Columns {
		whole.Columns[j].Block = linear.Master
	}
	for i := range whole.Rows {
		whole.Rows[i].Block = linear.Master
	}
	optimum := solve(t, whole, master.Options{}).Objective
	// Each fault strikes every third answer.
	for name, fault := range map[string]func(*proto.Answer){
		"undecided":   func(a *proto.Answer) { *a = proto.Answer{} },
		"false no":    func(a *proto.Answer) { a.Verdict = proto.No },
		"no solution": func(a *proto.Answer) { a.Witness[0] = nil },
		"false duals": func(a *proto.Answer) { a.Witness[1] = append(a.Witness[1], 0, 1e3, 5, 1e3) },
		"error":       func(a *proto.Answer) { *a = proto.Answer{Error: "out of order"} },
	} {
		var calls atomic.Int64
		result := solveWith(t, declare(t, in), map[string]localfarm.Oracle{lp.Kind: func(ctx context.Context, q proto.Question) (proto.Answer, error) {
			answer, err := lp.Solve(ctx, q)
			if calls.Add(1)%3 == 0 && answer.Verdict == proto.Yes {
				fault(&answer)
			}
			return answer, err
		}}, master.Options{})
		if name == "error" && result.Status != master.Optimal {
			if result.Bound > optimum+1e-6 || result.Objective < optimum-1e-6 {
				t.Errorf("%s: %g..%g leaves out %g", name, result.Bound, result.Objective, optimum)
			}
		} else if err := disagreement(in, result, master.Optimal, optimum); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// With no lower bound on the block, its big M stays in the cut, and the LP may
// be unable to tell 0 from 3e-9. That may leave a gap, but no wrong optimum.
func TestBigMLeavesAValidResult(t *testing.T) {
	in := parse(t, "min 100 b + y + 50 z - w + x; st; y + z + x - w >= 3; w <= 0; y - 1e9 b <= 0; bounds; x <= 1; bin b")
	in.Columns[4].Block = linear.Master
	if result := solve(t, in, master.Options{}); result.Bound > 101+1e-6 || result.Objective < 101-1e-6 {
		t.Errorf("%s at %g..%g, but the optimum is 101", result.Status, result.Bound, result.Objective)
	}
	in.Columns[2].Cost = 500
	if result := solve(t, in, master.Options{}); result.Bound > 103+1e-6 || result.Objective < 103-1e-6 {
		t.Errorf("%s at %g..%g, but the optimum is 103", result.Status, result.Bound, result.Objective)
	}
}
