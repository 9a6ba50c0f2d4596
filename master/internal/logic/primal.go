package logic

// Solutions for a master that has no heuristic. The LP fills each block to the brim of
// its rows, so the tree's own candidates seldom fit. Small trees on restricted masters
// therefore run between its turns, and take a load that is not decided at once not to fit:
//
//   - without an incumbent, a block that refuses a load is held to less bulk than that;
//   - with one, some of its blocks or pieces stay in place (large neighbourhood search).

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// questionWork is what a question counts for in the shares of the work.
	questionWork = 200
	// smallTree is the nodes for a neighbourhood. A search for a first solution gets as
	// many times more as there have been tries.
	smallTree = 300
	// firstSqueeze is the share of a refused load's bulk by which its block is cut down,
	// and leastBulk is the bulk of a piece of which nothing is known.
	firstSqueeze, leastBulk = 0.04, 1e-3
	// firstFree is the share of the incumbent that is set free at first, and resize the
	// factor by which that follows how hard the neighbourhoods turn out.
	firstFree, resize = 0.3, 1.15
)

// primal runs the restricted searches of one tree.
type primal struct {
	main   *judge
	config tree.Config
	random *rand.Rand
	// credit is the work that the searches may still do.
	credit float64
	// tries counts the searches, and failures those since the last success.
	tries, failures int
	// free has the share to set free, by blocks and by pieces.
	free [2]float64
}

func newPrimal(main *judge, config tree.Config) *primal {
	config.Restricted, config.GeneralCuts, config.Symmetry, config.Fractional = true, false, nil, nil
	return &primal{main: main, config: config, random: rand.New(rand.NewPCG(main.Run.Seed, 0)), free: [2]float64{firstFree, firstFree}}
}

// turn gives the searches a share of the tree's work, which falls while they fail.
func (p *primal) turn(ctx context.Context, work proto.Effort, questions int64) {
	r := p.main.Run
	p.credit += float64(int64(work)+questionWork*questions) / (1 + float64(p.failures*p.failures)/16)
	for p.credit > 0 && p.main.goesOn(ctx) && !r.Closed() {
		before, asked := r.State().Objective, r.OracleCalls.Load()
		p.tries++
		p.credit -= float64(int64(p.search(ctx)) + questionWork*(r.OracleCalls.Load()-asked) + int64(len(p.config.Columns)))
		if p.failures++; r.State().Objective < before {
			p.failures = 0
		}
	}
}

func (p *primal) search(ctx context.Context) proto.Effort {
	j, config, nodes := newJudge(p.main.Master, p.main.known), p.config, int64(smallTree)
	j.hasty, config.Check = true, j.check
	incumbent, way := j.Run.State().Solution.Values, p.tries%2
	if incumbent == nil {
		j.squeeze, nodes = firstSqueeze/float64(p.tries), 4*nodes*int64(p.tries)
	} else {
		config.Columns = p.neighbourhood(incumbent, way == 0, p.free[way])
	}
	j.tree = tree.New(j.Run, config)
	defer j.close()
	j.restate()
	end := tree.Paused
	for end != tree.Finished && end != tree.Unbounded && j.tree.Nodes() < nodes && j.goesOn(ctx) {
		if end = j.tree.Search(ctx, turn); end == tree.Waiting {
			j.Desk.Wait(ctx)
		}
		if incumbent == nil && j.Run.State().Solution.Values != nil {
			break
		}
	}
	if p.main.err = cmp.Or(p.main.err, j.err); incumbent != nil && end == tree.Finished {
		p.free[way] = min(1, p.free[way]*resize)
	} else if incumbent != nil {
		p.free[way] /= resize
	}
	return j.tree.Work()
}

// neighbourhood returns the columns with all but a share of the incumbent's blocks fixed,
// or with all but a share of its pieces kept where they are.
func (p *primal) neighbourhood(incumbent []float64, byBlocks bool, free float64) []model.Column {
	columns, blocks := slices.Clone(p.config.Columns), p.main.Blocks
	for k, b := range p.random.Perm(len(blocks)) {
		for _, cell := range blocks[b].Cells {
			switch {
			case cell == None:
			case byBlocks && float64(k) >= max(2, free*float64(len(blocks))):
				columns[cell].Lower, columns[cell].Upper = incumbent[cell], incumbent[cell]
			case !byBlocks && p.random.Float64() >= free:
				columns[cell].Lower = incumbent[cell]
			}
		}
	}
	return columns
}

// squeezed returns a row that holds a block to less bulk than a point gives it.
func squeezed(b *Block, values []float64, share float64) model.Row {
	row := model.Row{Lower: math.Inf(-1)}
	for u, cell := range b.Cells {
		if bulk := leastBulk + b.Bulk[b.Types[u]]; cell != None {
			row.Terms, row.Upper = AppendTerm(row.Terms, cell, bulk), row.Upper+(1-share)*bulk*values[cell]
		}
	}
	return row
}
