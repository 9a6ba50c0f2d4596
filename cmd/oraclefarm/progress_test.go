package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/compare"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/farm"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/master"
)

const logHeader = "time    nodes   incumbent"

func TestVerbosePrintsALogBesideTheResult(t *testing.T) {
	d := newDesk(t)
	d.write("squares", squares)
	d.write("jobs", twoJobs)
	d.write("unlike", `{"problem":"rect","bins":[{"width":9,"height":9}],"items":[{"width":6,"height":6},{"width":5,"height":6}]}`)
	d.write("sites", d.output("generate facility --facilities 3 --customers 3 --scenarios 4 --scenario-groups 2"))
	for line, want := range map[string][]string{
		"solve squares --mode pool": {"solving squares in mode pool\n", "model: 3 pieces into any number of slots", "1 class of interchangeable pieces", "at least 6\n"},
		"solve jobs":                {"2 pieces into 2 slots, minimising the makespan; oracle tsp\n", "no two pieces or slots"},
		"solve unlike":              {"no two pieces are interchangeable; 1 class of slots\n"},
		"solve sites":               {"model: a master of 3 columns (3 integer)", "4 blocks", "symmetry: 2 classes of blocks"},
		"compare squares --modes plain --symmetry off": {"in mode plain, with symmetry off\n"},
	} {
		stdout, stderr := d.run(exitOK, line+" --verbose --json")
		decode[struct{}](t, stdout)
		if wantText(t, stderr, append(want, logHeader, " 0% ")...); strings.Contains(stderr, "DEBUG") {
			t.Errorf("%s has debug lines:\n%s", line, stderr)
		}
	}
}

func TestALongRunLogsUnlessQuiet(t *testing.T) {
	d := newDesk(t)
	d.stdin = squares
	wantText(t, d.interrupt("solve -"+stalled, logHeader), `{"status":"feasible"`)
	if _, stderr := d.run(exitOK, "solve - --quiet --time-limit 2.5s"+stalled); stderr != "" {
		t.Errorf("standard error has %q", stderr)
	}
}

func TestOutputSaysWhenWorkersAreSlowed(t *testing.T) {
	d := newDesk(t)
	const rest, said = " order --workers 3 --output result --html page", "up to 2.5 times slower on purpose"
	d.write("order", farmInstance)
	stdout, stderr := d.run(exitOK, "solve --mode pool --slowdown 2.5 --verbose"+rest)
	wantText(t, stdout, said, " of 3 worker slots busy on average")
	wantText(t, stderr, said)
	wantText(t, d.read("page"), said, "Searches", "Workers busy", "% of 3 worker slots")
	if s := decode[report.Result](t, d.read("result")).Stats; s.Slowdown != 2.5 || s.WorkerSlots != 3 || s.BusySeconds <= 0 {
		t.Errorf("got %+v", s)
	}
	wantText(t, d.output("compare --modes pool --symmetry on --slowdown 2.5"+rest), said, "searches", "parts", "busy")
	wantText(t, d.read("page"), said, "Searches and parts", "Workers busy")
	if s := decode[compare.Report](t, d.read("result")).Summary[0]; s.Slowdown != 2.5 || s.BusyRate <= 0 {
		t.Errorf("got %+v", s)
	}
	for _, command := range []string{"solve --slowdown 1", "compare --modes pool"} {
		if shown := d.output(command+rest) + d.read("page"); strings.Contains(shown, "slowdown") {
			t.Errorf("%s speaks of a slowdown:\n%s", command, shown)
		}
	}
}

func TestARemoteSlowdownTravelsInTheHeartbeat(t *testing.T) {
	d := newDesk(t)
	d.env = []string{"ORACLEFARM_HEARTBEAT=300ms"}
	broker := d.startMember("broker --listen " + anyPort)
	d.env = append(d.env, "ORACLEFARM_NATS="+broker.says("url="))
	worker := d.startMember("worker --kind rect --slots 2 --slowdown 3 --http " + anyPort)
	address := worker.says("url=http://")
	worker.says("slowed on purpose")
	worker.says("worker is ready")
	wantText(t, scrapeMetrics(t, address), "oraclefarm_worker_slowdown 3\n")

	printed := d.output("solve --mode pool --output result " + d.write("order", farmInstance))
	wantText(t, printed, "up to 3 times slower", " of 2 worker slots busy")
	wantText(t, d.read("result"), `"slowdown":3`)
	wantText(t, d.output("status --heartbeat 1s"), "ready, slowdown 3")
	if status := decode[farm.Status](t, d.output("status --json --heartbeat 1s")); len(status.Workers) != 1 || status.Workers[0].Slowdown != 3 {
		t.Errorf("got %+v", status)
	}
	worker.terminate()
	broker.terminate()
}

func TestSlowdownMistakesExitWithTwo(t *testing.T) {
	d := newDesk(t)
	d.write("a", squares)
	for _, command := range []string{"solve a", "compare a", "worker --nats " + anyPort} {
		for _, factor := range []string{"0", "0.5", "-2", "NaN", "Inf", "10001", "fast"} {
			_, stderr := d.run(exitBadInput, command+" --slowdown "+factor)
			wantText(t, stderr, "--slowdown")
		}
	}
	_, stderr := d.run(exitBadInput, "solve a --slowdown 2 --workers 0 --listen "+anyPort)
	wantText(t, stderr, "apply to local worker slots")
}

// The README and the demo both rest on this example.
func TestThePoolSavesMostCallsOnTheCabinets(t *testing.T) {
	d := newDesk(t)
	d.stdin = example(t, "cabinets.json")
	runs := decode[compare.Report](t, d.output("compare - --modes plain,pool --symmetry on --workers 1 --time-limit 0 --json")).Runs
	if plain, pool := runs[0].Stats, runs[1].Stats; runs[1].Status != master.Optimal || 3*pool.OracleCalls > plain.OracleCalls || 2*pool.Bytes > plain.Bytes {
		t.Errorf("plain %+v, pool %+v", plain, pool)
	}
}

func (d *desk) demo(program string) string {
	d.t.Helper()
	command := exec.CommandContext(d.t.Context(), "../../scripts/demo.sh", program)
	command.Env = append(d.command("").Env, "ORACLEFARM_JSON=true")
	out, err := command.CombinedOutput()
	if err != nil {
		d.t.Fatalf("%v\n%s", err, out)
	}
	return string(out)
}

func TestTheDemo(t *testing.T) {
	shown := newDesk(t).demo(binary)
	wantText(t, shown, "28 pieces", "4 classes", "8   left side, right side\n", "--slowdown 16")
	if rows := regexp.MustCompile(`(?m)^ +(plain|pool|1|4|16) +([25], optimal|out of time) +\d`).FindAllString(shown, -1); len(rows) != 5 {
		t.Errorf("%d rows of runs in:\n%s", len(rows), shown)
	}
}

func TestTheDemoClaimsNothingForRunsThatAreOutOfTime(t *testing.T) {
	d := newDesk(t)
	hurried := d.write("hurried", "#!/bin/sh\n[ $1 = compare ] && set -- \"$@\" --time-limit 1ns\nexec '"+binary+"' \"$@\"\n")
	if err := os.Chmod(filepath.Join(d.folder, hurried), 0o700); err != nil {
		t.Fatal(err)
	}
	shown := d.demo(filepath.Join(d.folder, hurried))
	if wantText(t, shown, "cannot be compared", "no clear gain"); strings.Contains(shown, "saved") || strings.Contains(shown, "as fast") {
		t.Errorf("it claims a gain:\n%s", shown)
	}
}

func example(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join("../../examples", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}
