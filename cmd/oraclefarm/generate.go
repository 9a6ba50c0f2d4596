package main

import (
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format/linear"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/generate"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem"
)

func newGenerateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "generate KIND",
		Short: "Write a random instance with chosen symmetry",
		Long: `Generate writes an instance to standard output. The same flags give the same instance.
Equal items are listed singly and shuffled, so that the solver has to find the groups.`,
		Example: `  oraclefarm generate rect --items 30 --groups 5 --seed 7 > order.json
  oraclefarm generate schedule --machines 3 --equal | oraclefarm solve -`,
		Args: cobra.ArbitraryArgs,
		// Flags of a misspelt kind must not hide the mistake.
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
		RunE: func(command *cobra.Command, args []string) error {
			var kinds []string
			for _, kind := range command.Commands() {
				kinds = append(kinds, kind.Name())
			}
			if len(args) > 0 {
				return usagef("there is no kind %s; choose from %s", text.Quote(args[0]), strings.Join(kinds, ", "))
			}
			return usagef("generate needs a kind: %s", strings.Join(kinds, ", "))
		},
	}
	seed := command.PersistentFlags().Uint64("seed", 1, "seed of the random numbers")
	for _, line := range wiring {
		if line.generator != nil {
			command.AddCommand(line.generator.command(line.key, seed))
		}
	}
	command.AddCommand(newFacilityCommand(seed))
	return command
}

// generator is a kind of the generate command.
type generator struct {
	short, example string
	build          func(generate.Options) (problem.Instance, error)
	// flags, if set, adds to --items and --groups.
	flags func(*cobra.Command, *generate.Options)
	// distinct makes each item a group of its own, unless --groups is given.
	distinct bool
}

var (
	rectGenerator     = &generator{short: "Rectangles for square bins", example: "--items 30 --groups 5 --size small", build: generate.Rect, flags: sizeFlag}
	circleGenerator   = &generator{short: "Circles for rectangular bins", example: "--items 12 --groups 3", build: generate.Circle, flags: sizeFlag}
	scheduleGenerator = &generator{
		short: "Families of jobs for machines with setups", example: "--items 16 --machines 4 --metric=false", build: generate.Schedule,
		flags: func(command *cobra.Command, o *generate.Options) {
			command.Flags().IntVar(&o.Slots, "machines", 2, "number of machines")
			command.Flags().BoolVar(&o.Equal, "equal", false, "make all machines equal")
			command.Flags().BoolVar(&o.Metric, "metric", true, "keep the triangle inequality in the setups")
		},
	}
	knapsackGenerator = &generator{
		short: "Items for knapsacks, with costs", example: "--items 24 --slots 4 --equal", build: generate.Knapsack,
		flags: func(command *cobra.Command, o *generate.Options) {
			command.Flags().IntVar(&o.Slots, "slots", 3, "number of knapsacks")
			command.Flags().BoolVar(&o.Equal, "equal", false, "make all knapsacks equal")
		},
	}
	tourGenerator = &generator{
		short: "Cities for a round trip", example: "--items 40 --asymmetric", build: generate.Tour, distinct: true,
		flags: func(command *cobra.Command, o *generate.Options) {
			command.Flags().BoolVar(&o.Asymmetric, "asymmetric", false, "give a way different lengths in its two directions")
			command.Flags().Lookup("groups").DefValue = "--items"
		},
	}
)

func sizeFlag(command *cobra.Command, o *generate.Options) {
	o.Size = "mixed"
	choiceFlag(command, &o.Size, "size", []string{"small", "mixed", "large"}, "size of the items beside the bin")
}

func (g *generator) command(kind string, seed *uint64) *cobra.Command {
	var o generate.Options
	command := &cobra.Command{Use: kind, Short: g.short, Example: "  oraclefarm generate " + kind + " " + g.example, Args: arguments(0)}
	command.Flags().IntVar(&o.Items, "items", 20, "number of items")
	command.Flags().IntVar(&o.Groups, "groups", 4, "number of groups of equal items, at most --items")
	if g.flags != nil {
		g.flags(command, &o)
	}
	command.RunE = func(*cobra.Command, []string) error {
		if o.Seed = *seed; !command.Flags().Changed("groups") {
			if o.Groups = min(o.Groups, o.Items); g.distinct {
				o.Groups = o.Items
			}
		}
		instance, err := g.build(o)
		if err != nil {
			return usageError{err}
		}
		return format.WriteJSON(os.Stdout, kind, instance)
	}
	return command
}

func newFacilityCommand(seed *uint64) *cobra.Command {
	var o linear.FacilityOptions
	command := &cobra.Command{
		Use:     "facility",
		Short:   "Facility location under uncertain demand, as an MPS model",
		Example: "  oraclefarm generate facility --facilities 8 --scenarios 40 > model.mps",
		Args:    arguments(0),
		RunE: func(command *cobra.Command, _ []string) error {
			if o.Seed = *seed; !command.Flags().Changed("groups") {
				o.FacilityKinds = min(o.FacilityKinds, o.Facilities)
			}
			if !command.Flags().Changed("scenario-groups") {
				o.ScenarioKinds = min(o.ScenarioKinds, o.Scenarios)
			}
			instance, err := linear.Facility(o)
			if err != nil {
				return usageError{err}
			}
			return linear.WriteMPS(os.Stdout, instance)
		},
	}
	command.Flags().IntVar(&o.Facilities, "facilities", 8, "number of facilities")
	command.Flags().IntVar(&o.FacilityKinds, "groups", 2, "number of groups of equal facilities")
	command.Flags().IntVar(&o.Customers, "customers", 10, "number of customers")
	command.Flags().IntVar(&o.Scenarios, "scenarios", 20, "number of scenarios")
	command.Flags().IntVar(&o.ScenarioKinds, "scenario-groups", 3, "number of groups of equal scenarios")
	return command
}
