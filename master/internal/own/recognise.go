package own

// Many a master is an assignment written out as a MIP, and the methods for assignments
// are stronger than the tree. A master counts as one only if both have the same
// loads at the same least costs. So every column and every row must be one of these:
//
//   - a count, with lower bound 0, in one block;
//   - an item's row, Σ counts = k or ≤ k, over different blocks. A count is in at most
//     one. An equation may have a slack, in no other row, whose cost is a penalty;
//   - a capacity, Σ a·counts ≤ L with a ≥ 0, over one block;
//   - a binary that opens one block, in capacities Σ a·counts ≤ L·open and no other
//     row, which between them hold every count of that block;
//   - a value column in no row, with a positive cost and no bound but 0: one for each
//     block, all at one cost, or one for all of them;
//   - any other column that is fixed or in no row. A row of it alone is a bound.

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/logic"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// maxMatrix bounds items × (blocks + capacities), the size of the assignment.
const maxMatrix = 8_000_000

// reading is an attempt to read a master as an assignment. Its methods report false
// if it is none.
type reading struct {
	*Disguise
	columns []model.Column
	// rowsOf counts the rows of each column, and known marks those that have a role.
	rowsOf []int
	known  []bool
	// linked marks the counts that are 0 unless their block is open.
	linked     []bool
	capacities [][]model.Row
}

// Recognise returns the assignment that a master is, or nil.
func Recognise(m *model.LogicBased) *Disguise {
	n := len(m.Columns)
	d := &Disguise{master: m, base: make([]float64, n), owner: owners(m), itemOf: map[model.Var]int{}}
	d.opens = slices.Repeat([]model.Var{logic.None}, len(m.Blocks))
	r := &reading{Disguise: d, columns: boundCounts(m), rowsOf: make([]int, n), known: make([]bool, n), linked: make([]bool, n)}
	r.capacities = make([][]model.Row, len(m.Blocks))
	unfit := func(block model.LogicBlock) bool { return len(block.Counts) == 0 || block.Subproblem.Span != nil }
	if len(m.Blocks) == 0 || slices.ContainsFunc(m.Blocks, unfit) {
		return nil
	}
	rows, ok := r.simplify()
	if !ok || linear.Crossed(r.columns, rows) || slices.ContainsFunc(rows, func(row model.Row) bool { return !r.readItem(row) && !r.readCapacity(row) }) {
		return nil
	}
	worth, ok := r.readValues()
	if !ok || !r.readOthers() || !r.fillSlots() {
		return nil
	}
	r.scaleCosts(worth)
	return d
}

// simplify returns the rows upright, and without the columns that are fixed by their
// bounds or by a row of their own.
func (r *reading) simplify() (rows []model.Row, ok bool) {
	other := func(j model.Var) bool { return r.owner[j].block == nobody }
	for _, row := range r.master.Rows {
		row.Terms = slices.DeleteFunc(slices.Clone(row.Terms), func(term model.Term) bool { return term.Coef == 0 })
		if row = upright(row); len(row.Terms) != 1 || !other(row.Terms[0].Var) || math.Abs(row.Terms[0].Coef) != 1 {
			rows = append(rows, row)
			continue
		}
		if row.Terms[0].Coef < 0 {
			row = negated(row)
		}
		c := &r.columns[row.Terms[0].Var]
		c.Lower, c.Upper = max(c.Lower, row.Lower), min(c.Upper, row.Upper)
		if *c != linear.Tight(*c) {
			return nil, false
		}
	}
	for i, row := range rows {
		row.Terms = slices.DeleteFunc(row.Terms, func(term model.Term) bool {
			c := r.columns[term.Var]
			if !other(term.Var) || c.Lower != c.Upper {
				r.rowsOf[term.Var]++
				return false
			}
			row.Lower, row.Upper = row.Lower-term.Coef*c.Lower, row.Upper-term.Coef*c.Lower
			return true
		})
		rows[i] = upright(row)
	}
	return slices.DeleteFunc(rows, func(row model.Row) bool {
		return math.IsInf(row.Upper, 1) || len(row.Terms) == 0 && row.Lower <= 0 && row.Upper >= 0
	}), true
}

func (r *reading) readItem(row model.Row) bool {
	pieces, slack, blocks := row.Upper, logic.None, map[int]bool{}
	if pieces != math.Trunc(pieces) || pieces < 0 || pieces > logic.MaxCells || row.Lower != pieces && row.Lower > 0 {
		return false
	}
	for _, term := range row.Terms {
		j := term.Var
		switch b, c := r.owner[j].block, r.columns[j]; {
		case term.Coef != 1 || r.known[j] || blocks[b]:
			return false
		case b == nobody && (row.Lower != pieces || r.rowsOf[j] > 1 || c.Lower != 0 || c.Upper < pieces || c.Cost < 0):
			return false
		case b == nobody:
			slack = j
		}
		blocks[r.owner[j].block] = true
	}
	// One count at most k is better read as a bound, which leaves it free for its item's row.
	if len(blocks) == 0 || len(blocks) == 1 && row.Lower != pieces {
		return false
	}
	item := model.Item{Count: int(pieces), Optional: row.Lower != pieces || slack != logic.None}
	for _, term := range row.Terms {
		if r.known[term.Var] = true; term.Var == slack {
			item.Penalty = r.columns[slack].Cost
		} else {
			r.itemOf[term.Var] = len(r.slacks)
		}
	}
	r.assignment.Items, r.slacks = append(r.assignment.Items, item), append(r.slacks, slack)
	return true
}

// readCapacity keeps a row in whole numbers, as it is with its block open.
func (r *reading) readCapacity(row model.Row) bool {
	b, open, numbers := nobody, logic.None, []float64{row.Upper}
	var terms []model.Term
	for _, term := range row.Terms {
		switch at, c := r.owner[term.Var].block, r.columns[term.Var]; {
		case at == nobody && open == logic.None && term.Coef < 0 && row.Upper == 0 && c.Integer && c.Lower == 0 && c.Upper == 1 && c.Cost >= 0:
			open, numbers[0] = term.Var, -term.Coef
		case at >= 0 && (b == nobody || b == at) && term.Coef > 0:
			b, terms, numbers = at, append(terms, term), append(numbers, term.Coef)
		default:
			return false
		}
	}
	scale := unit(numbers)
	if b == nobody || scale == 0 || numbers[0] < 0 || row.Lower > 0 || open != logic.None && !math.IsInf(row.Lower, -1) {
		return false
	}
	if open != logic.None && r.opens[b] != open {
		if r.opens[b] != logic.None || r.known[open] {
			return false
		}
		r.opens[b], r.known[open] = open, true
	}
	limit := math.Round(numbers[0] * scale)
	for k, term := range terms {
		terms[k].Coef = math.Round(term.Coef * scale)
		c := &r.columns[term.Var]
		c.Upper, r.linked[term.Var] = min(c.Upper, math.Floor(limit/terms[k].Coef)), r.linked[term.Var] || open != logic.None
	}
	if len(terms) > 1 && limit > 0 {
		r.capacities[b] = append(r.capacities[b], model.Row{Terms: terms, Upper: limit})
	}
	return true
}

// readValues returns the cost of a unit of value, or 1 if there are none.
func (r *reading) readValues() (worth float64, ok bool) {
	valued, distinct := 0, map[model.Var]bool{}
	for _, block := range r.master.Blocks {
		j := block.Value
		if j == logic.None {
			continue
		}
		c := r.columns[j]
		if r.rowsOf[j] > 0 || c.Integer || c.Lower != 0 || !math.IsInf(c.Upper, 1) || c.Cost <= 0 || valued > 0 && c.Cost != worth {
			return 0, false
		}
		worth, valued, distinct[j], r.known[j] = c.Cost, valued+1, true, true
	}
	if valued == 0 {
		return 1, true
	}
	r.assignment.Largest = len(distinct) < valued
	return worth, len(distinct) == 1 || len(distinct) == valued
}

// readOthers makes an optional item of each count that has none, and sets the columns
// that have no role.
func (r *reading) readOthers() bool {
	for j, c := range r.columns {
		switch b := r.owner[j].block; {
		case b == several, b >= 0 && (c.Lower != 0 || c.Upper > 0 && r.opens[b] != logic.None && !r.linked[j]):
			return false
		case r.known[j]:
		case b >= 0 && c.Upper > logic.MaxCells:
			return false
		case b >= 0:
			r.itemOf[model.Var(j)], r.slacks = len(r.slacks), append(r.slacks, logic.None)
			r.assignment.Items = append(r.assignment.Items, model.Item{Count: int(c.Upper), Optional: true})
		default:
			if r.base[j] = min(max(0, c.Lower), c.Upper); c.Cost > 0 {
				r.base[j] = c.Lower
			} else if c.Cost < 0 {
				r.base[j] = c.Upper
			}
			if r.Offset += c.Cost * r.base[j]; math.IsInf(r.base[j], 0) {
				return false
			}
		}
	}
	return true
}

func (r *reading) fillSlots() bool {
	items, size := r.assignment.Items, 0
	for b, block := range r.master.Blocks {
		slot := model.Slot{Count: 1, ItemCost: make([]float64, len(items)), Forbidden: slices.Repeat([]bool{true}, len(items))}
		if r.opens[b] != logic.None {
			slot.Cost = r.columns[r.opens[b]].Cost
		}
		counts, capacities := slices.Repeat([]model.Var{logic.None}, len(items)), r.capacities[b]
		for _, column := range block.Counts {
			if column == logic.None {
				continue
			}
			j, c := r.itemOf[column], r.columns[column]
			counts[j], slot.ItemCost[j], slot.Forbidden[j] = column, c.Cost, c.Upper == 0
			if c.Upper > 0 && c.Upper < float64(items[j].Count) && !implied(capacities, column, c.Upper) {
				capacities = append(capacities, model.Row{Terms: []model.Term{{Var: column, Coef: 1}}, Upper: c.Upper})
			}
		}
		if size += len(items) * (1 + len(capacities)); size > maxMatrix {
			return false
		}
		for _, row := range capacities {
			capacity := model.Capacity{Weight: make([]float64, len(items)), Limit: row.Upper}
			for _, term := range row.Terms {
				capacity.Weight[r.itemOf[term.Var]] = term.Coef
			}
			slot.Capacities = append(slot.Capacities, capacity)
		}
		r.assignment.Slots, r.counts = append(r.assignment.Slots, slot), append(r.counts, counts)
	}
	return true
}

// implied reports whether some capacity keeps a column within a bound.
func implied(capacities []model.Row, column model.Var, upper float64) bool {
	return slices.ContainsFunc(capacities, func(row model.Row) bool {
		return slices.ContainsFunc(row.Terms, func(term model.Term) bool { return term.Var == column && term.Coef*(upper+1) > row.Upper })
	})
}

// scaleCosts makes the costs whole if they are short decimals, which gives the
// objective a step.
func (r *reading) scaleCosts(worth float64) {
	a := &r.assignment
	var costs []*float64
	for j := range a.Items {
		costs = append(costs, &a.Items[j].Penalty)
	}
	for i := range a.Slots {
		costs = append(costs, &a.Slots[i].Cost)
		for j := range a.Items {
			costs = append(costs, &a.Slots[i].ItemCost[j])
		}
	}
	numbers := make([]float64, len(costs))
	for k, cost := range costs {
		numbers[k] = *cost
	}
	if r.Scale = unit(numbers); r.Scale == 0 {
		r.Scale = 1
	} else {
		for _, cost := range costs {
			*cost = math.Round(*cost * r.Scale)
		}
	}
	a.Scale = r.Scale * worth
}
