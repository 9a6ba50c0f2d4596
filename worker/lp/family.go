package lp

// A family is laid out so that a worker reads a member where it lies, and decodes
// nothing but the first program. All numbers are little-endian.
//
//	uint32      the number of members
//	uint32 ...  where the changes of each member start, and where the program does
//	changes     each a uint32 place in the five vectors end to end, and a float64
//	program     as a question of the kind "lp" shares it

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	wordBytes   = 4
	changeBytes = wordBytes + 8
)

var errFamily = errors.New("the shared part is no family of programs")

// AppendChanges appends what turns first, which has the same Matrix, into p. It
// is equal only for equal programs.
func (p *Program) AppendChanges(changes []byte, first *Program) []byte {
	place, old := 0, first.vectors()
	for v, vector := range p.vectors() {
		for k, was := range *old[v] {
			if value := (*vector)[k]; value != was {
				changes = binary.LittleEndian.AppendUint32(changes, uint32(place+k))
				changes = binary.LittleEndian.AppendUint64(changes, math.Float64bits(value))
			}
		}
		place += len(*vector)
	}
	return changes
}

// NewFamily returns the shared part of a [Batch], or nil if it would be too large
// to send. first is an encoded Program, and each member is from
// [Program.AppendChanges].
func NewFamily(first []byte, members []string) *proto.Blob {
	at := wordBytes * (len(members) + 2)
	size := at + len(first)
	for _, changes := range members {
		size += len(changes)
	}
	if size > proto.MaxBlob {
		return nil
	}
	data := binary.LittleEndian.AppendUint32(make([]byte, 0, size), uint32(len(members)))
	for _, changes := range members {
		data = binary.LittleEndian.AppendUint32(data, uint32(at))
		at += len(changes)
	}
	data = binary.LittleEndian.AppendUint32(data, uint32(at))
	for _, changes := range members {
		data = append(data, changes...)
	}
	return proto.NewBlob(append(data, first...))
}

// family is the data of such a shared part, which may come from anywhere.
type family []byte

// word returns one of the numbers at the head, or -1.
func (f family) word(k int) int {
	if k < 0 || k >= len(f)/wordBytes {
		return -1
	}
	return int(binary.LittleEndian.Uint32(f[wordBytes*k:]))
}

func (f family) first() (proto.Raw, error) {
	at := f.word(1 + f.word(0))
	if at < 0 || at > len(f) {
		return nil, errFamily
	}
	return proto.Raw(f[at:]), nil
}

// apply makes the changes of a member in the five vectors.
func (f family) apply(member int, vectors []float64) error {
	from, to := f.word(1+member), f.word(2+member)
	if member < 0 || member >= f.word(0) || from < 0 || from > to || to > len(f) || (to-from)%changeBytes != 0 {
		return errFamily
	}
	for changes := f[from:to]; len(changes) > 0; changes = changes[changeBytes:] {
		place := int(binary.LittleEndian.Uint32(changes))
		if place >= len(vectors) {
			return errFamily
		}
		vectors[place] = math.Float64frombits(binary.LittleEndian.Uint64(changes[wordBytes:]))
	}
	return nil
}
