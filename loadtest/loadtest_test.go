package loadtest

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/oraclefarm/oraclefarm/dispatch"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
)

func measure(t *testing.T, oracle worker.Oracle, c Case) (Result, error) {
	server, err := dispatch.StartServer(dispatch.ServerOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	conn, err := server.Connect()
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	farm, err := dispatch.New(t.Context(), conn, dispatch.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer farm.Close()

	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() {
		defer stop()
		if err := worker.Run(ctx, conn, worker.Options{Slots: 4, Oracles: map[string]worker.Oracle{Kind: oracle}}); err != nil {
			t.Error(err)
		}
	})
	for farm.Slots(Kind) == 0 && ctx.Err() == nil {
		time.Sleep(time.Millisecond)
	}
	return Run(t.Context(), farm, c)
}

func TestTheCountEndsACaseAndHitsCostNoQuestion(t *testing.T) {
	for _, rate := range []float64{0, 0.9, 1} {
		r, err := measure(t, Solve, Case{HitRate: rate, Lookups: 1000, Duration: time.Hour})
		if err != nil || r.Lookups != 1000 || r.Hits+r.Questions != 1000 || math.Abs(float64(r.Hits)-1000*rate) > 30 {
			t.Errorf("at %v: got %+v, %v", rate, r, err)
		}
	}
}

func TestTheTimeEndsACase(t *testing.T) {
	r, err := measure(t, Solve, Case{Cost: 10 * time.Millisecond, Open: maxOpen, Lookups: math.MaxInt, Duration: 200 * time.Millisecond})
	if err != nil || r.Questions == 0 || r.Questions > 4*21 || r.Utilisation <= 0 || r.Utilisation > 1 || r.P50 > r.P99 {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestAWrongAnswerIsAnError(t *testing.T) {
	_, err := measure(t, func(context.Context, proto.Question) (proto.Answer, error) {
		return proto.Answer{Verdict: proto.Yes, Witness: [][]float64{{1}}}, nil
	}, Case{Lookups: 10, Duration: time.Hour})
	if err == nil || !strings.Contains(err.Error(), "another question's answer") {
		t.Errorf("got %v", err)
	}
}

func TestPercentilesAgreeWithSorting(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	var h histogram
	all := make([]float64, 1000)
	for i := range all {
		d := time.Duration(1 + r.Int64N(1<<(10+r.IntN(30))))
		h.add(d)
		all[i] = d.Seconds()
	}
	slices.Sort(all)
	for _, rank := range []int{1, 500, 750, 1000} {
		if got, want := h.seconds(float64(rank)/1000), all[rank-1]; math.Abs(got/want-1) > 0.012 {
			t.Errorf("rank %d: got %v, want %v", rank, got, want)
		}
	}
}
