// Oraclefarm solves packing, scheduling and two-stage problems exactly, by
// Benders decomposition over a farm of workers. This package holds its flags
// and wiring.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// The exit statuses.
const (
	exitOK          = 0
	exitFailure     = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

// started is when the process began. Time limits count from it.
var started = time.Now()

// The causes with which a signal ends a command's context.
var (
	errInterrupted = errors.New("interrupted")
	errTerminated  = errors.New("terminated")
)

func main() {
	ctx := signalContext()
	err := execute(ctx, newRootCommand(), os.Args[1:])
	interrupted := errors.Is(context.Cause(ctx), errInterrupted)
	if err != nil && (!interrupted || !errors.Is(err, context.Canceled)) {
		fmt.Fprintln(os.Stderr, "oraclefarm:", text.Printable(redact(err.Error())))
	}
	if interrupted {
		os.Exit(exitInterrupted)
	}
	os.Exit(exitStatus(err))
}

// signalContext ends at the first SIGINT or SIGTERM, so that a command can wind
// up. A second Ctrl-C ends the process at once.
func signalContext() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		for received := range signals {
			switch {
			case received != os.Interrupt:
				cancel(errTerminated)
			case ctx.Err() == nil:
				cancel(errInterrupted)
			default:
				os.Exit(exitInterrupted)
			}
		}
	}()
	return ctx
}

// usageError is a mistake on the command line.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// usagef returns an error that ends the command with exit status 2.
func usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

func exitStatus(err error) int {
	_, badUsage := errors.AsType[usageError](err)
	_, badInput := errors.AsType[*text.Error](err)
	switch {
	case err == nil:
		return exitOK
	case badUsage, badInput:
		return exitBadInput
	}
	return exitFailure
}
