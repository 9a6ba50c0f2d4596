package circle

import (
	"math"
	"reflect"
	"testing"

	"github.com/oraclefarm/oraclefarm/proto"
)

// zigzags has twelve circles, of which a large bin takes six, and a small bin one.
func zigzags() stock {
	return stock{
		Bins:  []stockBin{{Bin: Bin{Width: 10, Height: 10}, Count: -1, Cost: 5}, {Bin: Bin{Width: 4, Height: 4}, Count: 12, Cost: 1}},
		Items: []Part{part(12, 1.87), part(0, 9)},
	}
}

func singles() (plan []proto.Load) {
	for range 12 {
		plan = append(plan, proto.Load{Slot: 1, Items: []int{0}, Places: [][]float64{{2, 2}}})
	}
	return plan
}

func searchOnce(t testing.TB, shared proto.Raw, job proto.Search, effort proto.Effort) (proto.Found, error) {
	t.Helper()
	answer, err := Search(t.Context(), proto.Question{Effort: effort, Body: encode(t, job), Shared: proto.NewBlob(shared)})
	if err != nil {
		return proto.Found{}, err
	}
	return proto.Decode[proto.Found](answer.Data)
}

func TestChainOfSearchesKeepsItsPlanAndRepeats(t *testing.T) {
	s := zigzags()
	job := proto.Search{Improve: &proto.Improve{Best: singles(), Objective: 12, Bound: 10}}
	for ; job.Improve.Objective > 10 && job.Seed < 2000; job.Seed++ {
		found, err := searchOnce(t, encode(t, s), job, 200)
		if again, _ := searchOnce(t, encode(t, s), job, 200); err != nil || !reflect.DeepEqual(found, again) {
			t.Fatalf("got %+v, %v, then %+v", found, err, again)
		}
		if job.Improve.Best, job.State = nil, found.State; found.Plan == nil {
			continue
		}
		cost, pieces := 0.0, 0
		for _, load := range found.Plan {
			if q := (Question{Bin: s.Bins[load.Slot].Bin, Parts: []Part{part(len(load.Items), 1.87)}}); overlap(q, load.Places) > 10*Tolerance {
				t.Fatalf("%+v overlaps", load)
			}
			cost, pieces = cost+s.Bins[load.Slot].Cost, pieces+len(load.Items)
		}
		if cost >= job.Improve.Objective || pieces != 12 {
			t.Fatalf("%+v does not beat %v", found.Plan, job.Improve.Objective)
		}
		job.Improve.Objective = cost
	}
	if job.Improve.Objective != 10 {
		t.Errorf("the best plan costs %v", job.Improve.Objective)
	}
}

// Each attempt ends at once if no cheaper set has a bin, and their rounds must not overflow.
func TestSearchOutlastsAttemptsWithoutBins(t *testing.T) {
	s, best := stock{Bins: zigzags().Bins[1:], Items: []Part{part(1, 1)}}, singles()[:1]
	best[0].Slot = 0
	found, err := searchOnce(t, encode(t, s), proto.Search{Improve: &proto.Improve{Best: best, Objective: 1}}, 10_000)
	if err != nil || found.Plan != nil {
		t.Errorf("got %+v, %v", found, err)
	}
}

func TestBadSearchesAreRefused(t *testing.T) {
	for k, spoil := range []func(*stock, *proto.Search){
		func(s *stock, _ *proto.Search) { s.Bins = nil },
		func(s *stock, _ *proto.Search) { s.Bins[0].Bin.Width = 0 },
		func(s *stock, _ *proto.Search) { s.Bins[0].Cost = math.NaN() },
		func(s *stock, _ *proto.Search) { s.Bins[1].Count = 11 },
		func(s *stock, _ *proto.Search) { s.Items[1].Count = maxPlaced },
		func(_ *stock, job *proto.Search) { job.Improve, job.Price = nil, &proto.Price{} },
		func(_ *stock, job *proto.Search) { job.State = []byte{0x80} },
		func(_ *stock, job *proto.Search) { job.Improve.Best = job.Improve.Best[1:] },
		func(_ *stock, job *proto.Search) { job.Improve.Best[0].Slot = 2 },
		func(_ *stock, job *proto.Search) { job.Improve.Best[0].Items[0] = 1 },
		func(_ *stock, job *proto.Search) { job.Improve.Best[0].Places = nil },
		func(_ *stock, job *proto.Search) { job.Improve.Best[0].Places[0][1] = math.Inf(1) },
	} {
		s, job := zigzags(), proto.Search{Improve: &proto.Improve{Best: singles(), Objective: 12}}
		spoil(&s, &job)
		if found, err := searchOnce(t, encode(t, s), job, 100); err == nil {
			t.Errorf("case %d: got %+v, want an error", k, found)
		}
	}
}

func FuzzSearch(f *testing.F) {
	shared := encode(f, zigzags())
	for _, best := range [][]proto.Load{nil, singles()} {
		found, err := searchOnce(f, shared, proto.Search{Improve: &proto.Improve{Best: best}}, 100)
		if err != nil {
			f.Fatal(err)
		}
		f.Add([]byte(shared), found.State)
		f.Add([]byte(shared), []byte{})
	}
	f.Fuzz(func(t *testing.T, shared, state []byte) {
		job := proto.Search{Improve: &proto.Improve{Objective: math.Inf(1)}, State: state}
		found, err := searchOnce(t, shared, job, 100)
		if err != nil {
			return
		}
		job.State = found.State
		if _, err := searchOnce(t, shared, job, 100); err != nil {
			t.Fatalf("a job has left a bad state: %v", err)
		}
	})
}
