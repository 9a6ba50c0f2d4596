package pool

import (
	"math"
	"slices"
	"strconv"

	"github.com/oraclefarm/oraclefarm/proto"
)

// archive translates between the entries of one class, which go by position,
// and the answers in the file, which go by content.
type archive struct {
	writer *writer
	class  Class
	// family is shared by the classes that can use each other's answers.
	family   digest
	groups   []digest
	position map[digest]int
	// origins has the key of the answer that an entry was cut down from.
	origins map[*record]string
}

func newArchive(w *writer, class Class) *archive {
	a := &archive{writer: w, class: class, origins: map[*record]string{}}
	a.name(class.Groups, class.Kind, class.Context)
	switch {
	case len(class.Groups) == 0:
		a.family = digestOf(class.Kind, class.Context, "")
	case len(a.position) < len(class.Groups):
		// Keys that repeat do not say which group is meant. Only the very same
		// list of groups can use such answers.
		numbers := make([]string, len(class.Groups))
		for g := range numbers {
			numbers[g] = strconv.Itoa(g)
		}
		a.name(numbers, append([]string{class.Kind, class.Context}, class.Groups...)...)
	}
	return a
}

func (a *archive) name(groups []string, family ...string) {
	a.family, a.groups, a.position = digestOf(family...), nil, map[digest]int{}
	for g, key := range groups {
		a.groups = append(a.groups, digestOf(key))
		a.position[a.groups[g]] = g
	}
}

// answerOf returns nil for an entry whose vector or witness does not have the
// shape of the class, since nothing says what it would mean to another.
func (a *archive) answerOf(entry *Entry) *answer {
	out := &answer{
		kind: a.class.Kind, monotone: a.class.Monotone,
		verdict: entry.Verdict, value: entry.Value, witness: entry.Witness,
	}
	if len(a.groups) == 0 {
		out.raw = entry.Vector
		return out
	}
	if len(entry.Vector) != len(a.groups) {
		return nil
	}
	for g, count := range entry.Vector {
		if count != 0 {
			out.parts = append(out.parts, part{a.groups[g], count})
		}
	}
	if !out.rowsMatch() {
		return nil
	}
	if a.class.Valued && entry.Verdict == proto.Yes {
		out.witness = withSavings(entry)
	}
	out.parts, out.witness = reorder(out.parts, out.witness, func(p, q digest) int { return slices.Compare(p[:], q[:]) })
	return out
}

// valuedContext ends the context of a Valued class. No answer that was stored
// without a value can then be taken for one with the value 0.
const valuedContext = "\x00valued"

// withSavings returns an entry's witness with the saving of each piece at the
// head of its row, or NaN if there are none.
func withSavings(entry *Entry) (rows [][]float64) {
	if len(entry.Witness) == 0 && entry.Saving == nil {
		return nil
	}
	for g, count := range entry.Vector {
		for range count {
			row := []float64{math.NaN()}
			if g < len(entry.Saving) {
				row[0] = entry.Saving[g]
			}
			if len(entry.Witness) > 0 {
				row = append(row, entry.Witness[len(rows)]...)
			}
			rows = append(rows, row)
		}
	}
	return rows
}

// splitSavings undoes withSavings, and reports false if the rows are not of its making.
func splitSavings(entry *Entry) bool {
	rows := entry.Witness
	if len(rows) == 0 || slices.ContainsFunc(rows, func(row []float64) bool { return len(row) == 0 }) {
		return len(rows) == 0
	}
	entry.Witness, entry.Saving = nil, make([]float64, len(entry.Vector))
	for g, count := range entry.Vector {
		for _, row := range rows[:count] {
			entry.Saving[g], entry.Witness = row[0], append(entry.Witness, row[1:])
		}
		rows = rows[count:]
	}
	if slices.ContainsFunc(entry.Saving, math.IsNaN) {
		entry.Saving = nil
	}
	if !slices.ContainsFunc(entry.Witness, func(row []float64) bool { return len(row) > 0 }) {
		entry.Witness = nil
	}
	return true
}

// reorder sorts parts, and the rows of their pieces with them.
func reorder(parts []part, rows [][]float64, compare func(p, q digest) int) ([]part, [][]float64) {
	sorted := slices.SortedFunc(slices.Values(parts), func(p, q part) int { return compare(p.group, q.group) })
	if len(rows) == 0 {
		return sorted, nil
	}
	own := make(map[digest][][]float64, len(parts))
	moved := make([][]float64, 0, len(rows))
	for _, p := range parts {
		own[p.group], rows = rows[:p.count], rows[p.count:]
	}
	for _, p := range sorted {
		moved = append(moved, own[p.group]...)
	}
	return sorted, moved
}

// entryOf returns what an answer says about this class, or nil. A filling with
// parts that the class lacks still fits without them, if the oracle is monotone
// and there is no value that depends on them; whole is then false.
func (a *archive) entryOf(in *answer) (entry *Entry, whole bool) {
	entry = &Entry{Verdict: in.verdict, Value: in.value}
	if len(a.groups) == 0 {
		entry.Vector, entry.Witness = in.raw, in.witness
		return entry, true
	}
	// Unknown groups sort last, where their rows are cut off.
	place := func(group digest) int {
		if g, known := a.position[group]; known {
			return g
		}
		return len(a.groups)
	}
	known, pieces := 0, 0
	for _, p := range in.parts {
		if place(p.group) < len(a.groups) {
			known, pieces = known+1, pieces+p.count
		}
	}
	whole = known == len(in.parts)
	if !whole && (known == 0 || in.verdict != proto.Yes || in.value != 0 || a.class.Valued || !in.monotone || !a.class.Monotone) {
		return nil, false
	}
	parts, rows := reorder(in.parts, in.witness, func(p, q digest) int { return place(p) - place(q) })
	entry.Vector = make(Vector, len(a.groups))
	for _, p := range parts[:known] {
		entry.Vector[a.position[p.group]] = p.count
	}
	if rows != nil {
		entry.Witness = rows[:pieces]
	}
	if a.class.Valued && !splitSavings(entry) {
		return nil, false
	}
	return entry, whole
}

func (a *archive) load(shelf *Shelf) {
	a.writer.read(answerPrefix(a.family), func(key, body []byte) error {
		in, err := decodeAnswer(body)
		if err != nil {
			return err
		}
		if entry, whole := a.entryOf(in); whole {
			shelf.insert(entry)
		} else if entry != nil {
			if _, hit := shelf.Lookup(entry.Vector); hit == Miss {
				a.origins[shelf.insert(entry)] = string(key)
			}
		}
		return nil
	})
}

func (a *archive) save(entry *Entry) {
	if out := a.answerOf(entry); out != nil {
		a.writer.put(out.key(a.family), out.encode())
	}
}

func (a *archive) erase(r *record) {
	if origin, cut := a.origins[r]; cut {
		delete(a.origins, r)
		a.writer.put(origin, nil)
	} else if out := a.answerOf(&Entry{Vector: r.vector()}); out != nil {
		a.writer.put(out.key(a.family), nil)
	}
}
