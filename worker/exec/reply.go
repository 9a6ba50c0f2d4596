package exec

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/oraclefarm/oraclefarm/proto"
)

var verdicts = map[string]proto.Verdict{"yes": proto.Yes, "no": proto.No, "undecided": proto.Undecided}

// reply is a line from the program. A null counts as a missing key.
type reply struct {
	id               *uint64
	verdict, refusal *string
	// witness has pointers because encoding/json reads a null number as 0.
	witness [][]*float64
}

// parseReply reads the reply to the question with the given id and number of
// pieces. A program that declines the question gives an answer with an Error.
// Nothing is guessed: a "no" that was not meant would become a false proof.
func parseReply(line []byte, id uint64, pieces int) (proto.Answer, error) {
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
	return answer, nil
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
		"witness": {&r.witness, "a list of lists of numbers"},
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
