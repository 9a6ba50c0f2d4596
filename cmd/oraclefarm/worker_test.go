package main

import (
	"bufio"
	"io"
	"net/http"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/farm"
	"github.com/oraclefarm/oraclefarm/loadtest"
)

// member is a part of a farm that runs beside the test.
type member struct {
	t       *testing.T
	command *exec.Cmd
	log     *bufio.Scanner
	output  strings.Builder
}

func (d *desk) startMember(line string) *member {
	d.t.Helper()
	m := &member{t: d.t, command: d.command(line)}
	m.command.Stdout = &m.output
	log, err := m.command.StderrPipe()
	if err == nil {
		err = m.command.Start()
	}
	if err != nil {
		d.t.Fatal(err)
	}
	m.log = bufio.NewScanner(log)
	d.t.Cleanup(func() { _ = m.command.Wait() }) // The end of the test has killed it.
	return m
}

// says reads the log up to a line with the cue, and returns the word after it.
func (m *member) says(cue string) string {
	m.t.Helper()
	for m.log.Scan() {
		if _, rest, found := strings.Cut(m.log.Text(), cue); found {
			word, _, _ := strings.Cut(rest, " ")
			return word
		}
	}
	m.t.Fatalf("%v ended without saying %q", m.command.Args, cue)
	return ""
}

func (m *member) ends() {
	m.t.Helper()
	if err := m.command.Wait(); err != nil {
		m.t.Fatalf("%v: %v", m.command.Args, err)
	}
}

func (m *member) terminate() {
	m.t.Helper()
	if err := m.command.Process.Signal(syscall.SIGTERM); err != nil {
		m.t.Fatal(err)
	}
	m.ends()
}

func scrapeMetrics(t *testing.T, address string) string {
	response, err := http.Get("http://" + address + "/metrics")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

const (
	farmInstance = `{"problem": "rect", "bins": [{"width": 10, "height": 10}], "items": [
		{"width": 7, "height": 4}, {"width": 4, "height": 7}, {"width": 5, "height": 5, "count": 2}, {"width": 3, "height": 8},
		{"width": 8, "height": 3}, {"width": 6, "height": 4}, {"width": 4, "height": 4}]}`
	anyPort = "127.0.0.1:0"
)

func TestAStandingFarm(t *testing.T) {
	d := newDesk(t)
	d.env = []string{"ORACLEFARM_TOKEN=hunter2", "ORACLEFARM_HEARTBEAT=300ms"}
	broker := d.startMember("broker --listen " + anyPort + " --http " + anyPort)
	brokerHTTP, url := broker.says("url=http://"), broker.says("url=")
	d.env = append(d.env, "ORACLEFARM_NATS="+url)

	master := d.startMember("solve --mode pool --json --http " + anyPort + " " + d.write("order.json", farmInstance))
	masterHTTP := master.says("url=http://")
	master.says("no worker takes")
	wantText(t, scrapeMetrics(t, masterHTTP), `oraclefarm_master_questions_waiting{kind="rect"}`)
	d.output("health --http " + masterHTTP)

	worker := d.startMember("worker --slots 3 --name north --http " + anyPort)
	workerHTTP := worker.says("url=http://")
	master.ends()
	wantText(t, master.output.String(), `"optimal"`)
	wantText(t, scrapeMetrics(t, workerHTTP), "oraclefarm_worker_slots 3")
	d.output("health --http " + workerHTTP)
	d.output("health --http " + brokerHTTP)

	// Listening for longer than the farm's heartbeat allows for a busy machine.
	status := decode[farm.Status](t, d.output("status --json --heartbeat 1s"))
	if len(status.Workers) != 1 || status.Workers[0].Name != "north" || len(status.Queues) != 1 || status.Queues[0].Slots != 3 {
		t.Errorf("got %+v", status)
	}
	wantText(t, d.output("status"), "No masters.", "QUEUE", "rect")
	_, refusal := d.run(exitFailure, "worker --token wrong")
	wantText(t, refusal, "check --token")

	broker.terminate()
	worker.says("lost the NATS server")
	_, sick := d.run(exitFailure, "health --http "+workerHTTP)
	wantText(t, sick, "not connected")
	worker.terminate()
}

func TestAWorkerJoinsTheEmbeddedServer(t *testing.T) {
	d := newDesk(t)
	master := d.startMember("solve --mode pool --json --workers 0 --listen " + anyPort + " " + d.write("order.json", farmInstance))
	worker := d.startMember("worker --kind rect --nats " + master.says("url="))
	master.ends()
	wantText(t, master.output.String(), `"optimal"`)
	worker.terminate()
}

func TestLoadtestSaysThatCostIsSimulated(t *testing.T) {
	d := newDesk(t)
	wantText(t, d.output("loadtest --slots 4 --cost 1ms --questions 20"), "p99 ms", "simulated")
	rows := decode[[]loadtest.Result](t, d.output("loadtest --slots 1,2 --hit-rate 0,1 --questions 50 --duration 1h --json"))
	if len(rows) != 4 || rows[0].Questions != 50 || rows[3].Slots != 2 || rows[3].Hits != 50 {
		t.Errorf("got %+v", rows)
	}
}

func TestFarmMistakesExitWithTwo(t *testing.T) {
	d := newDesk(t)
	const server = " --nats " + anyPort
	for line, want := range map[string]string{
		"worker":                        "--nats",
		"worker --slots 0" + server:     "--slots",
		"worker --kind recto" + server:  "choose from",
		"worker --delay -1s" + server:   "negative",
		"worker --heartbeat 0" + server: "--heartbeat",
		"worker --http 80" + server:     "HOST:PORT",
		"broker --listen 0.0.0.0:0":     "without authentication",
		"status":                        "--nats",
		"health":                        "HOST:PORT",
		"loadtest --slots 0":            "--slots",
		"loadtest --hit-rate 50":        "from 0 to 1",
		"loadtest --duration 0":         "positive",
	} {
		_, stderr := d.run(exitBadInput, line)
		wantText(t, stderr, want)
	}
}
