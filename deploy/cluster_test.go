package deploy

import (
	"bufio"
	"crypto/rand"
	"errors"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

const script = "deploy/cluster.sh"

// cluster is a Compose project of one test, in a folder of its own.
type cluster struct {
	shell
	t       *testing.T
	project string
}

func newCluster(t *testing.T) cluster {
	t.Parallel()
	if _, err := newShell(checkout).try(script, "compose", "version"); err != nil {
		t.Skipf("no container engine with Compose: %v", err)
	}
	needRelease(t)
	project := "oraclefarm-test-" + strings.ToLower(rand.Text()[:8])
	c := cluster{newShell(t.TempDir(), "COMPOSE_PROJECT_NAME="+project, "PAGE_PORT=0"), t, project}
	c.run(t, "cp", "-R", release+"/.", ".")
	t.Cleanup(func() {
		if t.Failed() {
			logs, err := c.try(script, "compose", "logs", "--no-color", "--tail=20")
			t.Log(logs, err)
		}
		c.run(t, "make", "cluster-clean")
		c.wantLeft("")
	})
	return c
}

// wantLeft checks what the engine holds of the project.
func (c cluster) wantLeft(want string) {
	c.t.Helper()
	label := "--filter=label=com.docker.compose.project=" + c.project
	left := c.run(c.t, "docker", "ps", "--all", "--quiet", label) + c.run(c.t, "docker", "network", "ls", "--quiet", label) +
		c.run(c.t, "docker", "images", "--quiet", c.project) + c.run(c.t, "docker", "volume", "ls", "--quiet", label)
	if left != want {
		c.t.Errorf("the engine holds %q, want %q", left, want)
	}
}

func (c cluster) containers(service string) []string {
	c.t.Helper()
	return strings.Fields(c.run(c.t, "docker", "ps", "--all", "--quiet",
		"--filter=label=com.docker.compose.project="+c.project, "--filter=label=com.docker.compose.service="+service))
}

// metrics are a master's own, without their common prefix.
type metrics map[string]float64

func scrape(address string) (metrics, error) {
	client := http.Client{Timeout: 30 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get("http://" + address + "/metrics")
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	found, lines := metrics{}, bufio.NewScanner(response.Body)
	for lines.Scan() {
		if sample, ok := strings.CutPrefix(lines.Text(), "oraclefarm_master_"); ok {
			name, value, _ := strings.Cut(sample, " ")
			if found[name], err = strconv.ParseFloat(value, 64); err != nil {
				return nil, err
			}
		}
	}
	return found, lines.Err()
}

// await returns once the metrics of the master at an address show an event.
func await(t *testing.T, address, event string, happened func(metrics) bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(200 * time.Millisecond) {
		now, err := scrape(address)
		if err == nil && happened(now) {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("still waiting until %s: %v, error %v", event, now, err)
		}
	}
}

func TestMakeClusterSolvesAndKeepsOnlyThePool(t *testing.T) {
	c := newCluster(t)
	if _, err := c.try(script, "compose", "config"); err == nil || !strings.Contains(err.Error(), "needs a token") {
		t.Errorf("without a token: %v", err)
	}

	// The master has no slot of its own, so the workers answered every call.
	first := wantOptimum(t, c.run(t, "make", "--old-file=static", "cluster", "WORKERS=2", "FLAGS=--json"), pipesOptimum)
	if first.OracleCalls == 0 {
		t.Error("the example needs no worker")
	}
	c.wantLeft(c.project + "_pool")
	if info, err := os.Stat(filepath.Join(c.folder, ".env")); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the token is not private: %v, %v", info, err)
	}

	// A file that only its owner can read, with an awkward name.
	own := write(t, filepath.Join(t.TempDir(), `Ann's "new" pipes.json`), read(t, checkout, "examples/pipes.json"))
	again := wantOptimum(t, c.run(t, "make", "--old-file=static", "cluster", "WORKERS=1", "INSTANCE="+own, "FLAGS=--json --svg plan.svg"), pipesOptimum)
	if again.OracleCalls != 0 {
		t.Errorf("with the kept pool, the same instance took %d calls", again.OracleCalls)
	}
	wantText(t, read(t, c.folder, "plan.svg"), "<svg")
}

func TestTheClusterExitsWithTheMastersStatus(t *testing.T) {
	c := newCluster(t)
	c.run(t, "make", ".env")
	broken := write(t, filepath.Join(c.folder, "broken.json"), `{"problem": "rect", "bins": [`)
	_, err := c.with("WORKERS=1", "INSTANCE="+broken).try(script, "solve")
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != 2 {
		t.Fatalf("want exit status 2, got %v", err)
	}
	wantText(t, err.Error(), "/instance/broken.json:1")
	c.wantLeft(c.project + "_pool")
}

// The instance takes about a hundred questions. The first two workers would need
// minutes for them, so the faults fall in mid-run; the last ones have no delay.
func TestASolveSurvivesAKilledAndACutOffWorker(t *testing.T) {
	const optimum = 4
	c := newCluster(t)
	c.run(t, "make", ".env")
	instance := write(t, filepath.Join(c.folder, "faults/order.json"), c.run(t, needRelease(t), "generate", "rect", "--items=14", "--groups=7", "--seed=2"))
	c.run(t, "chmod", "-R", "a+rX", "faults")
	c.shell = c.with("INSTANCE_DIR=./faults", "INSTANCE_FILE=order.json", "FLAGS=--json --mode pool")
	c.with("WORKERS=2", "WORKER_FLAGS=--slots 1 --delay 3s").run(t, script, "compose", "up", "--detach", "--build")

	master, workers := c.containers("master"), c.containers("worker")
	if len(master) != 1 || len(workers) != 2 {
		t.Fatalf("masters %v, workers %v", master, workers)
	}
	const confinement = "--format={{.Config.User}} {{.HostConfig.ReadonlyRootfs}} {{.HostConfig.CapDrop}}"
	if got := c.run(t, "docker", "inspect", confinement, master[0]); got != "65532:65532 true [ALL]" {
		t.Errorf("the master runs as %s", got)
	}
	page := c.run(t, "docker", "port", master[0], "8080")
	if !strings.HasPrefix(page, "127.0.0.1:") {
		t.Fatalf("the live page is published on %s", page)
	}

	await(t, page, "both workers are busy in mid-run", func(m metrics) bool { return m["answers_total"] > 0 && m["busy_slots"] == 2 })
	c.run(t, "docker", "rm", "--force", workers[0])
	c.run(t, "docker", "network", "disconnect", c.project+"_farm", workers[1])
	await(t, page, "both are missed", func(m metrics) bool { return m["workers"] == 0 })

	// A worker that is added gets the flags of the others, unless it is given its own.
	scale := func(sh shell, workers string) {
		sh.run(t, script, "compose", "up", "--detach", "--no-deps", "--no-recreate", "--scale", "worker="+workers, "worker")
	}
	scale(c.shell, "2")
	const flags = `["worker","--slots","1","--delay","3s"]`
	if got := c.run(t, "docker", append([]string{"inspect", "--format={{json .Args}}"}, c.containers("worker")...)...); got != flags+"\n"+flags {
		t.Errorf("after scaling up, the workers run with\n%s", got)
	}
	scale(c.with("WORKER_FLAGS="), "4")
	if status := c.run(t, "docker", "wait", master[0]); status != "0" {
		t.Fatalf("the master's exit status is %s", status)
	}
	result := c.run(t, "docker", "logs", master[0])
	if wantOptimum(t, result, optimum).Retries == 0 {
		t.Errorf("no retry was counted:\n%s", result)
	}
	c.run(t, needRelease(t), "verify", instance, write(t, filepath.Join(c.folder, "result.json"), result))

	const place = "--format={{.State.Running}} {{len .NetworkSettings.Networks}}"
	if got := c.run(t, "docker", "inspect", place, workers[1]); got != "true 0" {
		t.Errorf("the cut-off worker should still run, on no network; got %s", got)
	}
}
