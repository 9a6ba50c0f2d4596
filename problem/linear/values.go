package linear

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// valueSource is the values of a solution.
type valueSource interface {
	// take returns the value of a name with a suffix.
	take(name, suffix string) (float64, bool)
	// left returns a name that has not been taken.
	left() (string, bool)
}

// orderedValues reads a solution in place, which takes a tenth of the time that
// parsing it does. It fails unless that is exactly as Solution writes it, with
// names that need no escapes.
type orderedValues struct {
	rest  []byte
	begun bool
}

func (o *orderedValues) skip(text string) bool {
	found := len(o.rest) >= len(text) && string(o.rest[:len(text)]) == text
	if found {
		o.rest = o.rest[len(text):]
	}
	return found
}

func (o *orderedValues) take(name, suffix string) (float64, bool) {
	opening := `,"`
	if !o.begun {
		opening, o.begun = `{"values":{"`, true
	}
	if !o.skip(opening) {
		return 0, false
	}
	key := o.rest
	if !o.skip(name) || !o.skip(suffix) || !o.skip(`":`) {
		return 0, false
	}
	for _, c := range key[:len(name)+len(suffix)] {
		if c < ' ' || c == '"' || c == '\\' {
			return 0, false
		}
	}
	end := 0
	for end < len(o.rest) && o.rest[end] != ',' && o.rest[end] != '}' {
		end++
	}
	number := o.rest[:end]
	if o.rest = o.rest[end:]; string(number) == "0" {
		return 0, true
	}
	value, err := strconv.ParseFloat(string(number), 64)
	return value, err == nil && json.Valid(number)
}

func (o *orderedValues) left() (string, bool) { return "", !o.begun || string(o.rest) != "}}" }

// namedValues is the "values" of a solution. It is a list, not a map, because
// there may be millions and they nearly always come in the model's order.
type namedValues struct {
	entries []entry
	next    int
	// index is built if a name is ever out of order.
	index map[string]int
}

type entry struct {
	name  string
	value float64
	taken bool
}

func parseValues(solution json.RawMessage) (*namedValues, error) {
	// Unmarshal takes three passes, so the form that Solution writes goes without.
	if rest, plain := strings.CutPrefix(string(solution), `{"values":{`); plain && json.Valid(solution) {
		if named, after, err := parseEntries(rest); err == nil && after == "}}" {
			return named, nil
		}
	}
	var parsed struct {
		Values json.RawMessage `json:"values"`
	}
	err := json.Unmarshal(solution, &parsed)
	rest, isObject := strings.CutPrefix(string(parsed.Values), "{")
	if err != nil || !isObject {
		return nil, errors.New(`the solution is not of the form {"values": {"name": number, …}}`)
	}
	named, _, err := parseEntries(rest)
	return named, err
}

// parseEntries reads the inside of a valid JSON object, and returns what is left
// after its last value. While the values are numbers, each quote opens a name.
func parseEntries(rest string) (named *namedValues, after string, err error) {
	named = &namedValues{entries: make([]entry, 0, strings.Count(rest, ":"))}
	for !strings.HasPrefix(strings.TrimSpace(rest), "}") {
		open := strings.IndexByte(rest, '"')
		var e entry
		e.name, rest = cutString(rest[open:])
		_, rest, _ = strings.Cut(rest, ":")
		end := strings.IndexAny(rest, ",}")
		if e.value, err = strconv.ParseFloat(strings.TrimSpace(rest[:end]), 64); err != nil {
			return nil, "", fmt.Errorf("the value of column %.60q is not a finite number", e.name)
		}
		named.entries, rest = append(named.entries, e), rest[end:]
	}
	return named, rest, nil
}

// cutString returns the valid JSON string that starts text, and what follows.
func cutString(text string) (value, rest string) {
	end := 1
	for ; text[end] != '"'; end++ {
		if text[end] == '\\' {
			end++
		}
	}
	if value = text[1:end]; strings.Contains(value, `\`) {
		var unescaped string
		_ = json.Unmarshal([]byte(text[:end+1]), &unescaped) // it is valid
		value = unescaped
	}
	return value, text[end+1:]
}

func (n *namedValues) left() (string, bool) {
	for _, e := range n.entries {
		if !e.taken {
			return e.name, true
		}
	}
	return "", false
}

func (n *namedValues) take(name, suffix string) (float64, bool) {
	at := n.next
	if at == len(n.entries) || n.entries[at].name != name+suffix {
		if n.index == nil {
			n.index = make(map[string]int, len(n.entries))
			for k, e := range n.entries {
				n.index[e.name] = k
			}
		}
		var ok bool
		if at, ok = n.index[name+suffix]; !ok {
			return 0, false
		}
	}
	n.entries[at].taken, n.next = true, at+1
	return n.entries[at].value, true
}
