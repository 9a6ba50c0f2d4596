package main

import (
	"fmt"
	"log/slog"

	"github.com/spf13/pflag"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/farm"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/master"
)

// longRun is the seconds after which a solve starts a log unasked, if there is no
// terminal to show a status line.
const longRun = 2

// progressFlags say how much goes to standard error.
type progressFlags struct{ verbose, quiet, debug bool }

func (f *progressFlags) register(flags *pflag.FlagSet) {
	flags.BoolVar(&f.verbose, "verbose", false, "print a log of the search, and what an --exec program writes to standard error")
	flags.BoolVar(&f.debug, "debug", false, "log the inner steps of the search and the farm")
	flags.Lookup("debug").Hidden = true
}

// logger keeps a local run quiet, and says where others can reach one that is not.
func (f *searchFlags) logger(records *terminal.Log, reachable bool) *slog.Logger {
	level := slog.LevelWarn
	if f.debug {
		level = slog.LevelDebug
	} else if f.verbose || reachable || f.farm.listen != "" {
		level = slog.LevelInfo
	}
	return records.Logger(level)
}

// programLogger is for an --exec program, whose standard error is logged at the
// debug level.
func (f *searchFlags) programLogger(records *terminal.Log) *slog.Logger {
	if f.verbose {
		return records.Logger(slog.LevelDebug)
	}
	return f.logger(records, false)
}

// solverLog returns the log of one solve, or nil if it is to have none.
func (f *progressFlags) solverLog(screen *terminal.Screen, name string, o master.Options, opened *farm.Farm) *report.Log {
	title := fmt.Sprintf("solving %s in mode %s", name, o.Mode)
	if o.NoSymmetry {
		title += ", with symmetry off"
	}
	switch {
	case f.verbose:
		return report.NewLog(screen, title, 0, opened.Snapshot)
	case f.quiet || screen.HasStatus():
		return nil
	}
	return report.NewLog(screen, title, longRun, opened.Snapshot)
}
