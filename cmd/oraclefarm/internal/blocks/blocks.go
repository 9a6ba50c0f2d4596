// Package blocks is a master MIP of the user's own, with a .blocks file that says
// which of its columns each call of an external oracle reads. A block puts the same
// questions as a slot of an external instance, since it is built as one.
package blocks

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/external"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

const (
	maxBlocks = 10_000
	// maxSpread is the factor by which a block's items may grow, so that it shares its
	// answers with blocks that have others.
	maxSpread = 4
)

// Instance implements [problem.Instance]. Its JSON tags are the .blocks format.
type Instance struct {
	// MIP is valid, has no scenarios, and all of it is in the master.
	MIP    *linear.Instance `json:"-"`
	Oracle external.Oracle  `json:"oracle"`
	Blocks []Block          `json:"blocks"`
}

// Block is one call of the oracle.
type Block struct {
	Name string `json:"name,omitempty"`
	// Attributes, by default {}, are all that the oracle learns of the block.
	Attributes json.RawMessage `json:"attributes,omitempty"`
	// Value, if given, names the column that must be at least the oracle's value.
	Value *string `json:"value,omitempty"`
	Items []Item  `json:"items"`
}

// Item is a column whose value is a number of pieces.
type Item struct {
	Column     string          `json:"column"`
	Attributes json.RawMessage `json:"attributes"`
}

func errorAt(path, format string, args ...any) error {
	return &problem.FieldError{Path: path, Reason: fmt.Sprintf(format, args...)}
}

// Validate implements [problem.Instance].
func (in *Instance) Validate() error {
	_, err := in.Model()
	return err
}

// Obstacle implements [problem.Obstructed].
func (in *Instance) Obstacle() *problem.FieldError { return in.MIP.Obstacle() }

// Model implements [problem.Instance].
func (in *Instance) Model() (model.Model, error) {
	switch {
	case in.Oracle.Value != "":
		return nil, errorAt("oracle.value", `here the model says how values count; leave this key out, and give each block the column for its own as "value"`)
	case len(in.Blocks) == 0 || len(in.Blocks) > maxBlocks:
		return nil, errorAt("blocks", "there are %d blocks; give 1 to %d", len(in.Blocks), maxBlocks)
	}
	m := &model.LogicBased{Maximize: in.MIP.Maximize, Offset: in.MIP.Offset}
	for _, c := range in.MIP.Columns {
		m.Columns = append(m.Columns, model.Column{Lower: c.Lower, Upper: c.Upper, Cost: c.Cost, Integer: c.Integer})
	}
	for _, row := range in.MIP.Rows {
		m.Rows = append(m.Rows, model.Row{Terms: row.Terms, Lower: row.Lower, Upper: row.Upper})
	}
	index := in.index()
	for b := range in.Blocks {
		block, err := in.columnsOf(b, index)
		if err == nil {
			block.Subproblem, err = in.subproblem(b, nil)
		}
		if err != nil {
			return nil, err
		}
		m.Blocks = append(m.Blocks, block)
	}
	return m, in.pad(m)
}

func (in *Instance) index() map[string]model.Var {
	index := make(map[string]model.Var, len(in.MIP.Columns))
	for j, column := range in.MIP.Columns {
		index[column.Name] = model.Var(j)
	}
	return index
}

func (in *Instance) columnsOf(b int, index map[string]model.Var) (block model.LogicBlock, err error) {
	named := map[string]bool{}
	find := func(path, name string) (model.Var, error) {
		j, known := index[name]
		switch {
		case !known:
			return 0, errorAt(path, "the model has no column %s; %s", text.Quote(name), in.advice(name))
		case named[name]:
			return 0, errorAt(path, "this block names the column %s twice; remove one", text.Quote(name))
		}
		named[name] = true
		return j, nil
	}
	for k, item := range in.Blocks[b].Items {
		path := fmt.Sprintf("blocks[%d].items[%d].column", b, k)
		j, err := find(path, item.Column)
		if err != nil {
			return block, err
		}
		if fault, remedy := unfit(in.MIP.Columns[j]); fault != "" {
			return block, errorAt(path, "the column %s %s, but it counts pieces; %s in the model", text.Quote(item.Column), fault, remedy)
		}
		block.Counts = append(block.Counts, j)
	}
	if name := in.Blocks[b].Value; name != nil {
		block.Value, err = find(fmt.Sprintf("blocks[%d].value", b), *name)
	}
	return block, err
}

func unfit(column linear.Column) (fault, remedy string) {
	switch {
	case !column.Integer:
		return "is continuous", "declare it binary or integer"
	case math.IsInf(column.Upper, 1):
		return "is unbounded", "give it an upper bound"
	case column.Lower < 0:
		return "may be negative", "give it a lower bound of 0 or more"
	}
	return "", ""
}

// advice looks for the column that a name was meant to be. Modelling tools rewrite the
// brackets and commas in a name, and leave out a column that nothing mentions.
func (in *Instance) advice(name string) string {
	words := func(name string) []string {
		return strings.FieldsFunc(name, func(r rune) bool { return strings.ContainsRune(`_-+,()[]{}'" `, r) })
	}
	var names []string
	for _, column := range in.MIP.Columns {
		if names = append(names, column.Name); slices.EqualFunc(words(column.Name), words(name), strings.EqualFold) {
			return fmt.Sprintf("did you mean %s?", text.Quote(column.Name))
		}
	}
	if len(names) == 0 {
		return "it has none at all"
	}
	return fmt.Sprintf("use the names as the model's file has them, such as %s", text.Quote(cmp.Or(text.Nearest(name, names), names[0])))
}

// subproblem is that of an external instance with one slot, which has block b's items
// and some more.
func (in *Instance) subproblem(b int, more []json.RawMessage) (model.Subproblem, error) {
	block := &in.Blocks[b]
	slot := &external.Instance{Oracle: in.Oracle, Slots: []external.Slot{{Attributes: block.Attributes}}}
	if block.Value != nil {
		slot.Oracle.Value = "sum"
	}
	for _, item := range block.Items {
		slot.Items = append(slot.Items, external.Item{Attributes: item.Attributes})
	}
	for _, attributes := range more {
		slot.Items = append(slot.Items, external.Item{Attributes: attributes})
	}
	declared, err := slot.Model()
	if field, ok := errors.AsType[*problem.FieldError](err); ok && !strings.HasPrefix(field.Path, "oracle") {
		field.Path = fmt.Sprintf("blocks[%d].%s", b, strings.TrimPrefix(field.Path, "slots[0]."))
	}
	if err != nil {
		return model.Subproblem{}, err
	}
	return declared.(*model.Assignment).Slots[0].Subproblem, nil
}

// pad gives blocks with the same attributes the same items, with no column where they
// had none. Only then do they have one class, and share their answers.
func (in *Instance) pad(m *model.LogicBased) (err error) {
	type class struct {
		items []json.RawMessage
		has   map[string]bool
	}
	classes, classOf := map[string]*class{}, make([]*class, len(in.Blocks))
	own := make([]map[string]bool, len(in.Blocks))
	for b, block := range in.Blocks {
		key := compact(block.Attributes)
		if classes[key] == nil {
			classes[key] = &class{has: map[string]bool{}}
		}
		c := classes[key]
		classOf[b], own[b] = c, map[string]bool{}
		for _, item := range block.Items {
			key := compact(item.Attributes)
			if own[b][key] = true; !c.has[key] {
				c.has[key], c.items = true, append(c.items, json.RawMessage(key))
			}
		}
	}
	for b, c := range classOf {
		if len(own[b]) == len(c.items) || len(c.items) > maxSpread*len(own[b]) {
			continue
		}
		block := &m.Blocks[b]
		more := slices.DeleteFunc(slices.Clone(c.items), func(item json.RawMessage) bool { return own[b][string(item)] })
		block.Counts = append(block.Counts, slices.Repeat([]model.Var{model.NoColumn}, len(more))...)
		if block.Subproblem, err = in.subproblem(b, more); err != nil {
			return err
		}
	}
	return nil
}

// compact takes the spaces out of valid attributes. Others that are equal, such as with
// their keys in another order, only share less.
func compact(attributes json.RawMessage) string {
	var out bytes.Buffer
	if json.Compact(&out, attributes) != nil {
		return "{}"
	}
	return out.String()
}
