package rect

import (
	"context"
	"fmt"

	"github.com/oraclefarm/oraclefarm/internal/recent"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/rect/internal/search"
)

var instances recent.Cache[*search.Instance]

// Search does a job of the kind proto.SearchKind(Kind): it looks for a cheaper plan,
// or for loads of high profit. It proves nothing, so the verdict is Undecided. The
// answer depends only on the shared part, the body and the effort. If ctx ends
// first, Search returns its error.
func Search(ctx context.Context, q proto.Question) (proto.Answer, error) {
	return searchWith(ctx, q, &instances, search.Decode)
}

func searchWith(ctx context.Context, q proto.Question, cache *recent.Cache[*search.Instance], read func(proto.Raw) (*search.Instance, error)) (proto.Answer, error) {
	answer := proto.Answer{ID: q.ID}
	in, err := cache.Get(q.Shared, read)
	if err != nil {
		return answer, fmt.Errorf("rect instance: %w", err)
	}
	job, err := proto.Decode[proto.Search](q.Body)
	var found proto.Found
	if err == nil {
		found, answer.Work, err = in.Run(ctx, job, q.Effort)
	}
	if ctx.Err() != nil {
		return answer, ctx.Err()
	}
	if err != nil {
		return answer, fmt.Errorf("rect search: %w", err)
	}
	answer.Data, err = proto.Encode(found)
	return answer, err
}
