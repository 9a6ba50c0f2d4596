package render_test

import (
	"io"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/answer"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/problem/circle"
	"github.com/oraclefarm/oraclefarm/problem/rect"
)

func dxfOf(t *testing.T, r *report.Result) string {
	return strings.ReplaceAll(written(t, func(w io.Writer) error { return answer.WriteDXF(r, w) }), "\r\n", "|")
}

func TestAPlanShowsSizesCutsAndOffcuts(t *testing.T) {
	r := solved(t, parse[rect.Instance](`{"bins":[{"width":96,"height":48}],"guillotine":true,"fractions":true,"rotate":true,
		"items":[{"name":"door","width":48,"height":34.5,"material":"oak"}]}`),
		`{"bins":[{"type":0,"material":"oak","items":[{"item":0,"x":0,"y":0,"rotated":true}],
		"cuts":[{"stage":1,"axis":"x","at":34.5,"from":0,"to":48}],"offcuts":[{"x":34.5,"y":0,"width":61.5,"height":48}]}]}`)
	drawing, page, _ := outputs(t, r)
	want(t, drawing, ">48 × 34 1/2<", ">61 1/2 × 48<", `class="turned"`, `class="saw"`, ">1<", "oak", "numbered in their order")
	want(t, page, "<figure data-page", "break-after:page")
	want(t, dxfOf(t, r), "|LINE|8|CUTS|10|34.5|20|0|11|34.5|21|48|", "|VERTEX|8|PARTS|10|34.5|20|48|", "door 48 x 34 1/2 (turned)",
		"offcut 61 1/2 x 48", "bin 1  oak", "|ENDSEC|0|EOF|")
}

func TestASmallPieceHasItsSizeInAList(t *testing.T) {
	drawing, _, _ := outputs(t, solved(t, parse[rect.Instance](`{"bins":[{"width":1000,"height":500}],"spacing":4,"margin":10,
		"items":[{"name":"back","width":600,"height":400},{"name":"glue block","width":30,"height":25}]}`),
		`{"bins":[{"type":0,"items":[{"item":0,"x":10,"y":10},{"item":1,"x":10,"y":414}]}]}`))
	want(t, drawing, ">600 × 400<", ">A glue block<", "30 × 25 (1)", "offcut 376 × 480", "offcut 600 × 47")
}

func TestALongRollComesInSections(t *testing.T) {
	drawing, _, _ := outputs(t, solved(t, parse[rect.Instance](`{"roll":100,"items":[{"name":"drape","width":300,"height":100,"count":2}]}`),
		`{"bins":[{"type":0,"length":600,"items":[{"item":0,"x":0,"y":0},{"item":0,"x":300,"y":0}]}]}`))
	want(t, drawing, "From 0 to 200", "From 400 to 600", ">drape …<", ">… drape<")
}

func TestNamesStayTextInDXF(t *testing.T) {
	in := parse[circle.Instance](`{"bins":[{"width":4,"height":4}],"items":[{"radius":2}]}`)
	in.Items[0].Name = "a\r\n0\nEOF %%d^J\\P ø😀" + strings.Repeat("é", 100)
	got := dxfOf(t, solved(t, in, `{"bins":[{"type":0,"items":[{"item":0,"x":2,"y":2}]}]}`))
	want(t, got, "|CIRCLE|8|PARTS|10|2|20|2|40|2|", `|a  0 EOF \U+0025\U+0025d\U+005EJ\U+005CP \U+00F8\U+D83D\U+DE00\U+00E9`)
	for line := range strings.SplitSeq(got, "|") {
		if len(line) > 255 || strings.ContainsAny(line, "\r\n") {
			t.Errorf("%q is no line of a DXF file", line)
		}
	}
}
