package fit

// A state is what a job hands on: a list of numbers, or none at a method's start.

import (
	"encoding/binary"
	"errors"
	"math"
)

var errState = errors.New("its state is not one that this version writes for the question")

// stateVersion opens every state. It must change with the presolving or with the
// tree of a sweep, since branches of different trees do not add up to a proof.
const stateVersion = 1

func encodeState(numbers []int) []byte {
	if len(numbers) == 0 {
		return nil
	}
	state := append(make([]byte, 0, 2*len(numbers)), stateVersion)
	for _, n := range numbers {
		state = binary.AppendUvarint(state, uint64(n))
	}
	return state
}

// decodeState returns numbers from 0 to 2^31 - 1.
func decodeState(state []byte) ([]int, error) {
	if len(state) == 0 {
		return nil, nil
	}
	if state[0] != stateVersion {
		return nil, errState
	}
	numbers := make([]int, 0, len(state))
	for state = state[1:]; len(state) > 0; {
		n, length := binary.Uvarint(state)
		if length <= 0 || n > math.MaxInt32 {
			return nil, errState
		}
		numbers, state = append(numbers, int(n)), state[length:]
	}
	return numbers, nil
}
