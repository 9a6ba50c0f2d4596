package compare

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// figure is a column of numbers, with its JSON key and its form in a table. One
// with no title is for spreadsheets only.
type figure struct {
	key, title string
	value      func(Summary) float64
	show       func(float64) string
}

func places(count int) func(float64) string {
	return func(value float64) string { return strconv.FormatFloat(value, 'f', count, 64) }
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

var figures = []figure{
	{"seconds", "time", func(s Summary) float64 { return s.Seconds }, places(3)},
	{"cut_seconds", "cut time", func(s Summary) float64 { return s.CutSeconds }, places(3)},
	{"separated", "separated", func(s Summary) float64 { return s.Separated }, places(1)},
	{"nodes", "nodes", func(s Summary) float64 { return s.Nodes }, places(1)},
	{"exact_rate", "exact", func(s Summary) float64 { return s.ExactRate }, percent},
	{"dominance_rate", "dominance", func(s Summary) float64 { return s.DominanceRate }, percent},
	{"oracle_calls", "calls", func(s Summary) float64 { return s.OracleCalls }, places(1)},
	{"messages", "messages", func(s Summary) float64 { return s.Messages }, places(1)},
	{"bytes", "bytes", func(s Summary) float64 { return s.Bytes }, terminal.Bytes},
	{"searches", "searches", func(s Summary) float64 { return s.Searches }, places(1)},
	{"parts", "parts", func(s Summary) float64 { return s.Parts }, places(1)},
	{"busy_rate", "busy", func(s Summary) float64 { return s.BusyRate }, percent},
	{"slowdown", "", func(s Summary) float64 { return s.Slowdown }, nil},
}

// grid lays out the summary, or each run, for people or for a spreadsheet.
func (r *Report) grid(eachRun, forPeople bool) [][]string {
	header := []string{"problem", "mode", "symmetry", "solved", "instances"}
	if eachRun {
		header = []string{"instance", "mode", "symmetry", "status", "objective", "bound"}
	}
	rows := [][]string{header}
	figures := slices.DeleteFunc(slices.Clone(figures), func(f figure) bool { return forPeople && f.title == "" })
	add := func(s Summary, row ...string) {
		for _, f := range figures {
			if forPeople {
				row = append(row, f.show(f.value(s)))
			} else {
				row = append(row, strings.TrimSuffix(strings.TrimRight(places(6)(f.value(s)), "0"), "."))
			}
		}
		rows = append(rows, row)
	}
	for _, f := range figures {
		if rows[0] = append(rows[0], f.key); forPeople {
			rows[0][len(rows[0])-1] = f.title
		}
	}
	if !eachRun {
		for _, s := range r.Summary {
			add(s, s.Problem, string(s.Mode), s.Symmetry, strconv.Itoa(s.Solved), strconv.Itoa(s.Instances))
		}
		return rows
	}
	for _, run := range r.Runs {
		name, values := strings.Join(strings.Fields(run.Instance), " "), []string{terminal.Value(run.Objective), terminal.Value(run.Bound)}
		if !forPeople {
			name = report.Cell(run.Instance)
			for at := range values {
				values[at] = strings.TrimPrefix(values[at], terminal.Value(nil))
			}
		}
		add(summariseGroup([]Run{run}, 0), slices.Concat([]string{name, string(run.Mode), run.Symmetry, string(run.Status)}, values)...)
	}
	return rows
}

// WriteTable writes the summary, or each run, for people.
func (r *Report) WriteTable(w io.Writer, eachRun bool) error {
	var out bytes.Buffer
	table := tabwriter.NewWriter(&out, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, row := range r.grid(eachRun, true) {
		fmt.Fprintln(table, strings.Join(row, "\t")+"\t")
	}
	table.Flush()
	if !eachRun {
		fmt.Fprintf(&out, "\nShifted geometric means (shift %d, and %d for nodes); hit rates are shares of all lookups.\n", shift, nodeShift)
		fmt.Fprintln(&out, "Searches and parts are jobs apart from the oracle calls; busy is the share of the worker slots' time in use.")
		if r.TimeLimit > 0 {
			fmt.Fprintf(&out, "Times are in seconds, and an open instance counts as the limit of %g.\n", r.TimeLimit)
		}
	}
	if factor := r.Slowdown(); factor > 0 {
		fmt.Fprintf(&out, "The %s.\n", report.Slowed(factor))
	}
	if !r.Complete {
		fmt.Fprintln(&out, "Stopped early: these are the finished runs, so the settings may differ in their instances.")
	}
	_, err := io.WriteString(w, text.Printable(out.String()))
	return err
}

// WriteCSV writes the summary, or each run, for a spreadsheet.
func (r *Report) WriteCSV(w io.Writer, eachRun bool) error {
	return csv.NewWriter(w).WriteAll(r.grid(eachRun, false))
}
