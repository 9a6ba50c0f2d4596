package linear

import (
	"fmt"
	"strings"
	"testing"
)

const (
	sampleCore = `NAME vendor
ROWS
 N obj
 L budget
 L stock
 E demand
COLUMNS
 x obj 1 budget 1
 x stock -1
 y obj -3 stock 1
 y demand 1
RHS
 RIGHT budget 9 demand 2
RANGES
 RNG demand -1
ENDATA
`
	sampleTime   = "TIME vendor\nPERIODS LP\n x obj T1\n y stock T2\nENDATA\n"
	explicitTime = "TIME\nPERIODS EXPLICIT\n T1\n T2\nROWS\n obj T1\n budget T1\n stock T2\n demand T2\nCOLUMNS\n x T1\n y T2\nENDATA\n"

	sampleIndep = `STOCH vendor
INDEP DISCRETE
 rhs demand 3 T2 0.5
 rhs demand 4 0.5
INDEP DISCRETE MULTIPLY
 y obj 1 T2 0.25
 y obj 2 T2 0.75
ENDATA
`
	sampleBlocks = `STOCH
BLOCKS DISCRETE
 BL B T2 0.5
 RIGHT demand 3
 x stock -2 demand 5
 BL B T2 0.25
 UP BND y 7
 RIGHT demand 4
 BL B T2 0.25
ENDATA
`
	sampleScenarios = `STOCH
SCENARIOS DISCRETE ADD
 SC dry 'ROOT' 0.5 T1
 RHS demand 1
 SC wet dry 0.25 T2
 y obj 1
 SC usual ROOT 0.25 T2
ENDATA
`
)

func TestSMPS(t *testing.T) {
	// Each line is a scenario's y, stock and demand, less what never changes.
	for stoch, want := range map[string]string{
		sampleIndep: `y@0 -0.375 +Inf [{0 -1}] 2 3 []
y@1 -2.25 +Inf [{0 -1}] 2 3 []
y@2 -0.375 +Inf [{0 -1}] 3 4 []
y@3 -2.25 +Inf [{0 -1}] 3 4 []
`,
		sampleBlocks: `y@0 -1.5 +Inf [{0 -2}] 2 3 [{0 5}]
y@1 -0.75 7 [{0 -2}] 3 4 [{0 5}]
y@2 -0.75 +Inf [{0 -2}] 2 3 [{0 5}]
`,
		sampleScenarios: `y@dry -1.5 +Inf [{0 -1}] 2 3 []
y@wet -0.5 +Inf [{0 -1}] 2 3 []
y@usual -0.75 +Inf [{0 -1}] 1 2 []
`,
	} {
		for _, files := range [][]string{
			{"m.cor", sampleCore, "m.tim", sampleTime, "m.sto", stoch},
			{"m.TIM", explicitTime, "m.COR", sampleCore, "m.STO", stoch},
			{"m.stoch", stoch, "m.mps", sampleCore, "m.time", sampleTime},
		} {
			in, err := readFiles(t, files...)
			if err != nil {
				t.Fatal(err)
			}
			whole, got := in.Whole(), ""
			for s := range in.Scenarios {
				y, stock, demand := whole.Columns[1+s], whole.Rows[1+2*s], whole.Rows[2+2*s]
				got += fmt.Sprintln(y.Name, y.Cost, y.Upper, stock.Terms[:1], demand.Lower, demand.Upper, demand.Terms[1:])
			}
			if got != want {
				t.Errorf("from %s: got\n%swant\n%s", files[0], got, want)
			}
		}
	}
}

func TestSMPSRefusals(t *testing.T) {
	var many strings.Builder
	for _, element := range []string{"x stock", "x demand", "y stock", "y demand"} {
		for value := range 100 {
			fmt.Fprintln(&many, "", element, value, "T2 0.01")
		}
	}
	for _, test := range [][3]string{
		{" y stock T2\n", " y stock T2\n y demand T3\n", `m.tim:5: period "T3" makes more than two stages`},
		{" y stock T2\n", "", "m.tim:4: a two-stage model needs two PERIODS"},
		{" y stock T2\n", " y demand T2\n", `m.cor:10: column "y" of the second stage is in row "stock"`},
		{"INDEP DISCRETE\n", "INDEP NORMAL\n", `m.sto:2: the distribution "NORMAL" is not supported`},
		{"INDEP DISCRETE\n", "CHANCE\n", "m.sto:2: chance constraints are not supported"},
		{"4 0.5", "4 0.4", `m.sto:3: the probabilities of "RHS demand" sum to 0.9`},
		{"4 0.5", "4 -0.5", "m.sto:4: the probability"},
		{"rhs demand 4", "z demand 4", `m.sto:4: the core has no column "z"`},
		{"rhs demand 4", "rhs budget 4", `m.sto:4: "budget" is not in the second stage`},
		{"rhs demand 4", "RNG demand 4", "m.sto:4: random RANGES are not supported"},
		{"0.75\n", "0.75\nBLOCKS\n BL B T2 1\n y obj 1\n", "m.sto:10: this entry is random in the distribution of line 6"},
		{"0.75\n", "0.75\n" + many.String(), "more than the limit of 200000 scenarios"},
		{"0.75\nENDATA", "0.75", "m.sto:7: the file ends without ENDATA"},
	} {
		edit := strings.NewReplacer(test[0], test[1]).Replace
		_, err := readFiles(t, "m.cor", edit(sampleCore), "m.tim", edit(sampleTime), "m.sto", edit(sampleIndep))
		wantError(t, err, test[2])
	}
	_, err := readFiles(t, "m.cor", sampleCore, "m.tim", sampleTime)
	wantError(t, err, `"m.sto" is missing`)
}

func FuzzSMPS(f *testing.F) {
	f.Add(sampleCore, sampleTime, sampleIndep)
	f.Add(sampleCore, explicitTime, sampleBlocks)
	f.Add(sampleCore, sampleTime, sampleScenarios)
	f.Add(shopLP, shopTime, shopStoch)
	f.Fuzz(func(t *testing.T, core, time, stoch string) {
		in, _, err := readSMPS(triple{{Text: core}, {Text: time}, {Text: stoch}}, nil)
		sound(t, in, err)
	})
}
