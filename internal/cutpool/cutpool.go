// Package cutpool keeps the cuts of a branch and cut. Those that have long been slack
// leave its LP, to keep that small, and return when a point violates them.
package cutpool

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/lp"
)

const (
	// feasibility and noise are the absolute and the relative part of the amount by
	// which a row may be missed.
	feasibility, noise = 1e-6, 1e-9
	// maxAge is the number of LP solves for which a cut may stay slack.
	maxAge = 40
	// minPurge is the fewest rows worth a new factorisation.
	minPurge = 12
	// maxRecalled is the most resting cuts that return in one round.
	maxRecalled = 40
)

// Cut is a row that comes and goes.
type Cut struct {
	lp.Row
	// Kept says that the cut rests when it leaves the LP. Otherwise it is forgotten.
	Kept bool
	// Entered is the pool's Clock when the cut last entered the LP.
	Entered int64
	// Watched and Status are for the pool's owner.
	Watched bool
	Status  byte

	hash   uint64
	active bool // in the LP, or about to enter it
	age    int
}

// Pool tracks the rows of an LP that follow its first Fixed.
type Pool struct {
	Fixed int
	// InLP has those rows in order.
	InLP []*Cut
	// Clock is for the owner to advance at each solve. Visited counts the coefficients
	// that Recall has looked at.
	Clock   int64
	Visited int

	entering, resting []*Cut
	byHash            map[uint64]*Cut
}

// New returns a pool with no cuts.
func New(fixed int) *Pool { return &Pool{Fixed: fixed, byHash: map[uint64]*Cut{}} }

// Violation returns by how much a point misses a row, beyond the tolerance.
func Violation(row *lp.Row, values []float64) float64 {
	sum, size := 0.0, 0.0
	for k, j := range row.Columns {
		term := row.Coefs[k] * values[j]
		sum, size = sum+term, size+math.Abs(term)
	}
	return max(row.Lower-sum, sum-row.Upper) - feasibility - noise*size
}

func hashOf(row lp.Row) uint64 {
	const prime = 0x9e3779b97f4a7c15
	mix := func(h, v uint64) uint64 { h = (h ^ v) * prime; return h ^ h>>29 }
	h := mix(mix(1, math.Float64bits(row.Lower)), math.Float64bits(row.Upper))
	for k, j := range row.Columns {
		h = mix(mix(h, uint64(j)), math.Float64bits(row.Coefs[k]))
	}
	return h
}

// Find returns the pool's cut for a row, or else a new one to Activate or Rest.
func (p *Pool) Find(row lp.Row) *Cut {
	hash := hashOf(row)
	c := p.byHash[hash]
	if c == nil || c.Lower != row.Lower || c.Upper != row.Upper || !slices.Equal(c.Columns, row.Columns) || !slices.Equal(c.Coefs, row.Coefs) {
		c = &Cut{Row: row, hash: hash}
	}
	return c
}

// Activate has a cut enter the LP at the next Flush, unless it is there.
func (p *Pool) Activate(c *Cut) {
	if c.age = 0; !c.active {
		c.active, c.Entered, p.byHash[c.hash] = true, p.Clock, c
		p.entering = append(p.entering, c)
	}
}

// Rest keeps a cut until a point violates it.
func (p *Pool) Rest(c *Cut) {
	if c.Kept = true; p.byHash[c.hash] != c {
		p.byHash[c.hash], p.resting = c, append(p.resting, c)
	}
}

// All returns each cut that the pool has, once.
func (p *Pool) All() []*Cut {
	resting := slices.DeleteFunc(slices.Clone(p.resting), func(c *Cut) bool { return c.active })
	return slices.Concat(p.InLP, p.entering, resting)
}

// Flush adds the entering cuts to the LP.
func (p *Pool) Flush(engine lp.Engine) {
	if len(p.entering) == 0 {
		return
	}
	rows := make([]lp.Row, len(p.entering))
	for k, c := range p.entering {
		rows[k] = c.Row
	}
	engine.AddRows(rows)
	p.InLP, p.entering = append(p.InLP, p.entering...), p.entering[:0]
	p.resting = slices.DeleteFunc(p.resting, func(c *Cut) bool { return c.active })
}

// Age ages the cuts that have no part in the LP's bound.
func (p *Pool) Age(duals []float64) {
	for k, c := range p.InLP {
		if c.age++; duals[p.Fixed+k] != 0 {
			c.age = 0
		}
	}
}

// Purge takes old cuts out of the LP. Only rows with a basic slack go, so the
// basis stays whole.
func (p *Pool) Purge(engine lp.Engine) {
	old := 0
	for _, c := range p.InLP {
		if c.age > maxAge {
			old++
		}
	}
	if old < max(minPurge, len(p.InLP)/4) {
		return
	}
	basis := engine.Basis(nil)
	basis = basis[len(basis)-len(p.InLP):]
	var leaving []int32
	staying := p.InLP[:0]
	for k, c := range p.InLP {
		if c.age <= maxAge || basis[k] != lp.Basic {
			c.age = min(c.age, maxAge/2)
			staying = append(staying, c)
			continue
		}
		leaving, c.active = append(leaving, int32(p.Fixed+k)), false
		if c.Kept {
			p.resting = append(p.resting, c)
		} else if p.byHash[c.hash] == c {
			delete(p.byHash, c.hash)
		}
	}
	p.InLP = staying
	engine.DeleteRows(leaving)
}

// Recall activates the resting cuts that a point violates most, and reports
// whether there were any.
func (p *Pool) Recall(values []float64) bool {
	type violated struct {
		cut *Cut
		by  float64
	}
	var found []violated
	for _, c := range p.resting {
		p.Visited += len(c.Columns)
		if by := Violation(&c.Row, values); by > 0 && !c.active {
			found = append(found, violated{c, by})
		}
	}
	slices.SortStableFunc(found, func(a, b violated) int { return cmp.Compare(b.by, a.by) })
	for _, v := range found[:min(len(found), maxRecalled)] {
		p.Activate(v.cut)
	}
	return len(found) > 0
}
