package app

import (
	"bytes"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/pool"
)

// DescribePool writes what a pool file holds, for people.
func DescribePool(w io.Writer, summary pool.Summary) error {
	var out bytes.Buffer
	answers := 0
	for _, oracle := range summary.Oracles {
		answers += oracle.Yes + oracle.No
	}
	fmt.Fprintf(&out, "%s and %s in %s, format %d\n", terminal.Plural(answers, "answer"),
		terminal.Plural(len(summary.Instances), "instance"), terminal.Bytes(float64(summary.Bytes)), summary.Format)
	table := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	if len(summary.Oracles) > 0 {
		fmt.Fprintln(table, "\noracle\tbins or machines\tyes\tno")
	}
	for _, oracle := range summary.Oracles {
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\n", oracle.Kind, oracle.Contexts, oracle.Yes, oracle.No)
	}
	if len(summary.Instances) > 0 {
		fmt.Fprintln(table, "\ninstance\tobjective\tbound")
	}
	for _, instance := range summary.Instances {
		bound := terminal.Value(instance.Bound)
		if instance.Infeasible {
			bound = "infeasible"
		}
		fmt.Fprintf(table, "%.12s\t%s\t%s\n", instance.Digest, terminal.Value(instance.Objective), bound)
	}
	table.Flush()
	_, err := io.WriteString(w, text.Printable(out.String()))
	return err
}
