package proto

// SearchKind names the searches that go with a kind of question. Their body is a
// [Search], their shared part is the problem's own description of the whole
// instance, and the Data of their answer is a [Found].
func SearchKind(kind string) string { return kind + "-search" }

// Search is a job that looks for loads or plans, where a question asks about a
// given load. Just one of Improve and Price is set. Items and slots are numbered as
// in the instance.
//
// A job is a function of its bytes and its effort. Searches that go on for longer
// than a job form a chain, in which each job gets the State that the last one left.
type Search struct {
	Improve *Improve `msgpack:"improve,omitempty"`
	Price   *Price   `msgpack:"price,omitempty"`
	// Seed differs from job to job.
	Seed uint64 `msgpack:"seed"`
	// State is empty at the start of a chain.
	State []byte `msgpack:"state,omitempty"`
}

// Improve asks a local search for a plan that costs less than Objective.
type Improve struct {
	// Best is the plan that costs Objective. It is left out if the chain has had it
	// before, and if there is none; then Objective is infinite.
	Best      []Load  `msgpack:"best,omitempty"`
	Objective float64 `msgpack:"objective"`
	// Bound is the least that a plan can cost.
	Bound float64 `msgpack:"bound"`
}

// Price asks for loads of one slot whose profit is above Threshold.
type Price struct {
	Slot int `msgpack:"slot"`
	// Profit is for each piece of an item, and Limit is the most pieces.
	Profit    []float64 `msgpack:"profit"`
	Limit     []int     `msgpack:"limit"`
	Threshold float64   `msgpack:"threshold"`
	// Most is how many to return at most, the best first.
	Most int `msgpack:"most"`
	// Span is the most time that a load may take, where loads take time.
	Span float64 `msgpack:"span,omitempty"`
	// Every asks for all the loads above the threshold, not only for the best.
	Every bool `msgpack:"every,omitempty"`
}

// Found is the outcome of a [Search].
type Found struct {
	// Plan is a better plan, if an Improve has found one.
	Plan []Load `msgpack:"plan,omitempty"`
	// Loads fit their slots. An Improve may list some that it has come across.
	Loads []Load `msgpack:"loads,omitempty"`
	State []byte `msgpack:"state,omitempty"`
	// Bounded says that no load of a Price has a profit above Bound.
	Bounded bool    `msgpack:"bounded,omitempty"`
	Bound   float64 `msgpack:"bound,omitempty"`
	// Complete says that Loads has every load that a Price with Every asks for.
	Complete bool `msgpack:"complete,omitempty"`
}

// Load is the contents of one copy of a slot.
type Load struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	Slot int
	// Items has the item of each piece, and Places its row of the oracle's witness.
	Items  []int
	Places [][]float64
	// Span is the time that the load takes, or more, where loads take time.
	Span float64
}
