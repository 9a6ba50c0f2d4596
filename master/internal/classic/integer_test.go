package classic_test

import (
	"context"
	"log/slog"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/problem/linear"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/lp"
	"github.com/oraclefarm/oraclefarm/worker/mip"
)

var bothOracles = map[string]localfarm.Oracle{lp.Kind: lp.Solve, mip.Kind: mip.Solve}

// withIntegers makes most bounded columns of the blocks integer. The choice goes by
// their data, so that copies of a block stay copies.
func withIntegers(rng *rand.Rand, in *linear.Instance) {
	spared := float64(rng.IntN(4))
	for j := range in.Columns {
		if c := &in.Columns[j]; c.Block != linear.Master {
			c.Integer = c.Upper-c.Lower < inf && math.Mod(c.Cost+4, 4) != spared
		}
	}
}

func TestIntegerBlocksAgreeWithUndecomposed(t *testing.T) {
	stages := map[string]func(*linear.Column){
		"binary":  func(c *linear.Column) { c.Integer, c.Lower, c.Upper = true, 0, 1 },
		"general": func(c *linear.Column) { c.Integer, c.Lower, c.Upper = true, max(c.Lower, -3), min(c.Upper, 4) },
		"mixed":   func(*linear.Column) {},
		"whole":   func(*linear.Column) {},
	}
	for name, stage := range stages {
		t.Run(name, func(t *testing.T) {
			seen, gaps := map[master.Status]uint64{}, uint64(0)
			for seed := range *seeds {
				rng := rand.New(rand.NewPCG(seed, uint64(name[0])))
				in := randomModel(rng)
				for j := range in.Columns {
					if in.Columns[j].Block == linear.Master {
						stage(&in.Columns[j])
					}
				}
				if withIntegers(rng, in); rng.IntN(2) == 0 {
					withScenarios(rng, in)
				}
				status, optimum := undecomposed(in)
				if seen[status]++; status == master.Unknown {
					continue
				}
				var log strings.Builder
				options := master.Options{
					Mode: []master.Mode{master.Auto, master.Auto, master.Plain, master.Pool}[seed%4], Off: []string{"direct"},
					Lockstep: rng.IntN(2) == 0, Logger: slog.New(slog.NewTextHandler(&log, nil)),
				}
				if name == "whole" {
					options.Mode, options.Off = master.Auto, nil
				}
				result := solveWith(t, declare(t, in), bothOracles, options)
				// Boxes of continuous columns need not close, but must bracket the optimum.
				if name == "mixed" && (result.Status == master.Feasible || result.Status == master.Unknown) {
					result.Stats.Nodes, gaps = endless+1, gaps+1
				}
				if err := disagreement(in, result, status, optimum); err != nil {
					t.Errorf("seed %d, %s: %v %s", seed, options.Mode, err, &log)
				}
			}
			if min(seen[master.Optimal], seen[master.Infeasible], seen[master.Unbounded]) < *seeds/40 || gaps > *seeds/20 {
				t.Errorf("the models are too much alike, or too many stay open: %v, %d open", seen, gaps)
			}
		})
	}
}

// depots has three equal depots, of which each scenario fills some trucks of 2 from 3
// units of stock. Its relaxation sends half trucks.
func depots() *linear.Instance {
	in := &linear.Instance{}
	total := linear.Row{Name: "total", Lower: -inf, Upper: 4, Block: 1}
	for _, name := range []string{"a", "b", "c"} {
		open := model.Var(len(in.Columns))
		in.Columns = append(in.Columns, linear.Column{Name: name, Upper: 1, Cost: 3, Integer: true},
			linear.Column{Name: name + "trucks", Upper: 5, Cost: -5, Integer: true, Block: 1})
		in.Rows = append(in.Rows, linear.Row{Name: name, Lower: -inf, Block: 1, Terms: []model.Term{{Var: open, Coef: -3}, {Var: open + 1, Coef: 2}}})
		total.Terms = append(total.Terms, model.Term{Var: open + 1, Coef: 1})
	}
	in.Rows = append(in.Rows, total)
	for _, name := range []string{"1", "2", "33", "44"} {
		change := linear.Change{Field: linear.RowUpper, Row: 3, Value: float64(1 + len(name))}
		in.Scenarios = append(in.Scenarios, linear.Scenario{Name: name, Probability: 0.25, Changes: []linear.Change{change}})
	}
	return in
}

// Stock that comes in lots, and leaves in loads of other sizes, takes many boxes.
func TestTheFarmSolvesTheMastersOfBoxes(t *testing.T) {
	jobs := map[master.Mode]int64{}
	for seed := range *seeds / 40 {
		rng, in := rand.New(rand.NewPCG(seed, 17)), depots()
		for depot := range 3 {
			in.Columns[2*depot].Upper, in.Columns[2*depot].Cost = 9, 1.5+rng.Float64()
			in.Rows[depot].Terms[1].Coef = 7
		}
		for k := range in.Scenarios {
			in.Scenarios[k].Changes[0].Value = float64(6 + rng.IntN(6))
			for depot := range 3 {
				in.Scenarios[k].Changes = append(in.Scenarios[k].Changes, linear.Change{Field: linear.RowUpper, Row: depot, Value: float64(rng.IntN(7))})
			}
		}
		optimum := inf
		for digits := range 1000 {
			lots, cost := [3]float64{float64(digits / 100), float64(digits / 10 % 10), float64(digits % 10)}, 0.0
			for _, scenario := range in.Scenarios {
				trucks := 0.0
				for depot, count := range lots {
					trucks += math.Floor((3*count + scenario.Changes[1+depot].Value) / 7)
					cost += scenario.Probability * in.Columns[2*depot].Cost * count
				}
				cost -= scenario.Probability * 5 * min(trucks, scenario.Changes[0].Value)
			}
			optimum = min(optimum, cost)
		}
		for _, mode := range []master.Mode{master.Auto, master.Pool} {
			result := solveWith(t, declare(t, in), bothOracles, master.Options{Mode: mode, Off: []string{"direct"}, Lockstep: seed%2 == 0})
			if err := disagreement(in, result, master.Optimal, optimum); err != nil {
				t.Errorf("seed %d, %s: %v", seed, mode, err)
			}
			jobs[mode] += result.Stats.Searches
		}
	}
	if jobs[master.Auto] == 0 || jobs[master.Pool] > 0 {
		t.Errorf("the jobs of each mode: %v", jobs)
	}
}

func TestPoolFileKeepsMIPAnswers(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pool")
	for _, instance := range []string{"first", "", "first"} {
		stored, err := pool.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		oracles := bothOracles
		if len(instance) == 0 {
			oracles = map[string]localfarm.Oracle{lp.Kind: lp.Solve, mip.Kind: func(context.Context, proto.Question) (proto.Answer, error) {
				t.Error("a MIP was solved again")
				return proto.Answer{Verdict: proto.No}, nil
			}}
		}
		options := master.Options{Pool: stored, Instance: instance, Lockstep: true, Off: []string{"direct"}}
		if err := disagreement(depots(), solveWith(t, declare(t, depots()), oracles, options), master.Optimal, -4); err != nil {
			t.Error(err)
		}
		if err := stored.Close(); err != nil {
			t.Fatal(err)
		}
	}
}

// A worker that answers with the relaxation's solution must not get it into a result.
func TestFractionalWitnessIsRefused(t *testing.T) {
	liar := func(ctx context.Context, q proto.Question) (proto.Answer, error) {
		answer, err := mip.Solve(ctx, q)
		if len(answer.Witness) > 0 {
			answer.Witness[0] = append(answer.Witness[0], 3, 0.5)
		}
		return answer, err
	}
	oracles := map[string]localfarm.Oracle{lp.Kind: lp.Solve, mip.Kind: liar}
	result := solveWith(t, declare(t, depots()), oracles, master.Options{})
	if err := disagreement(depots(), result, master.Optimal, -4); err != nil || result.Stats.Whole == 0 {
		t.Errorf("%v, after %d attempts at the whole model", err, result.Stats.Whole)
	}
}

func TestWholeModelNeedsNoWorker(t *testing.T) {
	in := depots()
	in.Scenarios = nil
	for _, oracles := range []map[string]localfarm.Oracle{bothOracles, nil} {
		result := solveWith(t, declare(t, in), oracles, master.Options{Lockstep: true})
		said := says(result, "nothing worth decomposing")
		if err := disagreement(in, result, master.Optimal, -6); err != nil || !said || result.Stats.Whole != 1 || result.Stats.Nodes != 0 {
			t.Errorf("%v, %q, %+v", err, result.Outline, result.Stats)
		}
	}
}

type logWatch func(line string)

func (w logWatch) Write(line []byte) (int, error) { w(string(line)); return len(line), nil }

func TestSolveSaysThatItWaitsForTheMIPOracle(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	farm := localfarm.New(1, map[string]localfarm.Oracle{lp.Kind: lp.Solve})
	defer farm.Close()
	logger := slog.New(slog.NewTextHandler(logWatch(func(line string) {
		if strings.Contains(line, "waiting for a worker with the MIP oracle") {
			cancel()
		}
	}), nil))
	result, err := master.Solve(ctx, declare(t, depots()), farm, master.Options{Logger: logger})
	if err != nil || ctx.Err() == nil || result.Status != master.Unknown {
		t.Errorf("got %s, %v; want the warning, and no solution from the relaxation", result.Status, err)
	}
}
