package exec

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/proto"
)

var verdicts = map[string]proto.Verdict{"yes": proto.Yes, "no": proto.No, "undecided": proto.Undecided}

// reply is a line from the program. A null counts as a missing key.
type reply struct {
	id               *uint64
	verdict, refusal *string
	value, bound     *float64
	// The lists have pointers because encoding/json reads a null number as 0.
	witness          [][]*float64
	saving, conflict []*float64
}

// parseReply reads the reply to the question with the given id and counts of
// its items. A program that declines the question gives an answer with an Error.
// Nothing is guessed: a "no" that was not meant would become a false proof.
func parseReply(line []byte, id uint64, counts []int) (proto.Answer, error) {
	pieces := 0
	for _, count := range counts {
		pieces += count
	}
	r, err := scanReply(line)
	switch {
	case err != nil:
		return proto.Answer{}, err
	case r.id == nil:
		return proto.Answer{}, errors.New(`it has no "id"`)
	case *r.id != id:
		return proto.Answer{}, fmt.Errorf("its id is %d, but the question's is %d", *r.id, id)
	case (r.verdict == nil) == (r.refusal == nil):
		return proto.Answer{}, errors.New(`it needs either "verdict" or "error"`)
	case len(r.witness) > 0 && (r.verdict == nil || *r.verdict != "yes"):
		return proto.Answer{}, errors.New(`only "yes" can have a witness`)
	case r.refusal != nil:
		return proto.Answer{Error: fmt.Sprintf("the program declined the question: %.400q", *r.refusal)}, nil
	case len(r.witness) > 0 && len(r.witness) != pieces:
		return proto.Answer{}, fmt.Errorf("its witness has %d rows for %d pieces", len(r.witness), pieces)
	}
	verdict, known := verdicts[*r.verdict]
	if !known {
		return proto.Answer{}, errors.New(`its verdict is not "yes", "no" or "undecided"`)
	}
	answer := proto.Answer{Verdict: verdict}
	for _, row := range r.witness {
		if len(row) == 0 || slices.Contains(row, nil) {
			return proto.Answer{}, errors.New("each row of its witness must be a list of one or more numbers")
		}
		numbers := make([]float64, len(row))
		for k, number := range row {
			numbers[k] = *number
		}
		answer.Witness = append(answer.Witness, numbers)
	}
	if err := cmp.Or(r.readValue(&answer, len(counts)), r.readConflict(&answer, counts)); err != nil {
		return proto.Answer{}, err
	}
	return answer, nil
}

// readValue adds a value with its savings, or a bound, to an answer.
func (r *reply) readValue(answer *proto.Answer, items int) error {
	switch {
	case r.value != nil && answer.Verdict != proto.Yes:
		return errors.New(`only "yes" can have a "value"`)
	case r.bound != nil && answer.Verdict != proto.Undecided:
		return errors.New(`only "undecided" can have a "bound"`)
	case r.value != nil && *r.value < 0:
		return errors.New("its value is negative")
	case len(r.saving) > 0 && r.value == nil:
		return errors.New(`it has a "saving" but no "value"`)
	case len(r.saving) > 0 && (len(r.saving) != items || slices.Contains(r.saving, nil)):
		return fmt.Errorf("its saving needs a number for each of the question's %d items", items)
	case r.value != nil:
		answer.Valued, answer.Bound = true, *r.value
	case r.bound != nil:
		answer.Bound = max(0, *r.bound)
	}
	for _, saving := range r.saving {
		answer.Saving = append(answer.Saving, *saving)
	}
	return nil
}

// readConflict adds a conflict to an answer.
func (r *reply) readConflict(answer *proto.Answer, counts []int) error {
	switch {
	case len(r.conflict) == 0:
		return nil
	case answer.Verdict != proto.No:
		return errors.New(`only "no" can have a "conflict"`)
	case len(r.conflict) != len(counts) || slices.Contains(r.conflict, nil):
		return fmt.Errorf("its conflict needs a count for each of the question's %d items", len(counts))
	}
	for k, count := range r.conflict {
		if *count < 0 || *count > float64(counts[k]) || *count != math.Trunc(*count) {
			return fmt.Errorf("its conflict has %g of item %d, and needs a whole number from 0 to the question's %d", *count, k, counts[k])
		}
		answer.Conflict = append(answer.Conflict, int(*count))
	}
	if slices.Max(answer.Conflict) == 0 {
		return errors.New("its conflict has no piece, but an empty load always fits")
	}
	return nil
}

// scanReply goes key by key, since encoding/json lets a repeated key, or one in
// another case, overwrite the first.
func scanReply(line []byte) (r reply, err error) {
	decoder := json.NewDecoder(bytes.NewReader(line))
	if open, _ := decoder.Token(); open != json.Delim('{') || !json.Valid(line) {
		return r, errors.New("it is not one JSON object; anything else belongs on standard error")
	}
	type field struct {
		into any
		is   string
	}
	unread := map[json.Token]field{
		"id": {&r.id, "a whole number"}, "verdict": {&r.verdict, "text"}, "error": {&r.refusal, "text"},
		"witness": {&r.witness, "a list of lists of numbers"}, "value": {&r.value, "a number"}, "bound": {&r.bound, "a number"},
		"saving": {&r.saving, "a list of numbers"}, "conflict": {&r.conflict, "a list of numbers"},
	}
	for decoder.More() {
		key, _ := decoder.Token() // The line is valid.
		f, known := unread[key]
		if !known {
			return r, fmt.Errorf("its key %.40q is unknown or repeated", key)
		}
		if decoder.Decode(f.into) != nil {
			return r, fmt.Errorf("its %q is not %s", key, f.is)
		}
		delete(unread, key)
	}
	return r, nil
}
