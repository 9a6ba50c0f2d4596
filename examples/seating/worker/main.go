// The worker answers seating questions from the farm at URL. It needs no cgo.
package main

import (
	"context"
	"log"
	"os"
	"os/signal"

	"github.com/nats-io/nats.go"

	"github.com/oraclefarm/oraclefarm/examples/seating"
	"github.com/oraclefarm/oraclefarm/worker"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: worker URL")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	conn, err := nats.Connect(os.Args[1], nats.MaxReconnects(-1))
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()
	oracles := map[string]worker.Oracle{seating.Kind: seating.Oracle}
	if err := worker.Run(ctx, conn, worker.Options{Oracles: oracles}); err != nil {
		log.Fatal(err)
	}
}
