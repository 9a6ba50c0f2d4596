package pool

import (
	"cmp"
	"encoding/hex"
	"math"
	"os"
	"slices"

	"github.com/oraclefarm/oraclefarm/proto"
)

// Summary says what a pool file holds.
type Summary struct {
	Format int   `json:"format"`
	Bytes  int64 `json:"bytes"`
	// Oracles ascend by kind.
	Oracles   []OracleSummary   `json:"oracles"`
	Instances []InstanceSummary `json:"instances"`
}

// OracleSummary counts the answers of one kind of oracle.
type OracleSummary struct {
	Kind string `json:"kind"`
	// Contexts is the number of different bins, machines or the like.
	Contexts int `json:"contexts"`
	Yes      int `json:"yes"`
	No       int `json:"no"`
}

// InstanceSummary is the [Best] of one instance.
type InstanceSummary struct {
	// Digest tells the instances apart.
	Digest string `json:"digest"`
	// Objective and Bound are nil where they are not finite.
	Objective *float64 `json:"objective"`
	Bound     *float64 `json:"bound"`
	// Infeasible says that the bound proves that there is no solution.
	Infeasible bool `json:"infeasible"`
}

// Inspect checks a pool file and says what it holds. It never writes, and
// refuses the files that [Open] refuses.
func Inspect(path string) (Summary, error) {
	summary := Summary{Format: format, Oracles: []OracleSummary{}, Instances: []InstanceSummary{}}
	kinds := map[string]*OracleSummary{}
	var last digest
	err := readFile(path, func(family digest, a *answer) {
		oracle := kinds[a.kind]
		if oracle == nil {
			oracle = &OracleSummary{Kind: a.kind}
			kinds[a.kind] = oracle
		}
		if family != last {
			oracle.Contexts++
			last = family
		}
		if a.verdict == proto.Yes {
			oracle.Yes++
		} else {
			oracle.No++
		}
	}, func(instance digest, b Best) {
		summary.Instances = append(summary.Instances, InstanceSummary{
			Digest:    hex.EncodeToString(instance[:]),
			Objective: finite(b.Objective), Bound: finite(b.Bound), Infeasible: math.IsInf(b.Bound, 1),
		})
	})
	if err != nil {
		return Summary{}, fileError(path, err)
	}
	info, err := os.Stat(path)
	if err != nil {
		return Summary{}, fileError(path, err)
	}
	summary.Bytes = info.Size()
	for _, oracle := range kinds {
		summary.Oracles = append(summary.Oracles, *oracle)
	}
	slices.SortFunc(summary.Oracles, func(a, b OracleSummary) int { return cmp.Compare(a.Kind, b.Kind) })
	return summary, nil
}

func finite(number float64) *float64 {
	if math.IsInf(number, 0) || math.IsNaN(number) {
		return nil
	}
	return &number
}
