package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "oraclefarm",
		Short: "An exact Benders solver that exploits symmetry and farms out its subproblems",
		Long: `Oraclefarm is an exact Benders solver that spreads its subproblems over a farm of workers.
It takes your own oracle in any language, and has its own for packing, scheduling and
two-stage problems.

A slot is a bin or a machine, and its load is the pieces in it. A worker slot is one
thread of a worker.

Every flag can also be set in the environment: --time-limit is ORACLEFARM_TIME_LIMIT.
Results go to standard output, progress and logs to standard error. The exit status is
0 if a result was printed, 2 for bad input or usage, 1 for any other failure, and 130
after Ctrl-C.`,
		Example: `  oraclefarm solve jobs.json --exec 'python3 oracle.py'
  oraclefarm solve parts.csv --bin 2440x1220
  oraclefarm generate schedule --items 20 | oraclefarm solve -`,
		Version:       versionText(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(newSolveCommand(), newVerifyCommand(), newSymmetryCommand(), newCompareCommand(), newGenerateCommand(), newExportCommand(), newPoolCommand())
	root.AddCommand(newWorkerCommand(), newBrokerCommand(), newStatusCommand(), newHealthCommand(), newLoadtestCommand())
	root.AddCommand(newManualCommand())
	return root
}

// execute runs the command that args name. Whatever fails before the command's
// own code starts is a usage error.
func execute(ctx context.Context, root *cobra.Command, args []string) error {
	running := false
	root.SetArgs(args)
	root.SetFlagErrorFunc(explainFlagError)
	root.PersistentPreRunE = func(command *cobra.Command, _ []string) error {
		err := applyEnvironment(command.Flags())
		running = err == nil
		return err
	}
	command, err := root.ExecuteContextC(ctx)
	if err != nil && !running {
		return usagef("%s\nSee '%s --help'.", strings.TrimSpace(err.Error()), command.CommandPath())
	}
	return err
}

// applyEnvironment sets the flags that the command line left alone. The values
// never become defaults, so help cannot show a secret.
func applyEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(flag *pflag.Flag) {
		name := "ORACLEFARM_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		value := os.Getenv(name)
		if value == "" || flag.Changed || flag.Name == "help" || err != nil {
			return
		}
		if failure := flags.Set(flag.Name, value); failure != nil && flag.Value.Type() == "bool" {
			err = fmt.Errorf("%s must be true or false", name)
		} else if failure != nil {
			err = fmt.Errorf("%s: %w", name, failure)
		}
	})
	return err
}

// explainFlagError suggests the flag that was meant. It never repeats what
// followed an unknown flag, which may be a secret.
func explainFlagError(command *cobra.Command, err error) error {
	if syntax, ok := errors.AsType[*pflag.InvalidSyntaxError](err); ok {
		name, _, _ := strings.Cut(syntax.GetSpecifiedFlag(), "=")
		return fmt.Errorf("bad flag syntax: %s", name)
	}
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	dashes, name := "--", unknown.GetSpecifiedName()
	if letters := unknown.GetSpecifiedShortnames(); letters != "" {
		dashes = "-"
		name, _, _ = strings.Cut(letters, "=")
	}
	var known []string
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		if !flag.Hidden {
			known = append(known, flag.Name)
		}
	})
	if nearest := text.Nearest(name, known); nearest != "" {
		return fmt.Errorf("unknown flag %s%s; did you mean --%s?", dashes, name, nearest)
	}
	return fmt.Errorf("unknown flag %s%s", dashes, name)
}

// redact hides the user and password of every URL in a message.
func redact(message string) string {
	return regexp.MustCompile(`://[^\s,]*@`).ReplaceAllString(message, "://***@")
}
