package app

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/master"
)

// partlyVerified is an instance that can say what its Verify has to take on trust.
type partlyVerified interface{ Unverified() string }

// Verify checks the result in a file against an instance, and says what it
// found. The error is a [*text.Error] only if the file is no result at all.
func Verify(ctx context.Context, w io.Writer, source *format.Source, path string) error {
	file, err := promptly(ctx, func() (*text.File, error) { return text.Read(path) })
	if err != nil {
		return err
	}
	// A large linear model has more values than an instance may have entries.
	if !bulky(source.Instance) || !json.Valid([]byte(file.Text)) {
		if err := format.CheckJSON(file); err != nil {
			return err
		}
	}
	// A bound that is left out, as in a result made by hand, is not one of null.
	result := report.Result{Bound: new(math.NaN())}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](json.Unmarshal([]byte(file.Text), &result)); ok {
		return file.Errorf(file.LineAt(int(mismatch.Offset)-1), "this is not a result of solve --json: unexpected %s", mismatch.Value)
	}
	if result.Status == "" && result.Solution == nil {
		return file.Errorf(1, `this is not a result of solve --json: it has neither "status" nor "solution"`)
	}
	if result.Bound != nil && math.IsNaN(*result.Bound) {
		if result.Bound = nil; result.Status == master.Optimal {
			result.Status = master.Feasible
		}
	}
	if err := sameSample(&result, sampleOf(source)); err != nil {
		return fmt.Errorf("%s is not a result of this instance: %w", file.Name, err)
	}
	objective, err := result.Check(source.Instance)
	switch {
	case err != nil:
		return fmt.Errorf("%s is wrong: %w", file.Name, err)
	case objective == nil:
		_, err = fmt.Fprintf(w, "nothing to check: the status is %s, so there is no solution\n", result.Status)
	case result.Status == master.Optimal:
		_, err = fmt.Fprintf(w, "valid: objective %s, equal to the stated bound\n", terminal.Value(objective))
	default:
		_, err = fmt.Fprintf(w, "valid: objective %s\n", terminal.Value(objective))
	}
	if sample := sampleOf(source); sample != nil && err == nil {
		_, err = fmt.Fprintln(w, sample.Caveat(), "Any estimate is not checked.")
	}
	if partial, ok := source.Instance.(partlyVerified); ok && objective != nil && err == nil {
		_, err = fmt.Fprintln(w, "not checked:", partial.Unverified())
	}
	return err
}
