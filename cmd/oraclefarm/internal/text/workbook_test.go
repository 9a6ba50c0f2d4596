package text

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
)

// workbook returns the least .xlsx file that has some rows.
func workbook(t testing.TB, rows string) []byte {
	t.Helper()
	const office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for name, content := range map[string]string{
		"xl/workbook.xml":            `<workbook xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" xmlns:r="` + office + `"><sheets><sheet name="S" sheetId="1" r:id="a"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Type="` + office + `/worksheet" Target="worksheets/sheet1.xml"/></Relationships>`,
		"xl/worksheets/sheet1.xml":   `<worksheet><sheetData>` + rows + `</sheetData></worksheet>`,
	} {
		part, err := archive.Create(name)
		if err == nil {
			_, err = io.WriteString(part, content)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

const twoRows = `<row r="1"><c r="B1"><v>1</v></c></row><row r="3"><c><v>2.5</v></c><c t="inlineStr"><is><r><t>a</t></r><r><t>b</t></r></is></c><c><f>A3</f></c></row>`

func TestAWorksheetKeepsItsRowNumbers(t *testing.T) {
	book, err := Decode("f", workbook(t, twoRows))
	if err != nil || len(book.Sheets) != 1 || book.Sheets[0].Text != ",1\n\n2.5,ab,=A3\n" || book.Sheets[0].Name != "f#S" {
		t.Errorf("got %+v, %v", book, err)
	}
}

func TestDamagedAndHugeWorkbooksAreRefused(t *testing.T) {
	for rows, want := range map[string]string{
		strings.Replace(twoRows, "</row>", "</rwo>", 1): "XML syntax error",
		twoRows + twoRows:                                           "row 1 is out of order",
		strings.Repeat(" ", maxWorkbookBytes):                       "larger than the limit",
		strings.Repeat(`<row><c r="XFD1"><v>1</v></c></row>`, 2100): "larger than the limit",
	} {
		if _, err := Decode("f", workbook(t, rows)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %s", rows, err, want)
		}
	}
}

func FuzzWorksheet(f *testing.F) {
	f.Add(twoRows)
	f.Fuzz(func(t *testing.T, rows string) {
		if _, err := Decode("f", workbook(t, rows)); err != nil {
			if _, ok := errors.AsType[*Error](err); !ok {
				t.Errorf("the error has no place: %v", err)
			}
		}
	})
}
