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
	add := func(kind, short, example string, build func(generate.Options) (problem.Instance, error)) (*cobra.Command, *generate.Options) {
		o := new(generate.Options)
		sub := &cobra.Command{Use: kind, Short: short, Example: "  oraclefarm generate " + kind + " " + example, Args: arguments(0)}
		sub.Flags().IntVar(&o.Items, "items", 20, "number of items")
		sub.Flags().IntVar(&o.Groups, "groups", 4, "number of groups of equal items, at most --items")
		sub.RunE = func(*cobra.Command, []string) error {
			if o.Seed = *seed; !sub.Flags().Changed("groups") {
				if o.Groups = min(o.Groups, o.Items); kind == "tour" {
					o.Groups = o.Items
				}
			}
			instance, err := build(*o)
			if err != nil {
				return usageError{err}
			}
			return format.WriteJSON(os.Stdout, kind, instance)
		}
		command.AddCommand(sub)
		return sub, o
	}
	sized := func(sub *cobra.Command, o *generate.Options) {
		o.Size = "mixed"
		choiceFlag(sub, &o.Size, "size", []string{"small", "mixed", "large"}, "size of the items beside the bin")
	}
	sized(add("rect", "Rectangles for square bins", "--items 30 --groups 5 --size small", generate.Rect))
	sized(add("circle", "Circles for rectangular bins", "--items 12 --groups 3", generate.Circle))

	sub, o := add("schedule", "Families of jobs for machines with setups", "--items 16 --machines 4 --metric=false", generate.Schedule)
	sub.Flags().IntVar(&o.Slots, "machines", 2, "number of machines")
	sub.Flags().BoolVar(&o.Equal, "equal", false, "make all machines equal")
	sub.Flags().BoolVar(&o.Metric, "metric", true, "keep the triangle inequality in the setups")

	sub, o = add("knapsack", "Items for knapsacks, with costs", "--items 24 --slots 4 --equal", generate.Knapsack)
	sub.Flags().IntVar(&o.Slots, "slots", 3, "number of knapsacks")
	sub.Flags().BoolVar(&o.Equal, "equal", false, "make all knapsacks equal")

	sub, o = add("tour", "Cities for a round trip", "--items 40 --asymmetric", generate.Tour)
	sub.Flags().BoolVar(&o.Asymmetric, "asymmetric", false, "give a way different lengths in its two directions")
	sub.Flags().Lookup("groups").DefValue = "--items"

	command.AddCommand(newFacilityCommand(seed))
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
