package live

import (
	"fmt"
	"html/template"
	"net/http"
	"time"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/master"
)

const (
	// refresh is the time between two updates of a page.
	refresh = 500 * time.Millisecond
	// patience is how long a page may take to accept one.
	patience = 30 * time.Second
)

// Register adds the routes: the page, the events that it follows, and the state
// for scripts.
func (v *View) Register(mux *http.ServeMux) {
	for path, route := range map[string]struct {
		kind  string
		serve func(http.ResponseWriter, *http.Request) error
	}{
		"/{$}":        {"text/html; charset=utf-8", v.servePage},
		"/events":     {"text/event-stream", v.serveEvents},
		"/state.json": {"application/json", v.serveState},
	} {
		mux.HandleFunc("GET "+path, func(w http.ResponseWriter, r *http.Request) {
			header := w.Header()
			header.Set("Content-Type", route.kind)
			header.Set("Content-Security-Policy", render.LivePolicy())
			header.Set("X-Content-Type-Options", "nosniff")
			header.Set("Cache-Control", "no-store")
			if r.Method != http.MethodHead && route.serve(w, r) != nil {
				// The page says that it is cut off; the solve reports its own faults.
				panic(http.ErrAbortHandler)
			}
		})
	}
}

func (v *View) servePage(w http.ResponseWriter, _ *http.Request) error {
	moment, _ := v.now()
	figures, err := render.Figures(moment)
	if err != nil {
		return err
	}
	solution, err := v.solution()
	if err != nil {
		return err
	}
	return render.WriteLive(w, v.name, figures, solution)
}

func (v *View) serveState(w http.ResponseWriter, _ *http.Request) error {
	moment, _ := v.now()
	r := moment.Result
	return report.JSON(w, struct {
		Ended     bool          `json:"ended"`
		Status    master.Status `json:"status"`
		Objective *float64      `json:"objective"`
		Bound     *float64      `json:"bound"`
		Stats     master.Stats  `json:"stats"`
	}{moment.Ended, r.Status, r.Objective, r.Bound, r.Stats})
}

// serveEvents pushes the page's parts as they change. A page that asked for them
// instead would miss the end, after which the process is gone.
func (v *View) serveEvents(w http.ResponseWriter, r *http.Request) error {
	v.mu.Lock()
	if !v.moment.Ended {
		v.streams.Add(1)
		defer v.streams.Done()
	}
	v.mu.Unlock()
	control, sent := http.NewResponseController(w), map[string]template.HTML{}
	send := func(event string, draw func() (template.HTML, error)) error {
		html, err := draw()
		if before, ok := sent[event]; err != nil || ok && before == html {
			return err
		}
		sent[event] = html
		// A failed write shows in Flush.
		_ = control.SetWriteDeadline(time.Now().Add(patience))
		fmt.Fprintf(w, "event: %s\ndata: ", event)
		_ = report.JSON(w, html)
		fmt.Fprintln(w)
		return control.Flush()
	}
	for {
		moment, _ := v.now()
		if err := send("figures", func() (template.HTML, error) { return render.Figures(moment) }); err != nil {
			return err
		}
		if err := send("solution", v.solution); err != nil {
			return err
		}
		if moment.Ended {
			return send("end", func() (template.HTML, error) { return "", nil })
		}
		select {
		case <-r.Context().Done():
			return nil
		case <-v.ended:
		case <-time.After(refresh):
		}
	}
}
