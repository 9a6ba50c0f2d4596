package schedule

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/shop"
	"github.com/oraclefarm/oraclefarm/proto"
)

// randomShop has times of every size, zeros among them, and no triangle inequality.
func randomShop(random *rand.Rand, machines, jobs int) shop.Shop {
	s, least, scale := make(shop.Shop, machines), random.Int64N(3), []int64{1, 1, 1000}[random.IntN(3)]
	for i := range s {
		s[i] = shop.NewMachine(make([]int64, jobs), func(int, int) int64 { return least*scale + random.Int64N(20*scale) })
	}
	return s
}

// spans returns the least time of every set of jobs.
func spans(m *shop.Machine) []int64 {
	least := make([]int64, 1<<m.Jobs)
	ending := make([][]int64, len(least))
	for set := 1; set < len(least); set++ {
		least[set], ending[set] = math.MaxInt64, make([]int64, m.Jobs)
		for last := range m.Jobs {
			if set>>last&1 == 0 {
				continue
			}
			rest, time := set&^(1<<last), int64(math.MaxInt64)
			if rest == 0 {
				time = m.Time(m.Idle(), last)
			}
			for before := range m.Jobs {
				if rest>>before&1 == 1 {
					time = min(time, ending[rest][before]+m.Time(before, last))
				}
			}
			ending[set][last], least[set] = time, min(least[set], time)
		}
	}
	return least
}

func run(t *testing.T, s shop.Shop, job proto.Search, effort proto.Effort) proto.Found {
	t.Helper()
	body, _ := proto.Encode(job)
	answer, err := Search(t.Context(), proto.Question{Effort: effort, Body: body, Shared: proto.NewBlob(s.Encode())})
	if err != nil {
		t.Fatal(err)
	}
	found, err := proto.Decode[proto.Found](answer.Data)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func TestPricingAgreesWithEnumeration(t *testing.T) {
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 1))
		s := randomShop(random, 1, 1+random.IntN(11))
		least := spans(s[0])
		price := proto.Price{Span: float64(least[random.IntN(len(least))]), Most: 1 + random.IntN(5)}
		for range s.Jobs() {
			price.Profit, price.Limit = append(price.Profit, float64(random.IntN(9)-1)), append(price.Limit, random.IntN(8))
		}
		profits, best := map[int]float64{}, 0.0
		for set := 1; set < len(least); set++ {
			profit := 0.0
			for job := range s.Jobs() {
				if set>>job&1 == 1 && price.Limit[job] == 0 {
					profit = math.Inf(-1)
				}
				profit += float64(set>>job&1) * price.Profit[job]
			}
			if float64(least[set]) <= price.Span {
				profits[set], best = profit, max(best, profit)
			}
		}
		price.Threshold = best + 0.5 - float64(random.IntN(6))
		wanted := 0
		for _, profit := range profits {
			if profit > price.Threshold {
				wanted++
			}
		}
		for _, effort := range []proto.Effort{0, 5, 30, 1e9} {
			for _, price.Every = range []bool{false, true} {
				if price.Every {
					price.Most = max(1, wanted-random.IntN(2))
				}
				found, listed := run(t, s, proto.Search{Price: &price}, effort), map[int]bool{}
				for _, load := range found.Loads {
					set := 0
					for _, job := range load.Items {
						set += 1 << job
					}
					profit, fits := profits[set]
					if span := s[0].Span(load.Items); !fits || profit <= price.Threshold || listed[set] || load.Span != float64(span) ||
						load.Span > price.Span || price.Every && span != least[set] {
						t.Fatalf("seed %d: %+v is wrong", seed, load)
					}
					listed[set] = true
				}
				if !found.Bounded || found.Bound < best || found.Complete && len(listed) != wanted {
					t.Fatalf("seed %d: got %+v, but %d loads earn up to %g", seed, found, wanted, best)
				}
				if effort == 1e9 && (price.Every && found.Complete != (wanted <= price.Most) ||
					!price.Every && len(listed) == 0 && found.Bound > max(price.Threshold, 0)) {
					t.Fatalf("seed %d: %+v is not finished", seed, found)
				}
			}
		}
	}
}

func TestAChainReachesSmallOptimaAndRepeats(t *testing.T) {
	for seed := range uint64(30) {
		s := randomShop(rand.New(rand.NewPCG(seed, 2)), 2, 6)
		first, second, want := spans(s[0]), spans(s[1]), int64(math.MaxInt64)
		for set := range first {
			want = min(want, max(first[set], second[len(first)-1-set]))
		}
		job := proto.Search{Improve: &proto.Improve{Objective: math.Inf(1), Bound: float64(want)}}
		for ; job.Seed < 100 && job.Improve.Objective > float64(want); job.Seed++ {
			found := run(t, s, job, 500)
			if again := run(t, s, job, 500); !reflect.DeepEqual(found, again) {
				t.Fatalf("seed %d: %+v and then %+v", seed, found, again)
			}
			if job.State = found.State; found.Plan != nil {
				schedule := scheduleOf(found.Plan, len(s))
				if !s.Valid(schedule) || float64(s.Makespan(schedule)) >= job.Improve.Objective {
					t.Fatalf("seed %d: %v is no improvement", seed, schedule)
				}
				job.Improve.Objective = float64(s.Makespan(schedule))
			}
		}
		if job.Improve.Objective != float64(want) {
			t.Errorf("seed %d: got %g, want %d", seed, job.Improve.Objective, want)
		}
	}
}

func FuzzSearch(f *testing.F) {
	instance := randomShop(rand.New(rand.NewPCG(1, 3)), 2, 3).Encode()
	solve := func(instance, body []byte) (proto.Found, error) {
		answer, err := Search(context.Background(), proto.Question{Effort: 50, Body: body, Shared: proto.NewBlob(instance)})
		if err != nil {
			return proto.Found{}, nil // A refusal is a right answer.
		}
		return proto.Decode[proto.Found](answer.Data)
	}
	improve := proto.Search{Improve: &proto.Improve{Objective: 1e9}}
	body, _ := proto.Encode(improve)
	found, _ := solve(instance, body)
	improve.State, improve.Improve.Best = found.State, found.Plan
	for _, job := range []proto.Search{improve, {Price: &proto.Price{Profit: []float64{1, 2, 3}, Limit: []int{1, 1, 1}, Most: 2, Span: 30}}} {
		body, _ := proto.Encode(job)
		f.Add(instance, []byte(body))
	}
	f.Fuzz(func(t *testing.T, instance, body []byte) {
		if _, err := solve(instance, body); err != nil {
			t.Error(err)
		}
	})
}
