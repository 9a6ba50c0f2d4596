package master_test

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	"github.com/oraclefarm/oraclefarm/problem/rect"
	"github.com/oraclefarm/oraclefarm/problem/schedule"
)

func permutations(n int) [][]int {
	if n == 0 {
		return [][]int{nil}
	}
	var all [][]int
	for _, p := range permutations(n - 1) {
		for at := range n {
			all = append(all, slices.Insert(slices.Clone(p), at, n-1))
		}
	}
	return all
}

func keeps(in *schedule.Instance, machines, jobs []int) bool {
	for i, image := range machines {
		for j, a := range jobs {
			if in.Processing[i][j] != in.Processing[image][a] || in.Initial[i][j] != in.Initial[image][a] {
				return false
			}
			for k, b := range jobs {
				if j != k && in.Setup[i][j][k] != in.Setup[image][a][b] {
					return false
				}
			}
		}
	}
	return true
}

func TestOrderAgainstAllPermutations(t *testing.T) {
	t.Parallel()
	for seed := range seeds(30) {
		instance, _ := makeSchedule(rand.New(rand.NewPCG(seed, 8)))
		in, want := instance.(*schedule.Instance), int64(0)
		jobs := permutations(len(in.Processing[0]))
		for _, machines := range permutations(len(in.Setup)) {
			for _, p := range jobs {
				if keeps(in, machines, p) {
					want++
				}
			}
		}
		found, err := master.Detect(t.Context(), modelOf(t, in))
		if err != nil || found.Order.Int64() != want {
			t.Fatalf("seed %d: %+v, %v; want order %d", seed, found, err, want)
		}
	}
}

func TestOracleGroupsAreCoarserThanItemGroups(t *testing.T) {
	zeros := [][]problem.Decimal{{0, 0, 0}, {0, 0, 0}, {0, 0, 0}}
	in := &schedule.Instance{Processing: [][]problem.Decimal{{1, 1, 1}, {2, 3, 2}}, Setup: [][][]problem.Decimal{zeros, zeros}}
	found, err := master.Detect(t.Context(), modelOf(t, in))
	if err != nil {
		t.Fatal(err)
	}
	got := [][][]int{found.ItemGroups, found.SlotGroups, found.OracleGroups[0], found.OracleGroups[1]}
	if want := [][][]int{{{0, 2}, {1}}, {{0}, {1}}, {{0, 1, 2}}, {{0, 2}, {1}}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCountsEnterTheOrder(t *testing.T) {
	in := &rect.Instance{
		Bins:  []packing.Bin{{Width: 9, Height: 9, Count: new(3)}},
		Items: []rect.Item{{Width: 2, Height: 3, Count: new(3)}, {Width: 3, Height: 2}, {Width: 2, Height: 3, Count: new(2)}},
	}
	found, err := master.Detect(t.Context(), modelOf(t, in))
	if err != nil || found.Order.Int64() != 120*6 {
		t.Errorf("%+v, %v; want order 5! × 3!", found, err)
	}
}
