package main

import (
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
	d := newDesk(t)
	for _, name := range []string{"jobs.json", "oracle.py"} {
		content, err := os.ReadFile(filepath.Join("../../examples/windows", name))
		if err != nil {
			t.Fatal(err)
		}
		d.write(name, string(content))
	}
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
	wantText(t, stdout, `"status":"unknown"`)
	wantText(t, stderr, "exit status 127", "./missing", "has never given a verdict")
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
		"solve jobs.json --exec cat" + server:           "local slots",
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
