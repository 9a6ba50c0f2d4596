package dispatch

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
)

// foreignServer is one that was not set up for us.
func foreignServer(t *testing.T, o *server.Options) *rig {
	o.DontListen, o.NoSigs, o.StoreDir = true, true, t.TempDir()
	foreign, err := server.NewServer(o)
	if err != nil {
		t.Fatal(err)
	}
	foreign.Start()
	r := &rig{TB: t, server: &Server{nats: foreign}, beat: never}
	t.Cleanup(r.server.Close)
	return r
}

func TestAServerWithoutJetStreamIsNamed(t *testing.T) {
	r := foreignServer(t, &server.Options{})
	if _, err := New(t.Context(), r.connect(), Options{}); !errors.Is(err, nats.ErrNoResponders) || !strings.Contains(err.Error(), "no JetStream") {
		t.Fatalf("got %v", err)
	}
}

func TestASmallPayloadLimitLosesNothing(t *testing.T) {
	r := foreignServer(t, &server.Options{JetStream: true, MaxPayload: 4096})
	d := r.master()
	r.worker(worker.Options{Slots: 1, Oracles: map[string]worker.Oracle{
		"k": func(_ context.Context, q proto.Question) (proto.Answer, error) {
			return proto.Answer{Verdict: proto.Yes, Witness: [][]float64{slices.Repeat([]float64{0.5}, len(q.Body))}}, nil
		},
	}})
	// Each of the small answers fits, but no two do.
	size := func(id uint64) int { return 300 + 10_000*int(id/40) }
	for id := range uint64(41) {
		d.Submit(proto.Question{ID: id, Kind: "k", Body: make([]byte, size(id))}, 0)
	}
	for range 41 {
		switch a := await(r, d.Answers()); {
		case a.ID == 40 && strings.Contains(a.Error, "max_payload is 4096"):
		case a.ID < 40 && a.Verdict == proto.Yes && len(a.Witness[0]) == size(a.ID):
		default:
			t.Fatalf("got %+v", a)
		}
	}
}

func TestOnlyAnOperatorsServerCostsALookUpAndReceipts(t *testing.T) {
	for want, r := range map[int]*rig{0: newRig(t, never), 2: foreignServer(t, &server.Options{JetStream: true})} {
		spy := r.connect()
		lookUps, err := spy.SubscribeSync("$JS.API.*.INFO.>")
		r.must(err)
		batches, err := spy.SubscribeSync(proto.Address{}.Subject())
		r.must(err)
		r.must(spy.Flush())
		d := r.master()
		r.worker(newScript().options(1))
		r.expect(d, submit(d, "k", 1, 1)...)
		r.must(spy.Flush())
		batch, err := batches.NextMsg(forever)
		r.must(err)
		if got, _, err := lookUps.Pending(); err != nil || got != want || (batch.Reply != "") != (want > 0) {
			t.Errorf("%d look-ups, want %d; the receipt goes to %q; %v", got, want, batch.Reply, err)
		}
	}
}
