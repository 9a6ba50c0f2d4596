package linear

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// secondStage is the Block of what every scenario has a copy of.
const secondStage = 1

// readTriple reads the SMPS model of which given, of that kind, is one file.
func readTriple(given *text.File, kind format) (*linear.Instance, error) {
	members := []struct {
		kind       format
		extensions []string
	}{
		{mpsFormat, []string{".cor", ".core", ".mps"}},
		{timeFormat, []string{".tim", ".time"}},
		{stochFormat, []string{".sto", ".stoch", ".stoc"}},
	}
	files := []*text.File{given, given, given}
	for k, member := range members {
		if member.kind != kind {
			var err error
			if files[k], err = sibling(given, member.extensions); err != nil {
				return nil, err
			}
		}
	}
	return readSMPS(files[0], files[1], files[2])
}

func sibling(file *text.File, extensions []string) (*text.File, error) {
	stem := strings.TrimSuffix(file.Name, filepath.Ext(file.Name))
	for _, extension := range extensions {
		for _, path := range []string{stem + extension, stem + strings.ToUpper(extension)} {
			if _, err := os.Stat(path); err == nil {
				return text.Read(path)
			}
		}
	}
	return nil, file.Errorf(0, "%s is missing; an SMPS model is a .cor, a .tim and a .sto file of one name, side by side",
		text.Quote(filepath.Base(stem)+extensions[0]))
}

func readSMPS(coreFile, timeFile, stochFile *text.File) (*linear.Instance, error) {
	core, err := readMPS(coreFile)
	if err != nil {
		return nil, err
	}
	times, err := readDeck(timeFile, func(at *place) *timeReader {
		return &timeReader{place: at, core: core, rows: map[int]int{}, columns: map[int]int{}}
	})
	if err != nil {
		return nil, err
	}
	if err := times.split(); err != nil {
		return nil, err
	}
	stoch, err := readDeck(stochFile, func(at *place) *stochReader { return newStochReader(at, core, times.periods) })
	if err != nil {
		return nil, err
	}
	if core.Scenarios, err = stoch.scenarios(); err != nil {
		return nil, err
	}
	if err := core.Validate(); err != nil {
		return nil, coreFile.Errorf(0, "%v", err)
	}
	return &core.Instance, nil
}

// timeReader reads which stage each row and column of the core is in.
type timeReader struct {
	*place
	core    *mps
	section string
	periods []string
	// In the implicit form, the second stage starts at firstColumn and firstRow.
	firstColumn, firstRow int
	// In the explicit form, rows and columns have the stage of each.
	explicit      bool
	rows, columns map[int]int
}

func (t *timeReader) header(keyword string, _ []string) error {
	t.section = keyword
	switch {
	case !slices.Contains([]string{"TIME", "NAME", "PERIODS", "ROWS", "COLUMNS", "ENDATA"}, keyword):
		return t.errorf("a time file has no %s section", keyword)
	case keyword != "ENDATA":
		return nil
	case len(t.periods) < 2:
		return t.errorf("a two-stage model needs two PERIODS, and this has %d", len(t.periods))
	case t.explicit && (len(t.rows) < len(t.core.Rows) || len(t.columns) < len(t.core.Columns)):
		return t.errorf("an explicit time file must give the period of every row and column")
	}
	return nil
}

func (t *timeReader) record(fields []string) error {
	if t.section == "PERIODS" {
		return t.addPeriod(fields)
	}
	if !t.explicit || len(fields) != 2 || t.section != "ROWS" && t.section != "COLUMNS" {
		return t.errorf("expected PERIODS or, after explicit ones, ROWS and COLUMNS with a name and a period on each line")
	}
	stage := slices.Index(t.periods, fields[1])
	if stage < 0 {
		return t.errorf("there is no period %s", text.Quote(fields[1]))
	}
	if t.section == "COLUMNS" {
		j, err := t.core.column(t.place, fields[0])
		t.columns[j] = stage
		return err
	}
	row, err := t.core.row(t.place, fields[0])
	if err == nil && row.kind != 'N' {
		t.rows[row.index] = stage
	}
	return err
}

func (t *timeReader) addPeriod(fields []string) error {
	if len(t.periods) == 0 {
		t.explicit = len(fields) == 1
	}
	switch {
	case t.explicit && len(fields) != 1, !t.explicit && len(fields) != 3:
		return t.errorf("a period is its first column, its first row and its name")
	case len(t.periods) == 2:
		return t.errorf("period %s makes more than two stages; only two-stage models are supported", text.Quote(fields[len(fields)-1]))
	}
	t.periods = append(t.periods, fields[len(fields)-1])
	if t.explicit {
		return nil
	}
	j, err := t.core.column(t.place, fields[0])
	if err != nil {
		return err
	}
	row, err := t.core.row(t.place, fields[1])
	if err != nil {
		return err
	}
	if j < t.firstColumn || row.index < t.firstRow && row.kind != 'N' {
		return t.errorf("the second period starts before the first; the core must list its rows and columns in the order of time")
	}
	t.firstColumn, t.firstRow = j, row.index
	if len(t.periods) == 1 && row.kind == 'N' {
		t.firstRow = 0 // the objective may be listed anywhere
	}
	return nil
}

// split puts the rows and columns of the core into their stages.
func (t *timeReader) split() error {
	core := t.core
	for j := range core.Columns {
		column := &core.Columns[j]
		if t.columns[j] == secondStage || !t.explicit && j >= t.firstColumn {
			column.Block = secondStage
		}
		if column.Integer && column.Block == secondStage {
			return core.file.Errorf(core.notes[j].line, "integer column %s is in the second stage, but a subproblem must be an LP; "+
				"integer recourse is not supported", text.Quote(column.Name))
		}
	}
	for i := range core.Rows {
		row := &core.Rows[i]
		if t.rows[i] == secondStage || !t.explicit && i >= t.firstRow {
			row.Block = secondStage
			continue
		}
		for _, term := range row.Terms {
			if column := core.Columns[term.Var]; column.Block == secondStage {
				return core.file.Errorf(core.notes[term.Var].line, "column %s of the second stage is in row %s of the first; check the time file",
					text.Quote(column.Name), text.Quote(row.Name))
			}
		}
	}
	return nil
}
