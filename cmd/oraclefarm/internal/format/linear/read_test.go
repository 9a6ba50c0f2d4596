package linear

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

const sampleMPS = `* every kind of row, range and bound
NAME sample
OBJSENSE
    MAX
ROWS
 N cost
 L most
 G least
 E above
 E below
 N unused
COLUMNS
 M1 'MARKER' 'INTORG'
 a cost 1 most 2
 b least 3 unused 9
 M2 'MARKER' 'INTEND'
 c cost -1.5D0 above 1
 d below 1
 e most 1
 f least 1
 g most -1
 h least -1
 i most 4
RHS
 RHS cost -7 most 10
 least 1
RHS above 5 below 5
RANGES
 R most -4 above 2
 R below -2
BOUNDS
 LI B b 2
 UP B c -1
 FR B d
 FX e 3
 MI B f
 UP B f 1e30
 BV B g
 UI B h 6
 LO B i -2
 PL i
ENDATA
`

const sampleLP = `\ the same model
Maximize cost: a + 0 b - 1.5c + 3 + 4
Subject To
 most: 6 <= a + a + 0 d + e + 0 f - g
   + 0 h + 4 * i <= 10
 least: 3b + f - h + 1 => 2
 above : 7 >= c >= 5
 below: 3 <= d <= 5 \ a comment
Bounds
 b >= 2
 -inf <= c <= -1
 d Free
 e = 3
 -Infinity <= f
 -2 <= i
 h < 6
Generals
 b h
Binaries a
 g
Semi-continuous
End
`

const sampleWant = `true 7
a [0 1] 1 true
b [2 +Inf] 0 true
c [-Inf -1] -1.5 false
d [-Inf +Inf] 0 false
e [3 3] 0 false
f [-Inf +Inf] 0 false
g [0 1] 0 true
h [0 6] 0 true
i [-2 +Inf] 0 false
most [6 10] [{0 2} {4 1} {6 -1} {8 4}]
least [1 +Inf] [{1 3} {5 1} {7 -1}]
above [5 7] [{2 1}]
below [3 5] [{3 1}]
`

const fixedMPS = `NAME          TWO WORDS
ROWS
 N  COST
 G  MY ROW
COLUMNS
    MARK      'MARKER'                 'INTORG'
    X 1       COST               2.0   MY ROW             1.0
RHS
              MY ROW             4.0
BOUNDS
 UP           X 1                9.0
ENDATA
`

const (
	splitLP = "min\n x + y + z\nst\n a: x + y + n >= 1\n b: x + z + n >= 1\n c: x <= 4\n d: n <= 3\ngen\n n\nend\n"
	splitBy = "\\ two blocks\nPRESOLVED\n0\nNBLOCKS\n2\nBLOCK 1\na\nc\nBLOCK 2\nb\nMASTERCONSS\nd\n"
)

func show(in *linear.Instance) string {
	out := fmt.Sprintln(in.Maximize, in.Offset)
	for _, c := range in.Columns {
		out += fmt.Sprintln(c.Name, []float64{c.Lower, c.Upper}, c.Cost, c.Integer)
	}
	for _, r := range in.Rows {
		out += fmt.Sprintln(r.Name, []float64{r.Lower, r.Upper}, r.Terms)
	}
	return out
}

// readFiles writes pairs of a name and a text, and reads the first, with the
// .dec among them.
func readFiles(t *testing.T, files ...string) (*linear.Instance, error) {
	t.Helper()
	in, _, err := readWith(t, Options{}, files...)
	return in, err
}

// readWith is readFiles with flags, and returns the notes too, one on each line.
// A file that ends in .gz is packed.
func readWith(t *testing.T, o Options, files ...string) (*linear.Instance, string, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	for pair := files; len(pair) > 0; pair = pair[2:] {
		path, content := pair[0], []byte(pair[1])
		if strings.HasSuffix(path, ".gz") {
			var packed bytes.Buffer
			w := gzip.NewWriter(&packed)
			if _, err := w.Write(content); errors.Join(err, w.Close()) != nil {
				t.Fatal("cannot pack", path)
			}
			content = packed.Bytes()
		}
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, content, 0o600)); err != nil {
			t.Fatal(err)
		}
		if text.Ext(path) == ".dec" {
			o.Dec = path
		}
	}
	file, err := text.Read(files[0])
	if err != nil {
		return nil, "", err
	}
	if !Recognise(file) {
		t.Fatalf("%s is not recognised", files[0])
	}
	in, notes, err := Read(file, o)
	return in, strings.Join(notes, "\n"), err
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if _, located := errors.AsType[*text.Error](err); !located || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestFormats(t *testing.T) {
	for name, test := range map[string][2]string{
		"free MPS":       {sampleMPS, sampleWant},
		"MPS in CRLF":    {"\ufeff" + strings.ReplaceAll(sampleMPS, "\n", " \r\n\r\n"), sampleWant},
		"MPS with tabs":  {strings.ReplaceAll(sampleMPS, " ", "\t"), sampleWant},
		"MPS indented":   {"  " + strings.ReplaceAll(sampleMPS, "\n", "\n  "), sampleWant},
		"MPS unindented": {strings.ReplaceAll(sampleMPS, "\n ", "\n"), sampleWant},
		"fixed MPS":      {fixedMPS, "false 0\nX 1 [0 9] 2 true\nMY ROW [4 +Inf] [{0 1}]\n"},
		"LP":             {sampleLP, sampleWant},
		"LP with odd names": {
			"min\n 2e1x[1,2] + end\nst\n end - bin >= 1\n max: >= -1\ngen\n bin\n end\nend",
			"false 0\nx[1,2] [0 +Inf] 20 false\nend [0 +Inf] 1 true\nbin [0 +Inf] 0 true\nc1 [1 +Inf] [{1 1} {2 -1}]\nmax [-Inf 1] []\n",
		},
	} {
		in, err := readFiles(t, "model.txt", test[0])
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := show(in); got != test[1] {
			t.Errorf("%s: got\n%swant\n%s", name, got, test[1])
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, test := range [][4]string{
		{sampleMPS, " d below 1", " d bellow 1", `:18: the ROWS section has no row "bellow"`},
		{sampleMPS, " d below 1", " d below 1,5", `:18: "1,5" is not a number`},
		{sampleMPS, " d below 1", " d below NaN", `:18: "NaN" is not a number`},
		{sampleMPS, " d below 1", " d below 1e400", ":18: \"1e400\" is too large"},
		{sampleMPS, " d below 1", " d below 1 below 2", ":18: column \"d\" has two entries"},
		{sampleMPS, " d below 1", " a below 1", ":18: column \"a\" began on line 14, on the other side"},
		{sampleMPS, " f least 1", " d most 2\n e most 1", `:21: column "e" has two entries in row "most"`},
		{sampleMPS, " e most 1", " c cost 2", `:19: column "c" has two entries in row "cost"`},
		{sampleMPS, "    MAX\n", "", ":4: OBJSENSE has no value"},
		{sampleMPS, "    MAX\n", " MAX\n MIN\n", ":5: OBJSENSE has two values"},
		{sampleMPS, " least 1\nRHS", " OTHER least 1\nRHS", ":26: RHS has two vectors"},
		{sampleMPS, " FR B d", " SC B d 4", ":34: semi-continuous columns are not"},
		{sampleMPS, " FR B d", " LO B d 1e30", `:34: "d" would have to be infinite`},
		{sampleMPS, "'INTORG'", "'SOSORG'", ":13: special ordered sets (SOS) are not"},
		{sampleMPS, "ENDATA", "SOS\n S1 s\nENDATA", ":42: special ordered sets (SOS) are not"},
		{sampleMPS, "ENDATA", "INDICATORS\nENDATA", ":42: indicator constraints are not"},
		{sampleMPS, "ENDATA", "QCMATRIX most\nENDATA", ":42: quadratic terms are not"},
		{sampleMPS, "ENDATA", "ENDATA\nQUADOBJ\n a a 1\nENDATA", ":43: quadratic terms are not"},
		{sampleLP, "+ 4\n", "+ [ a ^ 2 ] / 2\n", ":2: quadratic terms are not"},
		{sampleLP, "3b + f", "3b * f", ":6: quadratic terms are not"},
		{sampleLP, "least: ", "least: a = 1 -> ", ":6: indicator constraints are not"},
		{sampleLP, "End", " e\nEnd", ":22: semi-continuous columns are not"},
		{sampleLP, "End", "SOS\n s: S1:: a:1 b:2\nEnd", ":23: special ordered sets (SOS) are not"},
		{sampleLP, "=> 2", "=> 2 a", ":6: expected the end of the line"},
		{sampleLP, "3b + f", "3,5 b + f", `:6: "3,5" is not a number`},
		{sampleLP, "3b + f", "3b f", `:6: expected +, -, <=, >= or =, and found "f"`},
		{sampleLP, "7 >= c >= 5", "7 >= c <= 5", ":7: the two relations"},
		{sampleLP, "b >= 2", "2 b >= 2", ":10: a bound is on one column"},
		{sampleLP, "Maximize cost:", "max:", ":2: this is the format of lp_solve"},
	} {
		_, err := readFiles(t, "model", strings.Replace(test[0], test[1], test[2], 1))
		wantError(t, err, test[3])
	}
}

func TestTruncatedFilesAreRefused(t *testing.T) {
	for name, sample := range map[string]string{"a.mps": sampleMPS, "b.mps": fixedMPS, "c.lp": sampleLP} {
		for length := 1; length < len(sample)-1; length++ {
			_, _, err := Read(&text.File{Name: name, Text: sample[:length]}, Options{})
			if lineOf(err) == 0 {
				t.Fatalf("%s cut to %d bytes: %v", name, length, err)
			}
		}
	}
}

func TestDec(t *testing.T) {
	in, err := readFiles(t, "m.lp.gz", splitLP, "m.dec.gz", splitBy)
	if err != nil {
		t.Fatal(err)
	}
	var blocks []int
	for j := range 4 {
		blocks = append(blocks, in.Columns[j].Block, in.Rows[j].Block)
	}
	if want := []int{0, 1, 1, 2, 2, 0, 0, 0}; !reflect.DeepEqual(blocks, want) {
		t.Errorf("columns and rows in turn are in blocks %v, want %v", blocks, want)
	}
	const oneBlock = "NBLOCKS 1\nBLOCK 0\na b d\n"
	for dec, want := range map[string]string{
		splitBy[:len(splitBy)-25]:    "NBLOCKS is 2, but there are 1",
		splitBy + "a\n":              `m.dec:13: row "a" is on line 7 already`,
		splitBy + "e\n":              `m.dec:13: the model has no row "e"`,
		"PRESOLVED\n1\n" + oneBlock:  "m.dec:2: this decomposes a presolved model",
		"NBLOCKS 999999999999999999": "but there are 0 blocks",
	} {
		_, err := readFiles(t, "m.lp", splitLP, "m.dec", dec)
		wantError(t, err, want)
	}
	if _, err := readFiles(t, "m.lp", splitLP, "m.dec", oneBlock+"MASTERVARS\nn\n"); err != nil {
		t.Error(err)
	}
}

func TestOtherFormatsAreLeftAlone(t *testing.T) {
	for _, other := range []string{"NAME: tour\nTYPE: TSP\nEOF\n", "NAME : tour\nEOF", "name width height\nrows 3 4\n", "time\n1\n", "{}", "6 2 1\n"} {
		if Recognise(&text.File{Name: "other", Text: other}) {
			t.Errorf("%q is taken for a linear model", other)
		}
	}
}

func TestFacility(t *testing.T) {
	options := FacilityOptions{Facilities: 4, FacilityKinds: 2, Customers: 3, Scenarios: 5, ScenarioKinds: 2, Seed: 7}
	in, err := Facility(options)
	if again, _ := Facility(options); err != nil || !reflect.DeepEqual(in, again) {
		t.Fatalf("one seed gives two models, or %v", err)
	}
	roundTrip(t, in)
	options.Customers = 1 << 62
	if _, err := Facility(options); err == nil {
		t.Error("a huge model is not refused")
	}
}

// roundTrip writes a model, and reads the same back.
func roundTrip(t *testing.T, in *linear.Instance) {
	var out strings.Builder
	if err := WriteMPS(&out, in); err != nil {
		t.Fatal(err)
	}
	back, _, err := Read(&text.File{Name: "back.mps", Text: out.String()}, Options{})
	if err != nil {
		t.Fatalf("%v in\n%s", err, &out)
	}
	if got, want := show(back), show(in); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestWriteMPS(t *testing.T) {
	in, err := readFiles(t, "model.mps", sampleMPS)
	if err != nil {
		t.Fatal(err)
	}
	roundTrip(t, in)
}

// sound holds a reader to its promise: a located error, or a valid model.
func sound(t *testing.T, in *linear.Instance, err error) {
	if err != nil {
		wantError(t, err, "")
		return
	}
	if err := in.Validate(); err != nil {
		t.Fatal(err)
	}
	if m, err := in.Model(); err != nil || m.Validate() != nil {
		t.Fatal("the model is not valid", err)
	}
}

func fuzzModel(f *testing.F, kind format, samples ...string) {
	for _, sample := range samples {
		f.Add(sample)
	}
	f.Fuzz(func(t *testing.T, content string) {
		file := &text.File{Text: content}
		Recognise(file)
		in, _, err := readModel(file, kind)
		if err == nil {
			in.Decompose()
		}
		sound(t, in, err)
	})
}

func FuzzMPS(f *testing.F) {
	fuzzModel(f, mpsFormat, append(seeds(mpsDialects), sampleMPS, fixedMPS)...)
}

func FuzzLP(f *testing.F) { fuzzModel(f, lpFormat, append(seeds(lpDialects), sampleLP, splitLP)...) }

func FuzzDec(f *testing.F) {
	f.Add(splitBy)
	f.Fuzz(func(t *testing.T, content string) {
		in, _, _ := readModel(&text.File{Text: splitLP}, lpFormat)
		sound(t, in, applyDec(&text.File{Text: content}, in))
	})
}

func TestSenseInAComment(t *testing.T) {
	for head, want := range map[string]bool{"*SENSE:Maximize\n": true, "*SENSE:Minimize\n": false, "*SENSE:Maximize\nOBJSENSE MIN\n": false} {
		in, err := readFiles(t, "m.mps", head+"NAME m\nROWS\n N cost\nCOLUMNS\n x cost 1\nENDATA\n")
		if err != nil || in.Maximize != want {
			t.Errorf("%q: %+v, %v", head, in, err)
		}
	}
}

func TestUnknownSectionIsNoColumn(t *testing.T) {
	_, err := readFiles(t, "m.lp", "Minimize\n x + y\nSubject To\n x + y >= 1\nBinaries\n x\nPartials\n y\nEnd\n")
	wantError(t, err, `m.lp:7: "Partials" is neither a section nor a column`)
}
