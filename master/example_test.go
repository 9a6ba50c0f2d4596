package master_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/oraclefarm/oraclefarm/dispatch"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
	"github.com/oraclefarm/oraclefarm/worker"
)

// Drums of chemicals go into as few rooms as possible. The hazards in a room
// multiply, and their product may be at most 24.
func ExampleSolve() {
	hazards := []int{2, 3, 5}
	const limit = 24

	graph := symmetry.NewGraph(len(hazards), symmetry.Tint("room", limit))
	for j, hazard := range hazards {
		graph.AddEdge(graph.Anchor(), graph.Variable(j), symmetry.Tint("drum", float64(hazard)))
	}
	safe := func(drums []int) bool {
		product := 1
		for _, hazard := range drums {
			product = min(product*hazard, limit+1)
		}
		return product <= limit
	}
	room := model.Subproblem{
		Kind: "room", Graph: graph, Monotone: true,
		Question: func(load []model.Part) (proto.Raw, error) {
			var drums []int
			for _, part := range load {
				for range part.Count {
					drums = append(drums, hazards[part.Items[0]])
				}
			}
			return proto.Encode(drums)
		},
		Check: func(pieces []model.Piece) (float64, error) {
			var drums []int
			for _, piece := range pieces {
				drums = append(drums, hazards[piece.Item])
			}
			if !safe(drums) {
				return 0, errors.New("the room is not safe")
			}
			return 0, nil
		},
	}
	store := &model.Assignment{
		Items: []model.Item{{Count: 4}, {Count: 3}, {Count: 3}},
		Slots: []model.Slot{{Count: model.Unlimited, Cost: 1, Subproblem: room}},
	}
	oracle := func(_ context.Context, q proto.Question) (proto.Answer, error) {
		drums, err := proto.Decode[[]int](q.Body)
		if safe(drums) {
			return proto.Answer{Verdict: proto.Yes}, err
		}
		return proto.Answer{Verdict: proto.No}, err
	}

	// The farm is in this process. With a Listen address, workers could be anywhere.
	server := orExit(dispatch.StartServer(dispatch.ServerOptions{}))
	defer server.Close()
	workerConn, masterConn := orExit(server.Connect()), orExit(server.Connect())
	defer workerConn.Close()
	defer masterConn.Close()
	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() {
		stopped <- worker.Run(ctx, workerConn, worker.Options{Oracles: map[string]worker.Oracle{"room": oracle}})
	}()
	farm := orExit(dispatch.New(ctx, masterConn, dispatch.Options{}))
	defer farm.Close()

	result := orExit(master.Solve(ctx, store, farm, master.Options{}))
	stop()
	fmt.Println(result.Status, result.Objective, <-stopped)
	// Output: optimal 4 <nil>
}

func orExit[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
