package compare

import "github.com/oraclefarm/oraclefarm/master"

// Meaning says what a mode does, to someone who has not read the paper.
type Meaning struct {
	Mode master.Mode
	Does string
}

// Meanings lists every mode, each after those that it builds on.
func Meanings() []Meaning {
	return []Meaning{
		{master.Plain, "Textbook Benders: every subproblem is sent to a worker."},
		{master.Pool, "Keeps the answers in a pool, and uses each for all symmetric subproblems."},
		{master.EFRow, "As pool, with columns that count equal items, so that one row stands for all symmetric cuts."},
		{master.EFCons, "As efrow, but those rows are kept for good, and propagate."},
		{master.Hybrid, "Starts as pool, and restarts as efcons once the incumbent stops improving."},
		{master.Auto, "The default: the pool, with branch and price, stronger bounds, and heuristics on the workers."},
	}
}
