package cover

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// box is a size in the two dimensions of a vector packing problem. The master is
// told only of their sum.
type box [2]int

// question is what the synthetic oracle is asked.
type question struct {
	Room   box
	Pieces []box
}

func (q question) fits() bool {
	left := q.Room
	for _, piece := range q.Pieces {
		left = box{left[0] - piece[0], left[1] - piece[1]}
	}
	return min(left[0], left[1]) >= 0
}

// oracle lays the pieces end to end. It leaves a quarter of the questions
// undecided at first, and some of those a second time.
func oracle(_ context.Context, asked proto.Question) (proto.Answer, error) {
	q, err := proto.Decode[question](asked.Body)
	needs := []proto.Effort{500_000, 100_000, 100_000, 0, 0, 0, 0, 0, 0, 0, 0, 0}[crc32.ChecksumIEEE(asked.Body)%12]
	if err != nil || asked.Effort < needs {
		return proto.Answer{}, err
	}
	if !q.fits() {
		return proto.Answer{Verdict: proto.No}, nil
	}
	return proto.Answer{Verdict: proto.Yes, Witness: q.places()}, nil
}

func (q question) places() (rows [][]float64) {
	end := 0
	for _, piece := range q.Pieces {
		rows, end = append(rows, []float64{float64(end)}), end+piece[0]
	}
	return rows
}

// world is a random instance with the hidden sizes behind it.
type world struct {
	model.Assignment
	sizes, rooms []box
}

func newWorld(seed uint64) *world {
	rng := rand.New(rand.NewPCG(seed, 7))
	w, one := &world{}, func(in int) bool { return rng.IntN(in) == 0 }
	for range 1 + rng.IntN(6) {
		size := box{1 + rng.IntN(7), 1 + rng.IntN(7)}
		if len(w.sizes) > 0 && one(6) {
			size = w.sizes[0]
		}
		w.sizes, w.Items = append(w.sizes, size), append(w.Items, model.Item{Count: rng.IntN(4)})
	}
	if seed%50 == 49 {
		w.sizes, w.Items = nil, slices.Repeat([]model.Item{{Count: 1}}, 11)
		for _, k := range rng.Perm(25)[:len(w.Items)] {
			w.sizes = append(w.sizes, box{3 + k/5, 2 + k%5})
		}
	}
	scale, itemCosts := []float64{1, 1, 1, 1000, 0.37}[rng.IntN(5)], one(4)
	for range 1 + rng.IntN(3) {
		room := box{7 + rng.IntN(9), 6 + rng.IntN(9)}
		slot := model.Slot{Count: []int{model.Unlimited, model.Unlimited, 0, 1, 2, 4}[rng.IntN(6)], Cost: scale * float64(rng.IntN(8))}
		sum, own := model.Capacity{Limit: float64(room[0] + room[1])}, model.Capacity{Limit: 5}
		for _, size := range w.sizes {
			sum.Weight, own.Weight = append(sum.Weight, float64(size[0]+size[1])), append(own.Weight, float64(rng.IntN(3)))
			if slot.Forbidden = append(slot.Forbidden, one(25)); itemCosts {
				slot.ItemCost = append(slot.ItemCost, scale*float64(rng.IntN(7)-2))
			}
		}
		slot.Capacities = []model.Capacity{sum, own}[:[]int{0, 1, 1, 2}[rng.IntN(4)]]
		w.addSlot(slot, room, rng.IntN(8))
	}
	return w
}

// addSlot gives a slot its subproblem, with the hints that three bits select.
func (w *world) addSlot(slot model.Slot, room box, hints int) {
	graph := symmetry.NewGraph(len(w.sizes), symmetry.Tint("room", float64(room[0]), float64(room[1])))
	for j, size := range w.sizes {
		node := graph.AddNode(symmetry.Tint("piece"))
		graph.AddEdge(graph.Anchor(), node, symmetry.Tint("size", float64(size[0]), float64(size[1])))
		graph.AddEdge(node, graph.Variable(j), symmetry.Color{})
	}
	slot.Subproblem = model.Subproblem{
		Kind: "boxes", Graph: graph, Monotone: true,
		Check: func(pieces []model.Piece) (float64, error) { return 0, w.check(room, pieces) },
		Question: func(load []model.Part) (proto.Raw, error) {
			q := question{Room: room}
			for _, part := range load {
				q.Pieces = append(q.Pieces, slices.Repeat([]box{w.sizes[part.Items[0]]}, part.Count)...)
			}
			return proto.Encode(q)
		},
	}
	if hints&1 != 0 {
		slot.Subproblem.Hints.Covers = func(big, small int) bool {
			return w.sizes[big][0] >= w.sizes[small][0] && w.sizes[big][1] >= w.sizes[small][1]
		}
	}
	if hints&2 != 0 {
		slot.Subproblem.Hints.Capacities = func() []model.Capacity {
			first := model.Capacity{Limit: float64(room[0])}
			for _, size := range w.sizes {
				first.Weight = append(first.Weight, float64(size[0]))
			}
			return []model.Capacity{first}
		}
	}
	if hints&4 != 0 {
		slot.Subproblem.Hints.Fill = func(_ context.Context, profit []float64, limit []int, _ proto.Effort) [][]model.Piece {
			return [][]model.Piece{w.fill(room, profit, limit)}
		}
	}
	w.Slots, w.rooms = append(w.Slots, slot), append(w.rooms, room)
}

func (w *world) check(room box, pieces []model.Piece) error {
	q, taken := question{Room: room}, make([]bool, room[0])
	for _, piece := range pieces {
		q.Pieces = append(q.Pieces, w.sizes[piece.Item])
		if len(piece.Place) != 1 {
			return errors.New("a piece has no place")
		}
		for k := range w.sizes[piece.Item][0] {
			at := int(piece.Place[0]) + k
			if at >= len(taken) || taken[at] {
				return errors.New("pieces overlap")
			}
			taken[at] = true
		}
	}
	if !q.fits() {
		return errors.New("the pieces are too large")
	}
	return nil
}

func (w *world) fill(room box, profit []float64, limit []int) (pieces []model.Piece) {
	left := room
	for j, size := range w.sizes {
		for k := 0; k < limit[j] && profit[j] > 0 && size[0] <= left[0] && size[1] <= left[1]; k++ {
			pieces = append(pieces, model.Piece{Item: j, Place: []float64{float64(room[0] - left[0])}})
			left = box{left[0] - size[0], left[1] - size[1]}
		}
	}
	return pieces
}

// loadCost is the cost of some counts in a slot, or +Inf.
func (w *world) loadCost(i int, counts []int) float64 {
	slot, q := &w.Slots[i], question{Room: w.rooms[i]}
	cost, weights := slot.Cost, make([]float64, len(slot.Capacities))
	for j, count := range counts {
		for range count {
			if q.Pieces = append(q.Pieces, w.sizes[j]); slot.Forbidden[j] {
				return math.Inf(1)
			}
			if slot.ItemCost != nil {
				cost += slot.ItemCost[j]
			}
			for k, capacity := range slot.Capacities {
				if weights[k] += capacity.Weight[j]; weights[k] > capacity.Limit {
					return math.Inf(1)
				}
			}
		}
	}
	if !q.fits() {
		return math.Inf(1)
	}
	return cost
}

// optimum tries every load for the slot of the first piece that is left.
func (w *world) optimum() float64 {
	var left, copies []int
	for _, item := range w.Items {
		left = append(left, item.Count)
	}
	for _, slot := range w.Slots {
		copies = append(copies, slot.Count)
	}
	return w.cheapest(left, copies, map[string]float64{})
}

func (w *world) cheapest(left, copies []int, known map[string]float64) float64 {
	first, key := slices.IndexFunc(left, func(count int) bool { return count > 0 }), fmt.Sprint(left, copies)
	if best, found := known[key]; found || first < 0 {
		return best
	}
	best, load := math.Inf(1), make([]int, len(left))
	var grow func(i, from, to int)
	grow = func(i, from, to int) {
		for j := from; j < to; j++ {
			load[j], left[j] = load[j]+1, left[j]-1
			if cost := w.loadCost(i, load); left[j] >= 0 && !math.IsInf(cost, 1) {
				rest := slices.Clone(copies)
				rest[i] = max(model.Unlimited, rest[i]-1)
				best = min(best, cost+w.cheapest(left, rest, known))
				grow(i, j, len(left))
			}
			load[j], left[j] = load[j]-1, left[j]+1
		}
	}
	for i, count := range copies {
		if count != 0 {
			grow(i, first, first+1)
		}
	}
	known[key] = best
	return best
}
