package farm

import (
	"bytes"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	rectangles "github.com/oraclefarm/oraclefarm/problem/rect"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/rect"
)

// optimum is that of the instance: its area needs less, so only the oracle's
// refusals prove it.
const optimum = 3

func instance(t *testing.T) problem.Instance {
	in := &rectangles.Instance{Bins: []packing.Bin{{Width: 10, Height: 10}}}
	for _, size := range [][2]problem.Decimal{{7, 4}, {4, 7}, {5, 5}, {5, 5}, {3, 8}, {8, 3}, {6, 4}, {4, 4}} {
		in.Items = append(in.Items, rectangles.Item{Width: size[0], Height: size[1]})
	}
	must(t, in.Validate())
	return in
}

type logBook struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *logBook) Write(line []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(line)
}

func (b *logBook) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func (b *logBook) logger() *slog.Logger {
	return slog.New(slog.NewTextHandler(b, &slog.HandlerOptions{Level: slog.LevelDebug}))
}

// solve is a real solve on a farm. It never cancels a question, so the ones that
// a fault strikes must be recovered even if the search could do without them.
type solve struct {
	*Farm
	t         *testing.T
	instance  problem.Instance
	log       logBook
	submitted atomic.Int64
	poison    bool // whether the first question kills a mortal worker
	results   chan master.Result
}

func join(t *testing.T, url string) *solve {
	return joinWith(t, Config{Access: Access{Heartbeat: beat}, URL: url})
}

func joinWith(t *testing.T, c Config) *solve {
	s := &solve{t: t, instance: instance(t), results: make(chan master.Result, 1)}
	var err error
	c.Logger = s.log.logger()
	if s.Farm, err = Open(t.Context(), c); err != nil {
		t.Fatalf("%v\n%s", err, s.log.String())
	}
	t.Cleanup(func() {
		s.Close()
		if t.Failed() {
			t.Logf("%+v\n%s", s.Snapshot(), s.log.String())
		}
	})
	return s
}

func (s *solve) Cancel(uint64) {}

func (s *solve) Submit(q proto.Question, priority float64) {
	if s.submitted.Add(1) == 1 && s.poison {
		q.Shared = proto.NewBlob([]byte("poison"))
	}
	s.Farm.Submit(q, priority)
}

func (s *solve) begin() *solve {
	m, err := s.instance.Model()
	must(s.t, err)
	go func() {
		result, err := master.Solve(s.t.Context(), m, s, master.Options{Mode: master.Pool, Logger: s.log.logger()})
		if err != nil {
			s.log.logger().Error("the solve failed", "error", err)
		}
		s.results <- result
	}()
	return s
}

// end waits for the result, and for one answer to every question.
func (s *solve) end() master.Result {
	s.t.Helper()
	result := await(s.t, s.results)
	until(s.t, "every question is answered", func() bool { return s.Snapshot().Answered >= s.submitted.Load() })
	if answered := s.Snapshot().Answered; answered != s.submitted.Load() {
		s.t.Errorf("%d answers to %d questions", answered, s.submitted.Load())
	}
	return result
}

func (s *solve) endsInTheOptimum() master.Result {
	s.t.Helper()
	result := s.end()
	if result.Status != master.Optimal || result.Objective != optimum {
		s.t.Fatalf("got %v with %v", result.Status, result.Objective)
	}
	solution, err := s.instance.Solution(result.Solution)
	must(s.t, err)
	if objective, err := s.instance.Verify(solution); err != nil || objective != optimum {
		s.t.Fatalf("the solution is worth %v: %v", objective, err)
	}
	return result
}

func (s *solve) recovers() {
	s.t.Helper()
	if s.endsInTheOptimum(); s.Traffic().Retries == 0 {
		s.t.Error("nothing was sent again, so the fault struck nothing")
	}
}

func (s *solve) hasSlots(n int) func() bool {
	return func() bool { return s.Slots(rect.Kind) == n }
}

// newBroker starts one for a test that runs beside the others.
func newBroker(t *testing.T) (url string) {
	t.Parallel()
	return start(t, broker, "").line()
}

// stalled returns a solve in mid-run, whose only worker holds a question.
func stalled(t *testing.T, masterURL, workerURL string) (*solve, *process) {
	victim := start(t, staller, workerURL)
	s := join(t, masterURL).begin()
	victim.line()
	return s, victim
}

func TestTheOptimumWithoutANetwork(t *testing.T) {
	m, err := instance(t).Model()
	must(t, err)
	farm := localfarm.New(1, map[string]localfarm.Oracle{rect.Kind: rect.Solve})
	defer farm.Close()
	result, err := master.Solve(t.Context(), m, farm, master.Options{Mode: master.Pool})
	if err != nil || result.Status != master.Optimal || result.Objective != optimum || result.Stats.OracleCalls < 10 {
		t.Fatalf("got %+v, %v", result, err)
	}
}

func TestOneWorkerIsKilled(t *testing.T) {
	url := newBroker(t)
	s, victim := stalled(t, url, url)
	start(t, sound, url)
	until(t, "the second worker has joined", s.hasSlots(4))
	victim.kill()
	s.recovers()
}

func TestAllWorkersAreKilled(t *testing.T) {
	url := newBroker(t)
	s, victim := stalled(t, url, url)
	victim.kill()
	until(t, "the master says that it waits", func() bool { return strings.Contains(s.log.String(), "no worker takes") })
	start(t, sound, url)
	s.recovers()
}

func TestAWorkerFreezesAndThaws(t *testing.T) {
	url := newBroker(t)
	s, victim := stalled(t, url, url)
	victim.signal(syscall.SIGSTOP)
	other := start(t, sound, url)
	s.recovers()

	// What it held is moot by now, and must not keep its slots.
	other.kill()
	victim.signal(syscall.SIGCONT)
	until(t, "the thawed worker is idle", func() bool {
		workers := s.Snapshot().Workers
		return len(workers) == 1 && workers[0].Name == string(staller) && workers[0].Busy == 0
	})
}

func TestAWorkerDrains(t *testing.T) {
	url := newBroker(t)
	s, leaver := stalled(t, url, url)
	leaver.signal(syscall.SIGTERM)
	await(t, leaver.exited)
	must(t, leaver.err)
	start(t, sound, url)
	s.endsInTheOptimum()
}

func TestTheBrokerComesBackEmpty(t *testing.T) {
	t.Parallel()
	first := start(t, broker, "")
	network := newLink(t, first.line(), nil)
	s, survivor := stalled(t, network.url, network.url)
	first.kill()
	until(t, "the master has noticed", func() bool { return s.Health() != nil })
	second := start(t, broker, "").line()
	network.target.Store(&second)
	survivor.signal(syscall.SIGUSR1)
	s.endsInTheOptimum()
}

func TestAWorkersPartitionHeals(t *testing.T) {
	url := newBroker(t)
	network := newLink(t, url, nil)
	s, stranded := stalled(t, url, network.url)
	heal := network.cut()
	defer heal()
	stranded.signal(syscall.SIGUSR1)
	until(t, "the worker is taken for dead", s.hasSlots(0))
	heal()
	s.endsInTheOptimum()
}

func TestTheMastersPartitionHeals(t *testing.T) {
	url := newBroker(t)
	network := newLink(t, url, nil)
	s, worker := stalled(t, network.url, url)
	onlooker := join(t, url)
	heal := network.cut()
	defer heal()
	until(t, "the worker has given up on the master", onlooker.seesIdleWorker)
	until(t, "the master has noticed", func() bool { return s.Health() != nil })
	worker.signal(syscall.SIGUSR1)
	heal()
	s.recovers()
}

func (s *solve) seesIdleWorker() bool {
	workers := s.Snapshot().Workers
	return len(workers) == 1 && workers[0].Busy == 0
}

func TestAnswersAreLostLateAndRepeated(t *testing.T) {
	url := newBroker(t)
	var mu sync.Mutex
	var replies int
	var late []byte
	network := newLink(t, url, func(frame []byte) []byte {
		mu.Lock()
		defer mu.Unlock()
		switch replies++; {
		case replies <= 2:
			late = append(late, frame...) // Lost, until long after it was made good.
			return nil
		case replies == 5:
			return nil
		case replies%4 == 0:
			return slices.Concat(late, frame, late)
		}
		return slices.Concat(frame, frame)
	})
	start(t, sound, network.url)
	join(t, url).begin().endsInTheOptimum()
}

func TestAWitnessIsFalse(t *testing.T) {
	url := newBroker(t)
	start(t, liar, url)
	s := join(t, url).begin()
	if result := s.endsInTheOptimum(); result.Stats.Retries == 0 || !strings.Contains(s.log.String(), "false") {
		t.Error("the lies went unnoticed")
	}
}

func TestOneWorkersOraclePanics(t *testing.T) {
	url := newBroker(t)
	start(t, panicker, url)
	start(t, sound, url)
	// The sound worker may happen to take every question of a solve.
	until(t, "a solve has reported the panic", func() bool {
		s := join(t, url)
		defer s.Close()
		until(t, "both workers are there", s.hasSlots(4))
		s.begin().endsInTheOptimum()
		return strings.Contains(s.log.String(), "panic: index out of range")
	})
}

func TestAQuestionKillsEveryWorker(t *testing.T) {
	url := newBroker(t)
	s := join(t, url)
	s.poison = true
	s.begin()
	const verdict = "workers in a row died"
	current, deaths := start(t, mortal, url), 0
	until(t, "the question is given up", func() bool {
		select {
		case <-current.exited:
			current, deaths = start(t, mortal, url), deaths+1
		default:
		}
		return strings.Contains(s.log.String(), verdict)
	})
	result := s.end()
	if n := strings.Count(s.log.String(), "level=ERROR"); deaths > 4 || n != 1 {
		t.Errorf("%d workers died, and %d questions were given up", deaths, n)
	}
	if result.Bound > optimum || result.Objective < optimum || result.Status == master.Infeasible {
		t.Errorf("got %v between %v and %v", result.Status, result.Bound, result.Objective)
	}
}

func TestADeadMastersQuestionsAreDropped(t *testing.T) {
	url := newBroker(t)
	worker, doomed := start(t, staller, url), start(t, asker, url)
	worker.line()
	doomed.kill()
	s := join(t, url)
	until(t, "the stream is empty and the worker idle", func() bool {
		status, err := Inspect(t.Context(), s.conn, beat)
		must(t, err)
		return s.seesIdleWorker() && slices.Equal(status.Queues, []QueueStatus{{Kind: rect.Kind, Slots: 2}})
	})
	worker.signal(syscall.SIGUSR1)
	s.begin().endsInTheOptimum()
}

func TestTwoMastersShareAFarm(t *testing.T) {
	url := newBroker(t)
	first, second := join(t, url).begin(), join(t, url).begin()
	start(t, sound, url)
	first.endsInTheOptimum()
	second.endsInTheOptimum()
}
