package farm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
	"github.com/oraclefarm/oraclefarm/worker/rect"
)

func TestTheStreamFitsTheAccount(t *testing.T) {
	t.Parallel()
	for limits, want := range map[string]struct {
		storage  jetstream.StorageType
		maxBytes int64
	}{
		"max_bytes_required: true":                              {jetstream.MemoryStorage, 32 << 20},
		"max_bytes_required: true, max_mem: 1MB":                {jetstream.MemoryStorage, 512 << 10},
		"max_bytes_required: true, mem_max_stream_bytes: 10MB":  {jetstream.MemoryStorage, 8 << 20},
		"max_bytes_required: true, max_mem: 0, max_file: 100MB": {jetstream.FileStorage, 32 << 20},
		"max_mem: 0": {jetstream.FileStorage, -1},
	} {
		t.Run(limits, func(t *testing.T) {
			url := startAccount(t, "jetstream {"+limits+"}").url()
			withSlots(t, url).echoes(1, 200_000, 200_001, 200_002, 200_003)
			if got := streamInfo(t, operator(t, url)).Config; got.Storage != want.storage || got.MaxBytes != want.maxBytes {
				t.Errorf("got %+v", got)
			}
		})
	}
}

func TestAnAccountWithNoRoomForTheStreamIsNamed(t *testing.T) {
	t.Parallel()
	url := startAccount(t, "jetstream {max_streams: 1}").url()
	provision(t, operator(t, url), jetstream.StreamConfig{Name: "OTHER"})
	if _, err := Open(t.Context(), Config{URL: url}); err == nil || !strings.Contains(err.Error(), "maximum number of streams") {
		t.Errorf("got %v", err)
	}
}

func TestAnAccountsMaxPayloadHolds(t *testing.T) {
	t.Parallel()
	url := startAccount(t, "jetstream: enabled\nlimits {max_payload: 2048}").url()
	// The limit races with the end of the handshake.
	for range 10 {
		s := withSlots(t, url)
		s.echoes(1, 900, 3000, 50_000)
		s.neverLogged("cannot be sent")
		s.Close()
	}
}

func TestAHeartbeatFitsMaxPayload(t *testing.T) {
	t.Parallel()
	const slots = 100
	s := joinWith(t, Config{
		Access: Access{Heartbeat: beat}, URL: startAccount(t, "jetstream: enabled\nlimits {max_payload: 2048}").url(),
		Slots: slots, Oracles: testOracles(), Delay: forever,
	})
	for id := range uint64(slots) {
		s.Farm.Submit(proto.Question{ID: id, Kind: echo}, 0)
	}
	until(t, "a heartbeat says that all slots are busy", func() bool {
		return slices.ContainsFunc(s.Snapshot().Workers, func(w proto.WorkerBeat) bool { return w.Busy == slots })
	})
}

func TestTheServersLimitOnAPullHolds(t *testing.T) {
	t.Parallel()
	s := withSlots(t, startNode(t, "lone", "limits {max_request_batch: 1, max_ack_pending: 2}", "").url())
	s.begin().endsInTheOptimum()
	s.neverLogged("refuses")
}

func TestALimitThatIsLoweredIsReportedAndFollowed(t *testing.T) {
	t.Parallel()
	url := startNode(t, "lone", "", "").url()
	s, lowered := withSlots(t, url), plainConsumer()
	s.begin().endsInTheOptimum()
	lowered.MaxRequestBatch = 1
	_, err := operator(t, url).UpdateConsumer(t.Context(), proto.Stream, lowered)
	must(t, err)
	s.logs("Exceeded MaxRequestBatch of 1")
	join(t, url).begin().endsInTheOptimum()
}

func TestAFullAccountIsReportedAndOutlasted(t *testing.T) {
	t.Parallel()
	url := startAccount(t, "jetstream {max_mem: 64KB}").url()
	js, s := operator(t, url), withSlots(t, url)
	provision(t, js, jetstream.StreamConfig{Name: "OTHER", Storage: jetstream.MemoryStorage})
	for _, size := range []int{4096, 1} {
		until(t, "the account is full", func() bool {
			_, err := js.Publish(t.Context(), "OTHER", make([]byte, size))
			return err != nil
		})
	}
	s.begin().logs("resource limits exceeded for account")
	must(t, js.DeleteStream(t.Context(), "OTHER"))
	s.recovers()
}

func TestAStreamsRefusalsAreReported(t *testing.T) {
	t.Parallel()
	url := startNode(t, "lone", "", "").url()
	js := operator(t, url)
	for want, change := range map[string]func(*jetstream.StreamConfig){
		"lacks the subject":         func(c *jetstream.StreamConfig) { c.Subjects = []string{"oraclefarm.v1.ask.tsp.*.*"} },
		"work-queue retention":      func(c *jetstream.StreamConfig) { c.Retention = jetstream.LimitsPolicy },
		"maximum messages exceeded": func(c *jetstream.StreamConfig) { c.MaxMsgs, c.Discard = 1, jetstream.DiscardNew },
	} {
		stream := plainStream()
		change(&stream)
		provision(t, js, stream)
		s := joinWith(t, Config{Access: Access{Heartbeat: beat}, URL: url, Slots: 2, Oracles: testOracles(), Delay: forever})
		s.Farm.Submit(proto.Question{ID: 1, Kind: echo}, 0)
		s.Farm.Submit(proto.Question{ID: 2, Kind: echo}, 0)
		s.logs(want)
		s.Close()
		must(t, js.DeleteStream(t.Context(), proto.Stream))
	}
}

func TestAConsumerThatCannotServeIsReportedAndItsKindWithdrawn(t *testing.T) {
	t.Parallel()
	for want, change := range map[string]func(*jetstream.ConsumerConfig){
		"push consumer": func(c *jetstream.ConsumerConfig) { c.DeliverSubject, c.MaxWaiting = "elsewhere", 0 },
		"headers only":  func(c *jetstream.ConsumerConfig) { c.HeadersOnly = true },
		"its filter is": func(c *jetstream.ConsumerConfig) { c.FilterSubject = "oraclefarm.v1.ask.tsp.*.*" },
		"max_expires":   func(c *jetstream.ConsumerConfig) { c.MaxRequestExpires = beat / 10 },
		"not unique":    func(c *jetstream.ConsumerConfig) { c.Durable = "rectangles" },
	} {
		t.Run(want, func(t *testing.T) {
			url := startNode(t, "lone", "", "").url()
			js, consumer := operator(t, url), plainConsumer()
			change(&consumer)
			provision(t, js, plainStream(), consumer)
			s := withSlots(t, url).begin()
			s.logs(want, "refuses a worker this kind")
			until(t, "the kind is withdrawn", s.hasSlots(0))
			must(t, js.DeleteConsumer(t.Context(), proto.Stream, consumer.Durable))
			s.endsInTheOptimum()
		})
	}
}

// documented is a user with the permissions of a row of the security page, but
// for the subjects that have one of some texts in them.
func documented(t *testing.T, row string, without ...string) string {
	page, err := os.ReadFile("../../../../docs/security.md")
	must(t, err)
	cells := regexp.MustCompile("(?m)^\\| `?" + row + "`? \\|(.*)\\|(.*)\\|$").FindStringSubmatch(string(page))
	allow := func(cell string) string {
		subjects := slices.DeleteFunc(strings.FieldsFunc(cell, func(r rune) bool { return strings.ContainsRune("`, ", r) }),
			func(subject string) bool {
				return slices.ContainsFunc(without, func(text string) bool { return strings.Contains(subject, text) })
			})
		// An empty list would allow everything.
		return `["` + strings.Join(append(subjects, "unused"), `", "`) + `"]`
	}
	return fmt.Sprintf("{user: %s, password: %[1]s, permissions: {publish: %s, subscribe: %s}}\n", row, allow(cells[1]), allow(cells[2]))
}

func startGuarded(t *testing.T, without ...string) *node {
	return startNode(t, "lone", "", "authorization { users: [\n{user: admin, password: admin}\n"+
		documented(t, "Master", without...)+documented(t, "Worker", without...)+documented(t, "status", without...)+"] }")
}

func dial(t *testing.T, url string, log *logBook) *nats.Conn {
	conn, err := Access{Heartbeat: beat}.Dial(t.Context(), url, "test", log.logger())
	must(t, err)
	t.Cleanup(conn.Close)
	return conn
}

// guardedFarm is a master and a worker, each as its own user, with one log.
func guardedFarm(t *testing.T, n *node) *solve {
	s := join(t, n.as("Master"))
	conn, stopped := dial(t, n.as("Worker"), &s.log), make(chan error, 1)
	oracles := testOracles()
	oracles["endless"] = func(ctx context.Context, _ proto.Question) (proto.Answer, error) {
		<-ctx.Done()
		return proto.Answer{}, nil
	}
	go func() {
		stopped <- worker.Run(t.Context(), conn, worker.Options{Slots: 2, Heartbeat: beat, Oracles: oracles, Logger: s.log.logger()})
	}()
	t.Cleanup(func() { must(t, <-stopped) })
	return s
}

func TestTheDocumentedPermissionsAreEnough(t *testing.T) {
	t.Parallel()
	n := startGuarded(t)
	s := guardedFarm(t, n)
	s.echoes(1, 300_000)
	// An audit, a cancellation and a purge.
	must(t, operator(t, n.as("admin")).DeleteStream(t.Context(), proto.Stream))
	s.echoes(2)
	s.Farm.Submit(proto.Question{ID: 1, Kind: "endless"}, 0)
	s.Farm.Submit(proto.Question{ID: 2, Kind: "endless"}, 0)
	onlooker := dial(t, n.as("status"), &s.log)
	busy := func(slots int) func() bool {
		return func() bool {
			status, err := Inspect(t.Context(), onlooker, beat)
			must(t, err)
			return len(status.Workers) == 1 && status.Workers[0].Busy == slots && len(status.Queues) == 2
		}
	}
	until(t, "both run", busy(2))
	s.Farm.Cancel(1)
	until(t, "one runs", busy(1))
	s.Dispatcher.Close()
	until(t, "none runs", busy(0))
	s.neverLogged("Violation")
}

func TestAnOperatorsOwnStreamAndConsumerAreUsedAsTheyAre(t *testing.T) {
	t.Parallel()
	n := startGuarded(t, ".CREATE.")
	js, stream, consumer := operator(t, n.as("admin")), plainStream(), plainConsumer()
	stream.Storage, stream.Subjects, stream.MaxMsgSize = jetstream.FileStorage, []string{"oraclefarm.v1.ask.>"}, 2000
	consumer.Durable, consumer.FilterSubject = echo, "oraclefarm.v1.ask.echo.>"
	consumer.AckWait, consumer.MaxRequestBatch, consumer.MemoryStorage = time.Minute, 1, false
	provision(t, js, stream, consumer)
	s := guardedFarm(t, n)
	s.echoes(1, 2, 3, 5000)
	s.neverLogged("Violation", "refuses")
	kept, err := js.Consumer(t.Context(), proto.Stream, echo)
	must(t, err)
	if got := kept.CachedInfo().Config; got.AckWait != time.Minute {
		t.Errorf("the consumer has become %+v", got)
	}

	// A kind that the operator did not foresee.
	s.begin().logs("$JS.API.CONSUMER.CREATE.ORACLEFARM_V1.rect", "cannot take this kind", "refuses a worker this kind")
	provision(t, js, stream, plainConsumer())
	s.endsInTheOptimum()
}

func TestAWorkerThatMayOnlyCreateConsumersWorks(t *testing.T) {
	t.Parallel()
	guardedFarm(t, startGuarded(t, "CONSUMER.INFO")).begin().endsInTheOptimum()
}

func TestADeniedPullIsReportedOnBothSides(t *testing.T) {
	t.Parallel()
	s := guardedFarm(t, startGuarded(t, "MSG.NEXT"))
	s.Farm.Submit(proto.Question{ID: 1, Kind: rect.Kind}, 0)
	s.logs("MSG.NEXT.ORACLEFARM_V1.rect", "do not reach an idle worker")
}

func TestAMissingPermissionIsNamedAtTheStart(t *testing.T) {
	t.Parallel()
	open := func(n *node) error {
		_, err := Open(t.Context(), Config{URL: n.as("Master")})
		return err
	}
	work := func(n *node) error {
		return worker.Run(t.Context(), dial(t, n.as("Worker"), &logBook{}), worker.Options{Oracles: testOracles()})
	}
	inspect := func(n *node) error {
		_, err := Inspect(t.Context(), dial(t, n.as("status"), &logBook{}), beat)
		return err
	}
	for missing, try := range map[string]func(*node) error{
		"STREAM.CREATE": open, "v1.reply": open, "v1.cancel": work, "CONSUMER.LIST": inspect, "heartbeat": inspect,
	} {
		if err := try(startGuarded(t, missing)); !errors.Is(err, nats.ErrPermissionViolation) || !strings.Contains(err.Error(), missing) {
			t.Errorf("without %s: %v", missing, err)
		}
	}
}
