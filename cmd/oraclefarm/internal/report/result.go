// Package report holds the result of a solve, and writes it for scripts and for
// people.
package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
)

// Result is the outcome of one solve, in the form that --json prints.
type Result struct {
	Status master.Status `json:"status"`
	// Sample is nil unless all else is about a sample of the scenarios.
	Sample *Sample `json:"sample,omitempty"`
	// Objective and Bound are nil where there is none.
	Objective *float64 `json:"objective"`
	Bound     *float64 `json:"bound"`
	// Solution has passed the instance's Verify, or is nil.
	Solution json.RawMessage `json:"solution"`
	// Reason names the obstacle of an instance that is plainly infeasible, or the
	// failure of an oracle's program that never gave a verdict.
	Reason string       `json:"reason,omitempty"`
	Stats  master.Stats `json:"stats"`

	// The rest is for pictures and pages. Each may be missing.
	Name     string           `json:"-"`
	Instance problem.Instance `json:"-"`
	History  []master.Point   `json:"-"`
	Outline  []string         `json:"-"`
	// Found is Solution in the terms of the model.
	Found model.Solution `json:"-"`
}

// Finite returns nil for an infinite value, which JSON cannot hold.
func Finite(value float64) *float64 {
	if math.IsInf(value, 0) || math.IsNaN(value) {
		return nil
	}
	if value == 0 {
		return new(0.0) // Never -0.
	}
	return &value
}

// Closed reports whether the status is a proof.
func Closed(status master.Status) bool { return status != master.Feasible && status != master.Unknown }

// JSON writes a value on one line.
func JSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// WriteJSON writes the result for scripts.
func (r *Result) WriteJSON(w io.Writer) error {
	if len(r.Solution) == 0 || bytes.ContainsRune(r.Solution, '\n') {
		return JSON(w, r)
	}
	// The encoder would scan and copy a solution, which may be hundreds of megabytes.
	const key, none = `"solution":`, "null"
	frame, rest := new(bytes.Buffer), *r
	rest.Solution = nil
	if err := JSON(frame, rest); err != nil {
		return err
	}
	before, after, _ := bytes.Cut(frame.Bytes(), []byte(key+none))
	_, err := io.Copy(w, io.MultiReader(bytes.NewReader(before), strings.NewReader(key), bytes.NewReader(r.Solution), bytes.NewReader(after)))
	return err
}

// WriteText writes the solution, then the verdict, then the work of pool and farm.
// The verdict comes late so that a long solution does not scroll it away.
func (r *Result) WriteText(w io.Writer) error {
	var out bytes.Buffer
	if r.Solution != nil {
		if err := r.Instance.Describe(&out, r.Solution); err != nil {
			return err
		}
		out.WriteByte('\n')
	}
	s := r.Stats
	fmt.Fprintf(&out, "%s (%.2f s, %s)\n", r.Verdict()+": "+r.summary(), s.Seconds, terminal.Plural(s.Nodes, "node"))
	if r.Reason != "" {
		fmt.Fprintln(&out, r.Reason)
	}
	r.writeSample(&out)
	writeWork(&out, s)
	_, err := io.WriteString(w, text.Printable(out.String()))
	return err
}

func (r *Result) summary() string {
	switch r.Status {
	case master.Optimal:
		return "objective " + terminal.Value(r.Objective)
	case master.Feasible:
		return fmt.Sprintf("objective %s, bound %s, gap %s", terminal.Value(r.Objective), terminal.Value(r.Bound), Gap(r.Objective, r.Bound))
	case master.Infeasible:
		return "there is no solution"
	case master.Unknown:
		return "stopped with no solution, bound " + terminal.Value(r.Bound)
	}
	return "the objective can be improved without end"
}

// Gap is relative to the larger of the two in size, or "none".
func Gap(objective, bound *float64) string {
	if objective == nil || bound == nil {
		return "none"
	}
	if *objective == *bound {
		return "0%"
	}
	return fmt.Sprintf("%.2f%%", 100*math.Abs(*objective-*bound)/max(math.Abs(*objective), math.Abs(*bound)))
}

// Progress is the status line of a running solve.
func Progress(now master.Result) string {
	objective, bound, s := Finite(now.Objective), Finite(now.Bound), now.Stats
	brief := func(value *float64) string {
		if value == nil {
			return "none"
		}
		return fmt.Sprintf("%.8g", *value)
	}
	return fmt.Sprintf("%.1f s  nodes %d  best %s  bound %s  gap %s  hits %.0f%%", s.Seconds, s.Nodes,
		brief(objective), brief(bound), Gap(objective, bound), 100*float64(s.Lookups-s.Misses)/float64(max(s.Lookups, 1)))
}

// Cell keeps a user's text from being run as a formula by a spreadsheet.
func Cell(s string) string {
	if strings.IndexAny(strings.TrimLeft(s, " \n"), "=+-@\t\r") == 0 {
		s = "'" + s
	}
	return text.Printable(s)
}
