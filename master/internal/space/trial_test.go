package space

import (
	"testing"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// doubter is a farm that finds a span of 7, and never decides.
type doubter chan proto.Answer

func (f doubter) Submit(q proto.Question, _ float64) {
	if q.Effort == desk.FirstEffort {
		f <- proto.Answer{ID: q.ID, Witness: [][]float64{{7}}, Bound: 1}
	}
}
func (f doubter) Cancel(uint64)                {}
func (f doubter) Answers() <-chan proto.Answer { return f }
func (f doubter) Slots(string) int             { return 1 }

func TestUndecidedWitnessesBecomeTheIncumbent(t *testing.T) {
	s, err := New(t.Context(), &model.Assignment{
		Items: []model.Item{{Count: 2}},
		Slots: []model.Slot{{Count: 2, Subproblem: model.Subproblem{
			Kind: "doubt", Graph: symmetry.NewGraph(1, symmetry.Tint("doubt")), Span: &model.Span{Step: 1},
			Question: func([]model.Part) (proto.Raw, error) { return proto.Encode(0) },
			Check:    func(pieces []model.Piece) (float64, error) { return pieces[0].Place[0], nil },
		}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	r := run.New(run.Settings{Mode: run.Auto})
	s.Attach(r, desk.New(r, pool.New(), make(doubter, 2)))
	half := Pattern{Counts: []int{1}, Times: 1}
	s.Try([]Pattern{half, half}, func(outcome Outcome) { t.Errorf("an undecided split ended as %d", outcome) })
	if s.Desk.Wait(t.Context()); r.State().Objective != 7 {
		t.Errorf("the incumbent is %g", r.State().Objective)
	}
}
