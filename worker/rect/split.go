package rect

import (
	"context"
	"fmt"

	"github.com/oraclefarm/oraclefarm/internal/recent"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/rect/internal/fit"
)

// presolved spares the jobs of one question the work that they have in common.
var presolved recent.Cache[*fit.Question]

// Split answers a job of the kind [proto.SplitKind]([Kind]), whose body is a
// [proto.Split] of a [Question]. The answer depends only on the body and the effort.
// If ctx ends first, Split returns its error.
func Split(ctx context.Context, q proto.Question) (proto.Answer, error) {
	return splitWith(ctx, q, &presolved, fit.NewQuestion)
}

// divisible is a question that is ready for its jobs.
type divisible interface {
	Search(context.Context, proto.Split, proto.Effort) (fit.Result, error)
}

func splitWith[Q divisible](ctx context.Context, q proto.Question, cache *recent.Cache[Q], prepare func(width, height int64, parts []fit.Part) Q) (proto.Answer, error) {
	answer := proto.Answer{ID: q.ID}
	split, err := proto.Decode[proto.Split](q.Body)
	if err != nil {
		return answer, fmt.Errorf("part of a rect question: %w", err)
	}
	question, err := cache.Get(proto.NewBlob(split.Question), func(raw proto.Raw) (question Q, err error) {
		body, parts, err := decode(raw)
		if err != nil {
			return question, err
		}
		return prepare(body.Width, body.Height, parts), nil
	})
	if err != nil {
		return answer, err
	}
	result, err := question.Search(ctx, split, q.Effort)
	if err != nil {
		return answer, fmt.Errorf("part of a rect question: %w", err)
	}
	answer.Verdict, answer.Witness, answer.Work = result.Verdict, witness(result.Places), result.Work
	if result.Verdict != proto.Undecided {
		return answer, nil
	}
	if err := ctx.Err(); err != nil {
		return answer, err
	}
	answer.Data, err = proto.Encode(result.Rest)
	return answer, err
}
