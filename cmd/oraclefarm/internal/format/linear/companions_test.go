package linear

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

const (
	shopLP    = "Minimize\n cost: 2 buy - 5 sell\nSubject To\n room: buy <= 10\n stock: sell - buy <= 0\n demand: sell <= 4\nEnd\n"
	shopTime  = "TIME shop\nPERIODS\n buy room T1\n sell stock T2\nENDATA\n"
	shopStoch = "STOCH shop\nSCENARIOS DISCRETE\n SC lo ROOT 0.25 T2\n RHS demand 2\n SC hi ROOT 0.75 T2\n RHS demand 6\nENDATA\n"
	shopWant  = "min 2*buy -1.25*sell@lo -3.75*sell@hi; room<,10> 1*buy; stock@lo<,0> -1*buy 1*sell@lo; demand@lo<,2> 1*sell@lo" +
		"; stock@hi<,0> -1*buy 1*sell@hi; demand@hi<,6> 1*sell@hi"
)

func TestFindingTheFilesOfAModel(t *testing.T) {
	contents := map[string]string{".cor": shopLP, ".lp": shopLP, ".tim": shopTime, ".sto": shopStoch}
	for _, test := range []struct {
		files, index string
		o            Options
		want, note   string
	}{
		{files: "m.cor m.tim m.sto"},
		{files: "m.cor.gz m.tim.gz m.STO.gz"},
		{files: "m.sto.gz m.tim m.lp"},
		{files: "m.lp m.tim b.sto m.sto", o: Options{Sto: "b.sto"}},
		{files: "m.cor b.tim b.sto", o: Options{Sto: "b.sto"}},
		{files: "b.sto m.cor m.tim", o: Options{Tim: "m.tim"}},
		{files: "m.cor m.tim m.sto m.sto.gz", note: "the stoch file is taken to be m.sto, and not m.sto.gz"},
		{files: "d/m.smps d/a.cor d/b.tim.gz d/e/c.sto", index: "* any order|e/c.sto| a.cor|b.tim"},
		{files: "list a.cor b.tim c.sto", index: "a.cor|b.tim|c.sto"},
		{files: "m.smps a.cor b.tim d.sto", index: "a.cor|b.tim|c.sto", o: Options{Sto: "d.sto"}},
		{files: "m.smps a.cor b.tim", index: "a.cor|b.tim|c.sto", want: "!m.smps:3: ./c.sto: no such file"},
		{files: "m.smps a.cor b.tim", index: "a.cor|b.tim", want: "!m.smps:2: no stoch file is listed"},
		{files: "m.smps a.cor", index: "a.cor|a.cor", want: "!m.smps:2: line 1 names a core already"},
		{files: "m.smps", index: "m.smps", want: `!m.smps:1: "m.smps" is not a core`},
		{files: "m.smps", index: "-", want: "!m.smps:1: ./-: no such file"},
		{files: "m.cor m.tim b.sto", want: "!name the stoch file with --sto"},
		{files: "b.sto m.cor m.tim", want: "!give the core, and this file with --sto"},
		{files: "m.sto m.cor m.tim", o: Options{Sto: "m.sto"}, want: "!give the core in its place"},
		{files: "m.cor", o: Options{Tim: "-", Sto: "-"}, want: "!only one of the files can be standard input"},
		{files: "m.lp m.tim m.sto", want: "min 2*buy -5*sell; room<,10> 1*buy; stock<,0> 1*sell -1*buy; demand<,4> 1*sell", note: "add --sto m.sto"},
	} {
		var files []string
		for _, name := range strings.Fields(test.files) {
			content, ok := contents[text.Ext(name)]
			if !ok {
				content = lines(test.index)
			}
			files = append(files, name, content)
		}
		if test.want == "" {
			test.want = shopWant
		}
		in, notes, err := readWith(t, test.o, files...)
		dialect{test.files, test.want, test.note}.check(t, in, notes, err)
	}
}

func TestCompanions(t *testing.T) {
	if _, _, err := readWith(t, Options{}, "m.smps", "m.cor\nm.tim\nm.sto", "m.cor", shopLP, "m.tim", shopTime, "m.sto", shopStoch); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]bool{"m.cor": true, "n.cor": false, "m.smps": false, "n.sto.gz": true, "n.DEC": true, "n.lp.gz": false} {
		if IsCompanion(path) != want {
			t.Errorf("%s: want %v", path, want)
		}
	}
}

func TestSMPSDialects(t *testing.T) {
	const explicit = "PERIODS EXPLICIT| T1| T2|ROWS| room T1| stock T2| demand T2|COLUMNS| buy T1| sell T2"
	const implicit = "PERIODS| buy room T1| sell stock T2"
	// The content is pairs of what to replace in the three files, and by what.
	for _, d := range []dialect{
		{"T1~Stage 1~T2~Stage 2", shopWant, ""},
		{implicit + "~" + strings.ReplaceAll(explicit, " T", " Stage ") + "~T2~Stage 2", shopWant, ""},
		{implicit + "~" + explicit + "| sell T1", `!m.tim:12: "sell" is in period "T2" already`, ""},
		{"TIME~NAME~STOCH~NAME~buy room~buy cost~demand 6~demand 6 $ high", shopWant, ""},
		{"demand 2~demand 2| buy cost 6| RHS cost -8", strings.Replace(shopWant, "min 2*buy", "min 2 3*buy", 1), ""},
		{"demand 2~demand 2| buy cost 6~hi ROOT~hi lo~demand 6~demand 6| buy cost 2", strings.Replace(shopWant, "2*buy", "3*buy", 1), ""},
		{"demand 2~demand 3| RHS demand 2", shopWant, "m.sto:5: this entry replaces an earlier one"},
		{"RHS demand 2~right_x demand 2", shopWant, `m.sto:4: the core has no column "right_x"`},
		{"0.75~0.74", strings.Replace(shopWant, "3.75", "3.7", 1), "sum to 0.99, and are used as written"},
		{"DISCRETE~DISCRETE ADD~demand 2~demand -2~hi ROOT~hi lo~demand 6~demand 2", shopWant, "m.sto:6: ADD is applied to the number in the core"},
		{"sell <= 4~1 <= sell <= 4", `!m.sto:4: row "demand" of the core has no one right-hand side`, ""},
		{"sell <= 4~sell + 1 <= 4", `!m.sto:4: row "demand" of the core has no one`, ""},
		{"room:~stock:", `!m.cor:5: there is a row "stock" already`, ""},
		{"2 buy - 5 sell~- 5 sell~buy room~sell room", `!m.cor:4: column "buy" is in a row of the first stage`, ""},
		{"- 5 sell~+ waste", `!m.cor:2: the stage of column "waste" is not clear`, ""},
		{"sell <= 4~sell + 0 w <= 4", strings.NewReplacer("lo -3.75", "lo 0*w@lo -3.75", "hi; room", "hi 0*w@hi; room").Replace(shopWant), `m.cor:6: column "w" is taken to be in the second`},
	} {
		edit := strings.NewReplacer(strings.Split(strings.ReplaceAll(d.content, "|", "\n"), "~")...).Replace
		in, notes, err := readWith(t, Options{}, "m.sto", edit(shopStoch), "m.cor", edit(shopLP), "m.tim", edit(shopTime))
		d.check(t, in, notes, err)
	}
}

func FuzzIndex(f *testing.F) {
	f.Add("a.cor\n* a remark\nb.tim.gz\n c.sto\n")
	f.Add("-\n")
	f.Fuzz(func(t *testing.T, content string) {
		file := &text.File{Text: content}
		entries := indexEntries(file)
		if len(entries) > len(parts)+1 || isIndex(file) && len(entries) != len(parts) {
			t.Errorf("the entries are %v", entries)
		}
		for _, entry := range entries {
			if !filepath.IsAbs(entry.path) && entry.beside("m.smps") == text.Stdin || !strings.Contains(content, entry.path) {
				t.Errorf("line %d names %q", entry.line, entry.path)
			}
		}
	})
}
