package format

import (
	"regexp"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format/linear"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// modelEnd is the last line of an LP or MPS file. It overrules the look of a table, which
// names such as x(d,h) can give to any row.
var modelEnd = regexp.MustCompile(`(?im)^[ \t]*end(ata)?\s*$`)

func isModel(file *text.File) bool {
	return linear.Recognise(file) && (!isTable(file) || modelEnd.MatchString(file.Text))
}

// IsCompanion reports whether a file is, by its name, part of an instance that
// another file stands for.
func IsCompanion(path string) bool {
	return linear.IsCompanion(path) || text.Ext(path) == blocksExtension
}

func readModel(file *text.File, o Options) (*Source, error) {
	if o.Blocks != "" && o.Dec != "" {
		return nil, file.Errorf(0, "--blocks makes all of the model the master; leave out --dec")
	}
	var sample *linear.Sample
	if o.Sample > 0 {
		sample = &linear.Sample{Size: o.Sample, Seed: o.Seed}
	}
	model, notes, err := linear.Read(file, linear.Options{Dec: o.Dec, Tim: o.Tim, Sto: o.Sto, Sample: sample})
	if err != nil {
		return nil, err
	}
	// A row or a column has no one line. Its last mention is where its bounds are.
	source := &Source{Instance: model, Name: file.Name, Notes: notes, Sample: sample, place: func(path string) (int, string) {
		switch parts := splitPath(path); {
		case len(parts) < 2:
		case parts[0] == "columns" && len(model.Columns) > 0:
			return lastMention(file, model.Columns[parts.index(1, len(model.Columns))].Name), ""
		case parts[0] == "rows" && len(model.Rows) > 0:
			return lastMention(file, model.Rows[parts.index(1, len(model.Rows))].Name), ""
		}
		return 0, ""
	}}
	return source, source.addBlocks(file, o)
}

// lastMention prefers a line with a comparison, since an LP file lists its integer
// columns after its bounds.
func lastMention(file *text.File, name string) (last int) {
	bounds := 0
	for number, line := range file.Lines() {
		if !strings.Contains(line, name) {
			continue
		}
		words := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(" \t:<>=", r) })
		if slices.Contains(words, name) {
			if last = number; strings.ContainsAny(line, "<>=") {
				bounds = number
			}
		}
	}
	if bounds > 0 {
		return bounds
	}
	return last
}
