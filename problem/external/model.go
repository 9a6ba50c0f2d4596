package external

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
	"github.com/oraclefarm/oraclefarm/worker/exec"
)

const (
	// maxTotal bounds the cost of any plan, so that a float64 holds it exactly.
	maxTotal = 1 << 53
	// maxLimit bounds a capacity in its smallest unit, so that the master's
	// allowance for rounding stays well below one unit.
	maxLimit = 1e14
)

// compiled is a valid instance in integers, with all but its subproblems.
type compiled struct {
	model.Assignment
	kind string
	// slotText and itemText are the canonical attributes.
	slotText, itemText []string
}

// Model implements [problem.Instance].
func (in *Instance) Model() (model.Model, error) {
	c, err := in.compile()
	if err != nil {
		return nil, err
	}
	colors := make([]symmetry.Color, len(c.itemText))
	for j, text := range c.itemText {
		colors[j] = tint("external.item", text)
	}
	for i := range c.Slots {
		c.Slots[i].Subproblem = c.subproblem(in.Oracle, c.slotText[i], colors)
	}
	return &c.Assignment, nil
}

func tint(kind, text string) symmetry.Color {
	return symmetry.Tint(fmt.Sprintf("%s %x", kind, sha256.Sum256([]byte(text))))
}

// subproblem has a star for its SDG. The anchor's colour holds all that the
// answers depend on besides the items, so it decides what a pool file may reuse.
// Monotony is part of it because the pool also keeps what was inferred from it.
func (c *compiled) subproblem(oracle Oracle, slot string, colors []symmetry.Color) model.Subproblem {
	context := fmt.Sprintf("%s %q %t %s", oracle.Kind, oracle.Version, *oracle.Monotone, slot)
	graph := symmetry.NewGraph(len(colors), tint("external.slot", context))
	for j, color := range colors {
		graph.AddEdge(graph.Anchor(), graph.Variable(j), color)
	}
	return model.Subproblem{
		Kind: c.kind, Graph: graph, Monotone: *oracle.Monotone, Valued: oracle.Value != "", Check: checkWitness,
		Describe: func(load []model.Part) string {
			items := make([]string, len(load))
			for k, part := range load {
				items[k] = fmt.Sprintf(`{"attributes":%s,"count":%d}`, c.itemText[part.Items[0]], part.Count)
			}
			return fmt.Sprintf(`{"slot":%s,"items":[%s]}`, slot, strings.Join(items, ","))
		},
		Question: func(load []model.Part) (proto.Raw, error) {
			q := exec.Question{Version: oracle.Version, Slot: slot}
			for _, part := range load {
				q.Parts = append(q.Parts, exec.Part{Attributes: c.itemText[part.Items[0]], Count: part.Count})
			}
			return proto.Encode(q)
		},
	}
}

// checkWitness checks only that a witness can be printed: the oracle's yes is
// trusted. So the model must have no Start, Search or Hints, whose fillings would
// pass unasked.
func checkWitness(pieces []model.Piece) (float64, error) {
	for _, piece := range pieces {
		if (len(piece.Place) == 0) != (len(pieces[0].Place) == 0) {
			return 0, errors.New("only some of the pieces have a row in the witness")
		}
		if slices.ContainsFunc(piece.Place, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
			return 0, errors.New("the witness has a number that is not finite")
		}
	}
	return 0, nil
}

func (in *Instance) compile() (*compiled, error) {
	kind, err := exec.Kind(in.Oracle.Kind)
	if err != nil {
		return nil, errorAt("oracle.kind", "%v", err)
	}
	if err := in.checkShape(); err != nil {
		return nil, err
	}
	c := &compiled{kind: kind, Assignment: model.Assignment{Largest: in.Oracle.Value == valueMax}}
	length := 0
	canonize := func(texts *[]string, list string, raw json.RawMessage) error {
		if raw == nil {
			raw = []byte("{}")
		}
		text, err := canonical(raw)
		if length += len(text); length > maxText {
			err = fmt.Errorf("all the attributes together are longer than %d MiB", maxText>>20)
		}
		if err != nil {
			return errorAt(fmt.Sprintf("%s[%d].attributes", list, len(*texts)), "%v", err)
		}
		*texts = append(*texts, text)
		return nil
	}
	for _, item := range in.Items {
		if err := canonize(&c.itemText, "items", item.Attributes); err != nil {
			return nil, err
		}
		c.Items = append(c.Items, model.Item{Name: item.Name, Count: item.count(), Optional: item.Penalty != nil})
	}
	for i, slot := range in.Slots {
		if err := canonize(&c.slotText, "slots", slot.Attributes); err != nil {
			return nil, err
		}
		c.Slots = append(c.Slots, model.Slot{Count: slot.count(), Forbidden: make([]bool, len(in.Items))})
		for _, measure := range measures(slot.Capacity) {
			if err := in.addCapacity(&c.Slots[i], i, measure); err != nil {
				return nil, err
			}
		}
	}
	return c, in.addCosts(&c.Assignment)
}

// addCapacity states one capacity of slot i in its smallest unit.
func (in *Instance) addCapacity(slot *model.Slot, i int, measure string) error {
	limit := in.Slots[i].Capacity[measure]
	places := limit.Places()
	for j, item := range in.Items {
		if weight := item.Weight[measure]; weight > limit {
			slot.Forbidden[j] = true
		} else {
			places = max(places, weight.Places())
		}
	}
	whole, ok := limit.Units(places)
	if !ok || whole >= maxLimit {
		return errorAt(fmt.Sprintf("slots[%d].capacity", i),
			"%.40q needs more than 14 digits when it has %d decimals, as it or a weight does; round them or use a larger unit", measure, places)
	}
	if whole == 0 {
		return nil
	}
	row := model.Capacity{Limit: float64(whole), Weight: make([]float64, len(in.Items))}
	for j, item := range in.Items {
		weight, _ := min(item.Weight[measure], limit).Units(places) // It is no longer than the limit.
		row.Weight[j] = float64(weight)
	}
	slot.Capacities = append(slot.Capacities, row)
	return nil
}

// addCosts states all the costs in one unit.
func (in *Instance) addCosts(a *model.Assignment) (err error) {
	places := 0
	for _, slot := range in.Slots {
		places = max(places, slot.cost().Places())
	}
	for _, item := range in.Items {
		places = max(places, valueOr(item.Penalty, 0).Places())
		for _, cost := range item.Cost {
			places = max(places, cost.Places())
		}
	}
	a.Scale = math.Pow10(places)
	units := func(cost problem.Decimal, path string, index int) float64 {
		whole, ok := cost.Units(places)
		if !ok && err == nil {
			err = errorAt(fmt.Sprintf(path, index),
				"%g needs more than 15 digits beside costs with %d decimals; round them or use a larger unit", cost, places)
		}
		return float64(whole)
	}
	for i := range a.Slots {
		a.Slots[i].Cost, a.Slots[i].ItemCost = units(in.Slots[i].cost(), "slots[%d].cost", i), make([]float64, len(in.Items))
	}
	// At worst, each piece opens a slot of its own.
	total := 0.0
	for j, item := range in.Items {
		a.Items[j].Penalty = units(valueOr(item.Penalty, 0), "items[%d].penalty", j)
		dearest := a.Items[j].Penalty
		for i := range a.Slots {
			slot := &a.Slots[i]
			if item.Cost != nil {
				slot.ItemCost[j] = units(item.Cost[i], "items[%d].cost", j)
			}
			dearest = max(dearest, slot.Cost+math.Abs(slot.ItemCost[j]))
		}
		total += dearest * float64(item.count())
	}
	if err == nil && total >= maxTotal {
		return errorAt("items", "the costs can add up to more than 15 digits; round them or use a larger unit")
	}
	return err
}
