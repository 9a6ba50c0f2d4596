package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/app"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// parsed is a flag whose value is checked as it is read.
type parsed struct {
	// form stands for the value in help.
	form, current string
	parse         func(string) error
}

func (p *parsed) Type() string   { return p.form }
func (p *parsed) String() string { return p.current }

func (p *parsed) Set(value string) error {
	p.current = value
	return p.parse(strings.TrimSpace(value))
}

// inputFlags registers the flags that say how to read an instance.
func inputFlags(flags *pflag.FlagSet) *format.Options {
	o := &format.Options{Problems: problems()}
	flags.Var(&parsed{form: "WxH[xD]", parse: func(value string) error {
		sides, err := format.ParseBin(value)
		o.Bins = append(o.Bins, sides)
		return err
	}}, "bin", "a size of bin for a cut list or circle list, with a depth for spheres; may be repeated")
	flags.Var(&parsed{form: "FILE", parse: func(value string) error {
		if o.Stock != "" {
			return errors.New("it is given twice; put all the stock into one list")
		}
		o.Stock = value
		return nil
	}}, "stock", "a list of bins for a cut list or circle list, with counts, prices and materials")
	flags.Var(&parsed{form: "K", parse: func(value string) (err error) {
		if o.Instance, err = strconv.Atoi(value); err != nil || o.Instance < 1 {
			return errors.New("instances count from 1")
		}
		return nil
	}}, "instance", "which instance of a .2bp file, from 1")
	optionalFlag(flags, &o.Rotate, "rotate", "let rectangles take a quarter turn, unless their own entry forbids it")
	optionalFlag(flags, &o.Guillotine, "guillotine", "cut rectangles only from edge to edge, as a panel saw does, and list the cuts")
	lengthFlag(flags, &o.Spacing, "spacing", "least distance between two pieces: a saw's kerf, or a clearance")
	lengthFlag(flags, &o.Margin, "margin", "trim on each edge of a bin")
	lengthFlag(flags, &o.Roll, "roll", "pack rectangles into the shortest strip of this width")
	flags.Var(&parsed{form: "NAME", parse: func(value string) (err error) {
		o.Most, err = choose(value, []format.Measure{format.ByPieces, format.ByArea, format.ByValue})
		return err
	}}, "most", "pack the most that fits the bins at hand: pieces, area or value")
	flags.StringVar(&o.Dec, "dec", "", "the decomposition of an MPS or LP model, as a .dec `FILE`")
	flags.StringVar(&o.Blocks, "blocks", "", "the `FILE` that says which columns of an MPS or LP master each oracle call reads")
	flags.StringVar(&o.Tim, "tim", "", "the time `FILE` of an SMPS model, if it is not named like the core")
	flags.StringVar(&o.Sto, "sto", "", "the stoch `FILE` of an SMPS model, if it is not named like the core")
	flags.Var(&parsed{form: "N", parse: func(value string) (err error) {
		if o.Sample, err = strconv.Atoi(value); err != nil || o.Sample < 1 {
			return errors.New("expected a number of scenarios, at least 1")
		}
		return nil
	}}, "sample", "take so many random draws in place of all the scenarios of an SMPS model")
	flags.Uint64Var(&o.Seed, "seed", 0, "seed of the heuristics and of --sample; with --workers 1 it repeats a run")
	return o
}

// optionalFlag registers a switch whose target stays nil unless it is given.
func optionalFlag(flags *pflag.FlagSet, target **bool, name, usage string) {
	flags.BoolFunc(name, usage, func(value string) error {
		on, err := strconv.ParseBool(value)
		if *target = &on; err != nil {
			return errors.New("expected true or false")
		}
		return nil
	})
}

func lengthFlag(flags *pflag.FlagSet, target **format.Size, name, usage string) {
	flags.Var(&parsed{form: "SIZE", parse: func(value string) error {
		size, err := format.ParseSize(value)
		if *target = &size; err == nil && name == "roll" && size.Value <= 0 {
			return errors.New("expected a width above 0")
		}
		return err
	}}, name, usage)
}

// timeLimitFlag takes a bare number as seconds.
func timeLimitFlag(flags *pflag.FlagSet, limit *time.Duration, usage string) {
	flag := &parsed{form: "duration", parse: func(value string) (err error) {
		if strings.Trim(value, "0123456789.") == "" {
			value += "s"
		}
		if *limit, err = time.ParseDuration(value); err != nil || *limit < 0 {
			return errors.New("expected a time such as 10s, 1m30s or 500ms, or 0 for no limit")
		}
		return nil
	}}
	if *limit > 0 {
		flag.current = limit.String()
	}
	flags.Var(flag, "time-limit", usage)
}

// choiceFlag registers a flag that takes one of some words.
func choiceFlag[T ~string](command *cobra.Command, target *T, name string, choices []T, usage string) {
	addChoices(command, name, choices, usage, &parsed{form: "NAME", current: string(*target), parse: func(value string) (err error) {
		*target, err = choose(value, choices)
		return err
	}})
}

// choicesFlag registers a flag that takes some words between commas, and may be
// repeated.
func choicesFlag[T ~string](command *cobra.Command, target *[]T, name string, choices []T, usage string) {
	addChoices(command, name, choices, usage, &parsed{form: "LIST", parse: func(value string) error {
		for word := range strings.SplitSeq(value, ",") {
			chosen, err := choose(word, choices)
			if err != nil {
				return err
			}
			if !slices.Contains(*target, chosen) {
				*target = append(*target, chosen)
			}
		}
		return nil
	}})
}

func addChoices[T ~string](command *cobra.Command, name string, choices []T, usage string, flag *parsed) {
	command.Flags().Var(flag, name, usage+": "+strings.Join(words(choices), ", "))
	_ = command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words(choices), cobra.ShellCompDirectiveNoFileComp)) // The flag exists.
}

func choose[T ~string](word string, choices []T) (T, error) {
	word = strings.ToLower(strings.TrimSpace(word))
	if slices.Contains(choices, T(word)) {
		return T(word), nil
	}
	return "", fmt.Errorf("%s is not one of %s", text.Quote(word), strings.Join(words(choices), ", "))
}

func words[T ~string](choices []T) (all []string) {
	for _, choice := range choices {
		all = append(all, string(choice))
	}
	return all
}

// arguments accepts exactly the arguments that a command's usage line names.
func arguments(count int) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		if len(args) != count {
			return fmt.Errorf("usage: %s", command.UseLine())
		}
		return nil
	}
}

// writtenFileFlag registers a flag that names a file to write. If the name is left
// out, the next flag would pass for it, so one with a leading dash is refused.
func writtenFileFlag(flags *pflag.FlagSet, path *string, name, usage string) {
	flag := &parsed{form: "FILE"}
	flag.parse = func(string) error {
		if *path = flag.current; strings.HasPrefix(*path, "-") {
			return errors.New("expected the name of a file to write; put ./ before one that starts with a dash")
		}
		return nil
	}
	flags.Var(flag, name, usage)
}

// outputFlag is a flag that names a file to write from a command's result.
type outputFlag[R any] struct {
	name, usage string
	render      func(R, io.Writer) error
}

func outputFlags[R any](flags *pflag.FlagSet, table []outputFlag[R]) []app.Output[R] {
	outputs := make([]app.Output[R], len(table))
	for at, flag := range table {
		outputs[at].Render = flag.render
		writtenFileFlag(flags, &outputs[at].Path, flag.name, flag.usage)
	}
	return outputs
}
