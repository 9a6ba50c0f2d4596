package main

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/compare"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/master"
)

const (
	// Their area fits one bin, but no two of the squares do.
	squares = `{"problem":"rect","bins":[{"width":11,"height":11}],"items":[{"width":6,"height":6,"count":3}]}`
	twoJobs = `{"problem":"schedule","processing":[[4,7],[5,3]],"initial":[[1,1],[2,2]],"setup":[[[0,2],[3,0]],[[0,1],[1,0]]]}`
	// The most of 3 n + y with n + y <= 2.5 and a whole n is 6.5.
	smallLP = "Maximize\n obj: 3 n + y\nSubject To\n c: n + y <= 2.5\nGenerals\n n\nEnd\n"
)

func decode[T any](t *testing.T, printed string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(printed), &value); err != nil {
		t.Fatalf("%v in %q", err, printed)
	}
	return value
}

func TestEveryFormatIsSolvedAndVerified(t *testing.T) {
	for name, c := range map[string]struct {
		content, flags string
		want           float64
	}{
		"rect":     {squares, "", 3},
		"box":      {`{"problem":"sphere","bins":[{"width":4,"height":3,"depth":4}],"items":[{"radius":1,"count":4}]}`, "", 1},
		"sphere":   {`{"problem":"sphere","bins":[{"width":4,"height":3}],"items":[{"radius":1,"count":3}]}`, "", 2},
		"schedule": {twoJobs, "", 5},
		"knapsack": {`{"problem":"knapsack","capacity":[10,8],"weight":[4,4,6],"cost":[[1,1,3],[2,2,1]]}`, "", 3},
		"cut list": {"\ufeffQty;Height;Width\r\n2;9,5;4,5\r\n", "--bin 9.5x9.5 --spacing 0.6", 2},
		"turned":   {"w,h,qty\n4,10,2\n", "--bin 10x8 --rotate", 1},
		"balls":    {"diameter\tcount\n2\t5\n", "--bin 5x3x5 --margin 1/2", 2},
		"circles":  {"diameter\tcount\n2\t2\n", "--bin 4x2", 1},
		"2bp":      {"1\n1\n1 1\n5 5\n5 5\n\n1\n2\n2 2\n5 5\n3 3\n3 3\n", "--instance 2", 2},
		"vallada":  {"2 1 1\n1\n0 4\n0 7\nSSD\nM0\n0 2\n3 0\n", "", 13},
		"rabadi":   {"1\n2\n4\n7\n9 2\n3 1\n", "", 15},
		"tsplib":   {"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 3 0\n4 0 4\n", "", 14},
		"lp":       {smallLP, "", 6.5},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			d.stdin = c.content
			printed := d.output("solve - --json " + c.flags)
			r := decode[report.Result](t, printed)
			if r.Status != master.Optimal || *r.Objective != c.want || *r.Bound != c.want {
				t.Errorf("got %s, want the optimum %g", printed, c.want)
			}
			wantText(t, d.output("verify - "+d.write("result", printed)+" "+c.flags), "valid")
		})
	}
}

func TestTheExamplesAreSolvedAndLeaveNoFile(t *testing.T) {
	d := newDesk(t)
	for name, want := range map[string]string{
		"cabinets.json": "optimal: objective 5 ", "pipes.json": "optimal: ", "paint.json": "optimal: objective 115 ",
		"vans.json": "optimal: objective 20 ", "parts.csv --bin 2440x1220": "optimal: objective 3 ",
	} {
		name, flags, _ := strings.Cut(name, " ")
		d.stdin = example(t, name)
		stdout, stderr := d.run(exitOK, "solve - --quiet "+flags)
		wantText(t, stdout, want)
		if strings.HasSuffix(name, ".csv") {
			// A list always says how its columns were taken.
			var note string
			note, stderr, _ = strings.Cut(stderr, "\n")
			wantText(t, note, `"Qty" as quantity`)
		}
		if stderr != "" {
			t.Errorf("%s: standard error has %q", name, stderr)
		}
	}
	if left, err := os.ReadDir(d.folder); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestResultsWithoutASolution(t *testing.T) {
	d := newDesk(t)
	list := d.write("parts.csv", "name,width,height\nlid,1,1\n\"do\x1b[2Jor\",120,40\n")
	printed := d.output("solve --json --bin 100x100 " + list)
	wantText(t, printed, `{"status":"infeasible","objective":null,"bound":null,"solution":null,"reason":"parts.csv:3: `)
	wantText(t, d.output("verify --bin 100x100 parts.csv "+d.write("result", printed)), "nothing to check")
	if shown := d.output("solve --bin 100x100 " + list); strings.Contains(shown, "\x1b") || !strings.Contains(shown, "[2Jor") {
		t.Errorf("the name is not shown as text: %q", shown)
	}
	wantText(t, d.output("solve --json "+d.write("open.lp", strings.Replace(smallLP, "n + y <=", "n - y <=", 1))),
		`{"status":"unbounded","objective":null,"bound":null`)
	wantText(t, d.output("solve "+d.write("crossed.lp", strings.Replace(smallLP, "Generals", "Bounds\n 2 <= n <= 1\nGenerals", 1))),
		"infeasible", "crossed.lp:6: ")
}

func TestMistakesExitWithTwo(t *testing.T) {
	d := newDesk(t)
	d.write("a.json", squares)
	d.write("bad.json", strings.Replace(squares, `"count":3`, "\n\"cuont\":3", 1))
	for line, want := range map[string]string{
		"slove a.json":                       "solve",
		"solve":                              "usage: oraclefarm solve FILE",
		"solve missing.json":                 "missing.json: no such file",
		"solve bad.json":                     `bad.json:2: items[0]: unknown key "cuont"; did you mean "count"?`,
		"solve a.json --timelimit 1s":        "did you mean --time-limit?",
		"solve a.json --time-limit -1s":      "expected a time",
		"solve a.json --mode fast":           "auto, plain, pool",
		"solve a.json --off nothing":         "is not one of",
		"solve a.json --bin 10":              "2440x1220",
		"solve a.json --bin 10x10":           "--bin is for",
		"solve a.json --workers -1":          "--workers",
		"solve a.json --output no/where":     "no/where: cannot be written",
		"solve a.json --output ./a.json":     "already uses that file",
		"solve a.json --pool a.json":         "not a pool file",
		"solve a.json --pool p --mode plain": "uses no pool",
		"verify a.json a.json":               "not a result",
		"solve a.json --csv --json":          "the name of a file",
		"solve a.json --svg -":               "the name of a file",
		"solve a.json --pool --json":         "the name of a file",
		"symmetry a.json --json --dot":       "not both",
		"compare a.json --json --csv":        "not both",
		"compare a.json bad.json":            "bad.json:2: ",
		"generate cube --items 3":            "rect",
		"generate rect --items 3 --groups 4": "--groups",
		"pool a.json":                        "not a pool file",
	} {
		stdout, stderr := d.run(exitBadInput, line)
		if wantText(t, stderr, want); stdout != "" {
			t.Errorf("%s printed %q", line, stdout)
		}
	}
	if d.read("a.json") != squares {
		t.Error("the instance was overwritten")
	}
}

func TestTheEnvironmentSetsFlagsAndSecretsStayHidden(t *testing.T) {
	d := newDesk(t)
	d.stdin = "w,h,qty\n6,6,2\n"
	d.env = []string{"ORACLEFARM_BIN=6x6", "ORACLEFARM_JSON=true"}
	wantText(t, d.output("solve -"), `"objective":2,`)
	wantText(t, d.output("solve - --bin 12x6"), `"objective":1,`)
	d.env = []string{"ORACLEFARM_JSON=yes"}
	_, complaint := d.run(exitBadInput, "solve -")
	wantText(t, complaint, "ORACLEFARM_JSON must be true or false")

	d.env = []string{"ORACLEFARM_TOKEN=hunter2", "ORACLEFARM_TIME_LIMIT=soon"}
	shown := d.output("solve --help")
	for _, line := range []string{"solve -", "solve - -token=hunter2", "solve - --tokn=hunter2", "solve - ---token=hunter2", "nats://me:hunter2@localhost"} {
		_, stderr := d.run(exitBadInput, line)
		shown += stderr
	}
	if wantText(t, shown, "ORACLEFARM_TIME_LIMIT"); strings.Contains(shown, "hunter2") {
		t.Errorf("the secret shows in:\n%s", shown)
	}
}

func TestVerifyNamesWhatIsWrong(t *testing.T) {
	d := newDesk(t)
	d.write("jobs", twoJobs)
	const good = `{"status":"optimal","objective":5,"bound":5,"solution":{"machines":[[0],[1]]}}`
	d.output("verify jobs " + d.write("result", good))
	d.output("verify jobs " + d.write("result", strings.Replace(good, `"bound":5,`, "", 1)))
	for _, c := range [][3]string{
		{`"bound":5`, `"bound":null`, "there is no bound"},
		{`"objective":5`, `"objective":4`, "the objective is given as 4"},
		{`"bound":5`, `"bound":6`, "the bound 6 is false"},
		{`"bound":5`, `"bound":4`, "leaves a gap"},
		{`"optimal"`, `"infeasible"`, "yet there is a solution"},
		{`[[0],[1]]`, `[[0],[]]`, "job 1"},
		{`{"machines":[[0],[1]]}`, `null`, "no solution"},
	} {
		_, stderr := d.run(exitFailure, "verify jobs "+d.write("result", strings.Replace(good, c[0], c[1], 1)))
		wantText(t, stderr, c[2])
	}
}

func TestAPoolFileServesTheNextRun(t *testing.T) {
	d := newDesk(t)
	const line = "solve a --mode pool --pool answers --output result"
	d.write("a", d.output("generate rect --items 9 --groups 2 --size large"))
	wantText(t, d.output(line), "pool: saved ", "farm: ")
	first := decode[report.Result](t, d.read("result"))
	d.output(line)
	second := decode[report.Result](t, d.read("result"))
	if first.Stats.OracleCalls == 0 || second.Stats.OracleCalls != 0 || *first.Objective != *second.Objective {
		t.Errorf("first %+v, then %+v", first.Stats, second.Stats)
	}
	wantText(t, d.output("pool answers"), "1 instance", "rect")
	wantText(t, d.output("pool answers --json"), `"kind":"rect"`)
}

func TestOneWorkerRepeatsItself(t *testing.T) {
	d := newDesk(t)
	d.stdin = d.output("generate schedule --items 9 --groups 3 --metric=false")
	var results [2]report.Result
	for at := range results {
		results[at] = decode[report.Result](t, d.output("solve - --json --workers 1 --seed 3"))
	}
	if a, b := results[0], results[1]; !bytes.Equal(a.Solution, b.Solution) || a.Stats.Nodes != b.Stats.Nodes || a.Stats.Lookups != b.Stats.Lookups {
		t.Errorf("first %s %+v, then %s %+v", a.Solution, a.Stats, b.Solution, b.Stats)
	}
}

// stalled makes an instance that needs an oracle wait for ever.
const stalled = " --mode plain --delay 1h --json"

func TestTheTimeLimitEndsAStalledRun(t *testing.T) {
	d := newDesk(t)
	d.stdin = squares
	if r := decode[report.Result](t, d.output("solve - --time-limit 0.3"+stalled)); report.Closed(r.Status) || r.Stats.Seconds < 0.3 {
		t.Errorf("got %+v", r)
	}
	// Standard input that never ends is no different.
	command := d.command("solve - --time-limit 50ms")
	command.Stdin = nil
	if _, err := command.StdinPipe(); err != nil {
		t.Fatal(err)
	}
	out, err := command.Output()
	if wantText(t, string(out), "unknown"); err != nil {
		t.Error(err)
	}
}

// interrupt presses Ctrl-C once standard error has shown a cue.
func (d *desk) interrupt(line, cue string) string {
	d.t.Helper()
	var out bytes.Buffer
	command := d.command(line)
	command.Stdout = &out
	stderr, err := command.StderrPipe()
	if err != nil {
		d.t.Fatal(err)
	}
	if err := command.Start(); err != nil {
		d.t.Fatal(err)
	}
	for lines := bufio.NewScanner(stderr); lines.Scan() && !strings.Contains(lines.Text(), cue); {
	}
	if err := command.Process.Signal(os.Interrupt); err != nil {
		d.t.Error(err)
	}
	rest, _ := io.ReadAll(stderr)
	if err := command.Wait(); command.ProcessState.ExitCode() != exitInterrupted {
		d.t.Fatalf("%s: %v, want exit status 130\n%s", line, err, rest)
	}
	return out.String()
}

func TestCtrlCPrintsTheBestSoFar(t *testing.T) {
	d := newDesk(t)
	d.stdin = squares
	printed := d.interrupt("solve - --verbose"+stalled, "   3   ")
	wantText(t, printed, `{"status":"feasible","objective":3,`)
	if left, err := os.ReadDir(d.folder); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
	d.output("verify - " + d.write("result", printed))
}

func TestCompare(t *testing.T) {
	d := newDesk(t)
	d.write("set/squares.json", squares)
	d.write("set/deeper/two.2bp", "1\n1\n1 1\n5 5\n5 5\n\n1\n2\n2 2\n5 5\n3 3\n3 3\n")
	d.write("set/answers.csv", "file,lower,upper\n")
	stdout, stderr := d.run(exitOK, "compare set --modes plain,efcons --output all")
	wantText(t, stdout, "separated", "dominance", "efcons")
	wantText(t, stderr, "skipped set/answers.csv", "two.2bp#2", "[12/12]")
	all := decode[compare.Report](t, d.read("all"))
	if len(all.Summary) != 4 || all.Summary[3].Solved != 3 || !all.Complete {
		t.Errorf("got %+v", all)
	}
	rows, err := csv.NewReader(strings.NewReader(d.output("compare --csv --runs --symmetry off " + d.write("=jobs", twoJobs)))).ReadAll()
	if err != nil || len(rows) != 1+len(master.Modes()) || !slices.Equal(rows[1][:5], []string{"'=jobs", "auto", "off", "optimal", "5"}) {
		t.Errorf("got %q, %v", rows, err)
	}
}

func TestCompareGivesTheBinOnlyToLists(t *testing.T) {
	d := newDesk(t)
	d.write("set/squares.json", squares)
	d.write("set/list.csv", "w,h,qty\n6,6,4\n")
	_, stderr := d.run(exitOK, "compare set --bin 12x6 --modes auto --symmetry on")
	wantText(t, stderr, "list.csv: auto with symmetry on is optimal at 2", "squares.json: auto with symmetry on is optimal at 3",
		"squares.json: --bin is not used")
}

func TestCompareKeepsFinishedRunsOnCtrlC(t *testing.T) {
	d := newDesk(t)
	d.write("quick", strings.Replace(squares, `"width":6`, `"width":60`, 1))
	d.write("slow", squares)
	kept := decode[compare.Report](t, d.interrupt("compare quick slow --modes plain --symmetry on --delay 1h --time-limit 0 --json", "[1/2]"))
	if kept.Complete || len(kept.Runs) != 1 || kept.Runs[0].Status != master.Infeasible {
		t.Errorf("got %+v", kept)
	}
}

func TestGeneratedSymmetryIsDetected(t *testing.T) {
	d := newDesk(t)
	for _, kind := range []string{"rect", "circle", "schedule --equal", "schedule --metric=false", "knapsack --equal"} {
		d.stdin = d.output("generate " + kind + " --items 9 --groups 3 --seed 5")
		found := decode[report.Symmetry](t, d.output("symmetry - --json"))
		if len(found.ItemGroups) != 3 || (len(found.SlotGroups) == 1) == strings.Contains(kind, "metric") {
			t.Errorf("%s: got %+v", kind, found)
		}
	}
	d.stdin = `{"problem":"knapsack","capacity":[9,9],"weight":[4,5,4],"cost":[[1,1,1],[1,1,1]]}`
	wantText(t, d.output("symmetry - --json"), `{"order":"4","item_groups":[[0,2],[1]],"slot_groups":[[0,1]],"oracle_groups":[[[0,2],[1]],[[0,2],[1]]]`)
	wantText(t, d.output("symmetry -"), "order: 4\nitem classes: {0 2} 1 singleton\nslot classes: {0 1}\n")
	wantText(t, d.output("symmetry - --dot"), "graph ")
	for _, kind := range []string{"tour --items 8 --asymmetric", "facility --facilities 3 --customers 3 --scenarios 2"} {
		d.stdin = d.output("generate " + kind)
		wantText(t, d.output("solve -"), "optimal")
	}
}

func TestVersionNamesTheCommitAndTheLibraries(t *testing.T) {
	wantText(t, newDesk(t).output("--version"), "commit abc123", "CLP", "nauty", "nats-server/v2 v2.")
}

func TestEveryCommandHasAnExample(t *testing.T) {
	var check func(*cobra.Command)
	check = func(command *cobra.Command) {
		if !strings.Contains(command.Example, command.CommandPath()) {
			t.Errorf("%s has no example", command.CommandPath())
		}
		for _, sub := range command.Commands() {
			check(sub)
		}
	}
	check(newRootCommand())
}

func TestExportKeepsTheOptimum(t *testing.T) {
	d := newDesk(t)
	d.write("model.lp", "max\n 2 y + 3 b\nst\n y + 2 b <= 3.5\n y <= 2\nbinary\n b\nend\n")
	d.write("whole.mps", d.output("export model.lp"))
	wantText(t, d.output("solve whole.mps --json"), `"objective":6,`)
	d.write("tour.json", d.output("generate tour --items 4"))
	_, complaint := d.run(2, "export tour.json")
	wantText(t, complaint, "tour.json is not a linear model")
}

func TestDXFIsForPackings(t *testing.T) {
	d := newDesk(t)
	d.write("order.json", d.output("generate rect --items 4"))
	d.output("solve order.json --dxf plan.dxf")
	wantText(t, d.read("plan.dxf"), "POLYLINE", "PARTS")
	d.write("tour.json", d.output("generate tour --items 4"))
	_, complaint := d.run(2, "solve tour.json --dxf tour.dxf")
	wantText(t, complaint, "--dxf draws packings")
}
