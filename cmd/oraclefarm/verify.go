package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/app"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

func newVerifyCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "verify FILE RESULT.json",
		Short: "Check a solution against its instance",
		Long: `Verify checks the solution in a result of "solve --json" against the instance, and the
stated objective, bound and status against the solution. It uses no oracle, and does not
prove the bound again. The exit status is 1 if the result is wrong.

For an external instance it checks the counts, capacities and costs. It cannot check that
a slot holds its pieces, which only the oracle knows. The same goes for the rows and the
blocks of a master with --blocks.

Give the flags that the instance was read with.`,
		Example: `  oraclefarm solve parts.csv --bin 2440x1220 --json > result.json
  oraclefarm verify parts.csv result.json --bin 2440x1220`,
		Args: arguments(2),
	}
	input := inputFlags(command.Flags())
	command.RunE = func(command *cobra.Command, args []string) error {
		if args[0] == text.Stdin && args[1] == text.Stdin {
			return usagef("only one of the two files can be standard input")
		}
		source, err := app.Load(command.Context(), args[0], *input, os.Stderr)
		if err != nil {
			return err
		}
		return app.Verify(command.Context(), os.Stdout, source, args[1])
	}
	return command
}
