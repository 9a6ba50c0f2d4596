package answer

import (
	"bytes"
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
)

// WriteCSV writes a row for each piece, job, stop, item or column of a result.
// With no solution there is only the header.
func WriteCSV(result *report.Result, w io.Writer) error {
	if result.Instance == nil {
		return nil
	}
	answer, err := Read(result)
	if err != nil {
		return err
	}
	var out bytes.Buffer
	sheet := csv.NewWriter(&out)
	answer.table(func(cells ...string) { _ = sheet.Write(cells) }) // A Buffer does not fail.
	sheet.Flush()
	// Excel reads UTF-8 only after a byte-order mark, which plain scripts trip on.
	if utf8.RuneCount(out.Bytes()) < out.Len() {
		if _, err := io.WriteString(w, "\ufeff"); err != nil {
			return err
		}
	}
	_, err = out.WriteTo(w)
	return err
}

func figure[T ~float64](value T) string { return strconv.FormatFloat(float64(value)+0, 'f', -1, 64) }

// figures puts numbers into one cell, which is text unless there is just one.
func figures(values []float64) string {
	if len(values) == 1 {
		return figure(values[0])
	}
	words := make([]string, len(values))
	for k, value := range values {
		words[k] = figure(value)
	}
	return report.Cell(strings.Join(words, " "))
}

var whole = strconv.Itoa

func (p *Packing) table(row func(...string)) {
	shape := []string{"width", "height", "rotated"}
	if p.Solid {
		shape = []string{"z", "radius"}
	} else if p.Round {
		shape = []string{"radius"}
	}
	header := append([]string{"bin", "bin_type", "bin_name", "item", "name", "x", "y"}, shape...)
	row(header...)
	for _, layout := range p.Layouts {
		rows := make([][]string, len(layout.Items))
		for k, piece := range layout.Items {
			rows[k] = []string{
				"", whole(layout.Type), report.Cell(p.Types[layout.Type].Name),
				whole(piece.Item), report.Cell(p.Items[piece.Item].Name), figure(piece.X), figure(piece.Y),
			}
			if p.Solid {
				rows[k] = append(rows[k], figure(piece.Z))
			}
			if width, height := p.Extent(piece); p.Round {
				rows[k] = append(rows[k], figure(width/2))
			} else {
				rows[k] = append(rows[k], figure(width), figure(height), strconv.FormatBool(piece.Rotated))
			}
		}
		for bin := range layout.Count {
			for _, cells := range rows {
				cells[0] = whole(layout.First + bin)
				row(cells...)
			}
		}
	}
	for _, j := range p.LeftOut {
		row(padded(len(header), "", "", "", whole(j), report.Cell(p.Items[j].Name))...)
	}
}

func (s *Schedule) table(row func(...string)) {
	row("machine", "position", "job", "setup", "start", "processing", "end")
	for i, jobs := range s.Machines {
		for k, job := range jobs {
			row(whole(i), whole(k+1), whole(job.Index), figure(job.Setup), figure(job.Start), figure(s.Processing[i][job.Index]), figure(job.End))
		}
	}
}

func (t *Tour) table(row func(...string)) {
	row("position", "city", "next", "distance", "x", "y")
	for k, city := range t.Cities {
		x, y := "", ""
		if t.Points != nil {
			x, y = figure(t.Points[city][0]), figure(t.Points[city][1])
		}
		row(whole(k+1), whole(city), whole(t.Cities[(k+1)%len(t.Cities)]), strconv.FormatInt(t.Leg(k), 10), x, y)
	}
}

func (k *Knapsacks) table(row func(...string)) {
	row("slot", "item", "weight", "cost")
	for i, items := range k.Slots {
		for _, j := range items {
			row(whole(i), whole(j), figure(k.WeightOf(i, j)), figure(k.Cost[i][j]))
		}
	}
}

func (s *Slots) table(row func(...string)) {
	header := []string{"slot", "slot_name", "item", "name"}
	if s.Witness != nil {
		header = append(header, "witness")
	}
	if s.Values != nil {
		header = append(header, "slot_value")
	}
	row(header...)
	for i, items := range s.Slots {
		for k, j := range items {
			cells := []string{whole(i), report.Cell(s.SlotName(i)), whole(j), report.Cell(s.ItemName(j))}
			if s.Witness != nil {
				cells = append(cells, figures(s.Witness(i, k)))
			}
			if s.Values != nil {
				cells = append(cells, figure(s.Values[i]))
			}
			row(cells...)
		}
	}
	for _, j := range s.LeftOut {
		row(padded(len(header), "", "", whole(j), report.Cell(s.ItemName(j)))...)
	}
}

// padded fills a row up with empty cells.
func padded(width int, cells ...string) []string {
	return append(cells, make([]string, width-len(cells))...)
}

func (v *Values) table(row func(...string)) {
	row("name", "value")
	for _, column := range slices.Concat(v.Master, v.Blocks) {
		row(report.Cell(column.Name), figure(column.Value))
	}
}
