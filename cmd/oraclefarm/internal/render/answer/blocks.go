package answer

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/blocks"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
)

// Blocks has the columns of a master of the user's own, and its blocks as slots, in
// which an item is a column's index.
type Blocks struct {
	Columns *Values
	Loads   *Slots
}

func readBlocks(in *blocks.Instance, solution json.RawMessage) (*Blocks, error) {
	var found struct {
		Values map[string]float64 `json:"values"`
	}
	if err := json.Unmarshal(solution, &found); err != nil || found.Values == nil {
		return &Blocks{&Values{}, &Slots{}}, err
	}
	loads, err := in.Loads(solution)
	if err != nil {
		return nil, err
	}
	columns, index := &Values{Instance: in.MIP}, map[string]int{}
	for j, column := range in.MIP.Columns {
		columns.Master, index[column.Name] = append(columns.Master, Value{column.Name, found.Values[column.Name]}), j
	}
	s := &Slots{
		Slots:    make([][]int, len(loads)),
		SlotName: func(b int) string { return in.Blocks[b].Name },
		ItemName: func(j int) string { return in.MIP.Columns[j].Name },
		Witness: func(b, k int) []float64 {
			if len(loads[b].Witness) == 0 {
				return nil
			}
			return loads[b].Witness[k]
		},
	}
	for b, load := range loads {
		for k, count := range load.Counts {
			s.Slots[b] = append(s.Slots[b], slices.Repeat([]int{index[in.Blocks[b].Items[k].Column]}, count)...)
		}
		s.Values = append(s.Values, load.Value)
	}
	if !slices.ContainsFunc(in.Blocks, func(block blocks.Block) bool { return block.Value != nil }) {
		s.Values = nil
	}
	return &Blocks{columns, s}, nil
}

// table has a row for each column, with the block and the witness of each of its pieces.
func (b *Blocks) table(row func(...string)) {
	homes, witnesses := map[int][]string{}, map[int][]string{}
	for i, pieces := range b.Loads.Slots {
		for k, j := range pieces {
			if k == 0 || pieces[k-1] != j {
				homes[j] = append(homes[j], cmp.Or(report.Cell(b.Loads.SlotName(i)), whole(i)))
			}
			if witness := b.Loads.Witness(i, k); len(witness) > 0 {
				witnesses[j] = append(witnesses[j], figures(witness))
			}
		}
	}
	list := func(cells []string) string {
		if len(cells) == 1 {
			return cells[0]
		}
		return report.Cell(strings.Join(cells, "; "))
	}
	row("name", "value", "block", "witness")
	for j, column := range b.Columns.Master {
		row(report.Cell(column.Name), figure(column.Value), list(homes[j]), list(witnesses[j]))
	}
}
