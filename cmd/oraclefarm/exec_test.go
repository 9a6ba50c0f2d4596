package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/compare"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/master"
)

const (
	pythonOracle = "python3 oracle.py"
	jobsOptimum  = `{"status":"optimal","objective":46.5,"bound":46.5,`
)

// newExternalDesk holds the example's instance and oracle.
func newExternalDesk(t *testing.T) *desk {
	d := newExampleDesk(t, "windows")
	d.env = nil
	return d
}

func (d *desk) await(what string, holds func() bool) {
	d.t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			d.t.Fatalf("still waiting until %s", what)
		}
	}
}

func TestThePythonOracleInEveryMode(t *testing.T) {
	d := newExternalDesk(t)
	d.env = []string{"ORACLEFARM_EXEC=" + pythonOracle}
	all := decode[compare.Report](t, d.output("compare jobs.json --json --symmetry on --workers 1 --time-limit 1m"))
	if len(all.Runs) != len(master.Modes()) {
		t.Fatalf("got %+v", all)
	}
	for _, run := range all.Runs {
		if hits := run.Stats.HitsExact + run.Stats.HitsDominance; run.Status != master.Optimal || *run.Objective != 46.5 || (hits == 0) != (run.Mode == master.Plain) {
			t.Errorf("got %+v", run)
		}
	}
}

func TestANewVersionGetsNoOldAnswers(t *testing.T) {
	d := newExternalDesk(t)
	d.env = []string{"ORACLEFARM_EXEC=" + pythonOracle, "ORACLEFARM_POOL=answers", "ORACLEFARM_JSON=true"}
	wantText(t, d.output("solve jobs.json --output result"), jobsOptimum, `"witnesses":[[[`)
	wantText(t, d.output("verify jobs.json result"), "valid: objective 46.5", "not checked: whether each slot can hold")
	d.write("oracle.py", strings.Replace(d.read("oracle.py"), `return "yes", [[starts[j]] for j in range(len(jobs))]`, `return "no", []`, 1))
	wantText(t, d.output("solve jobs.json"), jobsOptimum, `"oracle_calls":0,`)
	wantText(t, d.output("solve "+d.write("jobs.json", strings.Replace(d.read("jobs.json"), `"version": "1"`, `"version": "2"`, 1))), `"infeasible"`)
}

func TestThePythonOracleSurvivesAKillOfItsWorker(t *testing.T) {
	d := newExternalDesk(t)
	d.env = []string{"ORACLEFARM_TOKEN=hunter2", "ORACLEFARM_HEARTBEAT=300ms"}
	solver := d.startMember("solve jobs.json --mode pool --json --workers 0 --listen " + anyPort)
	join := "worker --kind windows --slots 1 --nats " + solver.says("url=")

	// The first worker's program answers once, and then holds on to a question.
	d.env = append(d.env, `ORACLEFARM_EXEC=read -r q; echo "$q" | `+pythonOracle+`; read -r q
		echo "token=$ORACLEFARM_TOKEN" > env; sleep 600 & echo $$ $! > new; mv new pids; wait`)
	doomed := d.startMember(join)
	d.await("a question is held", func() bool { _, err := os.Stat(filepath.Join(d.folder, "pids")); return err == nil })
	if err := doomed.command.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	for pid := range strings.FieldsSeq(d.read("pids")) {
		d.await("process "+pid+" is gone", func() bool {
			stat, err := os.ReadFile("/proc/" + pid + "/stat")
			return err != nil || strings.Contains(string(stat), ") Z ")
		})
	}
	wantText(t, d.read("env"), "token=\n")

	d.env = append(d.env, "ORACLEFARM_EXEC="+pythonOracle)
	heir := d.startMember(join)
	solver.ends()
	heir.terminate()
	wantText(t, solver.output.String(), jobsOptimum)
	if stats := decode[report.Result](t, solver.output.String()).Stats; stats.Retries == 0 || stats.HitsExact == 0 {
		t.Errorf("got %+v", stats)
	}
}

func TestAProgramThatFails(t *testing.T) {
	d := newExternalDesk(t)
	d.env = []string{"ORACLEFARM_EXEC=if mkdir once; then echo rubbish; fi; exec " + pythonOracle}
	stdout, stderr := d.run(exitOK, "solve jobs.json --json --workers 1")
	wantText(t, stdout, jobsOptimum)
	wantText(t, stderr, "rubbish")

	stdout, stderr = d.run(exitOK, "solve jobs.json --json --exec ./missing")
	wantText(t, stdout, `"status":"unknown"`, `"reason":"the oracle's program cannot start`)
	wantText(t, stderr, "exit status 127", "./missing")
}

// crash writes a program that cannot start, and returns a check of what is reported.
func crash(d *desk) (check func(stdout, stderr string)) {
	const printed = "  File \"oracle.py\", line 1\n\timport nothing\n%sError: no module\n"
	d.write("traceback", fmt.Sprintf(printed, "\x1b[2J"))
	d.env = append(d.env, "ORACLEFARM_EXEC=cat traceback >&2; exit 3")
	return func(stdout, stderr string) {
		d.t.Helper()
		wantText(d.t, stderr, "\n"+fmt.Sprintf(printed, "\uFFFD[2J"))
		if strings.Count(stdout+stderr, "no module") != 1 {
			d.t.Errorf("the traceback is not shown once:\n%s%s", stdout, stderr)
		}
		wantText(d.t, decode[report.Result](d.t, stdout).Reason, "cannot start", "exit status 3")
	}
}

func TestAProgramThatCannotStartIsReportedOnce(t *testing.T) {
	d := newExternalDesk(t)
	check := crash(d)
	check(d.run(exitOK, "solve jobs.json --json --workers 1"))
	check(d.run(exitOK, "solve jobs.json --json --workers 8 --mode pool"))

	broker := d.startMember("broker --listen " + anyPort)
	server := " --nats " + broker.says("url=")
	join := func() *member {
		worker := d.startMember("worker --kind windows --slots 1" + server)
		worker.says("slots=")
		return worker
	}
	broken := join()
	d.env = nil
	check(d.run(exitOK, "solve jobs.json --json"+server))

	d.env = []string{"ORACLEFARM_EXEC=" + pythonOracle}
	sound := join()
	d.env = nil
	stdout := d.output("solve jobs.json --json" + server)
	if wantText(t, stdout, jobsOptimum); strings.Contains(stdout, "reason") {
		t.Errorf("one broken worker is blamed on all: %s", stdout)
	}
	for _, m := range []*member{broken, sound, broker} {
		m.terminate()
	}
}

func TestAProgramThatStartsAtTheNinthAttempt(t *testing.T) {
	d := newExternalDesk(t)
	d.env = []string{"ORACLEFARM_EXEC=echo >> starts; [ $(wc -l < starts) -ge 9 ] && exec " + pythonOracle}
	if result := decode[report.Result](t, d.output("solve jobs.json --json --workers 1 --time-limit 1m")); result.Solution == nil || result.Reason != "" {
		t.Errorf("got %+v", result)
	}
}

func TestExternalMistakesExitWithTwo(t *testing.T) {
	d := newExternalDesk(t)
	edit := func(name, old, replacement string) string {
		return d.write(name, strings.Replace(d.read("jobs.json"), old, replacement, 1))
	}
	const server = " --nats " + anyPort
	for line, want := range map[string]string{
		"solve jobs.json":                               `needs the external oracle "windows"`,
		"compare jobs.json":                             "--exec COMMAND",
		"solve jobs.json --exec=":                       "is empty",
		"solve jobs.json --exec cat" + server:           "local worker slots",
		"solve jobs.json --exec cat --exec-timeout -1s": "negative",
		"worker --exec cat" + server:                    "one --kind",
		"worker --exec cat --kind a.b" + server:         "cannot name an oracle",
		"worker --kind windows" + server:                "--exec",

		"solve --exec cat " + d.write("order.json", farmInstance):               "is for instances with",
		"compare --exec cat jobs.json " + edit("other", "windows", "doors"):     "run them apart",
		"solve --exec cat " + edit("vague", `, "monotone": true`, ""):           `vague:2: oracle: the key "monotone" is missing`,
		"solve " + edit("pushy", `"version": "1"`, `"exec": "touch ran"`):       `unknown key "exec"`,
		"solve --exec cat " + edit("twice", `"length": 2`, `"release": 2`):      "twice:8: items[1].attributes",
		"solve --exec cat " + edit("slip", `{"hours": 2}`, `{"hour": 2}`):       "slip:8: items[1].weight",
		"solve --exec cat " + edit("wild", `"kind": "windows"`, `"kind": "w*"`): "wild:2: oracle.kind",
	} {
		_, stderr := d.run(exitBadInput, line)
		wantText(t, stderr, want)
	}
}
