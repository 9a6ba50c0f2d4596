package proto

import "time"

// Verdict is an oracle's three-valued answer.
type Verdict uint8

const (
	// Undecided means that the effort ran out. It proves nothing.
	Undecided Verdict = iota
	// Yes comes with a witness. From an oracle that minimises, it also says
	// that the witness is optimal.
	Yes
	// No is a finished proof that there is no witness.
	No
)

// Effort is an amount of search in work units. Oracles count their own steps,
// weighted so that a unit is about a microsecond of one current core, and never
// read a clock: an answer does not depend on the speed of the worker.
type Effort int64

// Raw is one encoded msgpack value.
type Raw []byte

// Question is one subproblem. It stands alone, so any worker may take it.
type Question struct {
	// ID is chosen by the master, and is unique within its run.
	ID uint64
	// Kind names the oracle.
	Kind string
	// Effort is the most that the oracle may spend.
	Effort Effort
	// Body is the oracle's own message.
	Body Raw
	// Shared, if set, is a large part that many questions have in common. It
	// travels once, by its digest; an oracle always sees it whole.
	Shared *Blob
}

// Blob is content that is named by its SHA-256 digest.
type Blob struct {
	Digest [32]byte
	Data   []byte
}

// Answer is an oracle's reply to a Question.
type Answer struct {
	// ID is the question's.
	ID      uint64
	Verdict Verdict
	// Witness is the evidence, as rows of numbers. An oracle that is asked
	// about items gives a row for each piece, in the order of the question with
	// counts expanded, or no rows at all if the items are their own witness. An
	// oracle that minimises may give its best witness with Undecided too.
	Witness [][]float64
	// Bound is a proven lower bound, from an oracle that minimises. With Yes it
	// is the optimum.
	Bound float64
	// Valued says that a Yes has the value of its load in Bound. A master that
	// needs values accepts no Yes without it, so a lost value is never read as 0.
	Valued bool
	// Saving may come with a value. For each part of the question, it has the most
	// by which the value falls for each piece taken out, however many are.
	Saving []float64
	// Conflict may come with a No. It has a count for each part of the question, not
	// above the question's and not all 0: so many pieces do not fit either.
	Conflict []int
	// Work is the effort that was spent.
	Work Effort
	// Error, if set, says why the oracle gave no verdict: a bad question, a
	// panic, or attempts used up. The verdict is then Undecided.
	Error string
	// Data is the job's own message, for what does not fit a witness: the loads
	// that a search has found, or the [Branch]es that are left of a [Split].
	Data Raw
	// Took is how long the question held its worker slot, as the worker measured
	// it. An oracle sets it only if it computes outside the goroutine that called
	// it, to the time that this took.
	Took time.Duration
}

// Traffic counts a master's use of the network, in both directions.
type Traffic struct {
	Messages int64
	Bytes    int64
	// Retries is the number of questions that had to be sent or run again.
	Retries int64
}
