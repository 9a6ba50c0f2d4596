package linear

import (
	"slices"
	"strconv"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// decKeywords has the section that each keyword of a .dec file opens.
var decKeywords = map[string]string{
	"PRESOLVED": "PRESOLVED", "NBLOCKS": "NBLOCKS", "CONSDEFAULTMASTER": "CONSDEFAULTMASTER",
	"BLOCK": "BLOCK", "BLOCKCONSS": "BLOCK", "BLOCKCONS": "BLOCK", "BLOCKVARS": "BLOCKVARS", "BLOCKVAR": "BLOCKVARS",
	"MASTERCONSS": "MASTERCONSS", "MASTERCONS": "MASTERCONSS",
	"MASTERVARS": "MASTERVARS", "MASTERVAR": "MASTERVARS", "LINKINGVARS": "MASTERVARS", "LINKINGVAR": "MASTERVARS",
}

// ambiguous stands for the index of a name that several rows have.
const ambiguous = -1

// dec reads a decomposition in the format of GCG and SCIP.
type dec struct {
	place
	in            *linear.Instance
	rows, columns map[string]int
	// listed has the line that names each row, or 0.
	listed []int
	// linking marks the columns that the file puts into the master.
	linking []bool

	section     string
	wantsNumber bool
	// declared is NBLOCKS, and labels has the number of each block so far.
	declared int
	labels   []int
	seen     map[int]bool
}

// applyDec sets the Block of every row and column.
func applyDec(file *text.File, in *linear.Instance) error {
	d := &dec{
		place: place{file: file}, in: in, rows: map[string]int{}, columns: map[string]int{}, seen: map[int]bool{},
		listed: make([]int, len(in.Rows)), linking: make([]bool, len(in.Columns)), declared: -1,
	}
	for i, row := range in.Rows {
		if _, repeated := d.rows[row.Name]; repeated {
			i = ambiguous
		}
		d.rows[row.Name] = i
	}
	for j, column := range in.Columns {
		d.columns[column.Name] = j
	}
	for number, line := range file.Lines() {
		d.line = number
		line, _, _ = strings.Cut(line, `\`)
		if err := d.readLine(strings.TrimSpace(line)); err != nil {
			return err
		}
	}
	switch {
	case d.wantsNumber:
		return d.errorf("the file ends before the number after %s", d.section)
	case d.declared < 0:
		return d.errorf("the file has no NBLOCKS")
	case len(d.labels) != d.declared:
		return d.errorf("NBLOCKS is %d, but there are %d blocks; the file may have been cut short", d.declared, len(d.labels))
	}
	return d.placeColumns()
}

func (d *dec) readLine(line string) error {
	// A whole line that is a name may hold spaces, or look like a keyword.
	if _, isRow := d.rows[line]; isRow && !d.wantsNumber && (d.section == "BLOCK" || d.section == "MASTERCONSS") {
		return d.name(line)
	}
	for word := range strings.FieldsSeq(line) {
		var err error
		switch section := decKeywords[strings.ToUpper(word)]; {
		case d.wantsNumber:
			err = d.count(word)
		case section != "":
			d.section, d.wantsNumber = section, !strings.HasPrefix(section, "MASTER")
		default:
			err = d.name(word)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *dec) count(word string) error {
	number, err := strconv.Atoi(word)
	d.wantsNumber = false
	switch {
	case err != nil || number < 0:
		return d.errorf("expected a whole number after %s, and found %s", d.section, text.Quote(word))
	case d.section == "PRESOLVED" && number != 0:
		return d.errorf("this decomposes a presolved model; write one for the model as it is in its file")
	case d.section == "NBLOCKS":
		d.declared = number
	case d.section == "BLOCK" && d.seen[number]:
		return d.errorf("there is a block %d already", number)
	case d.section == "BLOCK":
		d.seen[number], d.labels = true, append(d.labels, number)
	}
	return nil
}

func (d *dec) name(name string) error {
	switch d.section {
	case "MASTERVARS", "BLOCKVARS":
		j, ok := d.columns[name]
		if !ok {
			return d.errorf("the model has no column %s", text.Quote(name))
		}
		d.linking[j] = d.linking[j] || d.section == "MASTERVARS"
		return nil
	case "BLOCK", "MASTERCONSS":
		i, ok := d.rows[name]
		switch {
		case !ok:
			return d.errorf("the model has no row %s", text.Quote(name))
		case i == ambiguous:
			return d.errorf("the model has several rows named %s; rename them", text.Quote(name))
		case d.listed[i] != 0:
			return d.errorf("row %s is on line %d already", text.Quote(name), d.listed[i])
		}
		if d.listed[i] = d.line; d.section == "BLOCK" {
			d.in.Rows[i].Block = len(d.labels)
		}
		return nil
	}
	return d.errorf("expected NBLOCKS, BLOCK or MASTERCONSS, and found %s", text.Quote(name))
}

// placeColumns gives a block the columns that only its rows have, and moves the
// rows that are left with none to the master.
func (d *dec) placeColumns() error {
	firstRow := slices.Repeat([]int{-1}, len(d.in.Columns))
	for i, row := range d.in.Rows {
		for _, term := range row.Terms {
			if first := firstRow[term.Var]; first < 0 {
				firstRow[term.Var] = i
			} else if d.in.Rows[first].Block != row.Block {
				d.linking[term.Var] = true
			}
		}
	}
	for j, i := range firstRow {
		if i >= 0 && !d.linking[j] {
			d.in.Columns[j].Block = d.in.Rows[i].Block
		}
	}
	for i := range d.in.Rows {
		row := &d.in.Rows[i]
		row.Block = linear.Master
		for _, term := range row.Terms {
			row.Block = max(row.Block, d.in.Columns[term.Var].Block)
		}
	}
	return nil
}
