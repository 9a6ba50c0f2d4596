package tour

import (
	"encoding/json"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/tsp"
)

// Cities 1 and 3 are twins, and the only shortest trips are 0 2 1 3 and 0 2 3 1.
func twins() *Instance {
	return &Instance{Distance: [][]int64{{-1, 1, 2, 1}, {3, math.MaxInt64, 20, 4}, {30, 5, 0, 5}, {3, 4, 20, 0}}}
}

func TestOracleGivesTheShortestTrip(t *testing.T) {
	in := twins()
	declared, err := in.Model()
	if err = errors.Join(err, in.Validate(), declared.Validate()); err != nil {
		t.Fatal(err)
	}
	m := declared.(*model.Assignment)
	sub := m.Slots[0].Subproblem
	if length, err := sub.Check(m.Start(t.Context())[0].Pieces); err != nil || length != 14 {
		t.Errorf("the first trip gives %g, %v", length, err)
	}
	body, err := sub.Question([]model.Part{{Items: []int{2}, Count: 1}, {Items: []int{1, 3}, Count: 2}, {Items: []int{0}, Count: 1}})
	answer, refusal := tsp.Solve(t.Context(), proto.Question{Effort: 20_000, Body: body})
	if err = errors.Join(err, refusal); err != nil {
		t.Fatal(err)
	}
	var pieces []model.Piece
	for k, city := range []int{2, 1, 3, 0} {
		pieces = append(pieces, model.Piece{Item: city, Place: answer.Witness[k]})
	}
	raw, err := in.Solution(model.Solution{Plan: model.Plan{{Pieces: pieces}}})
	length, wrong := in.Verify(raw)
	var text strings.Builder
	if err = errors.Join(err, wrong, in.Describe(&text, raw)); err != nil || length != 14 || answer.Bound != 14 || !strings.Contains(text.String(), "\n  0 2 ") {
		t.Errorf("got %s of length %g and bound %g, described as %q: %v", raw, length, answer.Bound, text.String(), err)
	}
}

func TestValidateNamesThePlace(t *testing.T) {
	for path, in := range map[string]Instance{
		"distance":       {},
		"distance[1]":    {Distance: [][]int64{{0, 1}, {1}}},
		"distance[0][1]": {Distance: [][]int64{{0, -1}, {1, 0}}},
		"distance[1][0]": {Distance: [][]int64{{0, 1}, {1e15, 0}}},
		"points":         {Distance: [][]int64{{0}}, Points: [][2]float64{}},
		"points[0]":      {Distance: [][]int64{{0}}, Points: [][2]float64{{0, math.NaN()}}},
	} {
		var field *problem.FieldError
		if err := in.Validate(); !errors.As(err, &field) || field.Path != path {
			t.Errorf("got %v, want an error at %s", err, path)
		}
	}
}

func TestVerifyGivesTheReason(t *testing.T) {
	for solution, reason := range map[string]string{
		`{"tour": [0, 1.5]}`:        "not an index",
		`{"tour": [0, 1, 2]}`:       "city 3 is missing",
		`{"tour": [0, 1, 2, 3, 0]}`: "city 0 occurs twice",
		`{"tour": [1, 2, 3, 4]}`:    "no city 4",
	} {
		if _, err := twins().Verify(json.RawMessage(solution)); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: got %v, want %q", solution, err, reason)
		}
	}
}
