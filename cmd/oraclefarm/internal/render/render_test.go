package render_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"regexp"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/compare"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/answer"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/picture"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/circle"
	"github.com/oraclefarm/oraclefarm/problem/external"
	"github.com/oraclefarm/oraclefarm/problem/knapsack"
	"github.com/oraclefarm/oraclefarm/problem/linear"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	"github.com/oraclefarm/oraclefarm/problem/rect"
	"github.com/oraclefarm/oraclefarm/problem/schedule"
	"github.com/oraclefarm/oraclefarm/problem/tour"
	"github.com/oraclefarm/oraclefarm/proto"
)

func parse[T any](source string) *T {
	in := new(T)
	if err := json.Unmarshal([]byte(source), in); err != nil {
		panic(err)
	}
	return in
}

// solved returns the result that has a solution, which must be right.
func solved(t *testing.T, in problem.Instance, solution string) *report.Result {
	t.Helper()
	if err := in.Validate(); err != nil {
		t.Fatal(err)
	}
	objective, err := in.Verify([]byte(solution))
	if err != nil {
		t.Fatal(err)
	}
	return &report.Result{
		Status: master.Optimal, Objective: &objective, Bound: &objective, Solution: []byte(solution), Name: "/private/job.json", Instance: in,
		History: []master.Point{{Seconds: 0, Objective: math.Inf(1), Bound: math.Inf(-1)}, {Seconds: 0.5, Objective: objective, Bound: objective}},
	}
}

var broken = regexp.MustCompile(`NaN|Inf\b|ZgotmplZ|%!|/private|https?://[^w]`)

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out bytes.Buffer
	if err := write(&out); err != nil {
		t.Fatal(err)
	}
	if at := broken.FindIndex(out.Bytes()); at != nil {
		t.Errorf("broken output: %s", out.Bytes()[max(0, at[0]-80):at[1]])
	}
	return out.String()
}

// outputs returns the three files of a result, once the picture has proved to be
// XML with only the elements of a drawing.
func outputs(t *testing.T, r *report.Result) (drawing, page, sheet string) {
	t.Helper()
	drawing = written(t, func(w io.Writer) error { return picture.WriteSVG(r, w) })
	for decoder := xml.NewDecoder(strings.NewReader(drawing)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if start, ok := token.(xml.StartElement); ok && !strings.Contains(" svg style rect g path title text tspan ", " "+start.Name.Local+" ") {
			t.Errorf("the picture has a <%s>", start.Name.Local)
		}
	}
	return drawing, written(t, func(w io.Writer) error { return render.WriteReport(w, r, nil) }),
		written(t, func(w io.Writer) error { return answer.WriteCSV(r, w) })
}

func want(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is missing from:\n%.20000s", part, got)
		}
	}
}

// foreign is an application that this package does not know.
type foreign struct{ problem.Instance }

func TestAnotherProblemIsShownByItsModel(t *testing.T) {
	r := solved(t, foreign{parse[knapsack.Instance](`{"capacity":[10,9],"weight":[4,3],"cost":[[1,2],[5,5]]}`)}, `{"slots":[[1],[0]]}`)
	r.Found.Plan = model.Plan{{Slot: 1, Pieces: []model.Piece{{Item: 0, Place: []float64{-1, 2.5}}}}, {Pieces: []model.Piece{{Item: 1}}}}
	drawing, _, sheet := outputs(t, r)
	want(t, drawing, "2 items in 2 slots", "type 1")
	want(t, sheet, "slot,slot_name,item,name,witness\n0,type 1,0,", ",'-1 2.5\n1,type 0,1,")

	r = solved(t, foreign{&linear.Instance{Columns: []linear.Column{{Name: "a", Upper: 9}}}}, `{"values":{"a":1.5}}`)
	r.Found.Values = []float64{1.5}
	drawing, _, sheet = outputs(t, r)
	want(t, drawing, "x[0]", ">1.5<")
	want(t, sheet, "name,value\nx[0],1.5\n")
}

func TestEveryKindOfSolution(t *testing.T) {
	free := linear.Column{Lower: -9, Upper: 9, Cost: 1}
	x, y := free, free
	x.Name, y.Name, y.Block = "x", "y", 1
	for name, c := range map[string]struct {
		instance        problem.Instance
		solution, sheet string
		shown           []string
	}{
		"rectangles": {
			parse[rect.Instance](`{"bins":[{"width":10,"height":5}],"rotate":true,"items":[{"width":4,"height":2},{"name":"door","width":2.5,"height":10},{"width":4,"height":2}]}`),
			`{"bins":[{"type":0,"items":[{"item":0,"x":0,"y":0}]},{"type":0,"items":[{"item":1,"x":0,"y":1,"rotated":true}]},{"type":0,"items":[{"item":2,"x":0,"y":0}]}]}`,
			"bin,bin_type,bin_name,item,name,x,y,width,height,rotated\n1,0,,0,,0,0,4,2,false\n2,0,,1,door,0,1,10,2.5,true\n3,0,,2,,0,0,4,2,false\n",
			[]string{"3 pieces in 3 bins", "Bins 1, 3", "× 2", ">Bin 2<", ">door<", "50% full", "2 layouts"},
		},
		"spheres": {
			parse[circle.Instance](`{"bins":[{"width":2,"height":3,"depth":5}],"items":[{"name":"ball","radius":1,"count":4}]}`),
			`{"bins":[{"type":0,"items":[{"item":0,"x":1,"y":2,"z":3},{"item":0,"x":1,"y":2,"z":1}]},
				{"type":0,"items":[{"item":0,"x":1,"y":2,"z":1},{"item":0,"x":1,"y":2,"z":4}]}]}`,
			"bin,bin_type,bin_name,item,name,x,y,z,radius\n1,0,,0,ball,1,2,1,1\n1,0,,0,ball,1,2,3,1\n2,0,,0,ball,1,2,1,1\n2,0,,0,ball,1,2,4,1\n",
			[]string{"4 pieces in 2 bins", "2 × 3 × 5", "27.9% full", ">Bin 2<", ">Front<", ">Right<", ">Top<"},
		},
		"circles": {
			parse[circle.Instance](`{"bins":[{"name":"crate","width":4,"height":4}],"items":[{"radius":2,"count":2}]}`),
			`{"bins":[{"type":0,"items":[{"item":0,"x":2,"y":2}]},{"type":0,"items":[{"item":0,"x":2,"y":2}]}]}`,
			"bin,bin_type,bin_name,item,name,x,y,radius\n1,0,crate,0,,2,2,2\n2,0,crate,0,,2,2,2\n",
			[]string{"Bins 1–2", "78.5% full", ">r 2<"},
		},
		"schedule": {
			parse[schedule.Instance](`{"processing":[[0.1,0.2],[1,1]],"initial":[[9,0.1],[0,0]],"setup":[[[0,9],[0.4,0]],[[0,0],[0,0]]]}`),
			`{"machines":[[1,0],[]]}`,
			"machine,position,job,setup,start,processing,end\n0,1,1,0.1,0.1,0.2,0.3\n0,2,0,0.4,0.7,0.1,0.8\n",
			[]string{"makespan 0.8", "setup of 0.4 for job 0", "job 0, from 0.7 to 0.8", ">idle<", "62.5%"},
		},
		"instant schedule": {
			parse[schedule.Instance](`{"processing":[[0]],"setup":[[[0]]]}`), `{"machines":[[0]]}`,
			"machine,position,job,setup,start,processing,end\n0,1,0,0,0,0,0\n", []string{"makespan 0"},
		},
		"tour on a line": {
			parse[tour.Instance](`{"distance":[[0,3],[4,0]],"points":[[-1,5],[2,5]]}`), `{"tour":[0,1]}`,
			"position,city,next,distance,x,y\n1,0,1,3,-1,5\n2,1,0,4,2,5\n", []string{"2 cities", "length 7"},
		},
		"tour without places": {
			parse[tour.Instance](`{"distance":[[99]]}`), `{"tour":[0]}`, "position,city,next,distance,x,y\n1,0,0,0,,\n", []string{"1 city", "ring"},
		},
		"knapsack": {
			parse[knapsack.Instance](`{"capacity":[10,0],"weight":[4,3],"cost":[[1,-2],[5,5]]}`), `{"slots":[[0,1],[]]}`,
			"slot,item,weight,cost\n0,0,4,1\n0,1,3,-2\n", []string{"7 of 10", "70% full"},
		},
		"external": {
			parse[external.Instance](`{"oracle":{"kind":"mine","monotone":false},"slots":[{"name":"van"},{"name":"@bus"}],"items":[{"name":"=<b>","attributes":{}}]}`),
			`{"slots":[[0]],"types":[1]}`, "slot,slot_name,item,name\n0,'@bus,0,'=<b>\n", []string{">@bus<", ">=&lt;b&gt;<"},
		},
		"values and penalties": {
			parse[external.Instance](`{"oracle":{"kind":"mine","monotone":true,"value":"sum"},"slots":[{"name":"van"}],"items":[{"name":"a<","attributes":{},"count":3,"penalty":2}]}`),
			`{"slots":[[0]],"types":[0],"values":[1.5]}`, "slot,slot_name,item,name,slot_value\n0,van,0,a<,1.5\n,,0,a<,\n,,0,a<,\n",
			[]string{"value 1.5", "Left out: 2 × a&lt;.", ">number of pieces<"},
		},
		"optional circles": {
			parse[circle.Instance](`{"bins":[{"width":1,"height":1}],"items":[{"radius":2,"penalty":0.5}]}`), `{"bins":[]}`,
			"bin,bin_type,bin_name,item,name,x,y,radius\n,,,0,,,,\n", []string{"No bin is used", "Left out: 1 × item 0."},
		},
		"scenarios": {
			&linear.Instance{Columns: []linear.Column{y, x}, Scenarios: []linear.Scenario{{Name: "a", Probability: 0.25}, {Name: "b", Probability: 0.75}}},
			`{"values":{"x":1,"y@a":8,"y@b":2}}`, "name,value\nx,1\ny@a,8\ny@b,2\n", []string{"Expected over 2 scenarios", ">3.5<"},
		},
		"linear": {
			&linear.Instance{Columns: []linear.Column{x, y}}, `{"values":{"x":-1.5,"y":0}}`,
			"name,value\nx,-1.5\ny,0\n", []string{"Master", "−1.5", "0 of 1 column not 0"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			drawing, page, sheet := outputs(t, solved(t, c.instance, c.solution))
			want(t, drawing, c.shown...)
			want(t, page, c.shown...)
			if sheet != c.sheet {
				t.Errorf("got\n%swant\n%s", sheet, c.sheet)
			}
			header, _, _ := strings.Cut(c.sheet, "\n")
			if _, _, sheet := outputs(t, &report.Result{Status: master.Unknown, Instance: c.instance}); sheet != header+"\n" {
				t.Errorf("with no solution, got %q", sheet)
			}
		})
	}
}

func TestNoSolution(t *testing.T) {
	for shown, r := range map[string]*report.Result{
		"job.json:3: too wide":  {Status: master.Infeasible, Name: "/private/job.json", Reason: "/private/job.json:3: too wide"},
		"without end":           {Status: master.Unbounded},
		"No solution was found": {Status: master.Unknown, History: []master.Point{{Seconds: 1, Objective: math.Inf(1), Bound: -3}}},
	} {
		drawing, page, _ := outputs(t, r)
		want(t, drawing, shown)
		want(t, page, shown)
	}
}

func TestNamesStayText(t *testing.T) {
	for name, cell := range map[string]string{
		`<x-y a="b">&amp;'`:           `<x-y a="b">&amp;'`,
		`"><x-y>]]>--></title></svg>`: `"><x-y>]]>--></title></svg>`,
		"=1+1":                        "'=1+1",
		"+1":                          "'+1",
		"-1":                          "'-1",
		"@SUM(A1)":                    "'@SUM(A1)",
		"\t=1":                        "'\t=1",
		"a\x00\x1b\u202e\r\n=b,=c":    "a\ufffd\ufffd\ufffd\ufffd\n=b,=c",
		"\xff\uffff板":                 "\ufffd\uffff板",
	} {
		packed := solved(t, &rect.Instance{Bins: []packing.Bin{{Name: name, Width: 2, Height: 1}}, Items: []rect.Item{{Name: name, Width: 2, Height: 1}}},
			`{"bins":[{"type":0,"items":[{"item":0,"x":0,"y":0}]}]}`)
		key, _ := json.Marshal(name)
		valued := solved(t, &linear.Instance{Columns: []linear.Column{{Name: strings.ToValidUTF8(name, "\ufffd"), Upper: 1}}}, fmt.Sprintf(`{"values":{%s:1}}`, key))
		packed.Name = name

		pages := []string{written(t, func(w io.Writer) error {
			return render.WriteComparison(&compare.Report{Disagreements: []string{name}}, w)
		}), written(t, func(w io.Writer) error {
			figures, err := render.Figures(render.Moment{Result: packed, Workers: []render.Worker{{WorkerBeat: proto.WorkerBeat{Name: name}}}})
			return errors.Join(err, render.WriteLive(w, name, figures, ""))
		})}
		for r, columns := range map[*report.Result][]int{packed: {2, 4}, valued: {0}, {Status: master.Infeasible, Reason: name}: nil} {
			drawing, page, sheet := outputs(t, r)
			pages = append(pages, drawing, page)
			rows, err := csv.NewReader(strings.NewReader(sheet)).ReadAll()
			for _, column := range columns {
				if err != nil || len(rows) != 2 || rows[1][column] != cell {
					t.Errorf("%q became %q, %v", name, rows, err)
				}
			}
			if marked := strings.HasPrefix(sheet, "\ufeff"); columns != nil && marked != strings.Contains(cell, "\ufffd") {
				t.Errorf("%q: byte-order mark: %v", name, marked)
			}
		}
		for _, page := range pages {
			if strings.Contains(page, "<x-y") || strings.ContainsAny(page, "\x00\x1b\u202e\r") {
				t.Errorf("%q is not text in:\n%s", name, page)
			}
		}
	}
}

func TestTheOriginIsAtTheLowerLeft(t *testing.T) {
	drawing, _, _ := outputs(t, solved(t, parse[rect.Instance](`{"bins":[{"width":910,"height":100}],"items":[{"width":30,"height":20}]}`),
		`{"bins":[{"type":0,"items":[{"item":0,"x":5,"y":10}]}]}`))
	want(t, drawing, `d="M1 1h910v100h-910z"`, `d="M6 71h30v20h-30z"`)
}

func TestLargePicturesStaySmall(t *testing.T) {
	for _, c := range []struct {
		bins, side, bytes int
		shown             string
	}{{1, 60, 150_000, "3600 pieces"}, {1, 145, 30_000, "21,025 pieces"}, {1000, 1, 150_000, "Not drawn: 760 more bins"}} {
		var solution packing.Solution
		for bin := range c.bins {
			var pieces []packing.Placed
			for k := range c.side * c.side {
				pieces = append(pieces, packing.Placed{X: float64(k%c.side) + float64(bin)/1024, Y: float64(k / c.side)})
			}
			solution.Bins = append(solution.Bins, packing.Packed{Items: pieces})
		}
		raw, _ := json.Marshal(solution)
		in := &rect.Instance{Bins: []packing.Bin{{Width: problem.Decimal(c.side + 1), Height: problem.Decimal(c.side)}}, Items: []rect.Item{{Width: 1, Height: 1}}}
		var drawing strings.Builder
		if err := picture.WriteSVG(&report.Result{Instance: in, Solution: raw}, &drawing); err != nil || drawing.Len() > c.bytes {
			t.Errorf("%+v: %d bytes, %v", c, drawing.Len(), err)
		}
		want(t, drawing.String(), c.shown, `fill="#8db8f2"`)
	}
}

func TestReportFigures(t *testing.T) {
	r := &report.Result{
		Status: master.Unknown, Stats: master.Stats{Seconds: 2, Lookups: 20, HitsExact: 10, HitsDominance: 4, Joined: 1, Misses: 5},
		History: []master.Point{{Seconds: 0, Objective: 5, Bound: 0}, {Seconds: 0, Objective: 5, Bound: 1}, {Seconds: 1, Objective: 4, Bound: 1}, {Seconds: 1, Objective: 4, Bound: 3}},
	}
	for order, shown := range map[*big.Int]string{
		big.NewInt(1): "<b>No symmetry</b>", big.NewInt(720): "<b>720</b>",
		new(big.Int).MulRange(1, 100): "9.33 × 10<sup>157</sup>", big.NewInt(9999e12): "1.00 × 10<sup>16</sup>",
	} {
		found := &master.Symmetry{Order: order, ItemGroups: [][]int{{0, 1, 2, 4}, {3}}, SlotGroups: [][]int{{0}}}
		want(t, written(t, func(w io.Writer) error { return render.WriteReport(w, r, found) }), shown, "5 in 2 classes", "<li>0-2 4</li>",
			"<b>75%</b> of 20 lookups", `class="mark orange" x="75.00%" width="25.00%"`,
			`class="line blue" d="M0 0L500 0L500 250L1000 250"`, `class="line orange" d="M0 1000L500 1000L500 500L1000 500"`)
	}
}

func TestComparison(t *testing.T) {
	plain, pool := compare.Setting{Mode: master.Plain, Symmetry: "off"}, compare.Setting{Mode: master.Pool, Symmetry: "on"}
	r := &compare.Report{
		Runs: []compare.Run{
			{Problem: "rect", Setting: plain, Status: master.Feasible, Stats: master.Stats{Seconds: 10 / 1.1}},
			{Problem: "rect", Setting: pool, Status: master.Optimal, Stats: master.Stats{Seconds: 1}},
		},
		Summary: []compare.Summary{
			{Problem: "rect", Setting: plain, Instances: 1, OracleCalls: 400, Bytes: 2500},
			{Problem: "rect", Setting: pool, Instances: 1, Solved: 1, OracleCalls: 100, ExactRate: 0.5, DominanceRate: 0.125},
		},
	}
	want(t, written(t, func(w io.Writer) error { return render.WriteComparison(r, w) }), "Stopped early", "62.5%", "2.5 kB", "1 of 1",
		"<dt>plain</dt><dd>Textbook Benders", "<dt>pool</dt>",
		`class="mark green" x="0.00%" width="25.00%"`, `class="line grey faint" d="M0 1000L1000 1000"`, `class="line green" d="M0 1000L0 1000L0 0L1000 0"`)
}

func TestAnExternalOraclesWitnessesAreShown(t *testing.T) {
	in := parse[external.Instance](`{"oracle":{"kind":"mine","monotone":true},"slots":[{}],"items":[{"attributes":{},"count":3}]}`)
	_, page, sheet := outputs(t, solved(t, in, `{"slots":[[0,0],[0]],"types":[0,0],"witnesses":[[[4],[-1,2.5]],[]]}`))
	want(t, page, ">[4]<", "witness [-1, 2.5]")
	if right := "slot,slot_name,item,name,witness\n0,,0,,4\n0,,0,,'-1 2.5\n1,,0,,\n"; sheet != right {
		t.Errorf("got\n%swant\n%s", sheet, right)
	}
}
