// Package problem says what an application must offer to be solved from the
// command line. Each folder below it holds one application.
package problem

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/oraclefarm/oraclefarm/master/model"
)

// Instance is one instance of an application. The other methods may be called
// only after Validate has returned nil.
type Instance interface {
	// Validate reports bad data, as a [*FieldError] where it has a place.
	Validate() error
	// Model declares the instance for the master.
	Model() (model.Model, error)
	// Solution turns the master's solution of that model into the "solution"
	// object of a result.
	Solution(model.Solution) (json.RawMessage, error)
	// Verify checks a "solution" object against the instance, without the model
	// or any oracle, and returns its objective or the reason that it is wrong.
	Verify(solution json.RawMessage) (float64, error)
	// Describe writes a verified solution for people to read.
	Describe(w io.Writer, solution json.RawMessage) error
}

// FieldError is bad data at a place in an instance.
type FieldError struct {
	// Path is the place in the native JSON form, such as "items[3].width".
	Path string
	// Reason says what is wrong and what to do.
	Reason string
}

func (e *FieldError) Error() string { return fmt.Sprintf("%s: %s", e.Path, e.Reason) }

// Obstructed is an Instance that can name a plain reason for having no
// solution, such as an item that fits no bin.
type Obstructed interface {
	// Obstacle returns the reason and its place, or nil if it sees none.
	Obstacle() *FieldError
}
