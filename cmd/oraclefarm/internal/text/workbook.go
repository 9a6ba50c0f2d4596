package text

// An .xlsx workbook is a zip archive of XML parts (ECMA-376), of which only the cells'
// values are needed. It is read here because the usual library takes milliseconds to
// initialise, which every solve would pay; the tests hold this against what it writes.

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"
)

const zipMagic = "PK\x03\x04"

// maxWorkbookBytes bounds a workbook once it is unpacked, and its cells once they are
// written out: one cell far to the right stands for thousands of empty ones.
const maxWorkbookBytes = 16 << 20

// sheetMark stands between the path of a workbook and the name of a worksheet.
const sheetMark = "#"

// The size of a worksheet, and the digits that a spreadsheet shows: it stores 0.1 as
// 0.10000000000000001.
const maxRows, maxColumns, shownDigits = 1 << 20, 1 << 14, 15

const bookPart = "xl/workbook.xml"

var errLargeWorkbook = fmt.Errorf("unpacked, it is larger than the limit of %d MiB", maxWorkbookBytes>>20)

// richText is a string, whole or in runs of different fonts.
type richText struct {
	Text string   `xml:"t"`
	Runs []string `xml:"r>t"`
}

func (r *richText) String() string {
	if r == nil {
		return ""
	}
	return r.Text + strings.Join(r.Runs, "")
}

type cell struct {
	Place  string    `xml:"r,attr"`
	Type   string    `xml:"t,attr"`
	Value  string    `xml:"v"`
	Inline *richText `xml:"is"`
	// Formula has no Value if the program that wrote it does not calculate.
	Formula string `xml:"f"`
}

// book is a workbook that is being read.
type book struct {
	parts   []*zip.File
	strings []richText
	// unpacked and written count towards maxWorkbookBytes.
	unpacked, written uint64
}

// readWorkbook returns nil for a zip archive that is no .xlsx workbook.
func readWorkbook(name string, data []byte) (*File, error) {
	archive, _ := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if archive == nil || !slices.ContainsFunc(archive.File, func(part *zip.File) bool { return part.Name == bookPart }) {
		return nil, nil
	}
	sheets, err := (&book{parts: archive.File}).sheets(name)
	if err != nil {
		return nil, &Error{File: name, Reason: fmt.Sprintf("the workbook cannot be read (%v); save the sheet as CSV", err)}
	}
	return &File{Name: name, Sheets: sheets}, nil
}

// readPart decodes a part, which the zip reader holds to its declared size.
func readPart[T any](b *book, name string, into *T) error {
	at := slices.IndexFunc(b.parts, func(part *zip.File) bool { return strings.EqualFold(part.Name, name) })
	if at < 0 {
		return fmt.Errorf("it lacks its part %s", Quote(name))
	}
	if b.unpacked += min(b.parts[at].UncompressedSize64, maxWorkbookBytes+1); b.unpacked > maxWorkbookBytes {
		return errLargeWorkbook
	}
	content, err := b.parts[at].Open()
	if err != nil {
		return err
	}
	defer content.Close()
	// Reading to the end checks the sum.
	var data bytes.Buffer
	if _, err := data.ReadFrom(content); err != nil {
		return err
	}
	return xml.Unmarshal(data.Bytes(), into)
}

// sheets returns the worksheets that are not hidden.
func (b *book) sheets(name string) (sheets []*File, err error) {
	var index struct {
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			Link  string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var links struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	if err := cmp.Or(readPart(b, bookPart, &index), readPart(b, "xl/_rels/workbook.xml.rels", &links)); err != nil {
		return nil, err
	}
	var shared struct {
		Strings []richText `xml:"si"`
	}
	parts := map[string]string{}
	for _, link := range links.All {
		part, absolute := strings.CutPrefix(link.Target, "/")
		if !absolute {
			part = path.Join(path.Dir(bookPart), part)
		}
		if parts[link.ID] = part; path.Base(link.Type) == "sharedStrings" {
			if err := readPart(b, part, &shared); err != nil {
				return nil, err
			}
		}
	}
	b.strings = shared.Strings
	for _, entry := range index.Sheets {
		if cmp.Or(entry.State, "visible") == "visible" {
			sheet, err := b.sheet(parts[entry.Link])
			if err != nil {
				return nil, err
			}
			sheet.Name, sheets = name+sheetMark+entry.Name, append(sheets, sheet)
		}
	}
	if len(sheets) == 0 {
		return nil, errors.New("it shows no worksheet")
	}
	return sheets, nil
}

// sheet writes a worksheet as CSV, with each row on the line of its number.
func (b *book) sheet(part string) (*File, error) {
	var data struct {
		Rows []struct {
			Number int    `xml:"r,attr"`
			Hidden bool   `xml:"hidden,attr"`
			Cells  []cell `xml:"c"`
		} `xml:"sheetData>row"`
	}
	if err := readPart(b, part, &data); err != nil {
		return nil, err
	}
	var content strings.Builder
	sheet, out, line := &File{Worksheet: true}, csv.NewWriter(&content), 0
	for _, row := range data.Rows {
		number := cmp.Or(row.Number, line+1)
		if number <= line || number > maxRows {
			return nil, fmt.Errorf("row %d is out of order", number)
		}
		cells, err := b.row(row.Cells)
		if b.written += uint64(number - line); err != nil {
			return nil, err
		}
		if row.Hidden && len(cells) > 0 && sheet.Hidden == 0 {
			sheet.Hidden = number
		}
		content.WriteString(strings.Repeat("\n", number-line-1))
		if line = number; out.WriteAll([][]string{cells}) != nil || b.written > maxWorkbookBytes {
			return nil, errLargeWorkbook
		}
	}
	sheet.Text = content.String()
	return sheet, nil
}

// row returns the values of a row, up to the last that is not empty.
func (b *book) row(cells []cell) (values []string, err error) {
	column := 0
	for _, c := range cells {
		place := 0
		for _, letter := range strings.TrimRight(c.Place, "0123456789") {
			place = min(26*place+int(letter-'A')+1, maxColumns+1)
		}
		if place = cmp.Or(place, column+1); place <= column || place > maxColumns {
			return nil, fmt.Errorf("the cell %s is out of order", Quote(c.Place))
		}
		value, err := b.value(c)
		if column = place; err != nil {
			return nil, err
		} else if value == "" {
			continue
		}
		if b.written += uint64(column - len(values) + len(value)); b.written > maxWorkbookBytes {
			return nil, errLargeWorkbook
		}
		values = append(append(values, make([]string, column-len(values)-1)...), value)
	}
	return values, nil
}

// value returns what a cell holds, on one line, and not rounded by its format.
func (b *book) value(c cell) (string, error) {
	value := c.Value
	switch number, err := strconv.ParseFloat(value, 64); {
	case c.Type == "s" && value != "":
		at, err := strconv.Atoi(value)
		if err != nil || at < 0 || at >= len(b.strings) {
			return "", fmt.Errorf("the text of cell %s is missing", Quote(c.Place))
		}
		value = b.strings[at].String()
	case c.Inline != nil:
		value = c.Inline.String()
	case value == "" && c.Formula != "" && c.Type != "str":
		value = "=" + c.Formula
	case err == nil && cmp.Or(c.Type, "n") == "n":
		value = strconv.FormatFloat(number, 'g', shownDigits, 64)
	}
	if strings.ContainsAny(value, "\r\n") {
		value = strings.Join(strings.Fields(value), " ")
	}
	return value, nil
}

// WithoutSheet returns the path of the file that holds "book.xlsx#Stock", and any other
// path as it is.
func WithoutSheet(name string) string {
	if at := strings.LastIndex(name, sheetMark); at >= 0 && Ext(name[:at]) == ".xlsx" {
		return name[:at]
	}
	return name
}

// readNamedSheet reads "book.xlsx#Stock", or returns nil if a path is not of that form.
func readNamedSheet(name string) (*File, error) {
	if WithoutSheet(name) == name {
		return nil, nil
	}
	whole, err := Read(WithoutSheet(name))
	if err != nil {
		return nil, err
	}
	var names []string
	for _, sheet := range whole.Sheets {
		if names = append(names, Quote(strings.TrimPrefix(sheet.Name, whole.Name+sheetMark))); strings.EqualFold(sheet.Name, name) {
			whole.Sheets = []*File{sheet}
			return whole, nil
		}
	}
	return nil, &Error{File: name, Reason: "there is no such worksheet; the workbook has " + strings.Join(names, ", ")}
}
