// Package shelf puts books on as few shelves as it can.
package shelf

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
	oracle "github.com/oraclefarm/oraclefarm/worker/shelf"
)

// Instance has the length of a shelf, and the width of each book.
type Instance struct {
	Length int   `json:"length"`
	Widths []int `json:"widths"`
}

// solution has each book's shelf. Its key is one that other problems use otherwise.
type solution struct {
	Slots []int `json:"slots"`
}

// Random gives the books of a group one width.
func Random(random *rand.Rand, group []int) *Instance {
	in, widths := &Instance{Length: 3 * len(group)}, random.Perm(len(group))
	for _, g := range group {
		in.Widths = append(in.Widths, 1+widths[g])
	}
	return in
}

// Validate implements [problem.Instance].
func (in *Instance) Validate() error {
	if book := slices.IndexFunc(in.Widths, func(width int) bool { return width < 1 }); book >= 0 {
		return &problem.FieldError{Path: fmt.Sprintf("widths[%d]", book), Reason: "use a width of 1 or more"}
	}
	return nil
}

// Model implements [problem.Instance].
func (in *Instance) Model() (model.Model, error) {
	m, graph := &model.Assignment{}, symmetry.NewGraph(len(in.Widths), symmetry.Tint("shelf.length", float64(in.Length)))
	for book, width := range in.Widths {
		m.Items = append(m.Items, model.Item{Name: fmt.Sprintf("book %d", book), Count: 1})
		graph.AddEdge(graph.Anchor(), graph.Variable(book), symmetry.Tint("shelf.book", float64(width)))
	}
	m.Slots = []model.Slot{{Count: model.Unlimited, Cost: 1, Subproblem: model.Subproblem{
		Kind: oracle.Kind, Graph: graph, Monotone: true,
		Question: func(load []model.Part) (proto.Raw, error) {
			q := oracle.Question{Length: in.Length}
			for _, part := range load {
				q.Widths = append(q.Widths, slices.Repeat([]int{in.Widths[part.Items[0]]}, part.Count)...)
			}
			return proto.Encode(q)
		},
		Check: func(pieces []model.Piece) (float64, error) {
			room := in.Length
			for _, piece := range pieces {
				if room -= in.Widths[piece.Item]; room < 0 {
					return 0, errors.New("the books are too wide")
				}
			}
			return 0, nil
		},
	}}}
	return m, nil
}

// Solution implements [problem.Instance].
func (in *Instance) Solution(found model.Solution) (json.RawMessage, error) {
	s := solution{make([]int, len(in.Widths))}
	for shelf, filling := range found.Plan {
		for _, piece := range filling.Pieces {
			s.Slots[piece.Item] = shelf
		}
	}
	return json.Marshal(s)
}

// Verify implements [problem.Instance].
func (in *Instance) Verify(raw json.RawMessage) (float64, error) {
	var s solution
	if json.Unmarshal(raw, &s) != nil || len(s.Slots) != len(in.Widths) {
		return 0, errors.New("the solution does not give each book a shelf")
	}
	taken := map[int]int{}
	for book, shelf := range s.Slots {
		if taken[shelf] += in.Widths[book]; taken[shelf] > in.Length {
			return 0, fmt.Errorf("shelf %d is too full", shelf)
		}
	}
	return float64(len(taken)), nil
}

// Describe implements [problem.Instance].
func (in *Instance) Describe(w io.Writer, raw json.RawMessage) error {
	_, err := fmt.Fprintf(w, "the shelf of each book: %s\n", raw)
	return err
}
