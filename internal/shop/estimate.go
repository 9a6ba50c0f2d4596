package shop

// Linear underestimates of a machine's span, over families of equal jobs. Every job
// pays a rate: the cheapest way into its family. What an order costs beyond that
// depends on which families it holds, and is bounded in one of two ways.
//
// With few and large families, it is the shortest walk through them, whatever the
// counts. Otherwise each family pays its cheapest entry from another, and one of
// them the idle start instead.

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

// maxWalked is the most families for which all walks are tabled.
const maxWalked = 12

// families is a machine's times between sets of interchangeable jobs.
type families struct {
	time  [][]int64 // the diagonal counts only if repeats is set
	start []int64
	// repeats marks the families of more than one job.
	repeats uint64
}

// Estimator returns a function with the contract of the master's Estimate, for at
// most 63 families.
func (m *Machine) Estimator(members [][]int) func(decided int, held uint64, rate []float64) float64 {
	f, jobs := &families{}, 0
	for a, from := range members {
		row := make([]int64, len(members))
		for b, to := range members {
			row[b] = m.Time(from[0], to[len(to)-1])
		}
		f.time, f.start = append(f.time, row), append(f.start, m.Time(m.Idle(), from[0]))
		if jobs += len(from); len(from) > 1 {
			f.repeats |= 1 << a
		}
	}
	if len(members) <= maxWalked && 2*jobs >= 3*len(members) {
		return f.byWalks()
	}
	return f.byEntries()
}

func (f *families) byEntries() func(int, uint64, []float64) float64 {
	n := len(f.start)
	sources := make([][]int, n) // by family: the others, the cheapest first
	for b := range sources {
		for a := range n {
			if a != b {
				sources[b] = append(sources[b], a)
			}
		}
		slices.SortFunc(sources[b], func(x, y int) int { return cmp.Compare(f.time[x][b], f.time[y][b]) })
	}
	return func(decided int, held uint64, rate []float64) float64 {
		clear(rate)
		allowed := held | (1<<n-1)>>decided<<decided
		entries, first := int64(0), int64(math.MaxInt64)
		if held == 0 {
			first = 0
		}
		for rest := allowed; rest != 0; rest &= rest - 1 {
			b := bits.TrailingZeros64(rest)
			entry := f.start[b]
			for _, a := range sources[b] {
				if allowed>>a&1 == 1 {
					entry = f.time[a][b]
					break
				}
			}
			own := entry
			if f.repeats>>b&1 == 1 {
				own = min(own, f.time[b][b])
			}
			if rate[b] = float64(own); b < decided {
				entries += entry - own
				own = entry
			}
			first = min(first, f.start[b]-own)
		}
		return float64(entries + first)
	}
}

func (f *families) byWalks() func(int, uint64, []float64) float64 {
	n := len(f.start)
	rates := make([]int64, n)
	for b := range rates {
		rates[b] = f.start[b]
		if f.repeats>>b&1 == 1 {
			rates[b] = f.time[b][b]
		}
		for a := range n {
			if a != b {
				rates[b] = min(rates[b], f.time[a][b])
			}
		}
	}
	// least[1<<d|held] is the shortest walk over the sets that are held on the
	// first d families.
	least := append(make([]int64, 1<<n), f.walks(rates)...)
	for width := 1 << n / 2; width > 0; width /= 2 {
		for held := range width {
			least[width+held] = min(least[2*width+held], least[3*width+held])
		}
	}
	return func(decided int, held uint64, rate []float64) float64 {
		for b, own := range rates {
			rate[b] = float64(own)
		}
		return float64(least[1<<decided|held])
	}
}

// walks returns, for each set of families, the least that a walk costs beyond the
// rates if it visits just those. It may return to a family that repeats. No step
// after the first costs less than its rate, so the returns settle.
func (f *families) walks(rates []int64) []int64 {
	const never = math.MaxInt64 / 2
	n := len(rates)
	shortest, ending := make([]int64, 1<<n), slices.Repeat([]int64{never}, n<<n)
	// arrive lowers the cost of ending at b, after a walk through some set.
	arrive := func(set, through uint64, b int) (lowered bool) {
		cost := &ending[int(set)*n+b]
		for rest := through &^ (1 << b); rest != 0; rest &= rest - 1 {
			a := bits.TrailingZeros64(rest)
			if via := ending[int(through)*n+a] + f.time[a][b] - rates[b]; via < *cost {
				*cost, lowered = via, true
			}
		}
		return lowered
	}
	for b, start := range f.start {
		ending[n<<b+b] = start - rates[b]
	}
	for set := uint64(1); set < 1<<n; set++ {
		for rest := set; rest != 0; rest &= rest - 1 {
			arrive(set, set^rest&-rest, bits.TrailingZeros64(rest))
		}
		for lowered := true; lowered; {
			lowered = false
			for rest := set & f.repeats; rest != 0; rest &= rest - 1 {
				lowered = arrive(set, set, bits.TrailingZeros64(rest)) || lowered
			}
		}
		shortest[set] = slices.Min(ending[int(set)*n:][:n])
	}
	return shortest
}

// Cheapest returns, by job, its least time after any stop.
func (m *Machine) Cheapest() []int64 {
	least := slices.Repeat([]int64{math.MaxInt64}, m.Jobs)
	for a := range m.Jobs + 1 {
		for b := range least {
			if a != b {
				least[b] = min(least[b], m.Time(a, b))
			}
		}
	}
	return least
}

// Floor bounds the makespan by the longest job and by the mean load, with each
// job at its cheapest on any machine.
func (s Shop) Floor() int64 {
	least := s[0].Cheapest()
	for _, m := range s[1:] {
		for job, time := range m.Cheapest() {
			least[job] = min(least[job], time)
		}
	}
	var longest, total int64
	for _, time := range least {
		longest, total = max(longest, time), total+time
	}
	return max(longest, (total+int64(len(s))-1)/int64(len(s)))
}
