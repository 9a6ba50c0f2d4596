package classic_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

var inf = math.Inf(1)

// randomModel has small integer data, which makes it degenerate. Most of its
// rows hold at a hidden point, and its blocks come in shuffled copies.
func randomModel(rng *rand.Rand) *linear.Instance {
	g := generator{Rand: rng, Instance: &linear.Instance{Maximize: rng.IntN(4) == 0, Offset: float64(rng.IntN(3)) / 2}}
	g.loose = rng.IntN(3) == 0
	for range rng.IntN(4) {
		g.addColumn(linear.Master, rng.IntN(3) > 0)
	}
	twins := len(g.Columns) > 0 && rng.IntN(2) == 0
	if twins {
		g.Columns, g.hidden = append(g.Columns, g.Columns[0]), append(g.hidden, g.hidden[0])
	}
	master := len(g.Columns)
	// swap exchanges the twins. Every row and block comes with its mirror image.
	swap := func(j model.Var) model.Var {
		if twins && (j == 0 || int(j) == master-1) {
			return model.Var(master-1) - j
		}
		return j
	}
	for range rng.IntN(3) {
		if g.addRow(linear.Master, master, master); twins {
			g.copyRow(g.Rows[len(g.Rows)-1], linear.Master, swap)
		}
	}
	for block := 1; block < 40 && (block == 1 || rng.IntN(2) == 0); block += 10 {
		columns, rows := len(g.Columns), len(g.Rows)
		for range 1 + rng.IntN(4) {
			g.addColumn(block, false)
		}
		for range 1 + rng.IntN(3) {
			g.addRow(block, master, columns)
		}
		own, ownRows := g.Columns[columns:], g.Rows[rows:]
		if rng.IntN(3) == 0 {
			g.copyBlock(own, ownRows, columns, block+1, func(j model.Var) model.Var { return j })
		} else if twins {
			g.copyBlock(own, ownRows, columns, block+2, swap)
		}
	}
	for j := range g.Columns {
		g.Columns[j].Name = fmt.Sprint("x", j)
	}
	return g.Instance
}

type generator struct {
	*rand.Rand
	*linear.Instance
	hidden []float64
	// loose makes infinite bounds common.
	loose bool
}

func (g *generator) addColumn(block int, integer bool) {
	at := float64(g.IntN(4) - 1)
	column := linear.Column{
		Lower: at - float64(g.IntN(3)), Upper: at + float64(g.IntN(3)), Cost: float64(g.IntN(9) - 4), Integer: integer, Block: block,
	}
	if g.IntN(8) == 0 || g.loose && g.IntN(3) == 0 {
		column.Lower = -inf
	}
	if g.IntN(8) == 0 || g.loose && g.IntN(2) == 0 {
		column.Upper = inf
	}
	g.Columns, g.hidden = append(g.Columns, column), append(g.hidden, at)
}

// addRow draws from the columns below master and those from own on.
func (g *generator) addRow(block, master, own int) {
	row, sum := linear.Row{Block: block}, 0.0
	for j := range g.Columns {
		if coef := float64(g.IntN(7) - 3); (j < master || j >= own) && coef != 0 && g.IntN(4) > 0 {
			row.Terms, sum = append(row.Terms, model.Term{Var: model.Var(j), Coef: coef}), sum+coef*g.hidden[j]
		}
	}
	if g.IntN(8) == 0 {
		sum += float64(g.IntN(17)-8) / 2
	}
	row.Lower, row.Upper = sum-float64(g.IntN(3))/2, sum+float64(g.IntN(3))/2
	switch g.IntN(3) {
	case 0:
		row.Lower = -inf
	case 1:
		row.Upper = inf
	}
	g.Rows = append(g.Rows, row)
}

func (g *generator) copyRow(row linear.Row, block int, image func(model.Var) model.Var) {
	row.Terms, row.Block = slices.Clone(row.Terms), block
	for k := range row.Terms {
		row.Terms[k].Var = image(row.Terms[k].Var)
	}
	g.Shuffle(len(row.Terms), func(a, b int) { row.Terms[a], row.Terms[b] = row.Terms[b], row.Terms[a] })
	g.Rows = append(g.Rows, row)
}

func (g *generator) copyBlock(columns []linear.Column, rows []linear.Row, first, block int, swap func(model.Var) model.Var) {
	order, start := g.Perm(len(columns)), len(g.Columns)
	for _, k := range order {
		column := columns[k]
		column.Block = block
		g.Columns, g.hidden = append(g.Columns, column), append(g.hidden, g.hidden[first+k])
	}
	for _, i := range g.Perm(len(rows)) {
		g.copyRow(rows[i], block, func(j model.Var) model.Var {
			if int(j) < first {
				return swap(j)
			}
			return model.Var(start + slices.Index(order, int(j)-first))
		})
	}
}

// withScenarios turns all that is outside the master into a second stage.
func withScenarios(rng *rand.Rand, in *linear.Instance) { addScenarios(rng, in, 1+rng.IntN(4)) }

func addScenarios(rng *rand.Rand, in *linear.Instance, count int) {
	for s := range count {
		scenario := linear.Scenario{Name: fmt.Sprint(s), Probability: float64(rng.IntN(5)) / 8}
		for range rng.IntN(3) {
			i, j, by := rng.IntN(len(in.Rows)), rng.IntN(len(in.Columns)), float64(rng.IntN(5)-1)
			row, column := in.Rows[i], in.Columns[j]
			changes := []linear.Change{
				{Field: linear.Cost, Value: by}, {Field: linear.ColumnUpper, Value: column.Upper + by},
				{Field: linear.RowLower, Value: row.Lower - by}, {Field: linear.Coefficient, Value: by},
			}
			change := changes[rng.IntN(len(changes))]
			change.Row, change.Column = i, j
			if row.Block != linear.Master && (column.Block != linear.Master || change.Field == linear.Coefficient) {
				scenario.Changes = append(scenario.Changes, change)
			}
		}
		in.Scenarios = append(in.Scenarios, scenario)
	}
}

// rescaled returns the same model with its rows and continuous columns in other
// units, up to the given power of ten apart from the old.
func rescaled(rng *rand.Rand, in *linear.Instance, power int) *linear.Instance {
	in = in.Whole()
	factor := func() float64 { return math.Pow10(rng.IntN(2*power+1) - power) }
	units := slices.Repeat([]float64{1}, len(in.Columns))
	for j := range in.Columns {
		if column := &in.Columns[j]; !column.Integer {
			units[j] = factor()
			column.Lower, column.Upper, column.Cost = column.Lower/units[j], column.Upper/units[j], column.Cost*units[j]
		}
	}
	for i := range in.Rows {
		row, by := &in.Rows[i], factor()
		row.Lower, row.Upper = row.Lower*by, row.Upper*by
		for k, term := range row.Terms {
			row.Terms[k].Coef *= by * units[term.Var]
		}
	}
	return in
}
