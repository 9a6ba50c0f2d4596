package fit

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
)

// maxNogoodBytes bounds the keys of one set. Its index takes about as much again.
const maxNogoodBytes = 16 << 20

// nogoods is a set of states of a search that are known to lead nowhere. It keeps
// whole keys, so it is never wrong, and starts afresh when it is full.
type nogoods struct {
	// slots is an open hash table. An entry has the high half of the key's hash
	// and, in its low half, one more than the key's offset in keys.
	slots   []uint64
	entries int
	// keys holds each key after its length.
	keys []byte
	// scratch is for the caller to build keys in.
	scratch []byte
}

// hashSeed differs from run to run, which changes where a key is kept but not
// whether it is.
var hashSeed = maphash.MakeSeed()

func hashOf(key []byte) uint64 { return maphash.Bytes(hashSeed, key) >> 32 }

func (n *nogoods) has(key []byte) bool {
	if n.entries == 0 {
		return false
	}
	hash, mask := hashOf(key), uint64(len(n.slots)-1)
	for i := hash & mask; n.slots[i] != 0; i = (i + 1) & mask {
		if n.slots[i]>>32 == hash {
			stored := n.keys[uint32(n.slots[i])-1:]
			length, header := binary.Uvarint(stored)
			if bytes.Equal(stored[header:][:length], key) {
				return true
			}
		}
	}
	return false
}

func (n *nogoods) add(key []byte) {
	if len(n.keys)+len(key) > maxNogoodBytes {
		clear(n.slots)
		n.keys, n.entries = n.keys[:0], 0
	}
	if n.entries++; 3*n.entries > 2*len(n.slots) {
		old := n.slots
		n.slots = make([]uint64, max(64, 2*len(old)))
		for _, entry := range old {
			if entry != 0 {
				n.insert(entry)
			}
		}
	}
	n.insert(hashOf(key)<<32 | uint64(len(n.keys)+1))
	n.keys = append(binary.AppendUvarint(n.keys, uint64(len(key))), key...)
}

func (n *nogoods) insert(entry uint64) {
	mask := uint64(len(n.slots) - 1)
	i := entry >> 32 & mask
	for n.slots[i] != 0 {
		i = (i + 1) & mask
	}
	n.slots[i] = entry
}
