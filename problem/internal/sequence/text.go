package sequence

import (
	"fmt"
	"strconv"
	"strings"
)

// Index is an item in a user's solution. Unlike an int, it does not read null
// as 0.
type Index int

// UnmarshalJSON implements [json.Unmarshaler].
func (i *Index) UnmarshalJSON(data []byte) error {
	value, err := strconv.Atoi(string(data))
	if err != nil {
		return fmt.Errorf("%.40q is not an index", data)
	}
	*i = Index(value)
	return nil
}

// Ints returns the indices as plain numbers.
func Ints(indices []Index) []int {
	ints := make([]int, len(indices))
	for k, index := range indices {
		ints[k] = int(index)
	}
	return ints
}

const lineWidth = 78

// List writes an order as indented lines that fit a terminal.
func List(order []int) string {
	var text strings.Builder
	line := " "
	for _, item := range order {
		word := " " + strconv.Itoa(item)
		if len(line)+len(word) > lineWidth {
			text.WriteString(line + "\n")
			line = " "
		}
		line += word
	}
	return text.String() + line + "\n"
}
