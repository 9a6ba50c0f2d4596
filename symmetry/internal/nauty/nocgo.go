//go:build !cgo

package nauty

import (
	"context"
	"errors"
)

// Search always fails: nauty is a C library.
func Search(context.Context, Graph, bool) (Result, error) {
	return Result{}, errors.New("this graph needs nauty, but the program was built without cgo; " +
		"install libnauty2-dev and build with CGO_ENABLED=1")
}
