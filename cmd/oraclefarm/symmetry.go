package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/app"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/blocks"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
)

func newSymmetryCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "symmetry FILE",
		Short: "Show the symmetry of an instance",
		Long: `Symmetry detects the symmetries of an instance without solving it. It prints the order of
the group, the classes of interchangeable items and slots, each slot's own classes of
items, and generators. A slot is a bin or a machine. Items and slots count from 0. With
--blocks the items are the model's columns, and the slots are its blocks.`,
		Example: `  oraclefarm symmetry examples/paint.json
  oraclefarm symmetry examples/vans.json --dot | dot -Tsvg > graph.svg`,
		Args: arguments(1),
	}
	input := inputFlags(command.Flags())
	asJSON := command.Flags().Bool("json", false, "print JSON")
	asDOT := command.Flags().Bool("dot", false, "print the symmetry detection graph for Graphviz")
	command.RunE = func(command *cobra.Command, args []string) error {
		if *asJSON && *asDOT {
			return usagef("give --json or --dot, not both")
		}
		source, err := app.Load(command.Context(), args[0], *input, os.Stderr)
		if err != nil {
			return err
		}
		found, err := app.Detect(command.Context(), source)
		if err != nil {
			return err
		}
		shown := report.NewSymmetry(found)
		if own, ok := source.Instance.(*blocks.Instance); ok {
			for _, column := range own.MIP.Columns {
				shown.Columns = append(shown.Columns, column.Name)
			}
		}
		switch {
		case *asDOT:
			return found.WriteDOT(os.Stdout)
		case *asJSON:
			return report.JSON(os.Stdout, shown)
		}
		return shown.WriteText(os.Stdout)
	}
	return command
}
