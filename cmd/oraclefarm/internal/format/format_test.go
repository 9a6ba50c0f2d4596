package format

import (
	"bytes"
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/circle"
	"github.com/oraclefarm/oraclefarm/problem/knapsack"
	"github.com/oraclefarm/oraclefarm/problem/rect"
	"github.com/oraclefarm/oraclefarm/problem/schedule"
	"github.com/oraclefarm/oraclefarm/problem/tour"
)

var testProblems = Problems{
	"rect":     func() problem.Instance { return new(rect.Instance) },
	"circle":   func() problem.Instance { return new(circle.Instance) },
	"schedule": func() problem.Instance { return new(schedule.Instance) },
	"knapsack": func() problem.Instance { return new(knapsack.Instance) },
	"tour":     func() problem.Instance { return new(tour.Instance) },
}

var withBin = Options{Bins: [][]Size{{{Value: 2000}, {Value: 1000}}}}

func parse(content string, o Options) (*Source, error) {
	file, err := text.Decode("f", []byte(content))
	if err != nil {
		return nil, err
	}
	o.Problems = testProblems
	return Read(file, o)
}

// wantInstance compares in the native form, less the problem's name.
func wantInstance(t *testing.T, content string, o Options, want string) *Source {
	t.Helper()
	source, err := parse(content, o)
	if err != nil {
		t.Fatalf("%q: %v", content, err)
	}
	var native bytes.Buffer
	if err := WriteJSON(&native, "", source.Instance); err != nil {
		t.Fatal(err)
	}
	if got := native.String(); got != `{"problem":"",`+want+"}\n" {
		t.Errorf("%q:\n got %swant %s", content, got, want)
	}
	return source
}

// wantErrors takes, for each file, the start of the message and then, after
// "…", what else it must hold.
func wantErrors(t *testing.T, o Options, cases map[string]string) {
	t.Helper()
	for content, want := range cases {
		_, err := parse(content, o)
		start, inside, _ := strings.Cut(want, "…")
		if _, ok := errors.AsType[*text.Error](err); !ok || !strings.HasPrefix(err.Error(), start) || !strings.Contains(err.Error(), inside) {
			t.Errorf("%.200q:\n got %v\nwant %s", content, err, want)
		}
	}
}

// fuzz holds that any input gives a placed error or an instance that survives
// being written and read again.
func fuzz(f *testing.F, o Options, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		source, err := parse(content, o)
		if err != nil {
			if located, ok := errors.AsType[*text.Error](err); !ok || located.Line > len(content)+1 {
				t.Fatalf("the error has no place: %v", err)
			}
			return
		}
		for name, empty := range testProblems {
			if reflect.TypeOf(empty()) != reflect.TypeOf(source.Instance) {
				continue
			}
			var native bytes.Buffer
			if err := WriteJSON(&native, name, source.Instance); err != nil {
				t.Fatal(err)
			}
			wantInstance(t, native.String(), Options{}, strings.TrimSuffix(strings.SplitN(native.String(), ",", 2)[1], "}\n"))
		}
	})
}

const (
	smallRect   = `{"problem":"rect","bins":[{"width":9,"height":8}],"items":[{"width":2,"height":3}]}`
	smallCircle = `{"problem":"circle","bins":[{"width":9,"height":8}],"items":[{"radius":2}]}`
)

func TestFlagsThatDoNotApplyAreErrors(t *testing.T) {
	wantErrors(t, withBin, map[string]string{smallRect: "f: --bin is for…JSON", twoBins: "f: --bin is for….2bp"})
	wantErrors(t, Options{Instance: 1}, map[string]string{smallRect: "f: --instance is for"})
	wantErrors(t, Options{Dec: "x.dec"}, map[string]string{vallada: "f: --dec is for…Vallada"})
	wantErrors(t, Options{Sto: "x.sto"}, map[string]string{vallada: "f: --sto is for SMPS"})
	wantErrors(t, Options{Tim: "x.tim"}, map[string]string{smallRect: "f: --tim is for SMPS"})
	wantErrors(t, Options{Rotate: new(true)}, map[string]string{smallCircle: "f: --rotate is for", rabadi: "f: --rotate is for"})
	wantErrors(t, Options{Spacing: &Size{Value: -1}}, map[string]string{rabadi: "f: --spacing is for", smallRect: "f: --spacing: "})
}

func TestFlagsChangeTheInstance(t *testing.T) {
	spacing := &Size{Value: 0.5}
	wantInstance(t, smallRect, Options{Rotate: new(true), Spacing: spacing},
		`"bins":[{"width":9,"height":8}],"items":[{"width":2,"height":3}],"rotate":true,"spacing":0.5`)
	wantInstance(t, smallCircle, Options{Spacing: spacing}, `"bins":[{"width":9,"height":8}],"items":[{"radius":2}],"spacing":0.5`)
}

func TestObstaclesHaveTheirLine(t *testing.T) {
	for _, c := range []struct {
		content string
		options Options
		line    int
	}{
		{"Cut list\n\nname,width,height\nlid,10,10\n\ndoor,2100,40\n", withBin, 6},
		{"1\n2\n1 1\n10 10\n3 3\n11 3\n", Options{}, 6},
		{"{\"problem\":\"circle\",\"bins\":[{\"width\":4,\"height\":4}],\n\"items\":[{\"radius\":1},\n{\"radius\":3}]}", Options{}, 3},
	} {
		source, err := parse(c.content, c.options)
		if err != nil {
			t.Fatal(err)
		}
		if got := source.Locate(source.Instance.(problem.Obstructed).Obstacle()); got.Line != c.line {
			t.Errorf("%q: got %v, want line %d", c.content, got, c.line)
		}
	}
}

func TestUnknownContent(t *testing.T) {
	wantErrors(t, Options{}, map[string]string{"\n\nDear colleague\n\n": "f:3: the format is not recognised"})
	for content, want := range map[string]int{"Dear colleague": 0, twoBins: 2, smallRect: 1} {
		if got := Count(&text.File{Text: content}); got != want {
			t.Errorf("%q holds %d instances, want %d", content, got, want)
		}
	}
}

func TestModelWithNamesThatLookLikeAHeader(t *testing.T) {
	for _, content := range []string{
		"Minimize\n obj: x(a,w,h,b)\nSubject To\n c: x(a,w,h,b) >= 1\nEnd\n",
		"Minimize\r\n obj: x(a,d,b) + x(b,d,a)\r\nSubject To\r\n c: x(a,d,b) >= 1\r\n end\r\n",
		"NAME\nROWS\n N obj\n G c[a,width,height,b]\nCOLUMNS\n x obj 1 c[a,width,height,b] 1\nRHS\nENDATA\n",
	} {
		if _, err := parse(content, Options{}); err != nil {
			t.Errorf("%q: %v", content, err)
		}
	}
}
