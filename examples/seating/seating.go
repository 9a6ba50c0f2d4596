// Package seating is a whole problem on the public API: seat guests at round
// tables, at least cost, so that each shares a language with both neighbours.
//
// Start the master, and then any number of workers:
//
//	go run ./examples/seating/master 127.0.0.1:4222
//	go run ./examples/seating/worker nats://127.0.0.1:4222
package seating

import (
	"context"
	"errors"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// Kind names the oracle.
const Kind = "seating"

// Languages is a set, with a bit for each language.
type Languages uint16

// Model has an item for each guest, and a slot for each size of table.
func Model(guests []Languages, sizes []int, costs []float64) *model.Assignment {
	// The SDG's colours hold all that the oracle is told, so that the master can
	// find the guests who are alike. The tables are alike too, and share answers.
	graph := symmetry.NewGraph(len(guests), symmetry.Tint("seating.table"))
	for j, speaks := range guests {
		graph.AddEdge(graph.Anchor(), graph.Variable(j), symmetry.Tint("seating.guest", float64(speaks)))
	}
	table := model.Subproblem{
		Kind: Kind, Graph: graph,
		Monotone: false, // A guest who leaves may have been the interpreter.
		Question: func(load []model.Part) (proto.Raw, error) {
			var party []Languages
			for _, part := range load {
				party = append(party, slices.Repeat([]Languages{guests[part.Items[0]]}, part.Count)...)
			}
			return proto.Encode(party)
		},
		Check: func(pieces []model.Piece) (float64, error) {
			ring := make([]Languages, len(pieces))
			for seat := range ring {
				sits := func(p model.Piece) bool { return slices.Equal(p.Place, []float64{float64(seat)}) }
				if k := slices.IndexFunc(pieces, sits); k >= 0 {
					ring[seat] = guests[pieces[k].Item]
				}
			}
			for seat := range ring {
				if ring[seat]&ring[(seat+1)%len(ring)] == 0 {
					return 0, errors.New("a seat is empty, or two neighbours share no language")
				}
			}
			return 0, nil
		},
	}
	m := &model.Assignment{Items: slices.Repeat([]model.Item{{Count: 1}}, len(guests))}
	for i, size := range sizes {
		seats := []model.Capacity{{Weight: slices.Repeat([]float64{1}, len(guests)), Limit: float64(size)}}
		m.Slots = append(m.Slots, model.Slot{Count: model.Unlimited, Cost: costs[i], Capacities: seats, Subproblem: table})
	}
	return m
}

// Oracle seats one party by backtracking. The witness is each guest's seat.
func Oracle(ctx context.Context, q proto.Question) (proto.Answer, error) {
	party, err := proto.Decode[[]Languages](q.Body)
	if err != nil || len(party) == 0 {
		return proto.Answer{}, errors.Join(errors.New("the question is no party"), err)
	}
	seats, effort := make([][]float64, len(party)), q.Effort
	var sit func(guest, seat int) bool
	sit = func(guest, seat int) bool {
		seats[guest] = []float64{float64(seat)}
		if seat == len(party)-1 && party[guest]&party[0] != 0 {
			return true
		}
		for next := 0; next < len(party) && effort > 0 && ctx.Err() == nil; next++ {
			if effort--; seats[next] == nil && party[guest]&party[next] != 0 && sit(next, seat+1) {
				return true
			}
		}
		seats[guest] = nil
		return false
	}
	switch {
	case sit(0, 0):
		return proto.Answer{Verdict: proto.Yes, Witness: seats}, nil
	case effort > 0 && ctx.Err() == nil: // No is only for a search that has finished.
		return proto.Answer{Verdict: proto.No}, nil
	}
	return proto.Answer{Verdict: proto.Undecided}, nil
}
