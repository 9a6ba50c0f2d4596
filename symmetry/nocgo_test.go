//go:build !cgo

package symmetry

import (
	"strings"
	"testing"
)

func TestWithoutCgo(t *testing.T) {
	if class := must(Classify(t.Context(), circles(1, 2, 1)))(t); len(class.Groups) != 2 {
		t.Errorf("a star needs no nauty, but its groups are %v", class.Groups)
	}
	if _, err := Detect(t.Context(), transport(3, 3)); err == nil || !strings.Contains(err.Error(), "CGO_ENABLED=1") {
		t.Errorf("error %v, want one that says what to do", err)
	}
}
