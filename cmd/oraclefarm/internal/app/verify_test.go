package app

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

func TestVerifyTakesOverAMillionValues(t *testing.T) {
	const side = 1001
	in, result := &linear.Instance{}, []byte(`{"solution":{"values":{"x":0`)
	in.Columns = append(in.Columns, linear.Column{Name: "x"})
	for k := range side {
		in.Columns = append(in.Columns, linear.Column{Name: fmt.Sprint(k), Block: 1})
		in.Scenarios = append(in.Scenarios, linear.Scenario{Name: fmt.Sprint(k)})
	}
	for _, scenario := range in.Scenarios {
		for _, column := range in.Columns[1:] {
			result = append(result, `,"`+column.Name+"@"+scenario.Name+`":0`...)
		}
	}
	path := filepath.Join(t.TempDir(), "result.json")
	if err := os.WriteFile(path, append(result, "}}}"...), 0o600); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := Verify(t.Context(), &out, &format.Source{Instance: in}, path); err != nil || !strings.HasPrefix(out.String(), "valid") {
		t.Errorf("got %q, %v", &out, err)
	}
}
