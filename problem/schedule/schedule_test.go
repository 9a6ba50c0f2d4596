package schedule

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/tsp"
)

// randomInstance puts job j into family j % families. Some instances are metric,
// some far from it, and some have equal machines.
func randomInstance(random *rand.Rand, machines, jobs, families int) *Instance {
	in := &Instance{}
	longest, floor, equal := []int{3, 30, 100}[random.IntN(3)], random.IntN(2), random.IntN(3) == 0
	draw := func(least, spread int) []problem.Decimal {
		times := make([]problem.Decimal, jobs)
		for j := range times {
			if times[j] = problem.Decimal(least + random.IntN(spread)); j >= families {
				times[j] = times[j%families]
			}
		}
		return times
	}
	for i := range machines {
		if equal && i > 0 {
			in.Processing, in.Initial, in.Setup = append(in.Processing, in.Processing[0]), append(in.Initial, in.Initial[0]), append(in.Setup, in.Setup[0])
			continue
		}
		setup := make([][]problem.Decimal, jobs)
		for j := range setup {
			if setup[j] = draw(floor*longest, longest); j >= families {
				setup[j] = slices.Clone(setup[j%families])
			}
		}
		in.Processing, in.Initial, in.Setup = append(in.Processing, draw(0, 20)), append(in.Initial, draw(0, 2*longest)), append(in.Setup, setup)
	}
	return in
}

// spans returns the least span of every set of jobs, by trying every order.
func spans(in *Instance, machine int) []float64 {
	jobs := len(in.Processing[0])
	least := slices.Repeat([]float64{math.Inf(1)}, 1<<jobs)
	var extend func(set int, setups []problem.Decimal, time float64)
	extend = func(set int, setups []problem.Decimal, time float64) {
		least[set] = min(least[set], time)
		for j := range jobs {
			if set>>j&1 == 0 {
				extend(set|1<<j, in.Setup[machine][j], time+float64(setups[j]+in.Processing[machine][j]))
			}
		}
	}
	extend(0, in.Initial[machine], 0)
	return least
}

// optimum tries every assignment.
func optimum(in *Instance) float64 {
	best := spans(in, 0)
	for i := 1; i < len(in.Processing); i++ {
		own := spans(in, i)
		for set := len(best) - 1; set > 0; set-- {
			for part := set; part > 0; part = (part - 1) & set {
				best[set] = min(best[set], max(best[set^part], own[part]))
			}
		}
	}
	return best[len(best)-1]
}

// loadOf returns a set of jobs as parts over their families.
func loadOf(set, jobs, families int) (load []model.Part) {
	for family := range families {
		var part model.Part
		for j := family; j < jobs; j += families {
			part.Items, part.Count = append(part.Items, j), part.Count+set>>j&1
		}
		if part.Count > 0 {
			load = append(load, part)
		}
	}
	return load
}

func declare(t *testing.T, in *Instance) *model.Assignment {
	t.Helper()
	if err := in.Validate(); err != nil {
		t.Fatal(err)
	}
	m, err := in.Model()
	if err = errors.Join(err, m.Validate()); err != nil {
		t.Fatal(err)
	}
	return m.(*model.Assignment)
}

func makespanOf(t *testing.T, in *Instance, plan model.Plan) float64 {
	t.Helper()
	raw, err := in.Solution(model.Solution{Plan: plan})
	if err != nil {
		t.Fatal(err)
	}
	makespan, err := in.Verify(raw)
	if err != nil {
		t.Fatal(err)
	}
	return makespan
}

func TestCutHoldsForAllPairsOfSets(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	monotone, needsShortcuts := 0, 0
	for range 150 {
		jobs := 1 + random.IntN(6)
		families := 1 + random.IntN(jobs)
		in := randomInstance(random, 1, jobs, families)
		sub, span := declare(t, in).Slots[0].Subproblem, spans(in, 0)
		if sub.Monotone {
			monotone++
		}
		for c := 1; c < len(span); c++ {
			load, theta := loadOf(c, jobs, families), make([]float64, families)
			for k, saving := range sub.Span.Saving(load) {
				theta[load[k].Items[0]] = saving
			}
			for d := range span {
				saved, cut := 0.0, 0.0
				for j := range jobs {
					if saved += theta[j%families] * float64((c&^d)>>j&1); !sub.Monotone {
						cut += sub.Span.Shortcut(j) * float64((d&^c)>>j&1)
					}
				}
				if span[d] < span[c]-saved-cut || math.Mod(span[d], sub.Span.Step) != 0 {
					t.Fatalf("%+v: the cut of %b fails at %b", in, c, d)
				}
				if span[d] < span[c]-saved {
					needsShortcuts++
				}
			}
		}
	}
	if monotone == 0 || needsShortcuts == 0 {
		t.Errorf("%d monotone machines and %d uses of δ; the data must have both", monotone, needsShortcuts)
	}
}

func TestOracleFindsEverySpan(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 40 {
		const jobs = 6
		families := 1 + random.IntN(jobs)
		in := randomInstance(random, 1, jobs, families)
		sub := declare(t, in).Slots[0].Subproblem
		for k, want := range spans(in, 0)[1:] {
			load := loadOf(k+1, jobs, families)
			body, err := sub.Question(load)
			answer, refusal := tsp.Solve(t.Context(), proto.Question{Effort: 20_000, Body: body})
			if err = errors.Join(err, refusal); err != nil {
				t.Fatal(err)
			}
			var pieces []model.Piece
			for _, part := range load {
				for _, job := range part.Items[:part.Count] {
					pieces = append(pieces, model.Piece{Item: job, Place: answer.Witness[len(pieces)]})
				}
			}
			if got, err := sub.Check(pieces); err != nil || got != want || answer.Bound != want {
				t.Fatalf("%+v, set %b: got %g, %v and bound %g, want %g", in, k+1, got, err, answer.Bound, want)
			}
			if got, err := sub.Check(pieces[1:]); err != nil || sub.Monotone && got > want {
				t.Fatalf("%+v, set %b: got %g, %v without the first piece", in, k+1, got, err)
			}
		}
	}
}

func TestCheckRefusesFalseWitnesses(t *testing.T) {
	check := declare(t, randomInstance(rand.New(rand.NewPCG(3, 3)), 1, 3, 3)).Slots[0].Subproblem.Check
	first := model.Piece{Item: 0, Place: []float64{0}}
	for name, second := range map[string]model.Piece{
		"no place":      {Item: 1},
		"not a number":  {Item: 1, Place: []float64{math.NaN()}},
		"same position": {Item: 1, Place: []float64{0}},
		"same job":      {Item: 0, Place: []float64{1}},
		"unknown job":   {Item: 3, Place: []float64{1}},
	} {
		if _, err := check([]model.Piece{first, second}); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func parse(t *testing.T, text string) *Instance {
	t.Helper()
	var in Instance
	if err := json.Unmarshal([]byte(text), &in); err != nil {
		t.Fatal(err)
	}
	return &in
}

func TestValidateNamesThePlace(t *testing.T) {
	for text, path := range map[string]string{
		`{}`:                          "processing",
		`{"processing": [[1,2],[3]]}`: "processing[1]",
		`{"processing": [[1]]}`:       "setup",
		`{"processing": [[1]], "initial": [], "setup": [[[0]]]}`:     "initial",
		`{"processing": [[1]], "initial": [[-1]], "setup": [[[0]]]}`: "initial[0][0]",
		`{"processing": [[1,2]], "setup": [[[0,1]]]}`:                "setup[0]",
		`{"processing": [[1,2]], "setup": [[[0,1],[1]]]}`:            "setup[0][1]",
		`{"processing": [[1,2]], "setup": [[[0,1],[-1,0]]]}`:         "setup[0][1][0]",
		`{"processing": [[1,1e15]], "setup": [[[0,1],[1,0]]]}`:       "processing[0][1]",
		`{"processing": [[1,1e9]], "setup": [[[0,1e-9],[1,0]]]}`:     "setup[0][0][1]",
		`{"processing": [[1e-300]], "setup": [[[0]]]}`:               "processing[0][0]",
	} {
		var field *problem.FieldError
		if err := parse(t, text).Validate(); !errors.As(err, &field) || field.Path != path {
			t.Errorf("%s: got %v, want an error at %s", text, err, path)
		}
	}
}

// The diagonal holds filler here that would be refused anywhere else.
const decimals = `{"processing": [[0.1, 0.2], [5, 5]], "setup": [[[-1, 0.05], [1, 1e-300]], [[0, 1], [1, 0]]]}`

func TestDecimalsAreExact(t *testing.T) {
	in := parse(t, decimals)
	m := declare(t, in)
	plan := m.Start(t.Context())
	span, err := m.Slots[0].Subproblem.Check(plan[0].Pieces)
	if got := makespanOf(t, in, plan); err != nil || got != 0.35 || span != 35 || m.Scale != 100 {
		t.Errorf("got makespan %v, span %v, scale %v and %v", got, span, m.Scale, err)
	}
	var text strings.Builder
	want := "machine 0 finishes at 0.35, after setups of 0.05:\n  0 1\nmachine 1 is idle\n"
	if err := in.Describe(&text, json.RawMessage(`{"machines": [[0, 1], []]}`)); err != nil || text.String() != want {
		t.Errorf("got %q, %v", text.String(), err)
	}
}

func TestVerifyGivesTheReason(t *testing.T) {
	for solution, reason := range map[string]string{
		`[]`:                            "not of the form",
		`{"machines": [[null, 1], []]}`: "not an index",
		`{"machines": [[0, 1]]}`:        "has 1 machines",
		`{"machines": [[0], []]}`:       "job 1 is missing",
		`{"machines": [[0, 1], [1]]}`:   "machines[1]: job 1 occurs twice",
		`{"machines": [[0, 1], [-1]]}`:  "no job -1",
	} {
		if _, err := parse(t, decimals).Verify(json.RawMessage(solution)); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: got %v, want %q", solution, err, reason)
		}
	}
}
