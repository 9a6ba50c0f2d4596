package master_test

// Random masters with logic-based blocks, each against an enumeration that shares no
// code with the solver.

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// toy is an oracle over pieces that have a size.
type toy struct {
	Room                                       int
	Monotone, Valued, Conflicts, Savings, Slow bool
}

type toyQuestion struct {
	Toy           toy
	Sizes, Counts []int
}

// value is +Inf for a load that does not fit.
func (o toy) value(sizes, counts []int) float64 {
	total, largest := 0, 0
	for k, size := range sizes {
		if total += size * counts[k]; counts[k] > 0 {
			largest = max(largest, size)
		}
	}
	switch {
	case total == 0:
		return 0
	case total+largest > o.Room, !o.Monotone && total%4 == 2:
		return math.Inf(1)
	case !o.Valued:
		return 0
	case !o.Monotone:
		return float64(total*7%5) / 2
	}
	return float64(total/2) + 1.5*float64(largest)
}

// odometer yields every vector from 0 up to most, in one slice.
func odometer(most []int) func(func([]int) bool) {
	return func(yield func([]int) bool) {
		for at := make([]int, len(most)); yield(at); {
			k := 0
			for ; k < len(at) && at[k] == most[k]; k++ {
				at[k] = 0
			}
			if k == len(at) {
				return
			}
			at[k]++
		}
	}
}

func toyOracle(_ context.Context, question proto.Question) (proto.Answer, error) {
	q, err := proto.Decode[toyQuestion](question.Body)
	value := q.Toy.value(q.Sizes, q.Counts)
	switch {
	case err != nil || len(q.Sizes) == 0:
		return proto.Answer{}, errors.New("a bad or empty question")
	case q.Toy.Slow && len(q.Sizes) > 1 && question.Effort < 50_000:
		return proto.Answer{Bound: math.Floor(min(value, 4))}, nil
	case math.IsInf(value, 1):
		answer := proto.Answer{Verdict: proto.No}
		for part := range odometer(q.Counts) {
			if q.Toy.Conflicts && answer.Conflict == nil && math.IsInf(q.Toy.value(q.Sizes, part), 1) {
				answer.Conflict = slices.Clone(part)
			}
		}
		return answer, nil
	}
	answer, saving := proto.Answer{Verdict: proto.Yes, Valued: q.Toy.Valued, Bound: value}, make([]float64, len(q.Sizes))
	for k, size := range q.Sizes {
		answer.Witness = append(answer.Witness, slices.Repeat([][]float64{{float64(size)}}, q.Counts[k])...)
		saving[k] = min(float64(2*size+1), value)
		if !q.Toy.Monotone {
			saving[k] = max(value, 1) / 2 * float64(2+k)
		}
	}
	if q.Toy.Savings && q.Toy.Valued {
		answer.Saving = saving
	}
	return answer, nil
}

func (o toy) subproblem(sizes []int) model.Subproblem {
	graph := symmetry.NewGraph(len(sizes), symmetry.Tint(fmt.Sprint("toy", o)))
	for j, size := range sizes {
		graph.AddEdge(graph.Anchor(), graph.Variable(j), symmetry.Tint("size", float64(size)))
	}
	return model.Subproblem{
		Kind: "toy", Graph: graph, Monotone: o.Monotone, Valued: o.Valued,
		Question: func(load []model.Part) (proto.Raw, error) {
			q := toyQuestion{Toy: o}
			for _, part := range load {
				q.Sizes, q.Counts = append(q.Sizes, sizes[part.Items[0]]), append(q.Counts, part.Count)
			}
			return proto.Encode(q)
		},
		Check: func(pieces []model.Piece) (float64, error) {
			if slices.ContainsFunc(pieces, func(p model.Piece) bool { return !slices.Equal(p.Place, []float64{float64(sizes[p.Item])}) }) {
				return 0, errors.New("a piece has another's witness")
			}
			return 0, nil
		},
	}
}

func randomToy(rng *rand.Rand) toy {
	return toy{Monotone: rng.IntN(3) > 0, Valued: rng.IntN(2) == 0, Conflicts: rng.IntN(2) == 0, Savings: rng.IntN(2) == 0, Slow: rng.IntN(4) == 0}
}

// toyMaster is a master whose continuous columns have closed forms: each derived
// column is the largest of some linear expressions in the columns before it.
type toyMaster struct {
	model.LogicBased
	toys    []toy
	sizes   []int
	derived map[model.Var][]model.Row
}

func (m *toyMaster) add(column model.Column) model.Var {
	m.Columns = append(m.Columns, column)
	return model.Var(len(m.Columns) - 1)
}

// derive adds a column with the rows column ≥ Σ terms + Lower.
func (m *toyMaster) derive(column model.Column, floors ...model.Row) {
	v := m.add(column)
	m.derived[v] = floors
	for _, floor := range floors {
		m.Rows = append(m.Rows, model.Row{Terms: append(slices.Clone(floor.Terms), model.Term{Var: v, Coef: -1}), Lower: math.Inf(-1), Upper: -floor.Lower})
	}
}

func terms(coef float64, columns ...model.Var) (all []model.Term) {
	for _, j := range columns {
		if j != model.NoColumn {
			all = append(all, model.Term{Var: j, Coef: coef})
		}
	}
	return all
}

// randomMaster starts from an assignment with equal items and equal blocks, and adds
// what makes it none, each with the chance 1 in odds.
func randomMaster(rng *rand.Rand, odds int) *toyMaster {
	twist, inf := func() bool { return rng.IntN(odds) == 0 }, math.Inf(1)
	m, oracle, blocks := &toyMaster{derived: map[model.Var][]model.Row{}}, randomToy(rng), labels(rng, 2+rng.IntN(2), 2)
	items := labels(rng, 7-len(blocks)-rng.IntN(2), 3)
	data, costs := table(rng, items, []int{0, 1, 2}, 1, 4), table(rng, blocks, items, -2, 5)
	rooms, opens, largest, unit := table(rng, []int{0}, blocks, 7, 14)[0], rng.IntN(2) == 0, rng.IntN(2) == 0, []float64{1, 0.25}[rng.IntN(2)]
	byItem, demands := make([][]model.Var, len(items)), make([]float64, len(items))
	for j := range items {
		m.sizes, demands[j] = append(m.sizes, int(data[j][0])), float64(1+int(data[j][1])/4*(1+j/2%2))
	}
	var values []model.Var
	valueColumn := model.Column{Lower: -inf, Upper: inf, Cost: 2}
	if twist() {
		valueColumn = model.Column{Upper: float64(5 + rng.IntN(8)), Cost: float64(rng.IntN(2)), Integer: rng.IntN(2) == 0}
	}
	for b, kind := range blocks {
		o := oracle
		o.Room = int(rooms[b])
		block, weights := model.LogicBlock{Subproblem: o.subproblem(m.sizes)}, model.Row{Lower: -inf, Upper: float64(o.Room) / 10}
		for j := range items {
			v := model.NoColumn
			if kind+items[j] != 3 || odds%2 == 0 {
				v = m.add(model.Column{Upper: min(demands[j], 2), Cost: unit * float64(costs[b][j]), Integer: true})
			}
			block.Counts, byItem[j] = append(block.Counts, v), append(byItem[j], v)
			weights.Terms = append(weights.Terms, terms(float64(data[j][2])/10, v)...)
		}
		if opens {
			open := m.add(model.Column{Upper: 1, Cost: float64(2 + kind), Integer: true})
			if twist() {
				weights.Terms = weights.Terms[min(1, len(weights.Terms)):]
			}
			weights.Terms, weights.Upper = append(weights.Terms, model.Term{Var: open, Coef: -weights.Upper}), 0
		}
		if o.Valued && (!largest || b == 0) {
			values = append(values, m.add(valueColumn))
			m.derived[values[len(values)-1]] = nil
		}
		if o.Valued {
			block.Value = values[len(values)-1]
		}
		m.Blocks, m.toys, m.Rows = append(m.Blocks, block), append(m.toys, o), append(m.Rows, weights)
	}
	for j, columns := range byItem {
		row := model.Row{Terms: terms(1, columns...), Lower: demands[j], Upper: demands[j]}
		switch {
		case data[j][2] == 1:
			row.Lower = -inf
		case data[j][2] == 2:
			slack := m.add(model.Column{Upper: inf, Cost: 3})
			m.derived[slack] = []model.Row{{Terms: terms(-1, columns...), Lower: demands[j]}}
			row.Terms = append(row.Terms, model.Term{Var: slack, Coef: 1})
		case twist():
			row.Upper = inf
		}
		m.Rows = append(m.Rows, row)
	}
	m.twist(rng, twist, values, byItem)
	if m.Offset, m.Maximize = float64(rng.IntN(3)), rng.IntN(2) == 0; m.Maximize {
		for j := range m.Columns {
			m.Columns[j].Cost *= -1
		}
	}
	return m
}

func (m *toyMaster) twist(rng *rand.Rand, twist func() bool, values []model.Var, byItem [][]model.Var) {
	inf, first, last := math.Inf(1), m.Blocks[0].Counts, m.Blocks[len(m.Blocks)-1].Counts
	if twist() { // two items apart
		for _, block := range m.Blocks {
			m.Rows = append(m.Rows, model.Row{Terms: terms(1, block.Counts[:2]...), Lower: -inf, Upper: 1})
		}
	}
	if twist() { // a balance of two blocks
		m.Rows = append(m.Rows, model.Row{Terms: slices.Concat(terms(1, first...), terms(-1, last...)), Lower: -1, Upper: float64(rng.IntN(2))})
	}
	if twist() { // a free column, for the fullest block
		var floors []model.Row
		for _, block := range m.Blocks {
			floors = append(floors, model.Row{Terms: terms(0.5, block.Counts...), Lower: -3})
		}
		m.derive(model.Column{Lower: -inf, Upper: inf, Cost: 1, Integer: rng.IntN(2) == 0}, floors...)
	}
	if twist() && values != nil { // the largest value, through rows
		var floors []model.Row
		for _, v := range values {
			floors = append(floors, model.Row{Terms: terms(1, v)})
		}
		m.derive(model.Column{Upper: inf, Cost: 1}, floors...)
	}
	if j := byItem[0][0]; twist() && j != model.NoColumn {
		m.Columns[j].Lower = 1
	}
	if twist() { // a block that reads the columns of others
		o := m.toys[0]
		o.Valued, o.Room = false, o.Room+2
		counts := slices.Concat(first[:1], last[1:])
		m.Blocks, m.toys = append(m.Blocks, model.LogicBlock{Counts: counts, Subproblem: o.subproblem(m.sizes)}), append(m.toys, o)
	}
	if rng.IntN(3) == 0 { // Pyomo's constant
		m.Rows = append(m.Rows, model.Row{Terms: terms(1, m.add(model.Column{Upper: 1, Cost: 4, Integer: true})), Lower: 1, Upper: 1})
	}
}

// worth returns the objective of a point as one to minimise, or +Inf if it is no solution.
func (m *toyMaster) worth(point []float64) float64 {
	const slack = 1e-6
	total := m.Offset
	for j, c := range m.Columns {
		if total += c.Cost * point[j]; point[j] < c.Lower || point[j] > c.Upper || c.Integer && point[j] != math.Round(point[j]) {
			return math.Inf(1)
		}
	}
	for _, row := range m.Rows {
		if sum := activity(row, point); sum < row.Lower-slack || sum > row.Upper+slack {
			return math.Inf(1)
		}
	}
	for b, block := range m.Blocks {
		if value := m.value(b, point); math.IsInf(value, 1) || m.toys[b].Valued && value > point[block.Value]+slack {
			return math.Inf(1)
		}
	}
	return total * m.sense()
}

func (m *toyMaster) sense() float64 {
	if m.Maximize {
		return -1
	}
	return 1
}

func activity(row model.Row, point []float64) (sum float64) {
	for _, term := range row.Terms {
		sum += term.Coef * point[term.Var]
	}
	return sum
}

func (m *toyMaster) value(b int, point []float64) float64 {
	counts := make([]int, len(m.sizes))
	for k, j := range m.Blocks[b].Counts {
		if j != model.NoColumn {
			counts[k] = int(point[j])
		}
	}
	return m.toys[b].value(m.sizes, counts)
}

func (m *toyMaster) enumerate() float64 {
	best, most, point := math.Inf(1), make([]int, len(m.Columns)), make([]float64, len(m.Columns))
	for j, c := range m.Columns {
		if _, derived := m.derived[model.Var(j)]; !derived {
			most[j] = int(c.Upper)
		}
	}
	for counts := range odometer(most) {
		for j, count := range counts {
			point[j] = float64(count)
		}
		for b, block := range m.Blocks {
			if m.toys[b].Valued {
				point[block.Value] = max(point[block.Value], m.value(b, point))
			}
		}
		for j, c := range m.Columns {
			if floors := m.derived[model.Var(j)]; floors != nil {
				point[j] = c.Lower
				for _, floor := range floors {
					point[j] = max(point[j], activity(floor, point)+floor.Lower)
				}
			}
			if c.Integer {
				point[j] = math.Ceil(point[j])
			}
		}
		best = min(best, m.worth(point))
	}
	return best
}

// nearlyWrong is [wrong] to within an LP's tolerance, for either sense.
func nearlyWrong(result master.Result, err error, want, sense float64) string {
	snap := func(v float64) float64 { return math.Round(v*sense*1e6)/1e6 + 0 }
	result.Objective, result.Bound = snap(result.Objective), snap(result.Bound)
	for k, p := range result.History {
		result.History[k].Bound = snap(p.Bound)
	}
	return wrong(result, err, want)
}

func (m *toyMaster) wrong(result master.Result, err error, want float64) string {
	if fault := nearlyWrong(result, err, want, m.sense()); fault != "" || math.IsInf(want, 1) {
		return fault
	}
	if got := m.worth(result.Solution.Values); !(math.Abs(got-want) < 1e-6) {
		return fmt.Sprintf("the solution %v is worth %g, not %g", result.Solution.Values, got, want)
	}
	for _, filling := range result.Solution.Plan {
		if _, err := m.Blocks[filling.Slot].Subproblem.Check(filling.Pieces); err != nil || filling.Value != m.value(filling.Slot, result.Solution.Values) {
			return fmt.Sprintf("the filling %v is not the block's: %v", filling, err)
		}
	}
	return ""
}
