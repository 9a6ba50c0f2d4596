package format

import (
	"encoding/json"
	"errors"
	"iter"
	"strconv"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// maxDepth bounds the nesting of JSON lists and objects.
const maxDepth = 32

// CheckJSON reports the line at which a file breaks the syntax of JSON or the
// limits on its size.
func CheckJSON(file *text.File) error {
	if err := checkJSONLimits(file); err != nil {
		return err
	}
	err := json.Unmarshal([]byte(file.Text), new(ignored))
	syntax, ok := errors.AsType[*json.SyntaxError](err)
	if !ok {
		return err
	}
	at := max(int(syntax.Offset)-1, 0)
	before, rest := strings.TrimSpace(file.Text[:at]), file.Text[at:]
	reason := syntax.Error()
	switch {
	case strings.Contains(reason, "unexpected end"):
		return file.Errorf(file.LastLine(), "the JSON ends too early; is the file cut short, or a bracket missing?")
	case strings.Contains(reason, "after top-level value"):
		reason = "more text follows the closing brace; a file holds one object"
	case strings.HasSuffix(before, ",") && strings.IndexAny(rest, "]}") == 0:
		at, reason = len(before), "remove the comma before the closing bracket"
	case strings.IndexAny(rest, "/#") == 0:
		reason = "JSON has no comments; remove this one"
	case strings.IndexAny(rest, "'‘’“”„") == 0:
		reason = `JSON needs straight double quotes (")`
	}
	return file.Errorf(file.LineAt(at), "%s", reason)
}

// ignored lets encoding/json check the syntax and build nothing.
type ignored struct{}

func (*ignored) UnmarshalJSON([]byte) error { return nil }

func checkJSONLimits(file *text.File) error {
	var commas [maxDepth + 1]int
	depth, values, containers := 0, 0, 0
	for at := 0; at < len(file.Text); at++ {
		switch file.Text[at] {
		case '"':
			at = stringEnd(file.Text, at) - 1
		case '[', '{':
			if depth++; depth > maxDepth {
				return file.Errorf(file.LineAt(at), "lists and objects are nested deeper than the limit of %d", maxDepth)
			}
			if containers++; containers > 2*maxEntries {
				return file.Errorf(file.LineAt(at), "there are more lists and objects than the limit of %d", 2*maxEntries)
			}
			commas[depth] = 0
		case ']', '}':
			depth = max(depth-1, 0)
		case ',':
			if commas[depth]++; commas[depth] >= maxEntries {
				return file.Errorf(file.LineAt(at), "a list has more entries than the limit of %d", maxEntries)
			}
			if values++; values >= maxValues {
				return file.Errorf(file.LineAt(at), "there are more values than the limit of %d", maxValues)
			}
		}
	}
	return nil
}

// stringEnd returns the offset after the string that opens at an offset.
func stringEnd(s string, at int) int {
	for at++; at < len(s); at++ {
		switch s[at] {
		case '\\':
			at++
		case '"':
			return at + 1
		}
	}
	return len(s)
}

// node is a value in JSON whose syntax has been checked. It exists because
// encoding/json cannot say where a value stands.
type node struct {
	raw    string
	offset int
}

func rootNode(file *text.File) node { return node{raw: file.Text}.child(0) }

// child returns the next value or key from an offset in n, which is empty at a
// closing bracket.
func (n node) child(at int) node {
	for at < len(n.raw) && (n.raw[at] <= ' ' || n.raw[at] == ',' || n.raw[at] == ':') {
		at++
	}
	end := at
	for depth := 0; end < len(n.raw); end++ {
		switch c := n.raw[end]; {
		case c == '"':
			end = stringEnd(n.raw, end) - 1
		case c == '[' || c == '{':
			depth++
		case depth == 0 && (c <= ' ' || c == ',' || c == ':' || c == ']' || c == '}'):
			return node{n.raw[at:end], n.offset + at}
		case c == ']' || c == '}':
			depth--
		}
	}
	return node{n.raw[at:], n.offset + at}
}

func (n node) after(child node) node { return n.child(child.offset - n.offset + len(child.raw)) }

func (n node) isList() bool   { return n.raw[0] == '[' }
func (n node) isObject() bool { return n.raw[0] == '{' }
func (n node) isString() bool { return n.raw[0] == '"' }
func (n node) isNumber() bool { return n.raw[0] == '-' || n.raw[0] >= '0' && n.raw[0] <= '9' }

// entries yields the values of a list.
func (n node) entries() iter.Seq2[int, node] {
	return func(yield func(int, node) bool) {
		for index, entry := 0, n.child(1); entry.raw != "" && yield(index, entry); index++ {
			entry = n.after(entry)
		}
	}
}

// members yields the keys and values of an object.
func (n node) members() iter.Seq2[node, node] {
	return func(yield func(node, node) bool) {
		for key := n.child(1); key.raw != ""; {
			value := n.after(key)
			if !yield(key, value) {
				return
			}
			key = n.after(value)
		}
	}
}

// unquoted returns the content of a string.
func (n node) unquoted() string {
	content := n.raw[1 : len(n.raw)-1]
	if strings.Contains(content, `\`) {
		_ = json.Unmarshal([]byte(n.raw), &content) // The syntax has been checked.
	}
	return content
}

// step returns the entry or member that one part of a path names.
func (n node) step(part string) (node, bool) {
	switch {
	case n.isList():
		for index, entry := range n.entries() {
			if strconv.Itoa(index) == part {
				return entry, true
			}
		}
	case n.isObject():
		for key, value := range n.members() {
			if key.unquoted() == part {
				return value, true
			}
		}
	}
	return n, false
}

// find follows a path as far as it leads.
func (n node) find(path string) node {
	for _, part := range splitPath(path) {
		next, found := n.step(part)
		if !found {
			break
		}
		n = next
	}
	return n
}

// describe names a value in a message.
func (n node) describe() string {
	switch {
	case n.isList():
		return "a list"
	case n.isObject():
		return "an object"
	case n.isString():
		return "the text " + text.Quote(n.unquoted())
	}
	return strings.Trim(text.Quote(n.raw), `"`)
}
