package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/pprof"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/app"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/answer"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/live"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/picture"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/pool"
)

// searchFlags are those that solve and compare share.
type searchFlags struct {
	input     *format.Options
	farm      farmFlags
	exec      execFlags
	options   master.Options
	timeLimit time.Duration
	asJSON    bool
	progressFlags
}

func (f *searchFlags) register(command *cobra.Command, timeLimitUsage string) {
	flags := command.Flags()
	f.input = inputFlags(flags)
	f.farm.register(flags)
	f.exec.register(flags)
	timeLimitFlag(flags, &f.timeLimit, timeLimitUsage)
	var techniques []string
	for _, technique := range master.Techniques() {
		techniques = append(techniques, technique.Name)
	}
	choicesFlag(command, &f.options.Off, "off", techniques, "techniques that auto must not use")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	f.progressFlags.register(flags)
}

// limited ends a context at the time limit, counted from start.
func (f *searchFlags) limited(ctx context.Context, start time.Time) (context.Context, context.CancelFunc) {
	if f.timeLimit == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithDeadline(ctx, start.Add(f.timeLimit))
}

type solveFlags struct {
	searchFlags
	symmetry, pool, http, profile string
	outputs                       []app.Output[*report.Result]
	// drawings counts the outputs other than JSON.
	drawings int
	dxf      bool
	// detected returns the symmetry for --html, or nil if it is not known in time.
	detected func() *master.Symmetry
}

func newSolveCommand() *cobra.Command {
	f := &solveFlags{symmetry: "on", detected: func() *master.Symmetry { return nil }}
	f.options.Mode = master.Auto
	command := &cobra.Command{
		Use:   "solve FILE",
		Short: "Solve one instance",
		Long: `Solve finds the best solution of an instance and proves that it is the best. At the time
limit, or at Ctrl-C, it prints the best so far and a valid bound.

FILE is JSON, a cut list or circle list as CSV or .xlsx, .2bp, Vallada-Ruiz, Rabadi,
TSPLIB, MPS, LP or SMPS, or - for standard input. With no --nats, solve runs its own NATS
server and workers, and opens no port.

The default mode is auto; "oraclefarm compare --help" explains the others. These are its
techniques, which --off switches off. A slot is a bin or a machine, and a load is the
pieces in one.
` + describeTechniques(),
		Example: `  oraclefarm solve examples/cabinets.json
  oraclefarm solve parts.csv --bin 2440x1220 --rotate --spacing 3 --time-limit 30s --svg parts.svg
  oraclefarm solve jobs.json --nats nats://127.0.0.1:4222 --pool answers.db --json
  oraclefarm solve examples/windows/jobs.json --exec 'python3 examples/windows/oracle.py'
  oraclefarm solve master.lp --blocks master.blocks --exec 'python3 oracle.py'`,
		Args: arguments(1),
		RunE: func(command *cobra.Command, args []string) error {
			for _, name := range []string{"svg", "csv", "html", "dxf"} {
				if command.Flag(name).Changed {
					f.drawings++
				}
			}
			f.dxf = command.Flag("dxf").Value.String() != ""
			return f.run(command.Context(), args[0], command.Flag("html").Value.String() != "")
		},
	}
	f.register(command, "stop this long after the start, such as 10s (default none)")
	flags := command.Flags()
	choiceFlag(command, &f.options.Mode, "mode", master.Modes(), "how cuts are found and kept")
	choiceFlag(command, &f.symmetry, "symmetry", []string{"on", "off"}, "symmetry handling in the tree")
	writtenFileFlag(flags, &f.pool, "pool", "keep oracle answers and the best solution in `FILE`, for later runs")
	flags.StringVar(&f.http, "http", "", "serve a live page, /metrics and /healthz on `HOST:PORT`")
	flags.BoolVar(&f.quiet, "quiet", false, "show no progress; warnings still go to standard error")
	flags.StringVar(&f.profile, "cpuprofile", "", "write a CPU profile to `FILE`")
	flags.Lookup("cpuprofile").Hidden = true
	f.outputs = outputFlags(flags, []outputFlag[*report.Result]{
		{"output", "also write the result as JSON to `OUT`", (*report.Result).WriteJSON},
		{"svg", "draw the solution to `OUT`", picture.WriteSVG},
		{"csv", "write the solution for a spreadsheet to `OUT`", answer.WriteCSV},
		{"dxf", "draw a packing for CAD and CNC programs to `OUT`", answer.WriteDXF},
		{"html", "write a report with the picture and charts to `OUT`", func(r *report.Result, w io.Writer) error { return render.WriteReport(w, r, f.detected()) }},
	})
	return command
}

func describeTechniques() string {
	var lines strings.Builder
	for _, technique := range master.Techniques() {
		fmt.Fprintf(&lines, "\n  %-10s %s", technique.Name, technique.Description)
	}
	return lines.String()
}

func (f *solveFlags) run(ctx context.Context, path string, detect bool) (err error) {
	f.options.NoSymmetry, f.options.Seed = f.symmetry == "off", f.input.Seed
	switch {
	case len(f.options.Off) > 0 && f.options.Mode != master.Auto:
		return usagef("--off applies to --mode auto, not to %s", f.options.Mode)
	case f.pool != "" && f.options.Mode == master.Plain:
		return usagef("--mode plain uses no pool; leave out --pool, or choose another mode")
	}
	if err := app.CheckOutputs(f.outputs, text.WithoutSheet(path), text.WithoutSheet(f.input.Stock), f.input.Dec, f.input.Blocks, f.pool); err != nil {
		return err
	}
	if f.profile != "" {
		file, err := os.Create(f.profile)
		if err != nil {
			return usagef("--cpuprofile: %w", err)
		}
		defer file.Close()
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	ctx, cancel := f.limited(ctx, started)
	defer cancel()
	screen := terminal.NewScreen(os.Stderr)
	source, err := app.Load(ctx, path, *f.input, screen)
	if errors.Is(err, context.Canceled) {
		return f.print(app.Stopped())
	}
	if err != nil {
		return err
	}
	if err := f.checkExec(source); err != nil {
		return err
	}
	if f.dxf && !answer.Flat(source.Instance) {
		return usagef("--dxf draws packings of rectangles or circles, and %s is none; use --svg", source.Name)
	}
	if f.pool != "" {
		if f.options.Pool, err = pool.Open(f.pool); err != nil {
			return usageError{err}
		}
		defer func() { err = errors.Join(err, f.options.Pool.Close()) }()
	}
	if detect {
		f.detected = app.DetectAside(ctx, source)
	}
	return f.solve(ctx, source, screen)
}

// solve prints the result before it takes the farm down.
func (f *solveFlags) solve(ctx context.Context, source *format.Source, screen *terminal.Screen) error {
	o := f.options
	records := terminal.NewLog(screen)
	o.Logger = f.logger(records, f.http != "")
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	local, end := f.oracles(source, f.programLogger(records))
	defer end()
	farm, err := f.farm.open(ctx, local, o.Logger)
	if err != nil {
		if ctx.Err() == nil || exitStatus(err) == exitBadInput {
			return err
		}
		fmt.Fprintln(screen, "note: stopped before the farm was ready")
		return f.print(app.Stopped())
	}
	defer farm.Close()
	var view *live.View
	if f.http != "" {
		routes, err := serveHTTP(f.http, farm.Health, o.Logger)
		if err != nil {
			return err
		}
		defer routes.Close()
		routes.WatchFarm(farm.Snapshot)
		view = live.New(source.Name, farm.Snapshot, func(now master.Result) (*report.Result, error) { return app.Conclude(source, now) })
		view.Register(routes.Mux)
		routes.WatchSolve(view.Stats)
	}
	o.Lockstep = farm.Solitary()
	log := f.solverLog(screen, source.Name, o, farm)
	if f.quiet {
		screen.EndStatus()
	}
	o.Progress = func(now master.Result) {
		log.Progress(now)
		if screen.Status(report.Progress(now)); view != nil {
			view.Progress(now)
		}
	}
	explain := f.watchProgram(ctx, source, farm, stop)
	result, err := app.SolveAndEstimate(ctx, source, farm, o, f.drawings)
	explain(result)
	log.End(result)
	if screen.EndStatus(); view != nil {
		defer view.End(result, err != nil)
	}
	if result == nil {
		return err
	}
	return errors.Join(err, f.print(result))
}

func (f *solveFlags) print(result *report.Result) error {
	result.Stats.Seconds = time.Since(started).Seconds()
	write := result.WriteText
	if f.asJSON {
		write = result.WriteJSON
	}
	// The files come first: a reader that closes standard output ends the process.
	return errors.Join(app.WriteOutputs(f.outputs, result), write(os.Stdout))
}
