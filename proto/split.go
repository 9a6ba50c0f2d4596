package proto

// SplitKind names the jobs that work on parts of a hard question of some kind.
// Their body is a [Split].
func SplitKind(kind string) string { return kind + "-split" }

// Split is one job on a hard question: to search one branch for the given effort.
//
// Yes, with the oracle's usual witness, answers the whole question. No says that
// nothing is left of the branch. Undecided has a list of Branches as its Data:
//
//   - those with the job's own Proof take the branch's place, and between them
//     hold all that it has not searched. With none, that proof is given up;
//   - those with a Proof that has not begun yet are the whole of that proof.
//
// A job is a function of its body and effort, so it may be run again.
type Split struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	// Question is the body of the whole question.
	Question Raw
	// Branch is the zero value for a question's first job.
	Branch Branch `msgpack:",noinline"`
	// Seed differs from job to job.
	Seed uint64
	// Ways, at least 1, is the number of branches into which the master would
	// like the rest of this one divided.
	Ways int
}

// Branch is a part of one way to decide a question.
type Branch struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	// Proof, from 0 up, names a complete search: once nothing is left of any of its
	// branches, the answer is no. Below 0 it names a heuristic, which can only say
	// yes. The master starts as many runs of one as it has room for, each from the
	// branch that began it.
	Proof int
	// Share is the proof's claim on the effort, relative to the other proofs'. The
	// latest that is positive counts.
	Share float64
	// State is the oracle's own record of where to go on.
	State []byte
}
