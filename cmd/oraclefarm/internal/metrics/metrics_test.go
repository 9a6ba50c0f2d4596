package metrics

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/oraclefarm/oraclefarm/dispatch"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/proto"
)

func listen(t *testing.T, health func() error) *Server {
	s, err := Listen("127.0.0.1:0", health)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

func TestProbeFollowsHealth(t *testing.T) {
	var sick atomic.Bool
	s := listen(t, func() error {
		if sick.Load() {
			return errors.New("no server")
		}
		return nil
	})
	for _, host := range []string{"127.0.0.1", "0.0.0.0", ""} {
		if err := Probe(t.Context(), strings.Replace(s.Address(), "127.0.0.1", host, 1)); err != nil {
			t.Errorf("%q: %v", host, err)
		}
	}
	sick.Store(true)
	if err := Probe(t.Context(), s.Address()); err == nil || !strings.Contains(err.Error(), "no server") {
		t.Errorf("got %v", err)
	}
}

func TestMetricsShowTheFarm(t *testing.T) {
	s := listen(t, func() error { return nil })
	w := proto.WorkerBeat{Slots: 4, Busy: 3, Answered: 9, BusyMicros: 1_500_000}
	s.WatchWorker(func() proto.WorkerBeat { return w })
	s.WatchFarm(func() dispatch.Snapshot {
		return dispatch.Snapshot{
			Workers: []proto.WorkerBeat{w, w}, Traffic: proto.Traffic{Bytes: 812},
			Queues: []proto.Queue{{Kind: "rect", Waiting: 5}, {Kind: "tsp", InFlight: 2}},
		}
	})
	s.WatchSolve(func() master.Stats {
		return master.Stats{OracleCalls: 3, Searches: 4, Parts: 5, BusySeconds: 2.5, Slowdown: 8}
	})
	page := httptest.NewRecorder()
	s.Mux.ServeHTTP(page, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	for _, line := range []string{
		"master_slots 8", "master_busy_slots 6", "master_bytes_total 812", `master_questions_waiting{kind="rect"} 5`,
		`master_questions_in_flight{kind="tsp"} 2`, "worker_answers_total 9", "worker_busy_seconds_total 1.5", "worker_slowdown 1",
		"master_oracle_calls_total 3", "master_searches_total 4", "master_parts_total 5", "master_busy_seconds_total 2.5", "master_slowdown 8",
	} {
		if !strings.Contains(page.Body.String(), "\noraclefarm_"+line+"\n") {
			t.Errorf("no line %q in\n%s", line, page.Body)
		}
	}
}
