package report

import (
	"bytes"
	"fmt"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/master"
)

// Busy returns the share of the worker slots' time for which a solve held them.
func Busy(s master.Stats) float64 {
	if s.WorkerSlots == 0 || s.Seconds == 0 {
		return 0
	}
	return min(1, s.BusySeconds/s.Seconds/float64(s.WorkerSlots))
}

// Slowed says what a slowdown means for the figures beside it.
func Slowed(factor float64) string {
	return fmt.Sprintf("workers ran up to %g times slower on purpose (--slowdown), so times are not those of full speed", factor)
}

// writeWork says what the pool saved, what the farm did, and how busy that kept it.
func writeWork(out *bytes.Buffer, s master.Stats) {
	jobs := s.Searches + s.Parts
	if s.Whole > 0 {
		fmt.Fprintf(out, "whole: the model went to an oracle undecomposed, in %s\n", terminal.Plural(s.Whole, "attempt"))
	}
	if s.Lookups > 0 {
		saved := s.Lookups - s.Misses
		fmt.Fprintf(out, "pool: saved %d of %s", saved, terminal.Plural(s.Lookups, "oracle call"))
		// What was not sent is taken to be as large as what was. The traffic of jobs
		// would inflate that.
		if saved > 0 && s.OracleCalls > 0 && jobs == 0 {
			fmt.Fprintf(out, " and about %s", terminal.Bytes(float64(s.Bytes)*float64(saved)/float64(s.OracleCalls)))
		}
		fmt.Fprintf(out, " (%s, %d by dominance, %d joined)\n", terminal.Plural(s.HitsExact, "exact hit"), s.HitsDominance, s.Joined)
	}
	if s.Lookups+jobs > 0 {
		fmt.Fprintf(out, "farm: %s, ", terminal.Plural(s.OracleCalls, "oracle call"))
		if s.Searches > 0 {
			fmt.Fprintf(out, "%s, ", terminal.Plural(s.Searches, "search"))
		}
		if s.Parts > 0 {
			fmt.Fprintf(out, "%s of hard questions, ", terminal.Plural(s.Parts, "part"))
		}
		fmt.Fprintf(out, "%s in %s", terminal.Bytes(float64(s.Bytes)), terminal.Plural(s.Messages, "message"))
		if s.Retries > 0 {
			fmt.Fprintf(out, ", %d retried", s.Retries)
		}
		out.WriteByte('\n')
	}
	switch {
	case s.WorkerSlots > 0:
		fmt.Fprintf(out, "workers: %.1f of %s busy on average (%.0f%%)\n", Busy(s)*float64(s.WorkerSlots), terminal.Plural(s.WorkerSlots, "worker slot"), 100*Busy(s))
	case s.OracleCalls+jobs > 0:
		fmt.Fprintln(out, "workers: none took this solve's questions")
	default:
		fmt.Fprintln(out, "workers: idle, since the master sent them nothing")
	}
	if s.Slowdown > 0 {
		fmt.Fprintln(out, "slowdown:", Slowed(s.Slowdown))
	}
}
