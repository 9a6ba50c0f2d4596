package proto

import (
	"bytes"
	"crypto/sha256"
	"fmt"

	"github.com/vmihailenco/msgpack/v5"
)

// Version is the version of the protocol. Adding a field does not change it,
// because readers skip the keys that they do not know.
const Version = 1

// VersionError is the error for a message of another version of the protocol.
type VersionError struct {
	// Theirs is the version of the message.
	Theirs int
}

func (e *VersionError) Error() string {
	return fmt.Sprintf("the peer speaks protocol version %d, and this program speaks version %d; upgrade the older one",
		e.Theirs, Version)
}

// Encode returns the msgpack form of an oracle's message, with numbers as
// short as their values allow.
func Encode[T any](message T) (Raw, error) {
	return encode(nil, message)
}

// Decode reads a message that Encode wrote. Its size, depth and declared
// lengths are checked first, so raw may come from anywhere.
func Decode[T any](raw Raw) (T, error) {
	if err := bodyLimits.check(raw); err != nil {
		var none T
		return none, err
	}
	return decode[T](raw)
}

// Every message of every version starts with these two bytes: an array of two,
// and the version as a small integer. The fields follow as a map.
const (
	envelopeCode = 0x92
	envelopeSize = 2
	lastVersion  = 0x7f
)

// Marshal returns the payload for a message. It refuses what Unmarshal would.
func Marshal[M Message](message M) ([]byte, error) {
	if err := message.validate(); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	data, err := encode(append(make([]byte, 0, 256), envelopeCode, Version), message)
	if err != nil {
		return nil, err
	}
	return data, messageLimits.check(data)
}

// Unmarshal reads a payload that may come from anywhere. An error is a
// *VersionError, or matches ErrMalformed or ErrTooLarge.
func Unmarshal[M Message](data []byte) (M, error) {
	var none M
	if len(data) < envelopeSize || data[0] != envelopeCode || data[1] > lastVersion {
		return none, fmt.Errorf("%w: it does not start with a protocol version", ErrMalformed)
	}
	if data[1] != Version {
		return none, &VersionError{Theirs: int(data[1])}
	}
	if err := messageLimits.check(data); err != nil {
		return none, err
	}
	message, err := decode[M](data[envelopeSize:])
	if err != nil {
		return none, err
	}
	if err := message.validate(); err != nil {
		return none, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return message, nil
}

func encode[T any](prefix []byte, value T) ([]byte, error) {
	out := bytes.NewBuffer(prefix)
	encoder := msgpack.GetEncoder()
	defer msgpack.PutEncoder(encoder)
	encoder.Reset(out)
	encoder.UseCompactInts(true)
	encoder.UseCompactFloats(true)
	err := encoder.Encode(value)
	return out.Bytes(), err
}

func decode[T any](checked []byte) (value T, err error) {
	// The library works by reflection, and panics on some pairs of a type and
	// a value, such as an array as the key of a map.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", ErrMalformed, cause)
		}
	}()
	if err := msgpack.Unmarshal(checked, &value); err != nil {
		return value, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return value, nil
}

// NewBlob names data by its digest.
func NewBlob(data []byte) *Blob {
	return &Blob{Digest: sha256.Sum256(data), Data: data}
}
