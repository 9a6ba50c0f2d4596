package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/app"
	format "github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format/linear"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

func newExportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "export FILE",
		Short: "Write a linear model as one MPS file",
		Long: `Export writes a linear model to standard output as one MPS file, with a copy of the second
stage for each scenario, so that a general solver can be given the same model.`,
		Example: "  oraclefarm export model.cor > whole.mps",
		Args:    arguments(1),
	}
	input := inputFlags(command.Flags())
	command.RunE = func(command *cobra.Command, args []string) error {
		source, err := app.Load(command.Context(), args[0], *input, os.Stderr)
		if err != nil {
			return err
		}
		model, ok := source.Instance.(*linear.Instance)
		if !ok {
			return usagef("%s is not a linear model; export takes LP, MPS and SMPS files", args[0])
		}
		return format.WriteMPS(os.Stdout, model)
	}
	return command
}
