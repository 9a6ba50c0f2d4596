package tree

// General cutting planes, from CGL. They follow from the declared bounds, the rows
// and the cuts so far, by integrality alone. So they hold for every point that those
// admit, whatever a handler will say of it and whichever of its symmetric twins the
// search keeps. Bounds that the search has deduced are not used.

import (
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/cbc"
	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/internal/mip"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// generalEffort is the most that the root spends on them.
	generalEffort proto.Effort = 200_000
	// farBound is the size from which CGL is not told of a column's bound.
	farBound = 1e9
)

// strengthen adds CGL's cuts, the first time that it is called at the root, and
// reports whether they cut the point off.
func (t *Tree) strengthen(ctx context.Context, n *node) (separated bool) {
	if !t.GeneralCuts || n.parent != nil {
		return false
	}
	rows := slices.Clip(t.ownRows)
	t.GeneralCuts = false
	for _, row := range t.Lazy {
		rows = append(rows, Compress(row))
	}
	for _, c := range t.cuts.InLP {
		rows = append(rows, c.Row)
	}
	p := t.mip(slices.DeleteFunc(slices.Clone(rows), func(row lp.Row) bool { return !cbc.TameRow(row.Lower, row.Upper, row.Coefs) }))
	for j := range p.Cost {
		if p.Lower[j] < -farBound {
			p.Lower[j] = math.Inf(-1)
		}
		if p.Upper[j] > farBound {
			p.Upper[j] = math.Inf(1)
		}
	}
	if !p.Tame() {
		return false
	}
	meter := effort.New(ctx, generalEffort)
	for _, cut := range cbc.Cuts(meter, meter.Left(), (*cbc.Problem)(p)) {
		separated = t.cutOff(Expand(cut), Stored) || separated
	}
	t.work += meter.Work()
	return separated
}

// mip returns the declared columns with some rows.
func (t *Tree) mip(rows []lp.Row) *mip.Program {
	p := mip.New()
	for _, c := range t.Columns {
		if c.Integer {
			c.Lower, c.Upper = math.Ceil(c.Lower-integrality), math.Floor(c.Upper+integrality)
		}
		p.AddColumn(c.Lower, c.Upper, c.Cost, c.Integer)
	}
	for _, row := range rows {
		p.Columns, p.Coefs = append(p.Columns, row.Columns...), append(p.Coefs, row.Coefs...)
		p.EndRow(row.Lower, row.Upper)
	}
	return p
}
