package main

import (
	"context"
	"log/slog"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/blocks"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/farm"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/problem/external"
	"github.com/oraclefarm/oraclefarm/worker"
	"github.com/oraclefarm/oraclefarm/worker/exec"
)

const (
	// failurePoll is the time between looks at whether an external oracle is broken.
	failurePoll = 25 * time.Millisecond
	// rollCall is the time for a farm's workers to make themselves known to a new
	// master, so that a broken one is not taken for all of them.
	rollCall = 500 * time.Millisecond
)

// execFlags name the program of an external oracle. They are the only source of
// a command.
type execFlags struct {
	options exec.Options
	flags   *pflag.FlagSet
}

func (f *execFlags) register(flags *pflag.FlagSet) {
	f.flags = flags
	flags.StringVar(&f.options.Command, "exec", "", "shell `COMMAND` of an external oracle, kept running once for each worker slot")
	flags.DurationVar(&f.options.Timeout, "exec-timeout", 10*time.Minute, "restart the --exec program if a reply takes longer; 0 for no limit")
}

func (f *execFlags) given() bool { return f.options.Command != "" }

func (f *execFlags) check() error {
	switch {
	case f.flags.Changed("exec") && strings.TrimSpace(f.options.Command) == "":
		return usagef("--exec is empty; give the oracle's command, such as 'python3 oracle.py'")
	case f.flags.Changed("exec-timeout") && !f.given():
		return usagef("--exec-timeout applies to --exec, which is not given")
	case f.options.Timeout < 0:
		return usagef("--exec-timeout cannot be negative")
	}
	return nil
}

// oracle returns the program as an oracle, which the caller closes.
func (f *execFlags) oracle(token string, logger *slog.Logger) *exec.Oracle {
	o := f.options
	o.Secret, o.Logger = token, logger
	return exec.New(o)
}

// kind returns the one kind of question that a worker with --exec takes.
func (f *execFlags) kind(names []string) (string, error) {
	if len(names) != 1 {
		return "", usagef("--exec needs one --kind NAME, the kind of oracle that the instances name")
	}
	kind, err := exec.Kind(names[0])
	if err != nil {
		return "", usagef("--kind: %w", err)
	}
	return kind, nil
}

// externalOracle returns the oracle of the user's that an instance names, if any.
func externalOracle(source *format.Source) (external.Oracle, bool) {
	switch instance := source.Instance.(type) {
	case *external.Instance:
		return instance.Oracle, true
	case *blocks.Instance:
		return instance.Oracle, true
	}
	return external.Oracle{}, false
}

// checkExec refuses a search whose external questions nobody could answer, and a
// command that would not be run.
func (f *searchFlags) checkExec(sources ...*format.Source) error {
	if err := f.exec.check(); err != nil {
		return err
	}
	name := ""
	for _, source := range sources {
		oracle, ok := externalOracle(source)
		switch {
		case !ok:
			continue
		case !f.exec.given() && f.farm.local():
			return usagef("%s needs the external oracle %q; give its program with --exec COMMAND, or use --nats or --listen and "+
				"'oraclefarm worker --kind %[2]s --exec COMMAND'", source.Name, oracle.Kind)
		case f.exec.given() && name != "" && name != oracle.Kind:
			return usagef("--exec is one program, but the instances name the oracles %q and %q; run them apart", name, oracle.Kind)
		}
		name = oracle.Kind
	}
	switch {
	case f.exec.given() && name == "":
		return usagef(`--exec is for instances with "problem": "external", and for models with --blocks; leave the flag out`)
	case f.exec.given() && f.farm.slots() == 0:
		return usagef("--exec applies to local worker slots, and there are none; add --workers, or give it to 'oraclefarm worker'")
	}
	return nil
}

// oracles returns those of the local slots for one instance, and what ends their
// processes.
func (f *searchFlags) oracles(source *format.Source, logger *slog.Logger) (all map[string]worker.Oracle, end func()) {
	all = oracles()
	oracle, ok := externalOracle(source)
	if !ok || !f.exec.given() {
		return all, func() {}
	}
	program := f.exec.oracle(f.farm.access.Token, logger)
	kind, _ := exec.Kind(oracle.Kind) // The instance is valid.
	all[kind] = program.Solve
	return all, program.Close
}

// watchProgram calls stop if an instance's external oracle is broken on every worker.
// It returns what gives a result the reason, if the program never gave a verdict.
func (f *searchFlags) watchProgram(ctx context.Context, source *format.Source, opened *farm.Farm, stop func()) (explain func(*report.Result)) {
	oracle, ok := externalOracle(source)
	if !ok {
		return func(*report.Result) {}
	}
	kind, _ := exec.Kind(oracle.Kind) // The instance is valid.
	wait := failurePoll
	if !f.farm.local() {
		wait = rollCall
	}
	go func() {
		for ; ; wait = failurePoll {
			select {
			case <-ctx.Done():
				return
			case <-time.After(wait):
			}
			if _, hopeless := opened.Failure(kind); hopeless {
				stop()
			}
		}
	}()
	return func(result *report.Result) {
		if cause, _ := opened.Failure(kind); cause != "" && result != nil && !report.Closed(result.Status) {
			result.Reason = "the oracle's program cannot start, or fails before its first verdict: " + cause
		}
	}
}
