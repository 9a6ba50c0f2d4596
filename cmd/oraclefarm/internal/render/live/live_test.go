package live

import (
	"bufio"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/dispatch"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/problem/external"
	"github.com/oraclefarm/oraclefarm/proto"
)

// newView also returns its routes, and the number of solutions it has asked for.
func newView() (*View, *http.ServeMux, *int) {
	farm := dispatch.Snapshot{
		Queues:  []proto.Queue{{Waiting: 3, InFlight: 1}, {Waiting: 4}},
		Workers: []proto.WorkerBeat{{ID: "a", Name: "north", Slots: 4, Busy: 1}},
	}
	mux, concluded := http.NewServeMux(), new(0)
	v := New("job.json", func() dispatch.Snapshot { return farm }, func(now master.Result) (*report.Result, error) {
		*concluded++
		in := &external.Instance{Slots: make([]external.Slot, 1), Items: make([]external.Item, 1)}
		return &report.Result{Objective: &now.Objective, Instance: in, Solution: []byte(`{"slots":[[0]],"types":[0]}`)}, nil
	})
	v.Register(mux)
	return v, mux, concluded
}

func request(mux *http.ServeMux, method, path string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	mux.ServeHTTP(w, httptest.NewRequest(method, path, nil))
	return w
}

func want(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is missing from:\n%s", part, got)
		}
	}
}

func TestRoutesOnlyRead(t *testing.T) {
	v, mux, _ := newView()
	for _, path := range []string{"/", "/events", "/state.json"} {
		for _, method := range []string{http.MethodPost, http.MethodPut, http.MethodDelete} {
			if code := request(mux, method, path).Code; code != http.StatusMethodNotAllowed {
				t.Errorf("%s %s: %d", method, path, code)
			}
		}
		want(t, request(mux, http.MethodHead, path).Header().Get("Content-Security-Policy"), "default-src 'none'", "frame-ancestors 'none'")
	}
	if code := request(mux, http.MethodGet, "/job.json").Code; code != http.StatusNotFound {
		t.Errorf("another path: %d", code)
	}
	want(t, request(mux, http.MethodGet, "/").Body.String(), ">running<", "No solution yet", "7 waiting", "1 in flight", "north", "<b>25% busy</b>", "1 worker with 4 worker slots")
	v.Progress(master.Result{Status: master.Unknown, Objective: math.Inf(1), Bound: 2, Stats: master.Stats{Seconds: 1}})
	want(t, request(mux, http.MethodGet, "/state.json").Body.String(), `{"ended":false,"status":"unknown","objective":null,"bound":2,"stats":{"seconds":1,`)
}

func TestASolutionIsDrawnOnlyIfNewAndLookedAt(t *testing.T) {
	v, mux, concluded := newView()
	for k, step := range []struct {
		objective float64
		path      string
		want      int
	}{{9, "/state.json", 0}, {8, "/", 1}, {8, "/", 1}, {7, "/state.json", 1}, {7, "/", 2}} {
		v.Progress(master.Result{Status: master.Feasible, Objective: step.objective})
		v.drawn.due = v.drawn.due.AddDate(-1, 0, 0)
		if request(mux, http.MethodGet, step.path); *concluded != step.want {
			t.Errorf("step %d: %d drawings, want %d", k, *concluded, step.want)
		}
	}
}

func TestAnOpenPageIsToldOfTheEnd(t *testing.T) {
	for shown, result := range map[string]*report.Result{"There is no solution": {Status: master.Infeasible}, "ended with an error": nil} {
		v, mux, _ := newView()
		server := httptest.NewServer(mux)
		response, err := server.Client().Get(server.URL + "/events")
		if err != nil {
			t.Fatal(err)
		}
		stream := bufio.NewReader(response.Body)
		first, _ := stream.ReadString('\n')
		v.End(result, result == nil)
		v.Progress(master.Result{Status: master.Feasible})
		rest, _ := io.ReadAll(stream)
		want(t, first+string(rest), "event: figures\n", "event: solution\n", shown, "The solve has ended", "event: end\n")
		response.Body.Close()
		server.Close()
	}
}

func TestLoad(t *testing.T) {
	at := func(seconds float64, busy int, micros uint64) beat {
		return beat{proto.WorkerBeat{Slots: 2, Busy: busy, BusyMicros: micros}, seconds}
	}
	for share, beats := range map[float64][]beat{
		0:    {at(0, 0, 5)},
		0.25: {at(0, 0, 0), at(2, 0, 1e6)},
		0.5:  {at(0, 1, 0), at(2, 1, 0)},
		1:    {at(0, 2, 0), at(2, 0, 60e6)},
	} {
		if got := load(beats); got != share {
			t.Errorf("load(%v) = %v, want %v", beats, got, share)
		}
	}
}

func TestThePageShowsJobsAndASlowdown(t *testing.T) {
	v, mux, _ := newView()
	v.farm = func() dispatch.Snapshot {
		return dispatch.Snapshot{Workers: []proto.WorkerBeat{{Name: "north", Slots: 4, Slowdown: 8}}}
	}
	stats := master.Stats{Seconds: 2, Searches: 17, Parts: 23, WorkerSlots: 4, BusySeconds: 6, Slowdown: 8}
	if v.Progress(master.Result{Objective: math.Inf(1), Stats: stats}); v.Stats() != stats {
		t.Errorf("got %+v", v.Stats())
	}
	want(t, request(mux, http.MethodGet, "/").Body.String(), "Searches</dt><dd>17<", "Parts</dt><dd>23<", "75% of 4 worker slots", "8 times slower", "· slowdown 8")
}
