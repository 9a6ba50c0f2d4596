package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/app"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/pool"
)

func newPoolCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "pool FILE",
		Short: "Say what a pool file holds",
		Long:  `Pool checks a file that "solve --pool" wrote, and counts its answers and instances. It changes nothing.`,
		Example: `  oraclefarm solve order.json --pool answers.db
  oraclefarm pool answers.db`,
		Args: arguments(1),
	}
	asJSON := command.Flags().Bool("json", false, "print JSON")
	command.RunE = func(_ *cobra.Command, args []string) error {
		summary, err := pool.Inspect(args[0])
		switch {
		case err != nil:
			return usageError{err}
		case *asJSON:
			return report.JSON(os.Stdout, summary)
		}
		return app.DescribePool(os.Stdout, summary)
	}
	return command
}
