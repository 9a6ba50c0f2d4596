package tree

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// Lifetime says what becomes of a cut that has long been slack. Every cut then
// leaves the LP, to keep it small.
type Lifetime uint8

const (
	// Transient cuts are forgotten.
	Transient Lifetime = iota
	// Stored cuts return to the LP when a point violates them.
	Stored
	// Constraint cuts do so too, and propagate at every node.
	Constraint
)

const (
	// maxAge is the number of LP solves for which a cut may stay slack.
	maxAge = 40
	// minPurge is the fewest rows worth a new factorisation.
	minPurge = 12
	// maxRecalled is the most stored cuts that return in one round.
	maxRecalled = 40
)

type cut struct {
	lp.Row
	hash     uint64
	lifetime Lifetime
	active   bool  // in the LP, or about to enter it
	entered  int64 // the store's clock when it last did
	age      int
	status   byte // scratch for restoring a basis
}

// cutStore tracks the rows of the LP that follow the model's own.
type cutStore struct {
	fixed    int
	inLP     []*cut
	entering []*cut
	resting  []*cut // out of the LP, but not forgotten
	byHash   map[uint64]*cut
	clock    int64 // counts LP solves
	visited  int
}

// Compress returns a row as the LP takes it, without its zeros.
func Compress(row model.Row) lp.Row {
	out := lp.Row{Lower: row.Lower, Upper: row.Upper, Columns: make([]int32, 0, len(row.Terms)), Coefs: make([]float64, 0, len(row.Terms))}
	for _, term := range row.Terms {
		if term.Coef != 0 {
			out.Columns, out.Coefs = append(out.Columns, int32(term.Var)), append(out.Coefs, term.Coef)
		}
	}
	return out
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

// violation returns by how much a point misses a row, beyond the tolerance.
func violation(row *lp.Row, values []float64) float64 {
	sum, size := 0.0, 0.0
	for k, j := range row.Columns {
		term := row.Coefs[k] * values[j]
		sum, size = sum+term, size+math.Abs(term)
	}
	return max(row.Lower-sum, sum-row.Upper) - feasibility - noise*size
}

// AddCut adds a row that holds for every solution that is better than the
// incumbent. A row that the tree already has is not added twice.
func (t *Tree) AddCut(row model.Row, lifetime Lifetime) { t.addCut(row, lifetime) }

// Store is AddCut for a row that may not be needed: unless it is Transient, it
// enters the LP only when a point violates it.
func (t *Tree) Store(row model.Row, lifetime Lifetime) {
	c := t.register(row, lifetime)
	if lifetime == Transient {
		t.cuts.activate(c)
	} else if t.cuts.byHash[c.hash] != c {
		t.cuts.byHash[c.hash], t.cuts.resting = c, append(t.cuts.resting, c)
	}
}

func (t *Tree) addCut(row model.Row, lifetime Lifetime) *cut {
	c := t.register(row, lifetime)
	t.cuts.activate(c)
	return c
}

func (t *Tree) register(declared model.Row, lifetime Lifetime) *cut {
	row := Compress(declared)
	t.Watch.checkCut(&row)
	hash := hashOf(row)
	c := t.cuts.byHash[hash]
	if c == nil || c.Lower != row.Lower || c.Upper != row.Upper || !slices.Equal(c.Columns, row.Columns) || !slices.Equal(c.Coefs, row.Coefs) {
		c = &cut{Row: row, hash: hash}
	}
	if lifetime == Constraint && c.lifetime != Constraint {
		t.domain.watch(c.Row)
	}
	c.lifetime = max(c.lifetime, lifetime)
	return c
}

func (s *cutStore) activate(c *cut) {
	if c.age = 0; !c.active {
		c.active, c.entered, s.byHash[c.hash] = true, s.clock, c
		s.entering = append(s.entering, c)
	}
}

func (s *cutStore) flush(engine lp.Engine) {
	if len(s.entering) == 0 {
		return
	}
	rows := make([]lp.Row, len(s.entering))
	for k, c := range s.entering {
		rows[k] = c.Row
	}
	engine.AddRows(rows)
	s.inLP, s.entering = append(s.inLP, s.entering...), s.entering[:0]
	s.resting = slices.DeleteFunc(s.resting, func(c *cut) bool { return c.active })
}

// grow ages the cuts that have no part in the LP's bound.
func (s *cutStore) grow(duals []float64) {
	for k, c := range s.inLP {
		if c.age++; duals[s.fixed+k] != 0 {
			c.age = 0
		}
	}
}

// purge takes old cuts out of the LP. Only rows with a basic slack go, so the
// basis stays whole.
func (s *cutStore) purge(engine lp.Engine) {
	old := 0
	for _, c := range s.inLP {
		if c.age > maxAge {
			old++
		}
	}
	if old < max(minPurge, len(s.inLP)/4) {
		return
	}
	basis := engine.Basis(nil)
	basis = basis[len(basis)-len(s.inLP):]
	var leaving []int32
	staying := s.inLP[:0]
	for k, c := range s.inLP {
		if c.age <= maxAge || basis[k] != lp.Basic {
			c.age = min(c.age, maxAge/2)
			staying = append(staying, c)
			continue
		}
		leaving, c.active = append(leaving, int32(s.fixed+k)), false
		if c.lifetime != Transient {
			s.resting = append(s.resting, c)
		} else if s.byHash[c.hash] == c {
			delete(s.byHash, c.hash)
		}
	}
	s.inLP = staying
	engine.DeleteRows(leaving)
}

// recall brings back the resting cuts that a point violates most, and reports
// whether there were any.
func (s *cutStore) recall(values []float64) bool {
	type violated struct {
		cut *cut
		by  float64
	}
	var found []violated
	for _, c := range s.resting {
		s.visited += len(c.Columns)
		if by := violation(&c.Row, values); by > 0 && !c.active {
			found = append(found, violated{c, by})
		}
	}
	slices.SortStableFunc(found, func(a, b violated) int { return cmp.Compare(b.by, a.by) })
	for _, v := range found[:min(len(found), maxRecalled)] {
		s.activate(v.cut)
	}
	return len(found) > 0
}
