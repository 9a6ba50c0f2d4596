package proto

import (
	"bytes"
	"crypto/sha256"

	"github.com/vmihailenco/msgpack/v5"
)

// Encode returns the msgpack form of a message, with numbers as short as their
// values allow.
func Encode[T any](message T) (Raw, error) {
	var out bytes.Buffer
	encoder := msgpack.GetEncoder()
	defer msgpack.PutEncoder(encoder)
	encoder.Reset(&out)
	encoder.UseCompactInts(true)
	encoder.UseCompactFloats(true)
	err := encoder.Encode(message)
	return out.Bytes(), err
}

// Decode reads a message that Encode wrote.
func Decode[T any](raw Raw) (T, error) {
	var message T
	err := msgpack.Unmarshal(raw, &message)
	return message, err
}

// NewBlob names data by its digest.
func NewBlob(data []byte) *Blob {
	return &Blob{Digest: sha256.Sum256(data), Data: data}
}
