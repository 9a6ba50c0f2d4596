package exec

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// kindPrefix keeps the users' kinds apart from the built-in ones, present and
	// future.
	kindPrefix = "ext-"
	// maxName leaves room for the prefix in a kind.
	maxName = 60
	// MaxPieces bounds the pieces in one question.
	MaxPieces = 1_000_000
)

// Kind returns the kind of question, as the farm knows it, for the name that a
// user gave an oracle.
func Kind(name string) (string, error) {
	switch {
	case proto.CheckKind(name) != nil || len(name) > maxName:
		return "", fmt.Errorf("%.80q cannot name an oracle; use 1 to %d ASCII letters, digits, '-' or '_'", name, maxName)
	case strings.HasPrefix(name, kindPrefix):
		return "", fmt.Errorf("%q starts with %q, which the farm adds by itself; leave that out", name, kindPrefix)
	}
	return kindPrefix + name, nil
}

// Question asks whether one slot can hold some pieces.
type Question struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // msgpack reads the tag

	// Version is the version of the oracle that the instance expects.
	Version string
	// Slot is the slot's attributes, as JSON.
	Slot  string
	Parts []Part
}

// Part is one or more pieces with the same attributes, which are JSON.
type Part struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // msgpack reads the tag

	Attributes string
	Count      int
}

// request is a question as the program reads it.
type request struct {
	ID      uint64          `json:"id"`
	Effort  proto.Effort    `json:"effort"`
	Version string          `json:"version"`
	Slot    json.RawMessage `json:"slot"`
	Items   []requestItem   `json:"items"`
}

type requestItem struct {
	Attributes json.RawMessage `json:"attributes"`
	Count      int             `json:"count"`
}

// requestLine returns the line for a question, and the count of each item. The
// encoder checks and compacts the attributes, so they cannot end the line or add
// a key to it.
func requestLine(id uint64, q proto.Question) (line []byte, counts []int, err error) {
	body, err := proto.Decode[Question](q.Body)
	if err != nil {
		return nil, nil, err
	}
	if len(body.Parts) == 0 {
		return nil, nil, errors.New("it has no pieces")
	}
	r := request{ID: id, Effort: q.Effort, Version: body.Version, Slot: []byte(body.Slot)}
	pieces := 0
	for _, part := range body.Parts {
		if part.Count < 1 || part.Count > MaxPieces-pieces {
			return nil, nil, fmt.Errorf("its counts must be positive, and add up to at most %d", MaxPieces)
		}
		pieces, counts = pieces+part.Count, append(counts, part.Count)
		r.Items = append(r.Items, requestItem{Attributes: []byte(part.Attributes), Count: part.Count})
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err = encoder.Encode(r)
	return out.Bytes(), counts, err
}
