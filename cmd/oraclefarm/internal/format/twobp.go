package format

import (
	"strconv"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	"github.com/oraclefarm/oraclefarm/problem/rect"
)

// is2BP tells a .2bp file from a Rabadi file, which also opens with two single
// numbers. On two machines it goes on with pairs as well, but with two fewer.
func is2BP(file *text.File) bool {
	r := newRows(file)
	class, size := r.next(), r.next()
	first, firstComment := shape(class)
	second, secondComment := shape(size)
	if first != 1 || second != 1 {
		return false
	}
	pairs := 0
	for numbers, _ := shape(r.next()); numbers == 2; numbers, _ = shape(r.next()) {
		pairs++
	}
	if firstComment && secondComment || text.Ext(file.Name) == ".2bp" {
		return true
	}
	items, err := strconv.Atoi(size)
	return err == nil && pairs >= 3 && (class != "2" || pairs == items+2)
}

func read2BP(file *text.File, o Options) (*Source, error) {
	all, err := scan2BP(file)
	switch {
	case err != nil:
		return nil, err
	case o.Instance == 0 && len(all) > 1:
		return nil, file.Errorf(0, "the file holds %d instances; choose one with --instance 1 to %[1]d", len(all))
	case o.Instance < 0 || o.Instance > len(all):
		return nil, file.Errorf(0, "there is no instance %d; the file holds %d, counted from 1", o.Instance, len(all))
	}
	return all[max(o.Instance, 1)-1], nil
}

// scan2BP reads every instance of a file, so that damage anywhere is noticed:
// it could shift the numbering.
func scan2BP(file *text.File) ([]*Source, error) {
	var all []*Source
	room := maxEntries
	for r := newRows(file); r.peek() != ""; {
		if _, err := r.numbers("the problem class", 1, true); err != nil {
			return nil, err
		}
		count, err := r.count("the number of items", true)
		if err != nil {
			return nil, err
		}
		if room -= count; room < 0 {
			return nil, r.errorf("the file has more items than the limit of %d", maxEntries)
		}
		source, err := read2BPInstance(r, count)
		if err != nil {
			return nil, err
		}
		all = append(all, source)
	}
	return all, nil
}

func read2BPInstance(r *rows, count int) (*Source, error) {
	if _, err := r.numbers("the instance numbers", 2, true); err != nil {
		return nil, err
	}
	bin, err := r.numbers("the bin's height and width", 2, true)
	if err != nil {
		return nil, err
	}
	instance := &rect.Instance{Bins: []packing.Bin{{Height: bin[0], Width: bin[1]}}}
	binLine, lines := r.line, []int(nil)
	for range count {
		item, err := r.numbers("an item's height and width", 2, true)
		if err != nil {
			return nil, err
		}
		instance.Items = append(instance.Items, rect.Item{Height: item[0], Width: item[1]})
		lines = append(lines, r.line)
	}
	return &Source{Instance: instance, place: func(path string) (int, string) {
		parts := splitPath(path)
		if parts.key(0) == "bins" {
			return binLine, parts.key(2)
		}
		return itemPlace(parts, lines)
	}}, nil
}
