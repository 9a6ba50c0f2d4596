package blocks

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// A value column may be below the oracle's value by what a row may be missed by.
const tolerance, noise = 1e-6, 1e-8

// beside is what a solution has beside its "values", with an entry for each block.
type beside struct {
	// Witnesses has the oracle's row for each piece, in the order of the block's items,
	// or no rows. It is left out if no block has any.
	Witnesses [][][]float64 `json:"witnesses,omitempty"`
	// BlockValues has the oracle's values, and 0 where a block names no column for one.
	// It is left out if none does.
	BlockValues []float64 `json:"block_values,omitempty"`
}

func (in *Instance) valued() bool {
	return slices.ContainsFunc(in.Blocks, func(block Block) bool { return block.Value != nil })
}

// Solution implements [problem.Instance].
func (in *Instance) Solution(found model.Solution) (json.RawMessage, error) {
	s, witnessed := beside{slices.Repeat([][][]float64{{}}, len(in.Blocks)), make([]float64, len(in.Blocks))}, false
	for _, filling := range found.Plan {
		s.BlockValues[filling.Slot] = filling.Value
		for _, piece := range slices.SortedStableFunc(slices.Values(filling.Pieces), func(p, q model.Piece) int { return p.Item - q.Item }) {
			if len(piece.Place) > 0 {
				s.Witnesses[filling.Slot], witnessed = append(s.Witnesses[filling.Slot], piece.Place), true
			}
		}
	}
	if !witnessed {
		s.Witnesses = nil
	}
	if !in.valued() {
		s.BlockValues = nil
	}
	values, err := in.MIP.Solution(model.Solution{Values: found.Values})
	if err != nil || !witnessed && !in.valued() {
		return values, err
	}
	rest, err := json.Marshal(s)
	if err != nil {
		return nil, err
	}
	return slices.Concat(values[:len(values)-1], []byte(","), rest[1:]), nil
}

// Load is what a solution puts into a block.
type Load struct {
	// Counts has the pieces of each item, and Witness is empty or has a row for each piece.
	Counts  []int
	Witness [][]float64
	// Value is the oracle's, if the block names a column for it.
	Value float64
}

// Loads reads a solution whose columns are verified, and checks the rest of it.
func (in *Instance) Loads(solution json.RawMessage) ([]Load, error) {
	var s struct {
		Values map[string]float64 `json:"values"`
		beside
	}
	if err := json.Unmarshal(solution, &s); err != nil {
		return nil, fmt.Errorf("reading the solution: %w", err)
	}
	if s.Witnesses != nil && len(s.Witnesses) != len(in.Blocks) || s.BlockValues != nil && len(s.BlockValues) != len(in.Blocks) {
		return nil, fmt.Errorf(`"witnesses" and "block_values" need an entry for each of the %d blocks`, len(in.Blocks))
	}
	loads := make([]Load, len(in.Blocks))
	for b, block := range in.Blocks {
		load, pieces := &loads[b], 0
		for k, item := range block.Items {
			load.Counts = append(load.Counts, int(math.Round(s.Values[item.Column])))
			pieces += load.Counts[k]
		}
		if s.Witnesses != nil {
			load.Witness = s.Witnesses[b]
		}
		if s.BlockValues != nil {
			load.Value = s.BlockValues[b]
		}
		switch rows := len(load.Witness); {
		case rows != 0 && rows != pieces:
			return nil, fmt.Errorf("%s has %d pieces, but its witness has %d rows", in.label(b), pieces, rows)
		case load.Value < 0:
			return nil, fmt.Errorf("the value of %s is negative", in.label(b))
		case block.Value != nil && s.Values[*block.Value] < load.Value*(1-noise)-tolerance:
			return nil, fmt.Errorf("column %s is %g, below the value %g of %s", text.Quote(*block.Value), s.Values[*block.Value], load.Value, in.label(b))
		}
	}
	return loads, nil
}

func (in *Instance) label(b int) string {
	if name := in.Blocks[b].Name; name != "" {
		return text.Quote(name)
	}
	return fmt.Sprintf("block %d", b)
}

// Unverified says what Verify cannot check.
func (in *Instance) Unverified() string {
	return fmt.Sprintf("whether each block's load fits, its value and its witness; only the oracle %q can tell", in.Oracle.Kind)
}

// Verify implements [problem.Instance]. It checks the model's columns and rows, the
// value columns against the stated values, and the shape of the witnesses.
func (in *Instance) Verify(solution json.RawMessage) (float64, error) {
	objective, err := in.MIP.Verify(solution)
	if err == nil {
		_, err = in.Loads(solution)
	}
	return objective, err
}

// Describe implements [problem.Instance].
func (in *Instance) Describe(w io.Writer, solution json.RawMessage) error {
	loads, err := in.Loads(solution)
	if err != nil {
		return err
	}
	var out strings.Builder
	for b, load := range loads {
		if !slices.ContainsFunc(load.Counts, func(count int) bool { return count > 0 }) {
			continue
		}
		if out.WriteString(in.label(b) + ":"); in.Blocks[b].Value != nil {
			fmt.Fprintf(&out, " value %.10g", load.Value)
		}
		for k, count := range load.Counts {
			if count == 0 {
				continue
			}
			fmt.Fprintf(&out, "\n  %d x %s", count, text.Quote(in.Blocks[b].Items[k].Column))
			if len(load.Witness) > 0 {
				rows, _ := json.Marshal(load.Witness[:count]) // They were read from JSON.
				fmt.Fprintf(&out, " at %s", rows[1:len(rows)-1])
				load.Witness = load.Witness[count:]
			}
		}
		out.WriteByte('\n')
	}
	if _, err := io.WriteString(w, out.String()); err != nil {
		return err
	}
	return in.MIP.Describe(w, solution)
}
