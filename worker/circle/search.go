package circle

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/oraclefarm/oraclefarm/internal/recent"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/exchange"
)

// stock is the shared part of a search.
type stock struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // msgpack reads the tag

	Bins  []stockBin
	Items []Part
}

// stockBin is a type of bin. Its Count is -1 if any number may be used.
type stockBin struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // msgpack reads the tag

	Bin   Bin `msgpack:",noinline"`
	Count int
	Cost  float64
}

var instances recent.Cache[*exchange.Instance]

// Search does a job of kind [proto.SearchKind] of [Kind] or [SphereKind]: it looks for a cheaper
// plan, and does not price. It proves nothing, so the verdict is Undecided.
func Search(ctx context.Context, q proto.Question) (proto.Answer, error) {
	in, err := instances.Get(q.Shared, decodeStock)
	if err != nil {
		return proto.Answer{}, fmt.Errorf("circle instance: %w", err)
	}
	job, err := proto.Decode[proto.Search](q.Body)
	if err != nil {
		return proto.Answer{}, fmt.Errorf("circle search: %w", err)
	}
	found, work, err := in.Run(ctx, job, q.Effort)
	if err != nil {
		return proto.Answer{}, fmt.Errorf("circle search: %w", err)
	}
	data, err := proto.Encode(found)
	return proto.Answer{ID: q.ID, Work: work, Data: data}, err
}

func decodeStock(raw proto.Raw) (*exchange.Instance, error) {
	s, err := proto.Decode[stock](raw)
	if err != nil {
		return nil, err
	}
	in, largest := &exchange.Instance{}, 0.0
	for i, b := range s.Bins {
		if err := b.Bin.validate(); err != nil {
			return nil, fmt.Errorf("bin %d: %w", i, err)
		}
		if (b.Bin.Depth == 0) != (s.Bins[0].Bin.Depth == 0) {
			return nil, fmt.Errorf("only one of bins 0 and %d has a depth", i)
		}
		if b.Count < -1 || !(b.Cost >= 0) || math.IsInf(b.Cost, 1) {
			return nil, fmt.Errorf("bin %d needs a count from -1 and a finite cost from 0", i)
		}
		in.Bins = append(in.Bins, exchange.Bin{Shape: b.Bin, Sides: b.Bin.Sides(), Count: b.Count, Cost: b.Cost})
	}
	for j, item := range s.Items {
		if !positive(item.Radius) || item.Count < 0 || item.Count > maxPlaced-in.Pieces {
			return nil, fmt.Errorf("item %d needs a positive, finite radius, and a count that keeps the total within %d", j, maxPlaced)
		}
		if in.Pieces += item.Count; item.Count > 0 {
			largest = max(largest, item.Radius)
		}
	}
	if len(in.Bins) == 0 || in.Pieces == 0 {
		return nil, errors.New("it needs a bin and a piece")
	}
	// A circle's area includes its half of the spacing. Halving everything keeps the sums finite.
	rim := s.Bins[0].Bin.Spacing / 4
	for _, item := range s.Items {
		ratio := (item.Radius/2 + rim) / (largest/2 + rim)
		area := math.Pow(ratio, float64(len(in.Bins[0].Sides)))
		in.Items = append(in.Items, exchange.Item{Radius: item.Radius, Area: area, Count: item.Count})
	}
	return in, nil
}
