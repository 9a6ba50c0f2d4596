package dispatch

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
)

func TestManyQuestionsTravelInBatchesAndAreCounted(t *testing.T) {
	r := newRig(t, never)
	d := r.master()
	r.worker(newScript().options(2))
	// More than the channel of answers holds, with nobody reading it yet.
	ids := submit(d, "k", 1, 3000)
	r.until("all are answered", func() bool { return d.Snapshot().Answered == 3000 })
	r.expect(d, ids...)
	if traffic := d.Traffic(); traffic.Messages > 3000 || traffic.Retries != 0 {
		t.Errorf("got %+v", traffic)
	}

	id, err := d.conn.GetClientID()
	r.must(err)
	r.until("the counters agree with the server's", func() bool {
		list, err := r.server.nats.Connz(&server.ConnzOptions{CID: id})
		r.must(err)
		theirs := list.Conns[0]
		return d.Traffic() == proto.Traffic{Messages: theirs.InMsgs + theirs.OutMsgs, Bytes: theirs.InBytes + theirs.OutBytes}
	})
}

func TestShortQuestionsEscapeFromBehindALongOne(t *testing.T) {
	r, s := newRig(t, never), newScript()
	d := r.master()
	r.worker(s.options(2))
	r.expect(d, submit(d, "k", 1, 200)...)
	// Under the mutex, so that the long question lands in the middle of a batch.
	d.mu.Lock()
	var short []uint64
	for id := uint64(1); id <= 200; id++ {
		if short = append(short, id); id == 3 {
			body, _ := proto.Encode(long)
			d.state.submit(proto.Question{ID: long, Kind: "k", Body: body}, nil, 0)
		}
		body, _ := proto.Encode(id)
		d.state.submit(proto.Question{ID: id, Kind: "k", Body: body}, nil, 0)
	}
	d.mu.Unlock()
	d.nudge()
	r.expect(d, short...)
	close(s.release)
	r.expect(d, long)
}

func TestCancellingFreesTheSlot(t *testing.T) {
	r, s := newRig(t, never), newScript()
	d := r.master()
	r.worker(s.options(1))
	submit(d, "k", long, long+1)
	await(r, s.started)
	d.Cancel(long + 1)
	d.Cancel(long)
	await(r, s.interrupted)
	r.expect(d, submit(d, "k", 1, 1)...)
	if len(s.started) != 0 {
		t.Error("a cancelled question was started")
	}
}

func TestALongQuestionOutlivesItsLease(t *testing.T) {
	r, s := newRig(t, quick), newScript()
	d := r.master()
	var beats atomic.Int64
	o := s.options(2)
	o.Observe = func(beat proto.WorkerBeat) { beats.Add(int64(beat.Busy)) }
	r.worker(o)
	submit(d, "k", long, long)
	r.until("three leases have passed", func() bool { return beats.Load() > 3*proto.Lease })
	close(s.release)
	r.expect(d, long)
	// A machine that stalls for a whole lease may rightly cause a retry, but not
	// one for each lease.
	if retries := d.Traffic().Retries; retries > 1 {
		t.Errorf("%d retries", retries)
	}
}

func TestNoWorkerIsSaidOnceAndWaitedOut(t *testing.T) {
	r := newRig(t, quick)
	d := r.master()
	ids := submit(d, "k", 1, 5)
	r.until("some heartbeats have passed", func() bool {
		d.mu.Lock()
		defer d.mu.Unlock()
		return d.state.queues["k"].unserved > 3
	})
	if n := r.logged("no worker takes"); n != 1 {
		t.Errorf("it was said %d times", n)
	}
	r.worker(newScript().options(1))
	r.expect(d, ids...)
}

func TestDrainFinishesWhatIsRunning(t *testing.T) {
	r, s := newRig(t, never), newScript()
	d := r.master()
	o := s.options(1)
	o.Drain = forever
	drain := r.worker(o)
	submit(d, "k", long, long)
	await(r, s.started)
	go drain()
	r.until("the slot is withdrawn", func() bool { return d.Slots("k") == 0 })

	// The draining worker's question must not use up the window of the next.
	r.worker(newScript().options(1))
	r.expect(d, submit(d, "k", 1, 1)...)
	close(s.release)
	r.expect(d, long)
	drain()
	r.until("the worker has left", func() bool { return len(d.Snapshot().Workers) == 1 })
}

func TestDrainHandsBackWhatTakesTooLong(t *testing.T) {
	r, first, second := newRig(t, never), newScript(), newScript()
	d := r.master()
	drain := r.worker(first.options(2))
	ids := submit(d, "k", long, long+3)
	await(r, first.started)
	drain()
	close(second.release)
	r.worker(second.options(1))
	r.expect(d, ids...)
}

func TestOneSlotServesEveryKindAndMaster(t *testing.T) {
	r := newRig(t, never)
	greedy, modest := r.master(), r.master()
	o := newScript().options(1)
	o.Delay = 8 * time.Millisecond // Longer than a batch waits for a slot.
	r.worker(o)
	submit(greedy, "k", 1, 5000)
	await(r, greedy.Answers())
	r.expect(modest, submit(modest, "k", 1, 5)...)
	r.expect(modest, submit(modest, "other", 1, 5)...)
	if answered := greedy.Snapshot().Answered; answered > 1000 {
		t.Errorf("the other master had to wait for %d answers", answered)
	}
}

func TestAMasterThatLeavesTakesItsQuestionsAlong(t *testing.T) {
	r, s := newRig(t, never), newScript()
	d := r.master()
	r.worker(s.options(8))
	submit(d, "k", long, long+20)
	for range 8 {
		await(r, s.started)
	}
	d.Close()
	for range 8 {
		await(r, s.interrupted)
	}
	r.until("the stream is empty", func() bool {
		stored, _, err := d.stream.stored(t.Context(), forever)
		return err == nil && len(stored) == 0
	})
}

func TestFailuresBecomeUndecidedAnswers(t *testing.T) {
	r := newRig(t, never)
	d := r.master()
	r.worker(worker.Options{Slots: 1, Oracles: map[string]worker.Oracle{
		"panics": func(context.Context, proto.Question) (proto.Answer, error) { panic("out of range") },
		"fails": func(context.Context, proto.Question) (proto.Answer, error) {
			return proto.Answer{Verdict: proto.No}, errors.New("bad body")
		},
		"rambles": func(context.Context, proto.Question) (proto.Answer, error) {
			return proto.Answer{Verdict: proto.No, Error: strings.Repeat("blah ", proto.MaxMessage/4)}, nil
		},
		"k": newScript().solve,
	}})
	for _, c := range []struct {
		question proto.Question
		want     string
	}{
		{proto.Question{Kind: "panics"}, "panic: out of range"},
		{proto.Question{Kind: "fails"}, "bad body"},
		{proto.Question{Kind: "rambles"}, "too large"},
		{proto.Question{Kind: "a.>"}, "is not valid"},
		{proto.Question{Kind: "k", Shared: &proto.Blob{Data: []byte("forged")}}, "does not match its digest"},
	} {
		d.Submit(c.question, 0)
		if a := await(r, d.Answers()); a.Verdict != proto.Undecided || !strings.Contains(a.Error, c.want) {
			t.Errorf("%s: got %+v", c.question.Kind, a)
		}
	}
	r.expect(d, submit(d, "k", 1, 1)...)
}

func TestLargePartsTravelAsBlobs(t *testing.T) {
	r := newRig(t, never)
	d := r.master()
	shared, body := proto.NewBlob(bytes.Repeat([]byte("shared"), 100_000)), bytes.Repeat([]byte("body"), proto.MaxMessage/4+1)
	r.worker(worker.Options{Slots: 4, Oracles: map[string]worker.Oracle{
		"k": func(_ context.Context, q proto.Question) (proto.Answer, error) {
			if !bytes.Equal(q.Shared.Data, shared.Data) || (len(q.Body) > 0 && !bytes.Equal(q.Body, body)) {
				return proto.Answer{}, errors.New("not whole")
			}
			return proto.Answer{Verdict: proto.Yes, Bound: float64(q.Effort)}, nil
		},
	}})
	d.Submit(proto.Question{ID: 9, Kind: "k", Effort: 9, Shared: shared, Body: body}, 0)
	for id := range uint64(8) {
		d.Submit(proto.Question{ID: id, Kind: "k", Effort: proto.Effort(id), Shared: shared}, 0)
	}
	r.expect(d, 0, 1, 2, 3, 4, 5, 6, 7, 9)
	if extra := d.Traffic().Bytes - int64(len(body)+len(shared.Data)); extra > int64(len(shared.Data)/2) {
		t.Errorf("%d bytes more than one copy of each part", extra)
	}
}

func TestAnotherVersionIsNamedAndIgnored(t *testing.T) {
	r := newRig(t, never)
	d := r.master()
	r.worker(newScript().options(1))
	r.expect(d, submit(d, "k", 1, 1)...)
	stranger := r.connect()
	for range 3 {
		r.must(stranger.Publish(proto.WorkerSubject, []byte{0x92, 2, 0x80}))
		r.must(stranger.Publish(proto.MasterSubject, []byte{0x92, 3, 0x80}))
		r.must(stranger.Publish(proto.ReplySubject(d.state.id), []byte{0x92, 1, 0xdd, 0xff, 0xff, 0xff, 0xff}))
	}
	r.must(stranger.Flush())
	r.expect(d, submit(d, "k", 2, 2)...)
	r.until("both sides have said so", func() bool {
		return r.logged("speaks protocol version 2, and this program speaks version 1") == 1 && r.logged("version 3") == 2
	})
}

func TestADeletedStreamIsRebuilt(t *testing.T) {
	r := newRig(t, quick)
	d := r.master()
	r.worker(newScript().options(1))
	r.expect(d, submit(d, "k", 1, 1)...)
	js, err := jetstream.New(r.connect())
	r.must(err)
	r.must(js.DeleteStream(t.Context(), proto.Stream))
	r.expect(d, submit(d, "k", 2, 20)...)
	r.must(js.DeleteConsumer(t.Context(), proto.Stream, "k"))
	r.expect(d, submit(d, "k", 21, 40)...)
}

func TestAClosedConnectionFailsTheOpenQuestions(t *testing.T) {
	r := newRig(t, quick)
	d := r.master()
	submit(d, "k", 1, 1)
	d.conn.Close()
	if a := await(r, d.Answers()); !strings.Contains(a.Error, "closed") {
		t.Fatalf("got %+v", a)
	}
}

func BenchmarkRoundTrip(b *testing.B) {
	r := newRig(b, proto.Heartbeat)
	d := r.master()
	r.worker(newScript().options(2))
	b.ReportAllocs()
	for b.Loop() {
		submit(d, "k", 1, 1)
		<-d.Answers()
	}
}

func BenchmarkThroughput(b *testing.B) {
	r := newRig(b, proto.Heartbeat)
	d := r.master()
	r.worker(newScript().options(2))
	submit(d, "k", 1, 1024)
	b.ReportAllocs()
	for b.Loop() {
		id := (<-d.Answers()).ID
		submit(d, "k", id, id)
	}
}
