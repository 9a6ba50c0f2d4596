package external

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/exec"
)

type job struct {
	Release  int `json:"release"`
	Length   int `json:"length"`
	Deadline int `json:"deadline"`
}

type machine struct {
	Opens int `json:"opens"`
}

// rule is a slow, obvious oracle.
type rule func(opens int, jobs []job) bool

// inSomeOrder is the twin of the Python example.
func inSomeOrder(opens int, jobs []job) bool {
	for k, first := range jobs {
		end := max(opens, first.Release) + first.Length
		if end <= first.Deadline && inSomeOrder(end, slices.Delete(slices.Clone(jobs), k, k+1)) {
			return true
		}
	}
	return len(jobs) == 0
}

// offBeat is not monotone.
func offBeat(opens int, jobs []job) bool {
	for _, j := range jobs {
		opens += j.Length
	}
	return opens%3 != 0 && len(jobs) < 4
}

func decoded[T any](text []byte) (value T) {
	if err := json.Unmarshal(text, &value); err != nil {
		panic(err)
	}
	return value
}

func (r rule) solve(_ context.Context, q proto.Question) (proto.Answer, error) {
	body, err := proto.Decode[exec.Question](q.Body)
	var jobs []job
	for _, part := range body.Parts {
		jobs = append(jobs, slices.Repeat([]job{decoded[job]([]byte(part.Attributes))}, part.Count)...)
	}
	if r(decoded[machine]([]byte(body.Slot)).Opens, jobs) {
		return proto.Answer{Verdict: proto.Yes}, err
	}
	return proto.Answer{Verdict: proto.No}, err
}

func tenths(n int) problem.Decimal { return problem.Decimal(float64(n) / 10) }

// randomInstance has items that the oracle cannot tell apart but the costs and
// the capacities can.
func randomInstance(random *rand.Rand, monotone bool) *Instance {
	in := &Instance{Oracle: Oracle{Kind: "jobs", Monotone: &monotone}}
	weighed, priced := random.IntN(2) == 0, random.IntN(2) == 0
	for range 1 + random.IntN(3) {
		slot := Slot{Attributes: fmt.Appendf(nil, `{"opens":%d}`, random.IntN(2)), Cost: new(tenths(random.IntN(4) * 7))}
		if random.IntN(3) > 0 {
			slot.Count = new(random.IntN(4))
		}
		if weighed {
			slot.Capacity = map[string]problem.Decimal{"kg": tenths(random.IntN(9)), "m3": 3}
		}
		in.Slots = append(in.Slots, slot)
	}
	var attributes []byte
	for pieces := 0; pieces < 5; {
		if release, length := random.IntN(4), 1+random.IntN(3); attributes == nil || random.IntN(3) > 0 {
			attributes = fmt.Appendf(nil, `{"release":%d,"length":%d,"deadline":%d}`, release, length, release+length+random.IntN(5))
		}
		item := Item{Attributes: attributes, Count: new(random.IntN(3))}
		if weighed {
			item.Weight = map[string]problem.Decimal{"kg": tenths(random.IntN(4)), "m3": 1}
		}
		for i := 0; priced && i < len(in.Slots); i++ {
			item.Cost = append(item.Cost, tenths(random.IntN(9)-3))
		}
		in.Items, pieces = append(in.Items, item), pieces+*item.Count
	}
	return in
}

func (r rule) holds(in *Instance, i int, items []int) bool {
	var jobs []job
	for _, j := range items {
		jobs = append(jobs, decoded[job](in.Items[j].Attributes))
	}
	return r(decoded[machine](in.Slots[i].Attributes).Opens, jobs)
}

// enumerate tries every load for the first of the pieces that are left, in tenths.
func (r rule) enumerate(in *Instance, pieces []int, used []int) float64 {
	if len(pieces) == 0 {
		return 0
	}
	best := math.Inf(1)
	for i, slot := range in.Slots {
		for set := 1; set < 1<<len(pieces) && used[i] != slot.count(); set += 2 {
			var load, left []int
			cost, kg := math.Round(10*float64(*slot.Cost)), 0.0
			for k, j := range pieces {
				if set>>k&1 == 0 {
					left = append(left, j)
					continue
				}
				load, kg = append(load, j), kg+float64(in.Items[j].Weight["kg"])
				if in.Items[j].Cost != nil {
					cost += math.Round(10 * float64(in.Items[j].Cost[i]))
				}
			}
			if (slot.Capacity == nil || kg < float64(slot.Capacity["kg"])+0.01 && len(load) <= 3) && r.holds(in, i, load) {
				used[i]++
				best = min(best, cost+r.enumerate(in, left, used))
				used[i]--
			}
		}
	}
	return best
}

// checkAgainstEnumeration solves random instances in every mode.
func checkAgainstEnumeration(t *testing.T, oracle localfarm.Oracle, twin rule, monotone bool) {
	farm := localfarm.New(1, map[string]localfarm.Oracle{"ext-jobs": oracle})
	defer farm.Close()
	hits, outcomes := int64(0), map[master.Status]int{}
	for seed := range uint64(30) {
		in := randomInstance(rand.New(rand.NewPCG(seed, 1)), monotone)
		var pieces []int
		for j, item := range in.Items {
			pieces = append(pieces, slices.Repeat([]int{j}, *item.Count)...)
		}
		want := twin.enumerate(in, pieces, make([]int, len(in.Slots))) / 10
		for _, mode := range master.Modes() {
			m, err := in.Model()
			if err != nil {
				t.Fatal(err)
			}
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			result, err := master.Solve(ctx, m, farm, master.Options{Mode: mode, NoSymmetry: seed%3 == 0})
			cancel()
			if err != nil || result.Objective != want || result.Bound != want {
				t.Fatalf("seed %d, %s: %g and bound %g, %v; want %g", seed, mode, result.Objective, result.Bound, err, want)
			}
			hits += result.Stats.HitsExact + result.Stats.HitsDominance
			if outcomes[result.Status]++; result.Status == master.Optimal {
				checkSolution(t, in, result, twin)
			}
		}
	}
	if hits == 0 || outcomes[master.Optimal] == 0 || outcomes[master.Infeasible] == 0 {
		t.Errorf("%d hits, and the outcomes %v", hits, outcomes)
	}
}

// checkSolution also holds each witness, as printed, against its own job.
func checkSolution(t *testing.T, in *Instance, result master.Result, twin rule) {
	text, err := in.Solution(result.Solution)
	if objective, wrong := in.Verify(text); err != nil || wrong != nil || objective != result.Objective {
		t.Fatalf("%s: %g, %v, %v", text, objective, err, wrong)
	}
	s := decoded[Solution](text)
	for k, items := range s.Slots {
		valid := twin.holds(in, s.Types[k], items)
		busy := map[int]bool{}
		for p := 0; *in.Oracle.Monotone && p < len(items); p++ {
			j, start := decoded[job](in.Items[items[p]].Attributes), int(s.Witnesses[k][p][0])
			for hour := start; hour < start+j.Length; hour++ {
				valid, busy[hour] = valid && !busy[hour] && hour >= j.Release && hour < j.Deadline, true
			}
		}
		if !valid {
			t.Fatalf("slots[%d] is wrong in %s", k, text)
		}
	}
}

func TestThePythonOracleAgreesWithEnumeration(t *testing.T) {
	python := exec.New(exec.Options{Command: "python3 ../../examples/windows/oracle.py"})
	defer python.Close()
	checkAgainstEnumeration(t, python.Solve, inSomeOrder, true)
}

func TestAnOracleThatIsNotMonotoneAgreesWithEnumeration(t *testing.T) {
	checkAgainstEnumeration(t, rule(offBeat).solve, offBeat, false)
}

// The weights fill exactly two slots, which first fit misses, and the rounding of
// the large costs must not lift the bound to three.
func TestCostsThatCancelLeaveTheBoundValid(t *testing.T) {
	farm := localfarm.New(1, map[string]localfarm.Oracle{"ext-jobs": rule(func(int, []job) bool { return true }).solve})
	defer farm.Close()
	in := &Instance{
		Oracle: Oracle{Kind: "jobs", Monotone: new(true)},
		Slots:  []Slot{{Capacity: map[string]problem.Decimal{"kg": 10}}},
	}
	costs := []problem.Decimal{1e12, 0, 1, 2, 3, -1e12}
	for j, kg := range []problem.Decimal{3, 4, 4, 3, 3, 3} {
		in.Items = append(in.Items, Item{Weight: map[string]problem.Decimal{"kg": kg}, Cost: costs[j : j+1]})
	}
	for _, mode := range master.Modes() {
		m, err := in.Model()
		if err != nil {
			t.Fatal(err)
		}
		result, err := master.Solve(t.Context(), m, farm, master.Options{Mode: mode})
		if err != nil || result.Objective != 8 || result.Bound != 8 {
			t.Errorf("%s: %g and bound %g, %v; want 8", mode, result.Objective, result.Bound, err)
		}
	}
}
