package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// newManualCommand is for packagers. It writes all commands on one page, with
// their help as it is: cobra/doc writes a page for each, and reads help as Markdown.
func newManualCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "manual",
		Short:   "Print the manual page",
		Example: "  oraclefarm manual | man -l -",
		Hidden:  true,
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			_, err := io.WriteString(command.OutOrStdout(), manualPage(command.Root()))
			return err
		},
	}
}

func manualPage(root *cobra.Command) string {
	var page roff
	release, _, _ := strings.Cut(root.Version, ",")
	page.macro("TH", "ORACLEFARM", "1", "", "oraclefarm "+release)
	page.macro("nh")
	page.macro("ad", "l")
	page.macro("SH", "NAME")
	page.text(root.Name() + " - " + root.Short)
	page.macro("SH", "SYNOPSIS")
	page.macro("B", root.Name())
	page.text("COMMAND [flags]")
	page.macro("SH", "DESCRIPTION")
	page.paragraphs(root.Long)
	page.verbatim(root.Example)
	page.macro("SH", "COMMANDS")
	page.commands(root)
	page.macro("SH", "SEE ALSO")
	page.text("The guides and examples in share/doc/oraclefarm, under /usr or /usr/local.")
	return page.String()
}

// roff is a manual page in the making. What it is given stays text.
type roff struct{ strings.Builder }

var roffEscapes = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`, "`", `\(ga`)

func (r *roff) macro(name string, arguments ...string) {
	r.WriteString("." + name)
	for _, argument := range arguments {
		if argument == "" || strings.Contains(argument, " ") {
			fmt.Fprintf(r, ` "%s"`, roffEscapes.Replace(argument))
		} else {
			r.WriteString(" " + roffEscapes.Replace(argument))
		}
	}
	r.WriteString("\n")
}

func (r *roff) text(lines string) {
	for line := range strings.SplitSeq(lines, "\n") {
		r.WriteString(`\&` + roffEscapes.Replace(line) + "\n")
	}
}

// paragraphs lets prose flow, and keeps the indented lines that end a paragraph.
func (r *roff) paragraphs(help string) {
	for paragraph := range strings.SplitSeq(strings.TrimSpace(help), "\n\n") {
		prose, table, indented := strings.Cut(paragraph, "\n  ")
		r.macro("PP")
		r.text(prose)
		if indented {
			r.verbatim("  " + table)
		}
	}
}

func (r *roff) verbatim(lines string) {
	r.macro("PP")
	r.macro("nf")
	r.text(lines)
	r.macro("fi")
}

func (r *roff) commands(parent *cobra.Command) {
	for _, command := range parent.Commands() {
		if !command.IsAvailableCommand() {
			continue
		}
		r.macro("SS", command.UseLine())
		if command.Long == "" {
			r.paragraphs(command.Short + ".")
		} else {
			r.paragraphs(command.Long)
		}
		command.NonInheritedFlags().VisitAll(r.flag)
		if command.Example != "" {
			r.verbatim(command.Example)
		}
		r.commands(command)
	}
}

func (r *roff) flag(flag *pflag.Flag) {
	if flag.Hidden {
		return
	}
	value, usage := pflag.UnquoteUsage(flag)
	switch flag.DefValue {
	case "", "0", "0s", "false", "[]":
	default:
		usage += " (default " + flag.DefValue + ")"
	}
	r.macro("TP")
	r.macro("BI", "--"+flag.Name+" ", value)
	r.text(usage)
}
