package app

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/worker/lp"
)

// newsvendors writes a model in which each of some products is stocked at 1, or
// bought late at 3, up to a limit. Its demand is 0, 10 or 20, and never 99.
func newsvendors(t *testing.T, products int, limit, rare float64) string {
	var rows, stock, late, bounds, random strings.Builder
	for p := range products {
		fmt.Fprintf(&rows, " G d%d\n", p)
		fmt.Fprintf(&stock, " x%d cost 1 d%d 1\n x%d room 1\n", p, p, p)
		fmt.Fprintf(&late, " y%d cost 3 d%d 1\n", p, p)
		fmt.Fprintf(&bounds, " UP b y%d %g\n", p, limit)
		fmt.Fprintf(&random, " RHS d%[1]d 99 two 0\n RHS d%[1]d 0 two 0.3\n RHS d%[1]d 10 two %[2]g\n RHS d%[1]d 20 two %[3]g\n", p, 0.7-rare, rare)
	}
	base := filepath.Join(t.TempDir(), "news")
	for extension, content := range map[string]string{
		".cor": fmt.Sprintf("NAME\nROWS\n N cost\n L room\n%sCOLUMNS\n%s%sRHS\n RHS room 1000\nBOUNDS\n%sENDATA\n", &rows, &stock, &late, &bounds),
		".tim": "TIME\nPERIODS\n x0 room one\n y0 d0 two\nENDATA\n",
		".sto": "STOCH\nINDEP DISCRETE\n" + random.String() + "ENDATA\n",
	} {
		if err := os.WriteFile(base+extension, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return base + ".cor"
}

func solveSample(t *testing.T, path string, o format.Options) (*format.Source, *report.Result) {
	t.Helper()
	source, err := Load(t.Context(), path, o, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	farm := localfarm.New(2, map[string]localfarm.Oracle{lp.Kind: lp.Solve, lp.BatchKind: lp.SolveBatch})
	defer farm.Close()
	result, err := SolveAndEstimate(t.Context(), source, farm, master.Options{}, 0)
	if err != nil || result.Status != master.Optimal {
		t.Fatal(result, err)
	}
	return source, result
}

func TestASampleSaysSoAndEstimatesTheTrueCost(t *testing.T) {
	const products = 20
	path := newsvendors(t, products, 100, 0.1)
	if _, err := Load(t.Context(), path, format.Options{}, io.Discard); err == nil || !strings.Contains(err.Error(), "--sample 1000") {
		t.Errorf("the refusal of the whole model is %v", err)
	}
	if _, err := Load(t.Context(), path, format.Options{Sample: 1 << 30}, io.Discard); err == nil || !strings.Contains(err.Error(), "draw fewer") {
		t.Errorf("the refusal of a huge sample is %v", err)
	}
	source, result := solveSample(t, path, format.Options{Sample: 200, Seed: 5})
	// A stock of 10 costs 10 + 3·10·0.1, with a deviation of 30·√(0.1·0.9).
	truth, half := 13.0*products, 1.96*9*math.Sqrt(products/1000.0)
	if e := result.Sample.Estimate; e.Scenarios != 1000 || math.Abs(*e.Mean-truth) > 2*half || math.Abs((*e.Upper-*e.Lower)/2-half) > half/10 {
		t.Errorf("%s Want %g ± %g", result.Sample.Outlook(), truth, half)
	}
	// Results of every release must stay verifiable, so the draws may not change.
	if want := 257.75; math.Abs(*result.Objective-want) > 1e-6 {
		t.Errorf("the sample's optimum is %g, want %g", *result.Objective, want)
	}
	var text, stored bytes.Buffer
	if err := result.WriteText(&text); err != nil || !strings.Contains(text.String(), "optimal for the sample") || !strings.Contains(text.String(), "95% confidence") {
		t.Errorf("%v\n%s", err, &text)
	}
	if err := result.WriteJSON(&stored); err != nil {
		t.Fatal(err)
	}
	verify := func(source *format.Source, content string) error {
		file := filepath.Join(t.TempDir(), "result.json")
		if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		return Verify(t.Context(), io.Discard, source, file)
	}
	again, _ := Load(t.Context(), path, format.Options{Sample: 200, Seed: 5}, io.Discard)
	if err := verify(again, stored.String()); err != nil {
		t.Error(err)
	}
	other, _ := Load(t.Context(), path, format.Options{Sample: 200, Seed: 6}, io.Discard)
	for _, source := range []*format.Source{other, {Instance: source.Instance}} {
		if err := verify(source, stored.String()); err == nil || !strings.Contains(err.Error(), "--sample 200 --seed 5") {
			t.Errorf("with other flags: %v", err)
		}
	}
	if verify(again, strings.Replace(stored.String(), `"sample"`, `"other"`, 1)) == nil {
		t.Error("a sample passed for the whole model")
	}
}

func TestAFreshScenarioMayHaveNoRecourse(t *testing.T) {
	_, result := solveSample(t, newsvendors(t, 1, 5, 0.02), format.Options{Sample: 3})
	if e := result.Sample.Estimate; e.Status != master.Infeasible || e.Mean != nil {
		t.Error(result.Sample.Outlook())
	}
}
