package master_test

import (
	"errors"
	"log/slog"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
)

func toyFarm(t *testing.T) *localfarm.Farm {
	return newFarm(t, 3, map[string]localfarm.Oracle{"toy": toyOracle})
}

func TestLogicBasedAgainstEnumeration(t *testing.T) {
	t.Parallel()
	farm, disguised, solvable := toyFarm(t), 0, 0
	for seed := range seeds(40) {
		rng := rand.New(rand.NewPCG(seed, 12))
		m := randomMaster(rng, []int{3, 4, 25, 24}[seed%4])
		want, all := m.enumerate(), settings(rng, seed)
		var log strings.Builder
		all[0].Logger = slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))
		for _, options := range append(all[:2*len(master.Modes())], all[len(all)-3:]...) {
			result, err := master.Solve(t.Context(), &m.LogicBased, farm, options)
			if fault := m.wrong(result, err, want); fault != "" {
				t.Fatalf("seed %d, %+v: %s\n%+v", seed, options, fault, m.toys)
			}
			if options.Mode == master.Plain && result.Stats.Lookups != result.Stats.Misses {
				t.Fatalf("seed %d: plain had hits: %+v", seed, result.Stats)
			}
		}
		if disguised += strings.Count(log.String(), "is an assignment"); !math.IsInf(want, 1) {
			solvable++
		}
	}
	if n := int(seeds(40)); disguised < n/5 || disguised > n*3/4 || solvable < n/2 {
		t.Errorf("of %d masters, %d were assignments and %d had a solution", n, disguised, solvable)
	}
}

// A pool file carries answers and the best solution from the tree to the covering
// method, and back.
func TestLogicBasedSharesAPoolFileBetweenModes(t *testing.T) {
	t.Parallel()
	farm, saved := toyFarm(t), int64(0)
	for seed := range seeds(6) {
		m, path := randomMaster(rand.New(rand.NewPCG(seed, 13)), 99), filepath.Join(t.TempDir(), "pool")
		want, modes := m.enumerate(), []master.Mode{master.Auto, master.Pool}
		for k, options := range []master.Options{{Instance: "same"}, {Instance: "same"}, {}} {
			file, err := pool.Open(path)
			if err != nil {
				t.Fatal(err)
			}
			options.Pool, options.Lockstep, options.Mode = file, true, modes[(min(k, 1)+int(seed))%2]
			result, err := master.Solve(t.Context(), &m.LogicBased, farm, options)
			if fault := m.wrong(result, errors.Join(err, file.Close()), want); fault != "" {
				t.Fatalf("seed %d, run %d: %s", seed, k, fault)
			}
			if k == 1 && result.Stats.OracleCalls > 0 {
				t.Errorf("seed %d: the stored optimum was not taken: %+v", seed, result.Stats)
			} else if k == 2 {
				options.Pool = nil
				afresh, _ := master.Solve(t.Context(), &m.LogicBased, farm, options)
				saved += afresh.Stats.OracleCalls - result.Stats.OracleCalls
			}
		}
	}
	if saved <= 0 {
		t.Errorf("the other mode's answers saved %d questions", saved)
	}
}

func TestLogicBasedWithARay(t *testing.T) {
	t.Parallel()
	farm := toyFarm(t)
	for room, want := range map[int]master.Status{4: master.Unbounded, 3: master.Infeasible} {
		m := &model.LogicBased{
			Columns: []model.Column{{Lower: 1, Upper: 1e9, Integer: true}, {Lower: math.Inf(-1), Upper: math.Inf(1), Cost: 1}},
			Rows:    []model.Row{{Terms: terms(1, 0, 1), Lower: math.Inf(-1), Upper: 5}, {Terms: terms(2, 0), Upper: 7}},
			Blocks:  []model.LogicBlock{{Counts: []model.Var{0}, Subproblem: toy{Room: room, Monotone: true}.subproblem([]int{2})}},
		}
		for _, mode := range master.Modes() {
			if result, err := master.Solve(t.Context(), m, farm, master.Options{Mode: mode}); err != nil || result.Status != want {
				t.Errorf("%s: got %s, %v, want %s", mode, result.Status, err, want)
			}
		}
		m.Rows = m.Rows[:1]
		if _, err := master.Solve(t.Context(), m, farm, master.Options{}); err == nil || !strings.Contains(err.Error(), "tighter upper bounds") {
			t.Errorf("a count of up to 1e9 gave %v", err)
		}
	}
}

func TestLogicBasedWithNothingToAsk(t *testing.T) {
	t.Parallel()
	farm, bare := toyFarm(t), model.LogicBlock{Subproblem: toy{Monotone: true}.subproblem(nil)}
	columns := slices.Repeat([]model.Column{{Upper: 1, Cost: -1, Integer: true}}, 3)
	rows := []model.Row{{Terms: terms(1, 0, 1), Upper: 1}, {Terms: terms(1, 1, 2), Upper: 1}, {Terms: terms(1, 0, 2), Upper: 1}}
	for want, m := range map[float64]*model.LogicBased{
		5:  {Offset: 5},
		-1: {Columns: columns, Rows: rows, Blocks: []model.LogicBlock{bare}},
		-3: {Columns: columns},
	} {
		for _, mode := range master.Modes() {
			result, err := master.Solve(t.Context(), m, farm, master.Options{Mode: mode, Off: []string{"dive"}})
			if fault := wrong(result, err, want); fault != "" {
				t.Errorf("%s: %s", mode, fault)
			}
		}
	}
}

func TestLogicBasedRefusesColumnsThatCannotCount(t *testing.T) {
	columns := []model.Column{{Upper: 1, Integer: true}, {Upper: 1}, {Upper: math.Inf(1), Integer: true}, {Lower: -1, Integer: true}}
	for _, counts := range [][]model.Var{{0, 0}, {0, 1}, {0, 2}, {0, 3}, {0, 4}, {0}, {0, model.NoColumn}} {
		m := &model.LogicBased{Columns: columns, Blocks: []model.LogicBlock{{Counts: counts, Subproblem: toy{Valued: true}.subproblem([]int{1, 2})}}}
		if m.Blocks[0].Value = 1; slices.Contains(counts, model.NoColumn) {
			m.Blocks[0].Value = 0
		}
		if m.Validate() == nil {
			t.Errorf("the counts %v passed", counts)
		}
	}
}

func TestAssignmentWithValuesAndPenalties(t *testing.T) {
	t.Parallel()
	farm := toyFarm(t)
	for seed := range seeds(24) {
		rng := rand.New(rand.NewPCG(seed, 14))
		oracle, kinds, items := randomToy(rng), labels(rng, 1+rng.IntN(3), 2), labels(rng, 3+rng.IntN(3), 3)
		data, costs := table(rng, items, []int{0, 1}, 1, 4), table(rng, kinds, items, -1, 4)
		m, sizes := &model.Assignment{Largest: rng.IntN(2) == 0, Scale: 2}, []int{}
		for _, row := range data {
			item := model.Item{Count: 1, Optional: row[1] > 2}
			if item.Optional {
				item.Penalty = float64(3 * row[0])
			}
			m.Items, sizes = append(m.Items, item), append(sizes, int(row[0]))
		}
		toys := make([]toy, len(kinds))
		for i, kind := range kinds {
			toys[i] = oracle
			toys[i].Room = 9 + 3*kind
			slot := model.Slot{Count: 1, Cost: float64(3 * kind), Subproblem: toys[i].subproblem(sizes)}
			for _, cost := range costs[i] {
				slot.ItemCost = append(slot.ItemCost, float64(cost))
			}
			m.Slots = append(m.Slots, slot)
		}
		want := cheapestPlan(m, toys, sizes)
		all := settings(rng, seed)
		for _, options := range append(all[:2*len(master.Modes())], all[len(all)-1]) {
			result, err := master.Solve(t.Context(), m, farm, options)
			if fault := nearlyWrong(result, err, want, 1); fault != "" {
				t.Fatalf("seed %d, %+v: %s\n%+v", seed, options, fault, oracle)
			}
		}
	}
}

// cheapestPlan tries every slot for every item, and no slot.
func cheapestPlan(m *model.Assignment, toys []toy, sizes []int) float64 {
	best := math.Inf(1)
	for homes := range odometer(slices.Repeat([]int{len(toys)}, len(sizes))) {
		cost, values := 0.0, []float64{0}
		for i, slot := range m.Slots {
			counts := make([]int, len(sizes))
			for j, home := range homes {
				if home == i {
					counts[j], cost = 1, cost+slot.ItemCost[j]
				}
			}
			cost, values = cost+slot.Cost*float64(slices.Max(counts)), append(values, toys[i].value(sizes, counts))
		}
		for j, item := range m.Items {
			if homes[j] == len(toys) && item.Optional {
				cost += item.Penalty
			} else if homes[j] == len(toys) {
				cost = math.Inf(1)
			}
		}
		if cost /= m.Scale; m.Largest {
			values = []float64{slices.Max(values)}
		}
		for _, value := range values {
			cost += value
		}
		best = min(best, cost)
	}
	return best
}
