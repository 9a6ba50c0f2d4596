package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/app"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/compare"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/master"
)

type compareFlags struct {
	searchFlags
	modes          []master.Mode
	symmetry       string
	asCSV, eachRun bool
	outputs        []app.Output[*compare.Report]
	screen         *terminal.Screen
	records        *terminal.Log
}

func newCompareCommand() *cobra.Command {
	f := &compareFlags{symmetry: "both", screen: terminal.NewScreen(os.Stderr)}
	f.records = terminal.NewLog(f.screen)
	// A line for each run is progress enough.
	f.timeLimit, f.quiet = 10*time.Second, true
	command := &cobra.Command{
		Use:   "compare FILE|FOLDER...",
		Short: "Solve the same instances under several modes",
		Long: `Compare solves each instance under each mode, with symmetry handling on and off, and each
time with an empty pool. It prints a row for each problem and setting. An MPS or LP
file with a .blocks file of the same name beside it is read as the master of those blocks.

Ctrl-C prints the runs that have finished. If two runs contradict each other, the exit
status is 1.

The modes:` + describeModes(),
		Example: `  oraclefarm compare examples/*.json
  oraclefarm compare instances --modes plain,pool,efcons --symmetry on --time-limit 5s --csv`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error { return f.run(command.Context(), args) },
	}
	f.register(command, "stop each run after this long; 0 for no limit")
	choicesFlag(command, &f.modes, "modes", master.Modes(), "the modes to compare, by default all")
	choiceFlag(command, &f.symmetry, "symmetry", []string{"on", "off", "both"}, "symmetry handling in the tree")
	command.Flags().BoolVar(&f.asCSV, "csv", false, "print CSV")
	command.Flags().BoolVar(&f.eachRun, "runs", false, "print a row for each run instead of the means")
	f.outputs = outputFlags(command.Flags(), []outputFlag[*compare.Report]{
		{"output", "also write the comparison as JSON to `OUT`", func(r *compare.Report, w io.Writer) error { return report.JSON(w, r) }},
		{"html", "write the comparison as charts to `OUT`", render.WriteComparison},
	})
	return command
}

func (f *compareFlags) run(ctx context.Context, paths []string) (err error) {
	if f.asJSON && f.asCSV {
		return usagef("give --json or --csv, not both; --output writes the JSON to a file")
	}
	if f.modes == nil {
		f.modes = master.Modes()
	}
	if len(f.options.Off) > 0 && !slices.Contains(f.modes, master.Auto) {
		return usagef("--off applies to the mode auto, which is not among --modes")
	}
	if err := app.CheckOutputs(f.outputs, append(paths, f.input.Stock, f.input.Dec, f.input.Blocks)...); err != nil {
		return err
	}
	plan := compare.Plan{TimeLimit: f.timeLimit, Solve: f.solve, Screen: f.screen}
	if plan.Sources, err = app.LoadAll(ctx, paths, *f.input, f.screen); err != nil {
		return err
	}
	if err := f.checkExec(plan.Sources...); err != nil {
		return err
	}
	for _, handling := range []string{"on", "off"} {
		for _, mode := range f.modes {
			if f.symmetry == "both" || f.symmetry == handling {
				plan.Settings = append(plan.Settings, compare.Setting{Mode: mode, Symmetry: handling})
			}
		}
	}
	comparison, err := plan.Run(ctx)
	f.screen.EndStatus()
	if len(comparison.Runs) == 0 && ctx.Err() == nil {
		return err
	}
	return errors.Join(err, app.WriteOutputs(f.outputs, comparison), f.print(comparison))
}

// solve gives each run a farm of its own, so that none inherits another's
// questions or its workers' caches.
func (f *compareFlags) solve(ctx context.Context, source *format.Source, setting compare.Setting) (*report.Result, error) {
	o := f.options
	o.Seed = f.input.Seed
	o.Mode, o.NoSymmetry, o.Logger = setting.Mode, setting.Symmetry == "off", f.logger(f.records, false)
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	local, end := f.oracles(source, f.programLogger(f.records))
	defer end()
	farm, err := f.farm.open(ctx, local, o.Logger)
	if err != nil {
		return nil, err
	}
	defer farm.Close()
	o.Lockstep = farm.Solitary()
	log := f.solverLog(f.screen, source.Name, o, farm)
	o.Progress = func(now master.Result) {
		log.Progress(now)
		f.screen.Status(string(setting.Mode) + "  " + report.Progress(now))
	}
	ctx, cancel := f.limited(ctx, time.Now())
	defer cancel()
	explain := f.watchProgram(ctx, source, farm, stop)
	result, err := app.Solve(ctx, source, farm, o, 0)
	explain(result)
	log.End(result)
	return result, err
}

func (f *compareFlags) print(comparison *compare.Report) error {
	switch {
	case f.asJSON:
		return report.JSON(os.Stdout, comparison)
	case f.asCSV:
		return comparison.WriteCSV(os.Stdout, f.eachRun)
	}
	return comparison.WriteTable(os.Stdout, f.eachRun)
}

func describeModes() string {
	var lines strings.Builder
	for _, m := range compare.Meanings() {
		fmt.Fprintf(&lines, "\n  %-7s %s", m.Mode, m.Does)
	}
	return lines.String()
}
