package main

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/master"
)

func TestCutListsEndWithTheirKnownOptimum(t *testing.T) {
	read := func(name string) string {
		content, err := os.ReadFile(filepath.Join("testdata", "sheets", name))
		if err != nil {
			t.Fatal(err)
		}
		return string(content)
	}
	cases, err := csv.NewReader(strings.NewReader(read("expected.csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range cases[1:] {
		name, flags, content := c[0], " "+c[1], read(c[0])
		t.Run(name+flags, func(t *testing.T) {
			d := newDesk(t)
			printed := d.output("solve --json " + d.write(name, content) + flags)
			if r := decode[report.Result](t, printed); r.Status != master.Optimal || strconv.FormatFloat(*r.Objective, 'f', -1, 64) != c[2] {
				t.Errorf("got %s, want the optimum %s", printed, c[2])
			}
			wantText(t, d.output("verify "+name+" "+d.write("result", printed)+flags), "valid")
		})
	}
}

func TestMaterialsShareAnOffcutAndKeepTheirPool(t *testing.T) {
	d := newDesk(t)
	d.write("stock.csv", "Length,Width,Qty,Price,Material\n96,48,,50,Oak\n96,48,,20,Pine\n31,21,1,0,\n")
	d.write("parts.csv", "Length,Width,Material\n30,20,Pine\n29½,20,Oak\n")
	for range 2 {
		wantText(t, d.output("solve parts.csv --stock stock.csv --margin 1/2 --pool pool --svg plan.svg"),
			`29 1/2 x 20  at (1/2, 1/2)`, `"Oak": 1 of 31 x 21, cost 0`, `"Pine": 1 of 96 x 48, cost 20`, "optimal: objective 20")
	}
	_, stderr := d.run(2, "solve parts.csv --stock stock.csv --svg stock.csv")
	wantText(t, stderr, "stock.csv")
}
