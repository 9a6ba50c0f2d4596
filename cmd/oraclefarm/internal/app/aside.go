package app

import (
	"context"
	"time"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/master"
)

// detectPatience is how long a solve that ended early waits for its symmetry.
const detectPatience = 3 * time.Second

// DetectAside finds the symmetry while the solve runs, so that a report does not
// start on it after the time limit. The function that it returns gives the
// symmetry once, or nil if ctx ends first or detection is slow or fails.
func DetectAside(ctx context.Context, source *format.Source) func() *master.Symmetry {
	cancel := func() {}
	if deadline, limited := ctx.Deadline(); limited && bulky(source.Instance) {
		// The rest of the time may be needed to write the report.
		ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)/2)
	}
	done := make(chan *master.Symmetry, 1)
	go func() {
		found, err := Detect(ctx, source)
		// A start that was cut short would give a wrong number of bins.
		if err != nil || ctx.Err() != nil {
			found = nil
		}
		done <- found
	}()
	return func() *master.Symmetry {
		defer cancel()
		select {
		case found := <-done:
			return found
		case <-ctx.Done():
		case <-time.After(detectPatience):
		}
		select {
		case found := <-done:
			return found
		default:
			return nil
		}
	}
}
