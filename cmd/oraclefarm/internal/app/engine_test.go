package app

import (
	"context"
	"io"
	"testing"
	"time"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/worker/lp"
)

// The blocks of these models, put to one warm LP in turn, lead CLP to write
// outside an array and to refactorise for ever, unless the engine prevents it.
func TestModelsThatUpsetTheLPEngine(t *testing.T) {
	for path, want := range map[string]master.Status{"testdata/crash.mps": master.Unbounded, "testdata/hang.mps": master.Infeasible} {
		t.Run(path, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			source, err := Load(ctx, path, format.Options{}, io.Discard)
			if err != nil {
				t.Fatal(err)
			}
			farm := localfarm.New(1, map[string]localfarm.Oracle{lp.Kind: lp.Solve})
			defer farm.Close()
			if result, err := Solve(ctx, source, farm, master.Options{Lockstep: true}, 0); err != nil || result.Status != want {
				t.Errorf("got %+v, %v, want %s", result, err, want)
			}
		})
	}
}
