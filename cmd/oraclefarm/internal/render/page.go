// Package render writes HTML pages: the report of a solve, that of a comparison,
// and the parts of the live view. A page needs no other resource, and its policy
// allows none.
package render

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"strings"
	"sync"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/picture"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/svg"
)

var (
	//go:embed assets/*.html
	assets embed.FS
	//go:embed assets/page.css
	pageStyle string
	//go:embed assets/live.js
	liveScript string
)

func digest(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func style() string { return svg.Style + pageStyle }

// policy is the Content-Security-Policy of a page with no script.
func policy() string {
	return "default-src 'none'; style-src " + digest(style()) + "; img-src data:; base-uri 'none'; form-action 'none'"
}

// templates are parsed on first use, since most runs write no page.
var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"style":   func() template.CSS { return template.CSS(style()) },
		"script":  func() template.JS { return template.JS(liveScript) },
		"policy":  policy,
		"plain":   svg.Plain,
		"percent": percent,
		"at":      func(share float64) string { return fmt.Sprintf("%.2f%%", 100*share) },
		"draw":    draw,
	}).ParseFS(assets, "assets/*.html"))
})

// draw gives a panel that can take any width in two, of which the style shows one.
func draw(panel picture.Panel, title string) template.HTML {
	if panel.Drawing != nil {
		return template.HTML(panel.Drawing.Inline(title))
	}
	return template.HTML(`<div class="wide">` + panel.Fluid(picture.Wide).Inline(title) +
		`</div><div class="narrow">` + panel.Fluid(picture.Narrow).Inline(title) + `</div>`)
}

func write[T any](w io.Writer, name string, data T) error {
	return templates().ExecuteTemplate(w, name, data)
}

// fragment returns part of a page.
func fragment[T any](name string, data T) (template.HTML, error) {
	var out strings.Builder
	err := write(&out, name, data)
	return template.HTML(out.String()), err
}

// tile is a figure that stands out.
type tile struct{ Name, Value string }

func percent(share float64) string {
	return strings.TrimSuffix(fmt.Sprintf("%.1f", 100*share), ".0") + "%"
}

func count[T int | int64 | uint64](n T) string { return svg.Number(float64(n)) }

func value(v *float64) string {
	if v == nil {
		return "none"
	}
	return svg.Number(*v)
}

// duration writes seconds to about three digits.
func duration(seconds float64) string {
	switch whole := int(seconds + 0.5); {
	case seconds == 0:
		return "0"
	case seconds < 0.9995:
		return fmt.Sprintf("%.3g ms", 1000*seconds)
	case seconds < 120:
		return fmt.Sprintf("%.3g s", seconds)
	case whole < 3600:
		return strings.TrimSuffix(fmt.Sprintf("%d min %d s", whole/60, whole%60), " 0 s")
	default:
		return strings.TrimSuffix(fmt.Sprintf("%d h %d min", whole/3600, whole%3600/60), " 0 min")
	}
}
