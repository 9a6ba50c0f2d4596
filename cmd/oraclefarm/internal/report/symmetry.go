package report

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/master"
)

// Symmetry is what was detected, in the form that symmetry --json prints.
type Symmetry struct {
	// Order is a string because it outgrows every type of number.
	Order        string      `json:"order"`
	ItemGroups   [][]int     `json:"item_groups"`
	SlotGroups   [][]int     `json:"slot_groups"`
	OracleGroups [][][]int   `json:"oracle_groups"`
	Generators   []Generator `json:"generators"`
	// Columns, if set, names the items, which are the columns of a master MIP.
	Columns []string `json:"columns,omitempty"`
}

// Generator permutes whole classes. Its cycles name each by its first member.
type Generator struct {
	Items [][]int `json:"items"`
	Slots [][]int `json:"slots"`
}

// NewSymmetry has an empty list wherever the master has none.
func NewSymmetry(found *master.Symmetry) *Symmetry {
	s := &Symmetry{found.Order.String(), orEmpty(found.ItemGroups), orEmpty(found.SlotGroups), [][][]int{}, []Generator{}, nil}
	for _, groups := range found.OracleGroups {
		s.OracleGroups = append(s.OracleGroups, orEmpty(groups))
	}
	for _, generator := range found.Generators {
		s.Generators = append(s.Generators, Generator{orEmpty(generator.Items), orEmpty(generator.Slots)})
	}
	return s
}

func orEmpty(lists [][]int) [][]int {
	if lists == nil {
		return [][]int{}
	}
	return lists
}

// shownDigits is the longest order that text gives in full.
const shownDigits = 60

// WriteText writes the symmetry for people.
func (s *Symmetry) WriteText(w io.Writer) error {
	var out bytes.Buffer
	order := s.Order
	if len(order) > shownDigits {
		order = fmt.Sprintf("about %s.%se%d (--json has every digit)", order[:1], order[1:5], len(order)-1)
	} else if order == "1" {
		order = "1 (no symmetry)"
	}
	fmt.Fprintf(&out, "order: %s\nitem classes: %s\nslot classes: %s\n", order, classes(s.ItemGroups, s.items), classes(s.SlotGroups, Members))

	var distinct []string
	slots := map[string][]int{}
	for slot, groups := range s.OracleGroups {
		key := classes(groups, s.items)
		if slots[key] = append(slots[key], slot); len(slots[key]) == 1 {
			distinct = append(distinct, key)
		}
	}
	for _, key := range distinct {
		fmt.Fprintf(&out, "item classes in the subproblem of slot %s: %s\n", Members(slots[key]), key)
	}

	fmt.Fprintln(&out, "generators:")
	swaps := slices.ContainsFunc(slices.Concat(s.ItemGroups, s.SlotGroups), func(class []int) bool { return len(class) > 1 })
	if swaps && s.Columns == nil || len(s.Generators) == 0 && s.Order != "1" {
		fmt.Fprintln(&out, "  every swap within a class, and of two pieces of one item")
	} else if len(s.Generators) == 0 {
		fmt.Fprintln(&out, "  none")
	}
	for _, generator := range s.Generators {
		fmt.Fprintf(&out, " %s%s\n", cycles("items", generator.Items, s.name), cycles("slots", generator.Slots, strconv.Itoa))
	}
	_, err := w.Write(out.Bytes())
	return err
}

func (s *Symmetry) name(item int) string {
	if s.Columns == nil {
		return strconv.Itoa(item)
	}
	return text.Printable(s.Columns[item])
}

func (s *Symmetry) items(sorted []int) string {
	if s.Columns == nil {
		return Members(sorted)
	}
	return names(sorted, s.name)
}

func names(members []int, name func(int) string) string {
	words := make([]string, len(members))
	for k, member := range members {
		words[k] = name(member)
	}
	return strings.Join(words, " ")
}

// classes lists those with several members, and counts the rest.
func classes(groups [][]int, members func([]int) string) string {
	var parts []string
	for _, group := range groups {
		if len(group) > 1 {
			parts = append(parts, "{"+members(group)+"}")
		}
	}
	if alone := len(groups) - len(parts); alone > 0 || len(groups) == 0 {
		parts = append(parts, terminal.Plural(alone, "singleton"))
	}
	return strings.Join(parts, " ")
}

// Members writes runs as ranges: "0-3 7".
func Members(sorted []int) string {
	var parts []string
	for first, last := 0, 0; first < len(sorted); first = last + 1 {
		for last = first; last+1 < len(sorted) && sorted[last+1] == sorted[last]+1; {
			last++
		}
		if last-first < 2 {
			last, parts = first, append(parts, strconv.Itoa(sorted[first]))
		} else {
			parts = append(parts, fmt.Sprintf("%d-%d", sorted[first], sorted[last]))
		}
	}
	return strings.Join(parts, " ")
}

func cycles(what string, all [][]int, name func(int) string) string {
	if len(all) == 0 {
		return ""
	}
	var written strings.Builder
	for _, cycle := range all {
		written.WriteString("(" + names(cycle, name) + ")")
	}
	return " " + what + " " + written.String()
}
