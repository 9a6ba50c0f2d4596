package report

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/dispatch"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/proto"
)

// farmOf has 64 worker slots for the kind that is asked, and some for another.
func farmOf(inFlight int) func() dispatch.Snapshot {
	return func() dispatch.Snapshot {
		return dispatch.Snapshot{
			Workers: []proto.WorkerBeat{{Slots: 64, Kinds: []string{"rect"}}, {Slots: 5, Kinds: []string{"lp"}}},
			Queues:  []proto.Queue{{Kind: "rect", InFlight: inFlight}},
		}
	}
}

func TestTheLog(t *testing.T) {
	var out strings.Builder
	log := NewLog(&out, "title", 2, farmOf(3))
	now := master.Result{Objective: math.Inf(1), Bound: math.Inf(-1), Outline: []string{"model"}}
	at := func(seconds, busySeconds float64) {
		now.Stats.Seconds, now.Stats.BusySeconds = seconds, busySeconds
		log.Progress(now)
	}
	at(1.9, 0) // Too early.
	at(2, 0)   // Three long questions are out.
	now.Objective, now.Bound = 624, 588
	now.Stats = master.Stats{Nodes: 312, OracleCalls: 1204, Searches: 1_000_000, Parts: 7, Lookups: 100, Misses: 29}
	at(2.1, 6) // Too soon.
	at(2.5, 6+61*0.5)
	at(3.4, 40) // Nothing new.
	at(3.5, 46.5)
	now.Stats.Seconds, now.Stats.Slowdown, now.Stats.BusySeconds = 4, 32, 1000
	log.End(&Result{Objective: new(600.0), Bound: new(600.0), Stats: now.Stats, Outline: []string{"model", "symmetry"}})
	at(9, 0)
	const header = "\n   time    nodes   incumbent       bound     gap   questions       jobs   hits   workers\n"
	want := "title\nmodel\n" + header + `   2.0s        0           -           -       -           0          0      -      3/64
*  2.5s      312         624         588   5.77%       1,204  1,000,007    71%     61/64
   3.5s      312         624         588   5.77%       1,204  1,000,007    71%     10/64
symmetry
slowdown: ` + Slowed(32) + "\n" + header + `*  4.0s      312         600         600      0%       1,204  1,000,007    71%     64/64

`
	if out.String() != want {
		t.Errorf("got\n%swant\n%s", &out, want)
	}
}

func TestAShortSolveHasNoLogUnlessAsked(t *testing.T) {
	for from, rows := range map[float64]int{0: 1, 2: 0} {
		var out strings.Builder
		NewLog(&out, "title", from, farmOf(0)).End(&Result{Stats: master.Stats{Seconds: 0.1}})
		if strings.Count(out.String(), "0/64") != rows || rows == 0 && out.Len() > 0 {
			t.Errorf("from %g: got %q", from, &out)
		}
	}
}

func TestTheLogSlowsAndRepeatsItsHeader(t *testing.T) {
	var out strings.Builder
	log := NewLog(&out, "title", 0, farmOf(0))
	var gaps []int
	for second, last := 0, 0; second < 3600; second++ {
		before := out.Len()
		if log.Progress(master.Result{Objective: 1, Stats: master.Stats{Seconds: float64(second)}}); out.Len() > before {
			gaps, last = append(gaps, second-last), second
		}
	}
	if !slices.IsSorted(gaps) || gaps[1] != fastestPace || slices.Max(gaps) != slowestPace {
		t.Errorf("the rows are %v seconds apart", gaps)
	}
	if headers := strings.Count(out.String(), "incumbent"); headers != (len(gaps)+pageRows-1)/pageRows {
		t.Errorf("%d headers for %d rows", headers, len(gaps))
	}
}

func TestValuesFitTheirColumn(t *testing.T) {
	for value, want := range map[float64]string{
		0: "0", 11112.95: "11112.95", -1.0 / 3: "-0.33333333", 1234567890.4: "1234567890", -2.5e12: "-2.5000e+12", 1e-4: "1.0000e-04", math.Inf(-1): "-",
	} {
		if got := brief(value); got != want {
			t.Errorf("%g: got %s, want %s", value, got, want)
		}
	}
}

func TestJobsAreToldApartFromCalls(t *testing.T) {
	for want, s := range map[string]master.Stats{
		"workers: idle, since the master sent them nothing\n":                                             {Seconds: 1},
		"farm: 0 oracle calls, 1 search, 90 B in 2 messages\nworkers: none took this solve's questions\n": {Searches: 1, Bytes: 90, Messages: 2},
		"pool: saved 1 of 2 oracle calls (1 exact hit, 0 by dominance, 0 joined)\n" +
			"farm: 1 oracle call, 2 searches, 3 parts of hard questions, 0 B in 0 messages\n" +
			"workers: 1.0 of 1 worker slot busy on average (100%)\nslowdown: " + Slowed(8) + "\n": {
			Seconds: 1, Lookups: 2, HitsExact: 1, Misses: 1, OracleCalls: 1, Searches: 2, Parts: 3, WorkerSlots: 1, BusySeconds: 1.1, Slowdown: 8,
		},
	} {
		var out strings.Builder
		err := (&Result{Status: master.Unknown, Stats: s}).WriteText(&out)
		if _, got, _ := strings.Cut(out.String(), "\n"); err != nil || got != want {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}
