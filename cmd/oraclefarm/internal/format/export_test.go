package format

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

const side = `{"name":"Side","width":730,"height":570,"count":2,"material":"Birch, 18 mm"}`

// exports gives, for the lists of other programs, what follows "items".
var exports = map[string]string{
	// OpenCutList, in English, German and French.
	"No.;Designation;Quantity;Length - raw;Width - raw;Thickness - raw;Length;Width;Thickness;Area - final;Material type;Material name;Material description;Instance names;Edge Length 1\n" +
		"A;Side;2;730 mm;570 mm;18 mm;720 mm;560 mm;18 mm;0,81 m²;Sheet Goods;Birch;\"\";left;ABS\nB;Hinge;4;;;;;;;;Hardware;Steel;;;\nC;Leg;4;70 mm;4 mm;4 mm;70 mm;4 mm;4 mm;;Solid Wood;Oak;;;\n": `[` + side + `]`,
	"Nr.;Bezeichnung;Anzahl;Länge - roh;Breite - roh;Dicke - roh;Länge;Breite;Dicke;Materialtyp;Materialname;Kantenband Länge 1\n" +
		"A;Side;2;730 mm;570 mm;18 mm;720 mm;560 mm;18 mm;Platte;Birch;\nB;Kante;1;720 mm;22 mm;1 mm;720 mm;22 mm;1 mm;Kantenband;ABS;\n": `[` + side + `]`,
	"N°;Désignation;Quantité;Longueur débit;Largeur débit;Épaisseur débit;Longueur capable;Largeur capable;Épaisseur capable;Type de matière;Nom de la matière\n" +
		"A;Side;2;730 mm;570 mm;18 mm;720 mm;560 mm;18 mm;Panneau;Birch\n": `[` + side + `]`,
	"Teil;Stück;Fertiglänge;Fertigbreite;Rohlänge;Rohbreite;Material;Stärke\nSide;2;720;560;730;570;Birch;18 mm\n": `[` + side + `]`,
	// CutList Plus.
	"Part #,Sub-Assembly,Description,Copies,Thickness(T),Width(W),Length(L),Material Type,Material Name,Can Rotate,\n" +
		"1,Case,Side,2,3/4\",11 1/4\",36\",Sheet Good,Ply,No,\n2,Case,Kick,1,0.75,3\",22½\",Sheet Good,ＰＬＹ.,Yes,\n": `[{"name":"Side","width":36,"height":11.25,"count":2,"rotate":false,"material":"Ply, 3/4\""},` +
		`{"name":"Kick","width":22.5,"height":3,"count":1,"rotate":true,"material":"Ply, 3/4\""}],"fractions":true`,
	// CutList Optimizer.
	"Length,Width,Qty,Material,Label,Enabled,Grain direction\n9,8,1,a,Top,true,v\n9,8,2,a,Old,false,\n7,6,1,b,Back,true,\n5,4,1,a,Rail,true,h\n": `[{"name":"Top","width":9,"height":8,"count":1,"rotate":false,"material":"a"},` +
		`{"name":"Back","width":7,"height":6,"count":1,"material":"b"},{"name":"Rail","width":4,"height":5,"count":1,"rotate":false,"material":"a"}]`,
	// CutList Evolution, opcut, Fusion and packingsolver.
	"Length\tWidth\tQuantity\tRotation\tName\n9\t8\t2\tL,L\tLeft,Right\n":               `[{"name":"Left,Right","width":9,"height":8,"count":2,"rotate":false}]`,
	"quantity,height,width,name,canRotate\n3,8,12,Door,false\n1,2,3,Lid,true\n":         `[{"name":"Door","width":12,"height":8,"count":3,"rotate":false},{"name":"Lid","width":3,"height":2,"count":1,"rotate":true}]`,
	"count,material,length (in),width (in),height (in),names\n2,Ply,30.00,12.00,0.75,A": `[{"name":"A","width":30,"height":12,"count":2,"material":"Ply, 0.75"}]`,
	"ID,WIDTH,HEIGHT,PROFIT,COPIES,ORIENTED\n0,5,4,9,1,1\n1,3,2,9,1,0\n":                `[{"name":"0","width":5,"height":4,"count":1,"rotate":false},{"name":"1","width":3,"height":2,"count":1,"rotate":true}]`,
	// Written by hand.
	"Length,Width\n\"2' 10 1/2\"\"\",1'-11-5/8\"\n3',⅞\"\n2 ft 1 in,34½ in\n": `[{"width":34.5,"height":23.625},{"width":36,"height":0.875},{"width":25,"height":34.5}],"fractions":true`,
	"w,h,texture,orientation\n1,2,oak,portrait\n":                             `[{"width":1,"height":2,"rotate":false}]`,
	"Length (ft),Width (in)\n2.5,7\n":                                         `[{"width":30,"height":7}]`,
	"Length,Width\n2.5 ft,1 ft\n":                                             `[{"width":2.5,"height":1}]`,
	"w;h\n1'200;30\n":                                                         `[{"width":1200,"height":30}]`,
	"l,w,grain,rotate\n9,8,width,yes\n9,8,none,yes\n9,8,no,\n9,8,yes,\n":      `[{"width":8,"height":9,"rotate":false},{"width":9,"height":8,"rotate":true},{"width":9,"height":8},{"width":9,"height":8,"rotate":false}]`,
	"w,h,include,penalty\n1,2,x,$2.50\n3,4,,1\n5,6,x,\n":                      `[{"width":1,"height":2,"penalty":2.5},{"width":5,"height":6}]`,
	"diameter,thickness\n4,3\n4,\"3,0\"\n4,5\n":                               `[{"radius":2,"material":"3"},{"radius":2,"material":"3"},{"radius":2,"material":"5"}]`,
}

func TestExportsAreReadAsMeant(t *testing.T) {
	for content, want := range exports {
		wantInstance(t, content, withBin, sheetBin+`"items":`+want)
	}
	wantErrors(t, withBin, map[string]string{
		"l,w,grain\n1,2,diagonal\n":       "f:2: …is no direction",
		"l,w,qty,rotation\n1,2,2,\"L,W\"": "f:2: …differs from piece to piece",
		"l,w,enabled\n1,2,later\n":        "f:2: …neither yes nor no",
		"l,w,enabled\n1,2,no\n":           "f:2: …every row is switched off",
		"l,w,h,thickness\n3,2,1,1\n":      "f:1: it is not clear which",
		"l,w\n1 1/3,2\n":                  "f:2: …not a number",
	})
}

// flags reads the values of --bin, --spacing and --roll, each perhaps empty.
func flags(t *testing.T, spacing, roll string, bins ...string) (o Options) {
	t.Helper()
	for _, bin := range bins {
		sides, err := ParseBin(bin)
		if o.Bins = append(o.Bins, sides); err != nil {
			t.Fatal(err)
		}
	}
	for target, value := range map[**Size]string{&o.Spacing: spacing, &o.Roll: roll} {
		if size, err := ParseSize(value); err == nil {
			*target = &size
		}
	}
	return o
}

func TestFlagsAreBroughtIntoTheUnitOfTheParts(t *testing.T) {
	const item = `"items":[{"width":3,"height":2}]`
	wantInstance(t, "w,h\n3,2\n", flags(t, "1/8", "", "8x4'", "48½ x 2'1\""),
		`"bins":[{"width":96,"height":48},{"width":48.5,"height":25}],`+item+`,"spacing":0.125,"fractions":true`)
	wantInstance(t, "w (cm),h\n3,2\n", flags(t, "3,2mm", "", "8ft×4ft"), `"bins":[{"width":243.84,"height":121.92}],`+item+`,"spacing":0.32`)
	wantInstance(t, "w (mm),h\n3,2\n", flags(t, "", "1.5m"), item+`,"roll":1500`)
	wantInstance(t, `{"problem":"rect","roll":"4'","items":[{"width":"3 1/2","height":2}]}`, Options{}, `"items":[{"width":3.5,"height":2}],"roll":48,"fractions":true`)
	wantErrors(t, flags(t, "3mm", "", "9x9"), map[string]string{"w (in),h\n3,2\n": "f: --spacing: 3 mm is no exact number of in"})
	wantErrors(t, flags(t, "", "9", "9x9"), map[string]string{"w,h\n3,2\n": "f: --roll stands in the place"})
	wantErrors(t, flags(t, "", "9"), map[string]string{"r\n3\n": "f: --roll is for rectangles"})
}

func withStock(t *testing.T, content string) Options {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("s", []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return Options{Stock: "s"}
}

func TestADepthMakesSpheres(t *testing.T) {
	const balls, boxes = "diameter (mm)\n4\n", `"bins":[{"width":90,"height":80,"depth":70}],"items":[{"radius":2}]`
	for _, o := range []Options{flags(t, "", "", "9x8x7cm"), withStock(t, "Width (cm),Height (cm),Depth (cm)\n9,8,7\n")} {
		wantInstance(t, balls, o, boxes)
	}
	wantInstance(t, balls, withStock(t, "w,h,depth\nmm,mm,cm\n90,80,7\n"), boxes)
	wantErrors(t, flags(t, "", "", "9x8x7"), map[string]string{"w,h\n3,2\n": "f: --bin: only spheres"})
	wantErrors(t, flags(t, "", "", "9x8x7", "9x8"), map[string]string{balls: "f: --bin: only one of bins 0 and 1 has a depth"})
	wantErrors(t, withStock(t, "w,h,depth\n9,8,7\n9,8,\n"), map[string]string{balls: `s:3: the cell under "depth" is empty`})
}

func TestStock(t *testing.T) {
	const parts = "l (mm),w,material,thickness\n3,2,Ply,18\n3,2,Ply,6\n3,2,Oak,18\n"
	const items = `"items":[{"width":3,"height":2,"material":"Ply, 18"},{"width":3,"height":2,"material":"Ply, 6"},{"width":3,"height":2,"material":"Oak, 18"}]`
	wantInstance(t, parts, withStock(t, "Name;Length (cm);Width;In stock;Price;Material;Thickness\nfull;244;122;;31,50 €;ply;18 mm\nrest;9;6;2;0;;\n;5;5;1;1;Oak;\n;5;5;1;1;Ash;6\n"),
		`"bins":[{"name":"full","width":2440,"height":1220,"cost":31.5,"material":"Ply, 18"},{"name":"rest","width":90,"height":60,"count":2,"cost":0},`+
			`{"width":50,"height":50,"count":1,"cost":1,"material":"Oak, 18"},{"width":50,"height":50,"count":1,"cost":1,"material":"Ash, 6"}],`+items)
	wantInstance(t, "w,h\n3,2\n", withStock(t, "w,h,material\n9,8,Ply\n"), `"bins":[{"width":9,"height":8}],"items":[{"width":3,"height":2}]`)
	wantErrors(t, withStock(t, "w,h,material\n9,8,Ply\n9,8,Oak\n"), map[string]string{
		parts: `s:2: "Ply" could be for 2`, "w,h\n3,2\n": "s:3: …the parts do not say which they need",
	})
	wantErrors(t, withStock(t, "w,h,cost\n9,8,1\n9,8,\n"), map[string]string{parts: `s:3: the cell under "cost" is empty`})
	wantErrors(t, withStock(t, "w,h,qty\n9,8,1\n9,8,-1\n"), map[string]string{parts: "s:3: the count is -1", smallRect: "f: --stock is for"})
}

func TestTheMostThatFits(t *testing.T) {
	o := withBin
	for most, penalty := range map[Measure]string{ByPieces: "1", ByArea: "0.33", ByValue: "7"} {
		o.Most = most
		wantInstance(t, "w,h,profit\n1.1,0.3,7\n", o, `"bins":[{"width":2000,"height":1000,"count":1,"cost":0}],"items":[{"width":1.1,"height":0.3,"penalty":`+penalty+`}]`)
	}
	wantErrors(t, Options{Most: ByValue}, map[string]string{smallRect: "f: --most value needs", rabadi: "f: --most is for"})
}

func TestWorkbooks(t *testing.T) {
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "order.xlsx")
	for _, sheet := range []struct {
		name string
		rows [][]string
	}{
		{"Sheet1", [][]string{{"Kitchen"}}},
		{"Parts", [][]string{{"Draft"}, nil, {"Name", "Width\n(mm)", "Height"}, {"a, b", "1.125", "0.30000000000000004"}}},
		{"Stock", [][]string{{"Width", "Height"}, {"9", "8"}}},
	} {
		_, _ = book.NewSheet(sheet.name) // Saving reports what went wrong.
		for r, cells := range sheet.rows {
			for c, cell := range cells {
				at, _ := excelize.CoordinatesToCellName(c+1, r+1)
				if number, err := strconv.ParseFloat(cell, 64); err == nil {
					_ = book.SetCellFloat(sheet.name, at, number, -1, 64)
				} else {
					_ = book.SetCellStr(sheet.name, at, cell)
				}
			}
		}
	}
	_ = book.SetRowVisible("Parts", 4, false)
	if err := book.SaveAs(path); err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(path)
	source := wantInstance(t, string(data), Options{Stock: path + "#stock"}, `"bins":[{"width":9,"height":8}],"items":[{"name":"a, b","width":1.125,"height":0.3}]`)
	for _, want := range []string{"f#Parts:3: this worksheet is read, and not f#Stock", "f#Parts:4: this row is hidden"} {
		if notes := strings.Join(source.Notes, "\n"); !strings.Contains(notes, want) {
			t.Errorf("the notes lack %q:\n%s", want, notes)
		}
	}
	wantErrors(t, Options{Stock: path + "#Offcuts"}, map[string]string{string(data): path + `#Offcuts: there is no such worksheet; the workbook has "Sheet1", "Parts"`})
}
