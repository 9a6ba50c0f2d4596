// The master seats a party, with the workers that join it on HOST:PORT.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"

	"github.com/oraclefarm/oraclefarm/dispatch"
	"github.com/oraclefarm/oraclefarm/examples/seating"
	"github.com/oraclefarm/oraclefarm/master"
)

const en, fr, de, ja seating.Languages = 1, 2, 4, 8

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: master HOST:PORT")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	server := must(dispatch.StartServer(dispatch.ServerOptions{Listen: os.Args[1]}))
	defer server.Close()
	fmt.Println("workers can join", server.URL())
	conn := must(server.Connect())
	defer conn.Close()
	farm := must(dispatch.New(ctx, conn, dispatch.Options{}))
	defer farm.Close()

	guests := []seating.Languages{en, en, en, fr, fr, de, de, ja, en | fr, en | fr, fr | de, de | ja}
	party := seating.Model(guests, []int{3, 6}, []float64{2, 3})
	result := must(master.Solve(ctx, party, farm, master.Options{}))
	fmt.Printf("%s: cost %g\n", result.Status, result.Objective)
	for _, table := range result.Solution.Plan {
		fmt.Println("guests and seats:", table.Pieces)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
