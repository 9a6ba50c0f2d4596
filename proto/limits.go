package proto

import (
	"errors"
	"fmt"
)

// Limits that every message is held to before any of it is decoded.
const (
	// MaxMessage is the size of one NATS message, in bytes. A server's own
	// payload limit may be lower.
	MaxMessage = 8 << 20
	// MaxBlob is the size of a question's body or shared part, in bytes.
	MaxBlob = 256 << 20
	// MaxList is the length of a list that is a field of a message.
	MaxList = 4096

	maxDepth = 32
	// A one-byte value may decode to a slice header or a whole struct, so the
	// number of values bounds memory where the size alone does not.
	maxMessageValues = 1 << 20
	maxBodyValues    = 1 << 25
)

var (
	// ErrMalformed matches the error for data that is not a valid message.
	ErrMalformed = errors.New("malformed message")
	// ErrTooLarge matches the error for data that is beyond a limit.
	ErrTooLarge = errors.New("too large")
)

type limits struct {
	bytes, values int
	// field is the length of an array two levels down, where a message has
	// its lists.
	field int
}

var (
	messageLimits = limits{bytes: MaxMessage, values: maxMessageValues, field: MaxList}
	bodyLimits    = limits{bytes: MaxBlob, values: maxBodyValues, field: maxBodyValues}
)

// check reports whether data is exactly one msgpack value within the limits,
// without allocating. The msgpack library believes every declared length and
// recurses without bound, so nothing reaches it unchecked.
func (l limits) check(data []byte) error {
	if len(data) > l.bytes {
		return fmt.Errorf("%w: %d bytes, and the limit is %d", ErrTooLarge, len(data), l.bytes)
	}
	var owed [maxDepth + 1]int64 // values still to come in each open container
	owed[0] = 1
	at, depth, values := 0, 0, int64(1)
	for depth >= 0 {
		if owed[depth] == 0 {
			depth--
			continue
		}
		owed[depth]--
		h, ok := readHeader(data[at:])
		if !ok {
			return fmt.Errorf("%w: byte %d starts no value of the protocol", ErrMalformed, at)
		}
		// Every child takes at least a byte.
		if h.size+h.children > int64(len(data)-at) {
			return fmt.Errorf("%w: the value at byte %d declares more than the message holds", ErrMalformed, at)
		}
		at += int(h.size)
		if h.children == 0 {
			continue
		}
		values += h.children
		switch {
		case depth == maxDepth:
			return fmt.Errorf("%w: nested more than %d deep", ErrTooLarge, maxDepth)
		case depth == 2 && h.children > int64(l.field):
			return fmt.Errorf("%w: a list of %d, and the limit is %d", ErrTooLarge, h.children, l.field)
		case values > int64(l.values):
			return fmt.Errorf("%w: more than %d values", ErrTooLarge, l.values)
		}
		depth++
		owed[depth] = h.children
	}
	if at != len(data) {
		return fmt.Errorf("%w: %d bytes follow its end", ErrMalformed, len(data)-at)
	}
	return nil
}

// header is what the first bytes of a value declare: its own size, and for a
// container the number of values that follow, keys included.
type header struct{ size, children int64 }

// readHeader fails on a truncated header and on extension types, which the
// protocol does not use.
func readHeader(data []byte) (header, bool) {
	if len(data) == 0 {
		return header{}, false
	}
	switch code := data[0]; {
	case code <= 0x7f, code >= 0xe0, code == 0xc0, code == 0xc2, code == 0xc3: // fixint, nil, bool
		return header{size: 1}, true
	case code <= 0x8f: // fixmap
		return header{size: 1, children: 2 * int64(code&0x0f)}, true
	case code <= 0x9f: // fixarray
		return header{size: 1, children: int64(code & 0x0f)}, true
	case code <= 0xbf: // fixstr
		return header{size: 1 + int64(code&0x1f)}, true
	case code >= 0xc4 && code <= 0xc6: // bin
		return counted(data, 1<<(code-0xc4), 1, 0)
	case code == 0xca, code == 0xcb: // float
		return header{size: 1 + 4<<(code-0xca)}, true
	case code >= 0xcc && code <= 0xd3: // uint, int
		return header{size: 1 + 1<<(code&3)}, true
	case code >= 0xd9 && code <= 0xdb: // str
		return counted(data, 1<<(code-0xd9), 1, 0)
	case code == 0xdc, code == 0xdd: // array
		return counted(data, 2<<(code-0xdc), 0, 1)
	case code == 0xde, code == 0xdf: // map
		return counted(data, 2<<(code-0xde), 0, 2)
	}
	return header{}, false
}

// counted reads a header with a count of the given width, each unit of which
// stands for so many bytes and children.
func counted(data []byte, width int, bytes, children int64) (header, bool) {
	if len(data) <= width {
		return header{}, false
	}
	var count int64
	for _, b := range data[1 : 1+width] {
		count = count<<8 | int64(b)
	}
	return header{size: 1 + int64(width) + count*bytes, children: count * children}, true
}
