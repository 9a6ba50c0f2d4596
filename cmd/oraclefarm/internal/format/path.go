package format

import (
	"strconv"
	"strings"
)

// steps is a path of the native form, such as items[3].width, in its parts.
type steps []string

func splitPath(path string) steps {
	return strings.FieldsFunc(path, func(r rune) bool { return r == '.' || r == '[' || r == ']' })
}

// key returns a part, or "" if the path is shorter.
func (s steps) key(at int) string {
	if at < len(s) {
		return s[at]
	}
	return ""
}

// index returns a part as an index below size, or 0, the first, if it is none.
func (s steps) index(at, size int) int {
	if index, err := strconv.Atoi(s.key(at)); err == nil && index >= 0 && index < size {
		return index
	}
	return 0
}

// itemPlace finds a path such as items[3].width, given the line of each item.
func itemPlace(path steps, lines []int) (line int, label string) {
	if path.key(0) != "items" || len(path) < 2 || len(lines) == 0 {
		return 0, ""
	}
	return lines[path.index(1, len(lines))], path.key(2)
}
