package dispatch_test

import (
	"context"
	"fmt"
	"log"

	"github.com/oraclefarm/oraclefarm/dispatch"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
)

func isEven(_ context.Context, q proto.Question) (proto.Answer, error) {
	n, err := proto.Decode[int](q.Body)
	if n%2 != 0 {
		return proto.Answer{Verdict: proto.No}, err
	}
	return proto.Answer{Verdict: proto.Yes, Witness: [][]float64{{float64(n / 2)}}}, err
}

func check[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// A whole farm in one process. With nats.Connect in place of server.Connect,
// the worker could be on another machine.
func Example() {
	ctx, stop := context.WithCancel(context.Background())
	server := check(dispatch.StartServer(dispatch.ServerOptions{}))
	defer server.Close()

	workerConn := check(server.Connect())
	defer workerConn.Close()
	stopped := make(chan error)
	go func() {
		stopped <- worker.Run(ctx, workerConn, worker.Options{Oracles: map[string]worker.Oracle{"even": isEven}})
	}()

	masterConn := check(server.Connect())
	defer masterConn.Close()
	farm := check(dispatch.New(ctx, masterConn, dispatch.Options{}))
	defer farm.Close()

	farm.Submit(proto.Question{ID: 1, Kind: "even", Body: check(proto.Encode(42))}, 0)
	answer := <-farm.Answers()
	stop()
	fmt.Println(answer.Verdict == proto.Yes, answer.Witness, <-stopped)
	// Output: true [[21]] <nil>
}
