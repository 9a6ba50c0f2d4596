package classic

// Recourses with isomorphic SDGs are one function up to the order of their
// arguments, so one of them answers for all. Within a group of interchangeable
// arguments only the multiset of values matters, so a point is asked about with
// each group sorted: that is the paper's representative, for real values.
//
// By Proposition 1 of Hojny and Roy, the most violated member of a cut's family
// matches sorted slopes to sorted values. The class stores each cut with its
// slopes sorted, so that a dot product with the representative tests the family.

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

const (
	// Classification stops after graphs of classifyBudget nodes and edges in all,
	// or of classifyPatience in a row that show no symmetry. Each graph counts
	// graphOverhead more.
	classifyBudget   = 2_000_000
	classifyPatience = 20_000
	graphOverhead    = 500
	// classCuts is the most cuts that a class keeps.
	classCuts = 256
)

// class is the recourses that are known to be one function.
type class struct {
	serial int
	// recourse answers for all of them, and groups are its interchangeable
	// arguments: all of them, in canonical order, or nil if that is not known.
	recourse *model.Recourse
	groups   [][]int
	// symmetric says that a cut has symmetric ones on other columns.
	symmetric bool
	cuts      []*classCut
	known     map[string]bool
}

type classCut struct {
	model.Finding
	key string
}

// member is a block seen as its class's recourse.
type member struct {
	class *class
	// arguments has the column for each argument of that recourse.
	arguments []model.Var
}

// classifier sorts recourses into classes. Once its budget or its patience is
// spent, each is a class of its own with no groups. The zero value has none.
type classifier struct {
	budget, patience int
	spent, since     int
	byContent        map[string]*class
	classes          int
}

// placement has a recourse's own argument for each of its class's recourse.
type placement struct {
	class     *class
	arguments []int
}

// classify returns the class of each block.
func (c *classifier) classify(ctx context.Context, m *model.Decomposition) ([]member, error) {
	c.byContent = map[string]*class{}
	placements := map[*model.Recourse]placement{}
	first := map[*class]string{}
	members := make([]member, len(m.Blocks))
	for b, block := range m.Blocks {
		place, ok := placements[block.Recourse]
		if !ok {
			var err error
			if place, err = c.place(ctx, block); err != nil {
				return nil, fmt.Errorf("block %d: %w", b, err)
			}
			placements[block.Recourse] = place
		}
		if len(place.arguments) != len(block.Reads) {
			return nil, fmt.Errorf("block %d shares its recourse with one that reads another number of columns", b)
		}
		members[b].class = place.class
		for _, k := range place.arguments {
			members[b].arguments = append(members[b].arguments, block.Reads[k])
		}
		identity := members[b].identity()
		first[place.class] = cmp.Or(first[place.class], identity)
		place.class.symmetric = place.class.symmetric || c.budget > 0 && first[place.class] != identity
	}
	return members, nil
}

func (c *classifier) place(ctx context.Context, block model.Block) (placement, error) {
	c.classes++
	own := placement{&class{serial: c.classes, recourse: block.Recourse, known: map[string]bool{}}, make([]int, len(block.Reads))}
	for k := range own.arguments {
		own.arguments[k] = k
	}
	if block.Recourse.Graph == nil || c.spent >= c.budget || c.since >= c.patience {
		return own, nil
	}
	graph, err := graphOf(block)
	if err != nil {
		return own, err
	}
	if c.spent, c.since = c.spent+graph.Size()+graphOverhead, c.since+graph.Size()+graphOverhead; c.spent > c.budget {
		return own, nil
	}
	found, err := linear.Bounded(ctx, func(ctx context.Context) (symmetry.Class, error) { return symmetry.Classify(ctx, graph) })
	if errors.Is(err, linear.ErrTooHard) {
		c.spent = c.budget + 1
		return own, nil
	} else if err != nil {
		return own, err
	}
	// In an LP an argument at zero is not the same as none, so sizes count.
	sizes := make([]int, len(found.Groups))
	for g, group := range found.Groups {
		sizes[g] = len(group)
	}
	content := fmt.Sprintf("%q %t %s %s %d", block.Recourse.Kind, block.Recourse.Convex, found.Context, found.Keys, sizes)
	if known := c.byContent[content]; known != nil {
		own.class, c.since = known, 0
		for g, group := range known.groups {
			for k, argument := range group {
				own.arguments[argument] = found.Groups[g][k]
			}
		}
		return own, nil
	}
	c.byContent[content], own.class.groups = own.class, found.Groups
	if len(found.Groups) < len(block.Reads) {
		own.class.symmetric, c.since = true, 0
	}
	return own, nil
}

func graphOf(block model.Block) (*symmetry.Graph, error) {
	graph := block.Recourse.Graph()
	if graph == nil || graph.Variables() != len(block.Reads) {
		return nil, fmt.Errorf("its graph needs a variable for each of the %d columns that it reads", len(block.Reads))
	}
	return graph, nil
}

// identity is equal for members that are the same function of the master's
// columns.
func (m member) identity() string {
	key := binary.AppendUvarint(nil, uint64(m.class.serial))
	for _, j := range m.sorted(cmp.Compare) {
		key = binary.AppendUvarint(key, uint64(j))
	}
	return string(key)
}

// sorted returns the arguments with each group in order. It is not a copy if
// there is nothing to sort.
func (m member) sorted(compare func(a, b model.Var) int) []model.Var {
	if m.class.groups == nil || len(m.class.groups) == len(m.arguments) {
		return m.arguments
	}
	sorted := slices.Clone(m.arguments)
	var columns []model.Var
	for _, group := range m.class.groups {
		columns = columns[:0]
		for _, k := range group {
			columns = append(columns, m.arguments[k])
		}
		slices.SortStableFunc(columns, compare)
		for at, k := range group {
			sorted[k] = columns[at]
		}
	}
	return sorted
}

// representative returns the arguments in the order that sorts a point.
func (m member) representative(point []float64) []model.Var {
	return m.sorted(func(a, b model.Var) int { return cmp.Compare(point[a], point[b]) })
}

// learn keeps a cut of the class's recourse, in place of the one that has gone
// longest without being of use.
func (c *class) learn(finding model.Finding) {
	if !c.symmetric || math.IsInf(finding.Value, -1) {
		return
	}
	ascending := make([]float64, len(finding.Slope))
	for k := range ascending {
		ascending[k] = float64(k)
	}
	finding.Slope = symmetry.MostViolated(finding.Slope, c.groups, ascending)
	key := string(appendBits(appendBits(fmt.Append(nil, math.IsInf(finding.Value, 1)), finding.Constant), finding.Slope...))
	if c.known[key] {
		return
	}
	if len(c.cuts) == classCuts {
		delete(c.known, c.cuts[0].key)
		c.cuts = slices.Delete(c.cuts, 0, 1)
	}
	c.known[key], c.cuts = true, append(c.cuts, &classCut{finding, key})
}

// symmetricCuts returns, for each block that has one, the most violated of the
// cuts that are symmetric to those of its class. It asks no oracle.
func (s *solver) symmetricCuts(point []float64) []model.Row {
	var rows []model.Row
	for b := range s.blocks {
		block := &s.blocks[b]
		if block.follower || len(block.class.cuts) == 0 {
			continue
		}
		columns, cuts := block.representative(point), block.class.cuts
		for _, best := range strongest(cuts, pick(point, columns)) {
			if best < 0 {
				continue
			}
			cut := cuts[best]
			if row, ok := block.row(&cut.Finding, columns); ok && violated(row, point) {
				rows = append(rows, reduced(row, s.columns))
				cuts[copy(cuts[best:], cuts[best+1:])+best] = cut
				break
			}
		}
	}
	return rows
}

// strongest returns the feasibility cut and the optimality cut that are highest
// at a point, each -1 if there is none.
func strongest(cuts []*classCut, point []float64) [2]int {
	best, highest := [2]int{-1, -1}, [2]float64{0, math.Inf(-1)}
	for at, cut := range cuts {
		height, kind := cut.Constant, 1
		for k, slope := range cut.Slope {
			height += slope * point[k]
		}
		if math.IsInf(cut.Value, 1) {
			kind = 0
		}
		if height > highest[kind] {
			best[kind], highest[kind] = at, height
		}
	}
	return best
}
