package rect

import (
	"context"

	"github.com/oraclefarm/oraclefarm/internal/recent"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/rect/internal/guillotine"
	"github.com/oraclefarm/oraclefarm/worker/rect/internal/search"
)

// GuillotineKind names the oracle for layouts in which every cut runs from edge to
// edge of the part that it divides. Its messages have the same form as those of [Kind].
const GuillotineKind = "guillotine"

// SolveGuillotine is [Solve] for a question of [GuillotineKind].
func SolveGuillotine(ctx context.Context, q proto.Question) (proto.Answer, error) {
	return solve(ctx, q, guillotine.Decide)
}

var guillotineInstances recent.Cache[*search.Instance]

// SearchGuillotine is [Search] for a job of the kind [proto.SearchKind]([GuillotineKind]).
func SearchGuillotine(ctx context.Context, q proto.Question) (proto.Answer, error) {
	return searchWith(ctx, q, &guillotineInstances, search.DecodeGuillotine)
}

var guillotineQuestions recent.Cache[*guillotine.Question]

// SplitGuillotine is [Split] for a job of the kind [proto.SplitKind]([GuillotineKind]).
func SplitGuillotine(ctx context.Context, q proto.Question) (proto.Answer, error) {
	return splitWith(ctx, q, &guillotineQuestions, guillotine.NewQuestion)
}
