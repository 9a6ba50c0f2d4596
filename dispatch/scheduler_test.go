package dispatch

import (
	"errors"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/stderr"
	"github.com/oraclefarm/oraclefarm/proto"
)

// model is a scheduler with one worker and a queue of kind "k".
func model(slots int) *scheduler {
	s := newScheduler("m", maxBatchBytes, slog.New(slog.DiscardHandler))
	s.queues["k"] = &queue{kind: "k"}
	s.onWorker(proto.WorkerBeat{ID: "w", Kinds: []string{"k"}, Slots: slots})
	return s
}

// ask submits a question whose body is its id.
func (s *scheduler) ask(id int, priority float64) {
	s.submit(proto.Question{ID: uint64(id), Kind: "k", Body: proto.Raw{byte(id)}}, nil, priority)
}

// solved answers every question of a batch, with its body as the bound.
func solved(p parcel, micros uint64) proto.Reply {
	reply := proto.Reply{Batch: p.Address.Batch}
	for _, q := range p.Questions {
		reply.Results = append(reply.Results, proto.Result{ID: q.ID, Verdict: 1, Bound: float64(q.Body[0]), Micros: micros})
	}
	return reply
}

// learn shows a scheduler what its questions cost.
func (s *scheduler) learn(micros uint64) {
	s.ask(255, 0)
	s.reply(solved(s.plan()[0], micros))
	s.answers = nil
}

func sizes(parcels []parcel) (n []int) {
	for _, p := range parcels {
		n = append(n, len(p.Questions))
	}
	return n
}

func TestBatchesFollowMeasuredCost(t *testing.T) {
	for name, c := range map[string]struct {
		micros    uint64
		questions int
		want      []int
	}{
		"a lone one goes at once":         {19, 1, []int{1}},
		"too little work to split":        {19, 5, []int{5}},
		"cheap ones are shared out":       {19, 40, []int{10, 10, 10, 10}},
		"a batch has a limit":             {199, 100, []int{10, 10, 10, 10}},
		"costly ones go alone":            {5000, 100, []int{1, 1, 1, 1}},
		"long ones stay until a slot can": {50_000, 100, []int{1, 1}},
	} {
		s := model(2)
		s.learn(c.micros)
		for id := range c.questions {
			s.ask(id, 0)
		}
		if got := sizes(s.plan()); !slices.Equal(got, c.want) {
			t.Errorf("%s: got batches of %v, want %v", name, got, c.want)
		}
	}
}

func TestHigherPriorityGoesFirst(t *testing.T) {
	s := model(1)
	for id, priority := range []float64{1, 5, 1, -2, 9} {
		s.ask(id, priority)
	}
	var order []uint64
	for range 5 {
		s.reply(solved(s.plan()[0], 1e6))
		order = append(order, s.answers[len(s.answers)-1].ID)
	}
	if !slices.Equal(order, []uint64{4, 1, 0, 2, 3}) {
		t.Fatalf("got the order %v", order)
	}
}

func TestALateAnswerCannotMeetAReusedID(t *testing.T) {
	s := model(2)
	s.ask(1, 0)
	old := s.plan()[0]
	s.cancel(1)
	s.ask(1, 0)
	s.reply(solved(old, 1))
	if len(s.answers) != 0 || !slices.Equal(s.cancels, []uint64{old.Questions[0].ID}) {
		t.Fatalf("got the answers %v and the cancels %v", s.answers, s.cancels)
	}
}

// The worst case for the innocent: one worker, which dies with all that it has
// whenever the poison is among it, before it answers anything.
func TestOnlyThePoisonIsCondemned(t *testing.T) {
	const poison, questions = 13, 30
	s := model(64)
	s.learn(1)
	for id := range questions {
		s.ask(id, 0)
	}
	deaths := 0
	for parcels := s.plan(); len(parcels) > 0; parcels = s.plan() {
		dies := slices.ContainsFunc(parcels, func(p parcel) bool {
			return slices.ContainsFunc(p.Questions, func(q proto.Ask) bool { return q.Body[0] == poison })
		})
		if dies {
			deaths++
		}
		for _, p := range parcels {
			if dies {
				s.reply(proto.Reply{Batch: p.Address.Batch, Orphaned: true})
			} else {
				s.reply(solved(p, 1))
			}
		}
	}
	if deaths != attempts || len(s.answers) != questions {
		t.Fatalf("%d deaths and %d answers", deaths, len(s.answers))
	}
	for _, a := range s.answers {
		if strings.Contains(a.Error, "workers in a row died") != (a.ID == poison) {
			t.Errorf("got %+v", a)
		}
	}
}

func TestMastersTakeTurnsWithTheirTrials(t *testing.T) {
	s := model(8)
	s.onMaster(proto.MasterBeat{ID: "a", Suspects: 1})
	s.onMaster(proto.MasterBeat{ID: "z", Suspects: 1})
	s.ask(1, 0)
	for range attempts - 1 {
		s.reply(proto.Reply{Batch: s.plan()[0].Address.Batch, Orphaned: true})
	}
	if len(s.plan()) != 0 || s.suspects() != 1 {
		t.Fatal("the trial did not wait for the master before it")
	}
	if s.onMaster(proto.MasterBeat{ID: "a"}); len(s.plan()) != 1 {
		t.Fatal("the trial waits for the master after it")
	}
}

func TestAnErrorStandsWhenNoOtherWorkerMayDoBetter(t *testing.T) {
	for name, c := range map[string]struct {
		live, failing []string
		want          int
	}{
		"the only worker":       {nil, []string{"w"}, enoughFailures},
		"both workers":          {[]string{"v"}, []string{"w", "w", "w", "w", "v"}, 5},
		"enough of many":        {[]string{"t", "u", "v"}, []string{"t", "u", "v"}, enoughFailures},
		"the other never tries": {[]string{"v"}, []string{"w"}, maxFailures},
	} {
		s := model(1)
		s.ask(1, 0)
		failures := 0
		for len(s.answers) == 0 {
			s.tick()
			for _, id := range append(c.live, "w") {
				s.onWorker(proto.WorkerBeat{ID: id, Kinds: []string{"k"}, Slots: 1})
			}
			reply := solved(s.plan()[0], 1)
			reply.Results[0].Error, reply.Worker = "panic", c.failing[failures%len(c.failing)]
			s.reply(reply)
			s.reply(reply)
			failures++
		}
		if failures != c.want || s.answers[0].Error != "panic" {
			t.Errorf("%s: %+v after %d failures, want %d", name, s.answers, failures, c.want)
		}
	}
}

func TestLongQuestionsLeaveSlotsToOtherMasters(t *testing.T) {
	for _, c := range []struct {
		rival proto.Queue
		want  int
	}{
		{proto.Queue{Kind: "k", Waiting: 100}, 8},
		{proto.Queue{Kind: "k", InFlight: 3}, 13},
		{proto.Queue{Kind: "k"}, 15},
		{proto.Queue{Kind: "served-elsewhere", Waiting: 100}, 18},
	} {
		s := model(16)
		s.onMaster(proto.MasterBeat{ID: "other", Queues: []proto.Queue{c.rival}})
		for id := range 100 {
			s.ask(id, 0)
		}
		if got := len(s.plan()); got != c.want {
			t.Errorf("beside %+v: sent %d, want %d", c.rival, got, c.want)
		}
	}
}

func TestHeartbeatsMakeGoodWhatWasLost(t *testing.T) {
	s := model(1)
	s.ask(1, 0)
	sent := s.plan()[0]
	running := proto.WorkerBeat{ID: "w", Kinds: []string{"k"}, Slots: 1, Running: []proto.Running{{Master: "m", ID: sent.Questions[0].ID}}}
	for range 2 * overdue {
		s.tick()
		s.onWorker(running)
		s.audited([]uint64{sent.Address.Batch}, nil)
	}
	if s.retries != 0 {
		t.Error("a running question was sent again because the stream had lost it")
	}
	s.cancel(1)
	s.cancels = nil
	if s.onWorker(running); len(s.cancels) != 1 {
		t.Error("a lost cancellation was not repeated")
	}
}

// The twin is the set of open ids: each leaves it once, by its own answer or by
// a cancellation, whatever the network does, and then nothing is left behind.
func TestEveryQuestionIsAnsweredOnceUnderAnyFaults(t *testing.T) {
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 0))
		s := model(1 + r.IntN(4))
		shared := proto.NewBlob([]byte{1})
		open := map[uint64]bool{}
		var sent []parcel
		settle := func() {
			sent = append(sent, s.plan()...)
			for _, a := range s.answers {
				if !open[a.ID] || (a.Error == "" && a.Bound != float64(a.ID)) {
					t.Fatalf("seed %d: unexpected answer %+v", seed, a)
				}
				delete(open, a.ID)
			}
			s.answers = nil
		}
		loseAll := func() {
			for range overdue {
				s.tick()
			}
			s.onWorker(proto.WorkerBeat{ID: "w", Kinds: []string{"k"}, Slots: 2})
			s.audited(s.overdue(), nil)
		}
		for range 400 {
			id := uint64(r.IntN(60))
			switch event := r.IntN(20); {
			case event < 8 || len(sent) == 0:
				s.submit(proto.Question{ID: id, Kind: "k", Body: proto.Raw{byte(id)}, Shared: shared}, nil, r.Float64())
				open[id] = true
			case event < 10:
				s.cancel(id)
				delete(open, id)
			case event < 11:
				loseAll()
			default:
				p := sent[max(len(sent)-1-r.IntN(8), 0)] // Perhaps over long ago.
				reply := solved(p, r.Uint64N(300))
				reply.Results = reply.Results[:r.IntN(len(reply.Results)+1)]
				if len(reply.Results) > 0 && r.IntN(3) == 0 {
					reply.Results[0].Error, reply.Worker = "failed", "gone"
				}
				if reply.Orphaned = r.IntN(4) == 0; !reply.Orphaned && r.IntN(3) == 0 {
					reply.Kept = []uint64{p.Questions[len(p.Questions)-1].ID}
				}
				s.reply(reply)
			}
			settle()
		}
		loseAll()
		sent = nil
		for settle(); len(sent) > 0; settle() {
			s.reply(solved(sent[0], 1))
			sent = sent[1:]
		}
		k := s.queues["k"]
		if left := []int{len(open), len(s.byID), len(s.byTicket), len(s.flights), len(s.trials), len(s.resting), len(s.blobs),
			len(k.waiting), k.open, k.inFlight, k.flights, k.suspects}; slices.Max(left) != 0 || slices.Min(left) != 0 {
			t.Fatalf("seed %d: left behind %v", seed, left)
		}
	}
}

func TestAnOracleIsHopelessOnlyIfEveryWorkerFails(t *testing.T) {
	s := model(1)
	s.onWorker(proto.WorkerBeat{ID: "other", Kinds: []string{"k"}, Slots: 1})
	failOn := func(worker string) {
		s.ask(1, 0)
		p := s.plan()[0]
		failure := stderr.Attach(errors.New("it ended"), "a\ntraceback")
		s.reply(proto.Reply{Batch: p.Address.Batch, Worker: worker, Results: []proto.Result{{ID: p.Questions[0].ID, Error: failure.Error()}}})
		s.cancel(1)
	}
	want := func(wantCause string, wantHopeless bool) {
		t.Helper()
		if cause, hopeless := s.failure("k"); cause != wantCause || hopeless != wantHopeless {
			t.Errorf("got %q, %t", cause, hopeless)
		}
	}
	want("", false)
	for range 2 * hopelessFailures {
		failOn("w")
	}
	want("it ended", false)
	failOn("other")
	want("it ended", true)
	s.learn(1)
	failOn("w")
	want("", false)
}
