package main

import "testing"

// A pinwheel fills one bin, but not with cuts from edge to edge.
func TestGuillotineRunsLearnNothingFalseFromFreeOnes(t *testing.T) {
	d := newDesk(t)
	d.write("pinwheel.csv", "Width,Height,Qty\n1000,1000,2\n500,2000,2\n500,1000,1\n")
	const solve = "solve pinwheel.csv --bin 1500x3000 --pool answers --mode pool"
	wantText(t, d.output(solve+" --guillotine"), "optimal: objective 2 ", "from the left")
	wantText(t, d.output(solve), "optimal: objective 1 ")
	d.write("sawn.json", d.output(solve+" --guillotine --json"))
	wantText(t, d.read("sawn.json"), `"objective":2,`, `"cuts":[{"stage":1,`)
	wantText(t, d.output("verify pinwheel.csv sawn.json --bin 1500x3000 --guillotine"), "2")
	wantText(t, d.output("pool answers --json"), `"kind":"guillotine"`)
}
