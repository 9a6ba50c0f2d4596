package external

import (
	"context"
	"fmt"
	"hash/crc32"
	"math"
	"math/bits"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/exec"
)

// appraiser is an oracle with values, which tells as much as its fields say.
type appraiser struct {
	monotone                   bool
	conflicts, savings, bounds bool
	unit                       float64
}

func scatter(opens int, jobs []job) uint32 {
	sum := uint32(opens)
	for _, j := range jobs {
		sum += crc32.ChecksumIEEE(fmt.Append(nil, j))
	}
	return sum
}

func (a appraiser) fits(opens int, jobs []job) bool {
	if a.monotone {
		return len(jobs) < 6 && inSomeOrder(opens, jobs)
	}
	return len(jobs) == 0 || offBeat(opens, jobs)
}

// value has a fixed charge, a part that adds up and one that does not.
func (a appraiser) value(opens int, jobs []job) float64 {
	if len(jobs) == 0 {
		return 0
	} else if !a.monotone {
		return a.unit * float64(scatter(opens, jobs)%13)
	}
	first, last, squares := math.MaxInt, 0, 0
	for _, j := range jobs {
		first, last, squares = min(first, j.Release), max(last, j.Deadline), squares+(j.Length-1)*(j.Length-1)
	}
	return a.unit * (float64(2*opens+last-first) + math.Sqrt(float64(squares)))
}

func pick[T any](all []T, set int) (some []T) {
	for k, one := range all {
		if set>>k&1 == 1 {
			some = append(some, one)
		}
	}
	return some
}

func (a appraiser) solve(_ context.Context, q proto.Question) (proto.Answer, error) {
	body, err := proto.Decode[exec.Question](q.Body)
	var jobs []job
	var partOf []int
	for k, part := range body.Parts {
		jobs = append(jobs, slices.Repeat([]job{decoded[job]([]byte(part.Attributes))}, part.Count)...)
		partOf = append(partOf, slices.Repeat([]int{k}, part.Count)...)
	}
	opens, all := decoded[machine]([]byte(body.Slot)).Opens, 1<<len(jobs)-1
	if a.bounds && q.Effort < 50_000 && scatter(opens, jobs)%4 == 0 {
		return proto.Answer{Bound: 0.9 * a.value(opens, jobs)}, err
	}
	if !a.fits(opens, jobs) {
		answer, conflict := proto.Answer{Verdict: proto.No}, all
		for k := range jobs {
			if !a.fits(opens, pick(jobs, conflict&^(1<<k))) {
				conflict &^= 1 << k
			}
		}
		if a.conflicts {
			answer.Conflict = make([]int, len(body.Parts))
			for _, k := range pick(partOf, conflict) {
				answer.Conflict[k]++
			}
		}
		return answer, err
	}
	answer := proto.Answer{Verdict: proto.Yes, Valued: true, Bound: a.value(opens, jobs)}
	for _, j := range jobs {
		answer.Witness = append(answer.Witness, []float64{float64(j.Deadline)})
	}
	if a.savings {
		// These leave the fixed charge out, as a user's might.
		answer.Saving = make([]float64, len(body.Parts))
		for set := range all + 1 {
			for k := 0; k < len(jobs) && bits.OnesCount(uint(set)) > 1; k++ {
				fall := a.value(opens, pick(jobs, set)) - a.value(opens, pick(jobs, set&^(1<<k)))
				answer.Saving[partOf[k]] = max(answer.Saving[partOf[k]], fall)
			}
		}
	}
	return answer, err
}

func jobsOf(in *Instance, items []int) (jobs []job) {
	for _, j := range items {
		jobs = append(jobs, decoded[job](in.Items[j].Attributes))
	}
	return jobs
}

// optimum tries every partition of the pieces.
func (a appraiser) optimum(in *Instance) float64 {
	var pieces []int
	for j, item := range in.Items {
		pieces = append(pieces, slices.Repeat([]int{j}, *item.Count)...)
	}
	type load struct{ cost, value float64 }
	loads := make([][]*load, len(in.Slots))
	for i, slot := range in.Slots {
		loads[i] = make([]*load, 1<<len(pieces))
		opens := decoded[machine](slot.Attributes).Opens
		for set := 1; set < len(loads[i]); set++ {
			items := pick(pieces, set)
			over := slices.ContainsFunc(measures(slot.Capacity), func(m string) bool { return in.load(items, m).Cmp(slot.Capacity[m].Rat()) > 0 })
			if !over && a.fits(opens, jobsOf(in, items)) {
				cost, _ := in.cost(i, items).Float64()
				loads[i][set] = &load{cost, a.value(opens, jobsOf(in, items))}
			}
		}
	}
	used, best := make([]int, len(in.Slots)), math.Inf(1)
	var place func(left int, cost, sum, largest float64)
	place = func(left int, cost, sum, largest float64) {
		if left == 0 {
			best = min(best, cost+map[string]float64{valueSum: sum, valueMax: largest}[in.Oracle.Value])
			return
		}
		first := left & -left
		if penalty := in.Items[pick(pieces, first)[0]].Penalty; penalty != nil {
			place(left-first, cost+float64(*penalty), sum, largest)
		}
		for i, slot := range in.Slots {
			for set := left; set > 0 && used[i] != slot.count(); set = (set - 1) & left {
				if l := loads[i][set]; l != nil && set&first != 0 {
					used[i]++
					place(left-set, cost+l.cost, sum+l.value, max(largest, l.value))
					used[i]--
				}
			}
		}
	}
	place(1<<len(pieces)-1, 0, 0, 0)
	return best
}

func randomValued(seed uint64) (*Instance, appraiser) {
	random := rand.New(rand.NewPCG(seed, 2))
	toss := func() bool { return random.IntN(2) == 0 }
	a := appraiser{random.IntN(4) > 0, toss(), toss(), toss(), []float64{0.1, 0.37, 1, 1000}[random.IntN(4)]}
	in := randomInstance(random, a.monotone)
	in.Oracle.Value = []string{"", valueSum, valueSum, valueMax, valueMax}[random.IntN(5)]
	for extra := random.IntN(3); extra > 0 && a.monotone; extra-- {
		item := in.Items[random.IntN(len(in.Items))]
		item.Attributes, item.Count = fmt.Appendf(nil, `{"release":%d,"length":1,"deadline":%d}`, random.IntN(8), 8+random.IntN(4)), new(1)
		in.Items = append(in.Items, item)
	}
	optional, free := random.IntN(3), random.IntN(4) == 0
	for j := range in.Items {
		if optional == 2 || in.Oracle.Value == "" && toss() || optional == 1 && toss() {
			in.Items[j].Penalty = new(tenths(random.IntN(25) * []int{1, 1, 4, 1000}[seed%4]))
		}
	}
	for i := 0; free && i < len(in.Slots); i++ {
		in.Slots[i].Cost = new(problem.Decimal(0))
	}
	return in, a
}

func solveWith(t *testing.T, in *Instance, oracle localfarm.Oracle, options master.Options) (master.Result, error) {
	t.Helper()
	m, err := in.Model()
	if err != nil {
		t.Fatal(err)
	}
	farm := localfarm.New(2, map[string]localfarm.Oracle{"ext-jobs": oracle})
	defer farm.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	return master.Solve(ctx, m, farm, options)
}

func near(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-7*max(1, math.Abs(a)) }

// check also holds the values and witnesses, as printed, against their own pieces.
func (a appraiser) check(in *Instance, result master.Result, want float64) error {
	if !near(result.Objective, want) || !near(result.Bound, want) {
		return fmt.Errorf("%s, %g and bound %g; want %g", result.Status, result.Objective, result.Bound, want)
	} else if result.Status == master.Infeasible {
		return nil
	}
	text, _ := in.Solution(result.Solution)
	if objective, err := in.Verify(text); err != nil || !near(objective, want) {
		return fmt.Errorf("%s verifies as %g: %w", text, objective, err)
	}
	s := decoded[Solution](text)
	for k, items := range s.Slots {
		opens, jobs := decoded[machine](in.Slots[s.Types[k]].Attributes).Opens, jobsOf(in, items)
		right := a.fits(opens, jobs) && (s.Values == nil || near(s.Values[k], a.value(opens, jobs)))
		for p, j := range jobs {
			right = right && s.Witnesses[k][p][0] == float64(j.Deadline)
		}
		if !right {
			return fmt.Errorf("slots[%d] is wrong in %s", k, text)
		}
	}
	return nil
}

func TestValuesAndPenaltiesAgreeWithEnumeration(t *testing.T) {
	outcomes := map[master.Status]int{}
	for seed := range uint64(100) {
		in, a := randomValued(seed)
		want, modes := a.optimum(in), []master.Mode{master.Auto}
		// The paper's modes are slow on the larger ones.
		if len(in.Items) <= 5 {
			modes = append(modes, master.Modes()[int(seed)%len(master.Modes())])
		}
		for _, mode := range modes {
			result, err := solveWith(t, in, a.solve, master.Options{Mode: mode, NoSymmetry: seed%7 == 0})
			if err == nil {
				err = a.check(in, result, want)
			}
			if outcomes[result.Status]++; err != nil {
				t.Errorf("seed %d, %s, %q, %+v: %v", seed, mode, in.Oracle.Value, a, err)
			}
		}
	}
	if outcomes[master.Optimal] == 0 || outcomes[master.Infeasible] == 0 {
		t.Errorf("the outcomes are %v", outcomes)
	}
}

// withPoolFile solves in the auto mode, and names no instance, so that only answers are reused.
func withPoolFile(t *testing.T, path string, in *Instance, oracle localfarm.Oracle) (master.Result, error) {
	t.Helper()
	kept, err := pool.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	result, err := solveWith(t, in, oracle, master.Options{Pool: kept})
	if err := kept.Close(); err != nil {
		t.Fatal(err)
	}
	return result, err
}

func TestAPoolFileServesOtherObjectivesAndOrders(t *testing.T) {
	var first, later int64
	for seed := range uint64(12) {
		in, a := randomValued(seed)
		path := filepath.Join(t.TempDir(), "answers.pool")
		a.monotone, in.Oracle.Monotone = true, new(true)
		for k, value := range []string{"", valueSum, valueMax, valueSum} {
			in.Oracle.Value = value
			slices.Reverse(in.Items)
			result, err := withPoolFile(t, path, in, a.solve)
			if err == nil {
				err = a.check(in, result, a.optimum(in))
			}
			if err != nil {
				t.Fatalf("seed %d, solve %d: %v", seed, k, err)
			}
			switch k {
			case 1:
				first += result.Stats.OracleCalls
			case 3:
				later += result.Stats.OracleCalls
			}
		}
	}
	if later > first/4 {
		t.Errorf("%d questions with the file, and %d without", later, first)
	}
}
