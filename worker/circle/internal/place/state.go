package place

import (
	"errors"
	"math"
	"slices"
)

// farthest bounds the coordinates of a state, far outside any bin.
const farthest = 1e3

// mostStarts is where the count of runs starts again.
const mostStarts = 1 << 30

// State is what another search needs to go on from this one.
type State struct {
	// Base is the layout from which the search hops, if it has one, and Left is the
	// number of hops that it still gets.
	Base []float64 `msgpack:"base"`
	Left int       `msgpack:"left"`
	// Next is the layout of a descent that was cut short, if there was one.
	Next []float64 `msgpack:"next"`
	// Starts counts the fresh layouts so far.
	Starts int `msgpack:"starts"`
}

// State returns the search's state, which is valid until its next hop.
func (s *Search) State() State {
	state := State{Starts: s.starts}
	if s.left > 0 {
		state.Base, state.Left = s.base, s.left
	}
	if s.unsettled {
		state.Next = s.next
	}
	return state
}

// Restore makes a new search go on from a state, which may come from anywhere.
func (s *Search) Restore(state State) error {
	for _, layout := range [][]float64{state.Base, state.Next} {
		if len(layout) != 0 && len(layout) != len(s.base) || slices.ContainsFunc(layout, func(x float64) bool { return !(math.Abs(x) <= farthest) }) {
			return errors.New("its layout is not one of these circles")
		}
	}
	if state.Left < 0 || state.Starts < 0 || state.Starts > mostStarts || (state.Left > 0) != (len(state.Base) > 0) {
		return errors.New("its counts are out of range")
	}
	s.left, s.starts = state.Left, state.Starts
	if copy(s.base, state.Base) > 0 {
		s.level = s.energy(s.base, s.trial)
	}
	s.unsettled = copy(s.next, state.Next) > 0
	return nil
}
