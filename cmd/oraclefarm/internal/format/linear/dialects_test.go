package linear

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// dialect is a file, with "|" for a line end; its model as [brief] shows it, or
// part of its error after a "!"; and part of its notes, or "" for none.
type dialect struct{ content, want, note string }

func lines(content string) string { return strings.ReplaceAll(content, "|", "\n") + "\n" }

func seeds(dialects []dialect) (contents []string) {
	for _, d := range dialects {
		contents = append(contents, lines(d.content))
	}
	return contents
}

// brief shows a model on one line, with bounds only where they are not the default.
func brief(in *linear.Instance) string {
	words := []string{map[bool]string{false: "min", true: "max"}[in.Maximize]}
	if in.Offset != 0 {
		words = append(words, fmt.Sprint(in.Offset))
	}
	for _, c := range in.Columns {
		word := fmt.Sprintf("%v*%s", c.Cost, c.Name)
		if c.Lower != 0 || c.Upper != infinity {
			word += fmt.Sprintf("<%v,%v>", c.Lower, c.Upper)
		}
		words = append(words, word+map[bool]string{true: "#"}[c.Integer])
	}
	for _, r := range in.Rows {
		words = append(words, fmt.Sprintf("; %s<%v,%v>", r.Name, r.Lower, r.Upper))
		for _, term := range r.Terms {
			words = append(words, fmt.Sprintf("%v*%s", term.Coef, in.Columns[term.Var].Name))
		}
	}
	return strings.NewReplacer("+Inf", "", "-Inf", "", " ;", ";").Replace(strings.Join(words, " "))
}

func (d dialect) check(t *testing.T, in *linear.Instance, notes string, err error) {
	t.Helper()
	refusal, refused := strings.CutPrefix(d.want, "!")
	switch {
	case refused && err != nil:
		wantError(t, err, refusal)
	case err != nil:
		t.Errorf("%s:\n%v", d.content, err)
	case brief(in.Whole()) != d.want && brief(in) != d.want:
		t.Errorf("%s:\n got %s\nwant %s", d.content, brief(in.Whole()), d.want)
	case !strings.Contains(notes, d.note) || d.note == "" && notes != "":
		t.Errorf("%s:\n got the notes %q, want %q", d.content, notes, d.note)
	}
}

const gurobi = `\ Model m|\ LP format - for model browsing. Use MPS format to capture full model detail.|`

var lpDialects = []dialect{
	// Operators in names.
	{"max| 3 x[-1] + y[p-q]|st| c[a-b]: x[-1]-y[p-q] + t[08:00] <= 7|bounds| t[08:00] <= 4|end",
		"max 3*x[-1] 1*y[p-q] 0*t[08:00]<0,4>; c[a-b]<,7> 1*x[-1] -1*y[p-q] 1*t[08:00]", ""},
	{"min|x(a+b,1e-3)|st|x(a+b,1e-3) >= 1|end", "min 1*x(a+b,1e-3); c1<1,> 1*x(a+b,1e-3)", ""},
	{"min| t_08:00 + u|st|at_08:00: u + t_08:00 >= 1|cap-1 : u <= 2|c:3 u>=1|end",
		"min 1*t_08:00 1*u; at_08:00<1,> 1*u 1*t_08:00; cap-1<,2> 1*u; c<1,> 3*u", ""},
	{"min| 2 buy_2024-01|st| buy_2024-01 >= 1|bounds| buy_2024-01 <= 4|end", "min 2*buy_2024-01<0,4>; c1<1,> 1*buy_2024-01", ""},
	{"min| a-b + c-d|st| a-b >= 1|gen| a-b|end", "min 1*a-b# 1*c-d; c1<1,> 1*a-b", ""},
	{gurobi + "Minimize|  4 Oslo-Rome + 1st|Subject To| a+b: Oslo-Rome - 1e-3 1st >= -5|Bounds|End",
		"min 4*Oslo-Rome 1*1st; a+b<-5,> 1*Oslo-Rome -0.001*1st", `:4: "Oslo-Rome" is taken as one name`},
	{gurobi + "Minimize|  x + y|Subject To| added: x-2y >= 1|End", `!:6: "x-2y" is one name to Gurobi`, ""},
	{gurobi + "Minimize|  x + x-1|Bounds| x-1 <= 3|End", "min 1*x 1*x-1<0,3>", `"x-1" is taken as one name`},
	{"min| 4 ship_Oslo-Rome|st| ship_Oslo-Rome >= 5|end", `!:2: "ship_Oslo-Rome" may be one column or a difference`, ""},
	{"min| 4 ship_Oslo-Rome|st| ship_Oslo-Rome>=5|end", `!:2: "ship_Oslo-Rome" may be one`, ""},
	{"min| buy_2024+y|st| buy_2024-01>=5|end", `!:4: "buy_2024-01" may be one`, ""},
	{"min| x-1 + x-2|st| x-1>=5|end", `!:2: "x-1" may be one`, ""},
	{"min| 2_a + 3_a|end", `!:2: "2_a" may be a name`, ""},
	// Differences.
	{"min| 2 x1-x2+3 y|st| a: x1-x2>=1| b: x1+y>=2|bounds| x2<=5|end", "min 2*x1 -1*x2<0,5> 3*y; a<1,> 1*x1 -1*x2; b<2,> 1*x1 1*y", ""},
	{"min| make + sell|st| make-2sell-1e-3make >= 1|end", "min 1*make 1*sell; c1<1,> 0.999*make -2*sell", ""},
	{"min| x1-x2|st| x1-x2>=1|end", "min 1*x1 -1*x2; c1<1,> 1*x1 -1*x2", `:2: "x1-x2" is taken as a difference`},
	{"min| x|st| x-1 >= 2|end", "min 1*x; c1<3,> 1*x", `:4: "x-1" is taken as a difference`},
	// Formulas.
	{"min| 3(x+y)|end", `!:2: "y)" closes a parenthesis`, ""},
	{"min| 1/2x|end", `!:2: "/2x" starts with an operator`, ""},
	{"min| −x|end", `!:2: "−x" starts with an operator`, ""},
	{"min| x/2|end", "min 1*x/2", `:2: "x/2" is taken as the name`},
	{"min| x|st| x + inf >= 2|end", "!:4: a sum has an infinite constant", ""},
	{"min| x|st| inf >= 2|end", "!:4: this row compares infinity", ""},
	{"min| x|st| -inf <= 0 <= 2|end", "min 1*x; c1<,2>", ""},
	{"Minimize multi-objectives| a: x|end", "!:1: several objectives are not", ""},
	// Columns that are called like sections.
	{"Maximize|OBJ: 2 bin + 3 z|Subject To|_C1: bin + z <= 7.5|Generals|bin|z|End", "max 2*bin# 3*z#; _C1<,7.5> 1*bin 1*z", `:6: "bin" is taken for the column`},
	{"max|bin + z|st|bin + z <= 7.5|gen|bin|z|end", `!:6: "bin" may be the column or open a section`, ""},
	{"Minimize|  gen|Subject To| gen >= 1.5|End", "min 1*gen; c1<1.5,> 1*gen", ""},
	{"min|st + x|subject to|st - x >= 1|max - x >= 0|end", "min 1*st 1*x 0*max; c1<1,> 1*st -1*x; c2<0,> 1*max -1*x", ""},
	{"minimize|obj: 1 bin + 1 end +|gen|subject to|Bounds|bin free|General|end|gen|End", "min 1*bin<,> 1*end# 1*gen#", ""},
	{"min| obj: +1 gen +1 bin|st|bounds|bin| bin|gen|semi|end", "min 1*gen 1*bin<0,1>#", `:7: "gen" is taken for an empty section`},
	{"min|obj:|+1 general|+1 x|binary|  x|general|  general|end", "min 1*general# 1*x<0,1>#", ""},
	// Headings.
	{"Maximize:| x|subject to:| x <= 7|Bounds:| x >= -1|Generals:| x|End", "max 1*x<-1,>#; c1<,7> 1*x", ""},
	{"min|max:|+1 x|s.t.:|st: x >= 1|end", "min 1*x; st<1,> 1*x", ""},
	{"min| x|st| x <= 7|Bounds:| x >= -1|end", `!:5: "Bounds" may name a row or open`, ""},
	{"min| x|st|bounds:|+2 x|>= 1|end", "min 1*x; bounds<1,> 2*x", ""},
	{"min| x|st|Lazy Constraints 2| x >= 1|end", "min 1*x; c1<1,> 1*x", ""},
	{"min| x|Semicontinuous|x|end", "!:4: semi-continuous columns are not", ""},
	// What other solvers may read in another way.
	{"min|x1|Binary|x_1|x_2|End", "min 1*x1 0*x_1<0,1># 0*x_2<0,1>#", `:4: "x_1" is in no row and not in the objective, and is taken as a new column (and 1 more like it)`},
	{"min| x|bounds| x <= 3| x <= 4|end", "min 1*x<0,4>", `:5: this bound of "x" replaces a tighter one`},
	{"min| x|bounds| x <= 3|bin| x|end", "min 1*x<0,1>#", `binary column "x" has wider bounds`},
	{`Minimize| o: + x(~1)|\* constant term = 7 *\|End`, "min 1*x(~1)", ":3: GLPK left the constant"},
}

const oneRow = "NAME|ROWS| N z| L r|COLUMNS|"

var mpsDialects = []dialect{
	{"NAME|ROWS| N z $ cost| L r $cap|COLUMNS| a z 2 $ r 5| a r 1 $remark| b z 0 $ empty column|RHS| r 7 $ top|BOUNDS| MI b $ 1| UP B a 4 $ 5|ENDATA",
		"min 2*a<0,4> 0*b<,>; r<,7> 1*a", ""},
	{"NAME|ROWS| N z| L $r|COLUMNS| $a z 2 $r 1 $ both|BOUNDS| UP B $a 4|ENDATA", "min 2*$a<0,4>; $r<,0> 1*$a", ""},
	{"NAME|ROWS| N z| L $r|COLUMNS| a z 2 $s 1|ENDATA", `!:6: the ROWS section has no row "$s"`, ""},
	{"NAME|ROWS| N  MY COST   $ a remark that goes on|COLUMNS|    X 1       MY COST            2.0   $ and another one, which is long|ENDATA", "min 2*X 1", ""},
	{oneRow + " a z 2| b r 3| a r 1|ENDATA", "min 2*a 0*b; r<,0> 1*a 3*b", `:8: column "a" began on line 6`},
	{"NAME|OBJSEN| MAX|ROWS| N z|LAZYCONS 2| L r|LAZYCONS 3| G s|COLUMNS| a z 1 r 1|ENDATA", "max 1*a; r<,0> 1*a; s<0,>", ""},
	{oneRow + " M 'MARKER' 'INTORG'| a z 1| M 'MARKER' 'INTEND'|ENDATA", "min 1*a<0,1>#; r<,0>", `:7: integer column "a" has no bound`},
	{oneRow + " M 'MARKER' 'INTORG'| a z 1|BOUNDS| LO B a 0|ENDATA", "min 1*a#; r<,0>", ":6: no INTEND follows"},
	{oneRow + " a z 1|BOUNDS| UP B a -1|ENDATA", "min 1*a<,-1>; r<,0>", `:8: column "a" has a negative upper bound`},
	{oneRow + " a z 1|BOUNDS| UP B a -1| LO B a -2|ENDATA", "min 1*a<-2,-1>; r<,0>", ""},
	{oneRow + " a z 1|BOUNDS| BV B a| UP B a 5|ENDATA", "min 1*a<0,5>#; r<,0>", `:9: this bound of "a" replaces`},
	{oneRow + " a z 1|ENDATA| b z 1", "min 1*a; r<,0>", ":8: this line comes after ENDATA"},
	{"NAME|ROWS| N z| N y|COLUMNS| a z 1 y 2|ENDATA", "min 1*a", `:4: the objective is "z"`},
	{"* Problem:    m|" + oneRow + " a z 1|ENDATA", "min 1*a; r<,0>", ":1: GLPK writes no sense"},
}

func TestDialects(t *testing.T) {
	for name, dialects := range map[string][]dialect{"m.lp": lpDialects, "m.mps": mpsDialects} {
		for _, d := range dialects {
			in, notes, err := Read(&text.File{Name: name, Text: lines(d.content)}, Options{})
			d.check(t, in, strings.Join(notes, "\n"), err)
		}
	}
}

// Whatever its columns are called, a model in the layout of a known writer is
// read as it was meant, or refused.
func TestAwkwardNamesAreNeverMisread(t *testing.T) {
	names := strings.Fields("x y z1 bin gen end st max min bounds free general binary semi sos e1 x[-1] y[p-q] t[08:00] t_08:00 " +
		"buy_2024-01 Oslo-Rome f(a,b) s.t. subject to")
	// The verbs are the costs, a row, a free column, a general and a binary one.
	layouts := []string{
		gurobi + "Minimize|  %s|Subject To| r: %s >= 1|Bounds| %s free|Generals| %s|Binaries| %s|End",
		"Minimize|OBJ: %s|Subject To|r: %s >= 1|Bounds| %s free|Generals|%s|Binaries|%s|End",
		"minimize|obj: %s|subject to|r: %s >= 1|Bounds|%s free|General|%s|Binary|%s|End",
		"min|obj:|%s|s.t.|r:|%s|>= 1|bounds|   -inf <= %s <= +inf|general|  %s|binary|  %s|end",
		"min| obj: %s|st| r: %s >= +1|bounds| %s free|gen| %s|bin| %s|semi|end",
	}
	random, refused := rand.New(rand.NewPCG(1, 2)), 0
	const trials = 3000
	for trial := range trials {
		random.Shuffle(len(names), func(a, b int) { names[a], names[b] = names[b], names[a] })
		a, b, c, d := names[0], names[1], names[2], names[3]
		content := lines(fmt.Sprintf(layouts[trial%len(layouts)], a+" + 2 "+b+" - "+c, d+" - "+a, a, b, c))
		want := fmt.Sprintf("min 1*%s<,> 2*%s# -1*%s<0,1># 0*%s; r<1,> 1*%[4]s -1*%[1]s", a, b, c, d)
		if in, _, err := readModel(&text.File{Text: content}, lpFormat); err != nil {
			refused++
		} else if brief(in) != want {
			t.Fatalf("%s got %s\nwant %s", content, brief(in), want)
		}
	}
	if refused > trials/10 {
		t.Errorf("%d of %d are refused", refused, trials)
	}
}
