package farm

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"os/signal"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"go.uber.org/goleak"

	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
	"github.com/oraclefarm/oraclefarm/worker/rect"
)

const (
	roleVariable = "FARM_TEST_ROLE"
	// serverVariable may name a nats-server to test in place of the module's.
	serverVariable = "TEST_NATS_SERVER"
	// beat makes a lease half a second.
	beat = 100 * time.Millisecond
	// forever ends a test that hangs. No test depends on its value.
	forever = 2 * time.Minute
)

var silent = slog.New(slog.DiscardHandler)

// TestMain turns the test binary into a broker, a worker or a master when a test
// starts it with a role.
func TestMain(m *testing.M) {
	if text := os.Getenv(roleVariable); text != "" {
		var r role
		err := json.Unmarshal([]byte(text), &r)
		if err == nil {
			err = r.play()
		}
		if err != nil {
			fmt.Fprintln(os.Stderr, r.Part, err)
			os.Exit(1)
		}
		return
	}
	goleak.VerifyTestMain(m)
}

// part is what a process does. All but the first three are workers.
type part string

const (
	broker part = "broker"
	// natsServer is an operator's server. Its URL is its configuration file.
	natsServer part = "nats-server"
	// asker is a master that keeps a farm busy.
	asker part = "asker"
	sound part = "sound"
	// staller answers a few questions, says "holding" at each later one, and
	// holds them until SIGUSR1.
	staller part = "staller"
	// liar gives false witnesses for its first few questions.
	liar     part = "liar"
	panicker part = "panicker"
	// mortal dies of a question with a shared part.
	mortal part = "mortal"
)

type role struct {
	Part part
	URL  string
}

func (r role) play() error {
	// The end of its input ends the process, so none outlives a test that dies.
	go func() { _, _ = io.Copy(io.Discard, os.Stdin); os.Exit(1) }()
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	access := Access{Heartbeat: beat}
	switch r.Part {
	case broker:
		server, err := access.Serve("127.0.0.1:0", silent)
		if err != nil {
			return err
		}
		defer server.Close()
		fmt.Println(server.URL())
	case natsServer:
		options, err := server.ProcessConfigFile(r.URL)
		if err != nil {
			return err
		}
		node, err := server.NewServer(options)
		if err != nil {
			return err
		}
		node.Start()
	case asker:
		f, err := Open(ctx, Config{Access: access, URL: r.URL})
		if err != nil {
			return err
		}
		defer f.Close()
		for id := range uint64(100) {
			f.Submit(proto.Question{ID: id, Kind: rect.Kind}, 0)
		}
	default:
		conn, err := access.DialPatiently(ctx, r.URL, "test", silent)
		if err != nil {
			return err
		}
		defer conn.Close()
		return worker.Run(ctx, conn, worker.Options{
			Slots: 2, Heartbeat: beat, Name: string(r.Part), Oracles: map[string]worker.Oracle{rect.Kind: r.Part.oracle()},
		})
	}
	<-ctx.Done()
	return nil
}

func (p part) oracle() worker.Oracle {
	const few = 3
	var asked atomic.Int64
	released, _ := signal.NotifyContext(context.Background(), syscall.SIGUSR1)
	return func(ctx context.Context, q proto.Question) (proto.Answer, error) {
		switch early := asked.Add(1) <= few; {
		case p == staller && !early && released.Err() == nil:
			fmt.Println("holding")
			select {
			case <-released.Done():
			case <-ctx.Done():
			}
		case p == liar && early:
			return outside(q)
		case p == panicker:
			panic("index out of range")
		case p == mortal && q.Shared != nil:
			_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
			select {}
		}
		return rect.Solve(ctx, q)
	}
}

// outside says yes, with every piece out of the bin.
func outside(q proto.Question) (proto.Answer, error) {
	body, err := proto.Decode[rect.Question](q.Body)
	a := proto.Answer{Verdict: proto.Yes}
	for _, part := range body.Parts {
		for range part.Count {
			a.Witness = append(a.Witness, []float64{float64(body.Width), 0, 0})
		}
	}
	return a, err
}

// process is a child that plays a role.
type process struct {
	t       *testing.T
	command *exec.Cmd
	lines   chan string
	// exited is closed when it has ended, with err set.
	exited chan struct{}
	err    error
}

func start(t *testing.T, p part, url string) *process {
	t.Helper()
	text, err := json.Marshal(role{p, url})
	must(t, err)
	child := &process{t: t, command: exec.Command(os.Args[0]), lines: make(chan string, 1), exited: make(chan struct{})}
	if binary := os.Getenv(serverVariable); p == natsServer && binary != "" {
		child.command = exec.Command(binary, "--config", url)
		child.command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	}
	child.command.Env = append(os.Environ(), roleVariable+"="+string(text), "GORACE=halt_on_error=1 atexit_sleep_ms=0")
	child.command.Stderr = os.Stderr
	_, err = child.command.StdinPipe()
	must(t, err)
	output, err := child.command.StdoutPipe()
	must(t, err)
	must(t, child.command.Start())
	go func() {
		defer close(child.exited)
		for lines := bufio.NewScanner(output); lines.Scan(); {
			select {
			case child.lines <- lines.Text():
			default:
			}
		}
		child.err = child.command.Wait()
	}()
	t.Cleanup(func() {
		child.kill()
		// A data race or a crash in the child shows as an exit status.
		if failure, ok := errors.AsType[*exec.ExitError](child.err); ok && failure.Exited() {
			t.Errorf("the %s failed: %v", p, failure)
		}
	})
	return child
}

func (p *process) signal(s syscall.Signal) { must(p.t, p.command.Process.Signal(s)) }

func (p *process) kill() {
	_ = p.command.Process.Kill() // It may have ended already.
	<-p.exited
}

func (p *process) line() string { return await(p.t, p.lines) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func await[T any](t *testing.T, from <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-from:
	case <-time.After(forever):
		t.Fatal("gave up waiting on a channel")
	}
	return value
}

func until(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Since(start) > forever {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
