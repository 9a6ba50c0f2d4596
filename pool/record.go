package pool

// The records of format 1, as docs/pool.md lays them out. Files outlive
// releases: a change here needs a new format number.

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/proto"
)

// digest stands for a piece of content. At 128 bits, no two meet by chance.
type digest [16]byte

// digestOf names a list of strings.
func digestOf(fields ...string) digest {
	var data []byte
	for _, field := range fields {
		data = appendString(data, field)
	}
	sum := sha256.Sum256(data)
	return digest(sum[:len(digest{})])
}

// The first byte of a record's key.
const (
	answerTag = 'a'
	bestTag   = 'b'
)

// answer is an Entry in terms of content alone.
type answer struct {
	kind     string
	verdict  proto.Verdict
	monotone bool
	value    float64
	// parts ascend by group, and the rows of the witness follow them. A class
	// without groups has raw in their place.
	parts   []part
	raw     Vector
	witness [][]float64
}

type part struct {
	group digest
	count int
}

func answerPrefix(family digest) []byte { return append([]byte{answerTag}, family[:]...) }

func bestKey(instance digest) string { return string(append([]byte{bestTag}, instance[:]...)) }

func (a *answer) key(family digest) string {
	question := digestOf(string(a.appendQuestion(nil)))
	return string(append(answerPrefix(family), question[:]...))
}

func (a *answer) appendQuestion(data []byte) []byte {
	data = binary.AppendUvarint(data, uint64(len(a.parts)))
	for _, p := range a.parts {
		data = binary.AppendVarint(append(data, p.group[:]...), int64(p.count))
	}
	data = binary.AppendUvarint(data, uint64(len(a.raw)))
	for _, entry := range a.raw {
		data = binary.AppendVarint(data, int64(entry))
	}
	return data
}

func (a *answer) encode() []byte {
	data := append(appendString(nil, a.kind), byte(a.verdict), 0)
	if a.monotone {
		data[len(data)-1] = 1
	}
	data = a.appendQuestion(appendFloat(data, a.value))
	data = binary.AppendUvarint(data, uint64(len(a.witness)))
	for _, row := range a.witness {
		data = binary.AppendUvarint(data, uint64(len(row)))
		for _, number := range row {
			data = appendFloat(data, number)
		}
	}
	return data
}

var errRecord = errors.New("a record is malformed")

func decodeAnswer(data []byte) (*answer, error) {
	r := reader{rest: data}
	a := &answer{kind: string(r.take(r.length(1)))}
	flags := r.take(2)
	a.verdict, a.monotone, a.value = proto.Verdict(flags[0]), flags[1] == 1, r.float()
	a.parts = make([]part, r.length(len(digest{})+1))
	for i := range a.parts {
		a.parts[i] = part{digest(r.take(len(digest{}))), r.integer()}
		ascends := i == 0 || slices.Compare(a.parts[i-1].group[:], a.parts[i].group[:]) < 0
		r.require(ascends && a.parts[i].count != 0)
	}
	a.raw = make(Vector, r.length(1))
	for i := range a.raw {
		a.raw[i] = r.integer()
	}
	if rows := r.length(1); rows > 0 {
		a.witness = make([][]float64, rows)
	}
	for i := range a.witness {
		a.witness[i] = make([]float64, r.length(floatSize))
		for k := range a.witness[i] {
			a.witness[i][k] = r.float()
		}
	}
	r.require(len(r.rest) == 0 && flags[1] <= 1 && (a.verdict == proto.Yes || a.verdict == proto.No))
	r.require(len(a.parts) == 0 || len(a.raw) == 0 && a.rowsMatch())
	if r.failed {
		return nil, errRecord
	}
	return a, nil
}

// rowsMatch reports whether the witness has no rows, or one for each piece.
func (a *answer) rowsMatch() bool {
	left := len(a.witness)
	if left == 0 {
		return true
	}
	for _, p := range a.parts {
		if p.count < 0 || p.count > left {
			return false
		}
		left -= p.count
	}
	return left == 0
}

func encodeBest(b Best) []byte {
	return append(appendFloat(appendFloat(nil, b.Objective), b.Bound), b.Solution...)
}

func decodeBest(data []byte) (Best, error) {
	r := reader{rest: data}
	b := Best{Objective: r.float(), Bound: r.float()}
	if r.failed {
		return Best{}, errRecord
	}
	b.Solution = append(b.Solution, r.rest...)
	return b, nil
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(key, body []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, body)
}

// seal appends a checksum. It covers the key too, so that a record cannot turn
// into the answer to another question.
func seal(key, body []byte) []byte {
	return binary.LittleEndian.AppendUint32(body, checksum(key, body))
}

func unseal(key, value []byte) ([]byte, error) {
	end := len(value) - crc32.Size
	if end < 0 || binary.LittleEndian.Uint32(value[end:]) != checksum(key, value[:end]) {
		return nil, errors.New("a record fails its checksum")
	}
	return value[:end], nil
}

const floatSize = 8

func appendFloat(data []byte, number float64) []byte {
	return binary.LittleEndian.AppendUint64(data, math.Float64bits(number))
}

func appendString(data []byte, text string) []byte {
	return append(binary.AppendUvarint(data, uint64(len(text))), text...)
}

// reader takes a record apart. Once it has failed it returns zeros.
type reader struct {
	rest   []byte
	failed bool
}

func (r *reader) require(condition bool) bool {
	if !condition {
		r.rest, r.failed = nil, true
	}
	return condition
}

func (r *reader) take(size int) []byte {
	if !r.require(size <= len(r.rest)) {
		return make([]byte, size)
	}
	taken := r.rest[:size]
	r.rest = r.rest[size:]
	return taken
}

func (r *reader) float() float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(r.take(floatSize)))
}

func (r *reader) integer() int {
	value, size := binary.Varint(r.rest)
	if !r.require(size > 0) {
		return 0
	}
	r.take(size)
	return int(value)
}

// length reads the length of a list, which the rest of the record must be able
// to hold at the given least size of an element.
func (r *reader) length(element int) int {
	value, size := binary.Uvarint(r.rest)
	if !r.require(size > 0 && value <= uint64((len(r.rest)-size)/element)) {
		return 0
	}
	r.take(size)
	return int(value)
}
