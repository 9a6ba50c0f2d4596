package exec

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/oraclefarm/oraclefarm/proto"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// puppet is a program that runs the shell code in each question's version. By
// default it says yes, with its process id as the witness.
const puppet = `
say() { printf '{"id":%s,%s}\n' "$id" "$1"; }
fine() { say '"verdict":"yes","witness":[['$$']]'; }
while read -r line; do
  id=${line#*:}; id=${id%%,*}
  code=${line#*'"version":"'}; code=${code%%'","slot"'*}
  eval "${code:-fine}"
done`

// rig is an oracle that runs in a folder of its own.
type rig struct {
	*Oracle
	t      *testing.T
	folder string
	log    bytes.Buffer
}

func newRig(t *testing.T, o Options) *rig {
	r := &rig{t: t, folder: t.TempDir()}
	o.Command, o.Logger = fmt.Sprintf("cd '%s'; %s", r.folder, o.Command), slog.New(slog.NewTextHandler(&r.log, nil))
	r.Oracle = New(o)
	t.Cleanup(r.Close)
	return r
}

func (r *rig) ask(ctx context.Context, code string) (proto.Answer, error) {
	return r.Solve(ctx, encode(r.t, Question{Version: code, Slot: "{}", Parts: []Part{{Attributes: "1", Count: 1}}}))
}

// pid asks a question that must be answered, and returns who did.
func (r *rig) pid(code string) int {
	r.t.Helper()
	answer, err := r.ask(r.t.Context(), code)
	if err != nil || answer.Verdict != proto.Yes {
		r.t.Errorf("%+v, %v", answer, err)
		return 0
	}
	return int(answer.Witness[0][0])
}

// written waits for a line in a file of the program's, and returns it.
func (r *rig) written(name string) (line string) {
	eventually(r.t, name+" is written", func() bool {
		content, _ := os.ReadFile(filepath.Join(r.folder, name))
		line = strings.TrimSpace(string(content))
		return line != ""
	})
	return line
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Errorf("still waiting until %s", what)
			return
		}
	}
}

func wantGone[P int | string](t *testing.T, pid P) {
	t.Helper()
	eventually(t, fmt.Sprint(pid, " is gone"), func() bool {
		stat, err := os.ReadFile(fmt.Sprintf("/proc/%v/stat", pid))
		return err != nil || strings.Contains(string(stat), ") Z ")
	})
}

func TestAFaultYieldsNoVerdictAndARestart(t *testing.T) {
	for code, want := range map[string]string{
		"exit 3":                      "ended without a reply (exit status 3)",
		"kill -s KILL $$":             "signal: killed",
		"kill 0":                      "signal: terminated",
		"echo loading":                `printed "loading"`,
		"id=99; fine":                 "its id is 99",
		"printf %s $(fine); exit":     "ends in the middle",
		"cat /dev/zero":               "longer than 4 MiB",
		"yes $(fine)":                 "more output follows",
		"cat /dev/zero >&2":           "MiB to standard error",
		"exec >&- ; exec sleep 600":   "ended without a reply",
		"say '$(touch x)'; sleep 600": "not one JSON object",
	} {
		t.Run(code, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, Options{Command: puppet})
			first := r.pid("sleep 600 >&- & echo $! > child; echo famous last words >&2; fine")
			answer, err := r.ask(t.Context(), code)
			if err == nil || answer.Verdict != proto.Undecided || !strings.Contains(err.Error(), want) {
				t.Fatalf("%+v, %.300v; want an error with %q", answer, err, want)
			}
			if told := err.Error() + r.log.String(); !strings.Contains(want, "standard error") && strings.Count(told, "famous last words") != 2 {
				t.Errorf("the error and the log do not both have the standard error: %s", told)
			}
			wantGone(t, first)
			wantGone(t, r.written("child"))
			if r.pid("") == first {
				t.Error("the process was kept")
			}
		})
	}
}

func TestAProgramThatHangs(t *testing.T) {
	t.Parallel()
	// It never reads a question that is larger than a pipe, and timeout(1) leaves
	// the process group.
	r := newRig(t, Options{Command: `exec timeout 600 sh -c 'echo $$ > child; exec sleep 600'`, Timeout: 2 * time.Second})
	if _, err := r.ask(t.Context(), strings.Repeat("x", 1<<20)); err == nil || !strings.Contains(err.Error(), "no reply within 2s") {
		t.Fatal(err)
	}
	wantGone(t, r.written("child"))
}

func TestADeathBetweenQuestionsCostsNoQuestion(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{Command: puppet})
	first := r.pid("fine; exit")
	<-r.idle[0].ended
	if r.pid("") == first || !strings.Contains(r.log.String(), "between two questions") {
		t.Errorf("no restart was reported: %s", &r.log)
	}
}

func TestCancellation(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{Command: "echo $$ > started; until [ -e go ]; do sleep 0.05; done; " + puppet})
	cancelAt := func(file, code string, then func()) error {
		ctx, cancel := context.WithCancel(t.Context())
		var watching sync.WaitGroup
		defer watching.Wait()
		watching.Go(func() { r.written(file); cancel(); then() })
		_, err := r.ask(ctx, code)
		return err
	}
	slowly := func() {
		time.Sleep(firstGrace + 2*leastGrace)
		if err := os.WriteFile(filepath.Join(r.folder, "go"), nil, 0o600); err != nil {
			t.Error(err)
		}
	}
	if err := errors.Join(cancelAt("started", "", slowly), cancelAt("cheap", "echo 1 > cheap; sleep 0.05; fine", func() {})); err != nil {
		t.Errorf("a process was killed while it started, or in a cheap question: %v", err)
	}
	first := r.pid("")
	if fmt.Sprint(first) != r.written("started") {
		t.Error("the process was restarted")
	}
	if err := cancelAt("child", "sleep 600 & echo $! > child; wait", func() {}); !errors.Is(err, context.Canceled) {
		t.Errorf("a costly question ends with %v", err)
	}
	wantGone(t, first)
	wantGone(t, r.written("child"))
	if r.pid("") == first || strings.Contains(r.log.String(), "failed") {
		t.Errorf("the process was kept, or blamed: %s", &r.log)
	}
}

func TestAProcessForEachSlotUntilClose(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{Command: puppet})
	var slots sync.WaitGroup
	var pids sync.Map
	for range 3 {
		slots.Go(func() {
			pids.Store(r.pid("echo >> here; until [ $(wc -l < here) = 3 ]; do sleep 0.02; done; fine"), true)
			for range 50 {
				pids.Store(r.pid(""), true)
			}
		})
	}
	slots.Wait()
	slots.Go(func() {
		if _, err := r.ask(t.Context(), "echo 1 > busy; sleep 600"); !errors.Is(err, errClosed) {
			t.Errorf("a running question ends with %v", err)
		}
	})
	r.written("busy")
	r.Close()
	slots.Wait()
	count := 0
	for pid := range pids.Range {
		wantGone(t, pid.(int))
		count++
	}
	if _, err := r.ask(t.Context(), ""); count != 3 || !errors.Is(err, errClosed) {
		t.Errorf("%d processes, and %v after Close", count, err)
	}
}

func TestSecretsStayOutOfTheEnvironment(t *testing.T) {
	for name, value := range map[string]string{"ORACLEFARM_TOKEN": "hush1", "ORACLEFARM_NATS": "nats://a:hush2@b", "MINE": "hush3", "KEPT": "yes"} {
		t.Setenv(name, value)
	}
	r := newRig(t, Options{Command: puppet, Secret: "hush3"})
	r.pid("echo $ORACLEFARM_TOKEN $ORACLEFARM_NATS $MINE $KEPT > seen; fine")
	if seen := r.written("seen"); seen != "yes" {
		t.Errorf("the program sees %q", seen)
	}
}

func TestWhenAskingAgainIsOfNoUse(t *testing.T) {
	t.Parallel()
	broken := 0
	r := newRig(t, Options{Command: `while read -r line; do id=${line#*:}; echo '{"id":'${id%%,*}',"error":"too new"}'; done`, Broken: func() { broken++ }})
	for range 2 * hopelessFailures {
		if _, err := r.ask(t.Context(), ""); err == nil || !strings.Contains(err.Error(), "too new") {
			t.Fatal(err)
		}
	}
	if broken != 1 || len(r.all) != 1 {
		t.Errorf("called broken %d times, with %d processes", broken, len(r.all))
	}

	r = newRig(t, Options{Command: `while read -r line; do id=${line#*:}; echo '{"id":'${id%%,*}',"verdict":"undecided"}'; done`})
	q := encode(t, Question{Slot: "{}", Parts: []Part{{Attributes: "1", Count: 1}}})
	for _, q.Effort = range []proto.Effort{endlessEffort - 1, endlessEffort} {
		if answer, err := r.Solve(t.Context(), q); answer.Verdict != proto.Undecided || (err != nil) != (q.Effort == endlessEffort) {
			t.Errorf("effort %d: %+v, %v", q.Effort, answer, err)
		}
	}
}
