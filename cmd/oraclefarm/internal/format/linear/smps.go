package linear

import (
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// secondStage is the Block of what every scenario has a copy of.
const secondStage = 1

func readSMPS(files triple, sample *Sample) (*linear.Instance, []string, error) {
	coreFile, timeFile, stochFile := files[corePart], files[timePart], files[stochPart]
	core, err := readCore(coreFile)
	if err != nil {
		return nil, nil, err
	}
	times, err := readDeck(timeFile, func(at *place) *timeReader {
		return &timeReader{place: at, core: core, rows: map[int]int{}, columns: map[int]int{}}
	})
	if err != nil {
		return nil, nil, err
	}
	if err := times.split(); err != nil {
		return nil, nil, err
	}
	stoch, err := readDeck(stochFile, func(at *place) *stochReader { return newStochReader(at, core, times.periods) })
	if err != nil {
		return nil, nil, err
	}
	if core.Scenarios, err = stoch.scenarios(sample); err != nil {
		return nil, nil, err
	}
	if err := core.Validate(); err != nil {
		return nil, nil, coreFile.Errorf(0, "%v", err)
	}
	return &core.Instance, slices.Concat(core.noted(), times.noted(), stoch.noted()), nil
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
	explicit, saysExplicit bool
	rows, columns          map[int]int
}

func (t *timeReader) header(keyword string, rest []string) error {
	if t.section = keyword; keyword == "PERIODS" {
		t.saysExplicit = len(rest) > 0 && strings.EqualFold(rest[0], "EXPLICIT")
	}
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

func (t *timeReader) isComment(field string) bool { return t.core.isComment(field) }

func (t *timeReader) record(fields []string) error {
	if t.section == "PERIODS" {
		return t.addPeriod(fields)
	}
	if !t.explicit || len(fields) < 2 || t.section != "ROWS" && t.section != "COLUMNS" {
		return t.errorf("expected PERIODS or, after explicit ones, ROWS and COLUMNS with a name and a period on each line")
	}
	period := strings.Join(fields[1:], " ")
	stage := slices.Index(t.periods, period)
	if stage < 0 {
		return t.errorf("there is no period %s", text.Quote(period))
	}
	put := func(stages map[int]int, index int) error {
		if earlier, ok := stages[index]; ok && earlier != stage {
			return t.errorf("%s is in period %s already", text.Quote(fields[0]), text.Quote(t.periods[earlier]))
		}
		stages[index] = stage
		return nil
	}
	if t.section == "COLUMNS" {
		j, err := t.core.column(t.place, fields[0])
		if err != nil {
			return err
		}
		return put(t.columns, j)
	}
	row, err := t.core.row(t.place, fields[0])
	if err == nil && row.kind != 'N' {
		return put(t.rows, row.index)
	}
	return err
}

func (t *timeReader) addPeriod(fields []string) error {
	if len(t.periods) == 0 {
		t.explicit = len(fields) == 1 || !t.core.has(fields[0]) && t.saysExplicit
	}
	name := strings.Join(fields, " ")
	if !t.explicit {
		name = strings.Join(fields[min(2, len(fields)):], " ")
	}
	switch {
	case name == "":
		return t.errorf("a period is its first column, its first row and its name")
	case len(t.periods) == 2:
		return t.errorf("period %s makes more than two stages; only two-stage models are supported", text.Quote(name))
	case t.explicit && slices.Contains(t.periods, name):
		return t.errorf("there is a period %s already", text.Quote(name))
	}
	t.periods = append(t.periods, name)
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
	if core.fromLP && !t.explicit {
		if err := t.checkOrder(); err != nil {
			return err
		}
	}
	for j := range core.Columns {
		column := &core.Columns[j]
		if t.columns[j] == secondStage || !t.explicit && j >= t.firstColumn {
			column.Block = secondStage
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
