package format

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

var cutLists = []string{
	"name,width,height,count\ndoor,1200,40.5,2\nlid,30,20,1\n",
	"QTY.\tHeight\tPart Name\tWidth\r\n2\t40.5\tdoor\t1200\r\n1\t20\tlid\t30",
	"sep=;\nLabel;Width (mm);Height [mm];Copies\ndoor;1.200;40,5;2\nlid;30;20,0;1\n",
	"Kitchen, width and height in mm,,,\n,,,\n,Name,W,H,No. of pieces\n\n,door,\"1,200\",40.5,2.0\n,,,,\n,-,-,-,-\n,lid,30,20,1\n,Total,,,3\n",
	"\"name\", \"width_mm\", \"Height\nin mm\", \"quantity\", notes\n door , 1200 mm, 40.5mm, 2x,\"oak,\nveneered\"\n# spare\nlid,30,20,1\n",
	"ID|Name|Length|Width|Pcs\n7|door|1 200|40.5|2\nID|Name|Length|Width|Pcs\n8|lid|30|20|1|\n",
	"name,width,height,qty\n-,(mm),mm,pcs\ndoor,１２００,40.5,２\nlid,30,20,1\n",
	"Bezeichnung;Breite;H\xf6he;St\xfcck\ndoor;1200;40,5;2\nlid;30;20;1\n",
}

const sheetBin = `"bins":[{"width":2000,"height":1000}],`

func TestCutListsAsSpreadsheetsSaveThem(t *testing.T) {
	for _, content := range cutLists {
		wantInstance(t, content, withBin, sheetBin+
			`"items":[{"name":"door","width":1200,"height":40.5,"count":2},{"name":"lid","width":30,"height":20,"count":1}]`)
	}
	wantInstance(t, "w,h,can rotate\n1.125,2,yes\n3,4,\n", withBin, sheetBin+`"items":[{"width":1.125,"height":2,"rotate":true},{"width":3,"height":4}]`)
}

func TestCircleLists(t *testing.T) {
	for _, content := range []string{"radius,qty\n2.5,3\n", "Anzahl;Ø (mm)\n3;5\n", "Diameter\tCount\n5\t3"} {
		wantInstance(t, content, withBin, sheetBin+`"items":[{"radius":2.5,"count":3}]`)
	}
	for _, content := range []string{"radius\n2.5\n", "radius\n2,5\n", "radius\n\"2,5\"\n"} {
		wantInstance(t, content, withBin, sheetBin+`"items":[{"radius":2.5}]`)
	}
}

func TestAmbiguousListsNameTheCause(t *testing.T) {
	wantErrors(t, withBin, map[string]string{
		"w;h\n1.200;30\n":                      `f:2: under "w", "1.200" may have a decimal mark or a thousands separator; write 1.2000 for the one, or 1200`,
		"w,h\n\"1,200\",30\n":                  "f:2: …thousands separator",
		"w;h\n1,5;2.5\n1,200;30\n":             "f:3: …thousands separator",
		"w,h,qty\n12,5,30,2\n":                 "f:2: this row has 4 cells, but the header has 3",
		"w,h,qty,note\n1,2,3,\n12,5,30,2,\n":   "f:3: this row has 5 cells",
		"width (mm),height (cm)\n1,2\n":        "f:1: …different units",
		"width,height\nmm,in\n1,2\n":           "f:1: …different units",
		"width (mm),height\n1,2\n3 cm,4\n":     "f:3: …line 1 says mm",
		"width,height\n1,2\n3 cm,4\n":          "f:3: …line 2 has no unit",
		"length,width,height\n1,2,3\n":         "f:1: it is not clear which",
		"width,width,height\n1,2,3\n":          "f:1: it is not clear which",
		"radius,diameter\n1,2\n":               "f:1: it is not clear which",
		"width,height,radius\n1,2,3\n":         "f:1: it is not clear which",
		"w,h,qty,copies\n1,2,3,4\n":            "f:1: …could each be the quantity",
		"w,h,quantiy\n1,2,3\n":                 `f:1: is "quantiy" the number of pieces?`,
		"w,h,number\n1,2,3\n":                  `f:1: is "number" the number of pieces?`,
		"name,w,h\na,1,2\nTotal,1,2\n":         "f:3: …a sum",
		"name,w,h,qty\na,1,2,\n":               `f:2: the cell under "qty" is empty`,
		"name,w,h,qty\na,1\n":                  `f:2: the cell under "h" is empty`,
		"w,h,qty\n1,2,1.5\n":                   "f:2: …not a whole number",
		"w,h\n1,#REF!\n":                       `f:2: under "h", "#REF!" is not a number`,
		"w,h\n1,2\n\n3,-4\n":                   "f:4: height: ",
		"w,h,rotate\n1,2,maybe\n":              "f:2: …neither yes nor no",
		"w,h,note\n1,2,\"oak\n3,4,pine\n5,6,x": "f:2: a quote opens",
		"w,h\n":                                "f:1: no parts follow",
	})
	wantErrors(t, Options{}, map[string]string{cutLists[0]: "f: …add --bin"})
}

func TestAssumptionsAreNoted(t *testing.T) {
	for content, want := range map[string]string{
		"name,w,h\nT\xfcr,1,2\n":          "f:2: this is not UTF-8",
		"length,width,Edge,\n1,2,,x\n":    `f:1: columns used: "length" as size along x, "width" as size along y; not used: "Edge", "column 4"`,
		"w,h,how many\n1,2,3\n":           `f:1: no column is called quantity, so each row counts once`,
		"w,h,material\n1,2,a\n1,2,\n":     `f:3: this part names no material`,
		"w,h,active\n1,2,\n1,2,0\n1,2,no": `f:3: left out, as switched off by "active": 2 rows`,
		"l,w,grain\n1,2,l\n1,2,w\n":       `f:3: the grain of this part runs across`,
		"l,w\n~ 1 mm,2 mm\n":              `f:2: "~ 1 mm" was rounded`,
	} {
		source, err := parse(content, withBin)
		if err != nil || !slices.ContainsFunc(source.Notes, func(note string) bool { return strings.HasPrefix(note, want) }) {
			t.Errorf("%q: got %+v, %v", content, source, err)
		}
	}
}

func FuzzSheet(f *testing.F) {
	fuzz(f, withBin, slices.Concat(cutLists, slices.Collect(maps.Keys(exports)), []string{"radius,qty\n2.5,3\n"})...)
}
