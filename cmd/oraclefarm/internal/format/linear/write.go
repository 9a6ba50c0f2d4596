package linear

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// WriteMPS writes the whole model of a valid instance, scenarios and all, in
// free MPS. Spaces in names become underscores, and rows are numbered unless
// their names differ.
func WriteMPS(w io.Writer, in *linear.Instance) error {
	if len(in.Scenarios) > 0 {
		in = in.Whole()
	}
	out := bufio.NewWriter(w)
	// COIN-OR's reader needs the word FREE.
	fmt.Fprintln(out, "NAME model FREE")
	if in.Maximize {
		fmt.Fprintln(out, "OBJSENSE\n MAX")
	}
	names := rowNames(in)
	var sides, ranges strings.Builder
	if in.Offset != 0 {
		fmt.Fprintf(&sides, " RHS %s %v\n", objectiveName, -in.Offset)
	}
	fmt.Fprintln(out, "ROWS\n N", objectiveName)
	for i, row := range in.Rows {
		kind, side := "G", row.Lower
		switch {
		case row.Lower > row.Upper:
			return fmt.Errorf("row %q has sides that cross, which MPS cannot say", row.Name)
		case row.Lower == row.Upper:
			kind = "E"
		case row.Lower == -infinity:
			kind, side = "L", min(row.Upper, mpsInfinity)
		case row.Upper < infinity:
			fmt.Fprintf(&ranges, " RNG %s %v\n", names[i], row.Upper-row.Lower)
		}
		fmt.Fprintln(out, "", kind, names[i])
		if side != 0 {
			fmt.Fprintf(&sides, " RHS %s %v\n", names[i], side)
		}
	}
	writeColumns(out, in, names)
	fmt.Fprintf(out, "RHS\n%sRANGES\n%sBOUNDS\n", &sides, &ranges)
	for _, column := range in.Columns {
		writeBounds(out, column)
	}
	fmt.Fprintln(out, "ENDATA")
	return out.Flush()
}

const (
	objectiveName = "objective"
	mpsInfinity   = 1e30
)

func oneWord(name string) string { return strings.Join(strings.Fields(name), "_") }

func rowNames(in *linear.Instance) []string {
	names := make([]string, len(in.Rows))
	taken := map[string]bool{objectiveName: true, "": true}
	for i, row := range in.Rows {
		names[i] = oneWord(row.Name)
		taken[names[i]] = true
	}
	if len(taken) < len(names)+2 {
		for i := range names {
			names[i] = "r" + strconv.Itoa(i)
		}
	}
	return names
}

func writeColumns(out io.Writer, in *linear.Instance, rowNames []string) {
	type entry struct {
		row  int
		coef float64
	}
	entries := make([][]entry, len(in.Columns))
	for i, row := range in.Rows {
		for _, term := range row.Terms {
			entries[term.Var] = append(entries[term.Var], entry{i, term.Coef})
		}
	}
	integer := false
	mark := func(next bool) {
		if next != integer {
			integer = next
			fmt.Fprintln(out, " MARKER 'MARKER'", map[bool]string{true: "'INTORG'", false: "'INTEND'"}[integer])
		}
	}
	fmt.Fprintln(out, "COLUMNS")
	for j, column := range in.Columns {
		mark(column.Integer)
		name := oneWord(column.Name)
		if column.Cost != 0 || len(entries[j]) == 0 {
			fmt.Fprintln(out, "", name, objectiveName, column.Cost)
		}
		for _, entry := range entries[j] {
			fmt.Fprintln(out, "", name, rowNames[entry.row], entry.coef)
		}
	}
	mark(false)
}

// writeBounds leaves nothing to the defaults on which readers differ.
func writeBounds(out io.Writer, column linear.Column) {
	name := oneWord(column.Name)
	switch {
	case column.Lower == -infinity:
		fmt.Fprintln(out, " MI BND", name)
	case column.Lower != 0 || column.Upper < 0:
		fmt.Fprintln(out, " LO BND", name, column.Lower)
	}
	switch {
	case column.Upper < infinity:
		fmt.Fprintln(out, " UP BND", name, column.Upper)
	case column.Integer:
		fmt.Fprintln(out, " PL BND", name)
	}
}
