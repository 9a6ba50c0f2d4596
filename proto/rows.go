package proto

import (
	"reflect"

	"github.com/vmihailenco/msgpack/v5"
)

// A witness may have a hundred thousand numbers, and the library would look up
// the type of each. These write and read the very same bytes without that. They
// are registered because the type of a witness is one that can have no methods.
func init() { msgpack.Register([][]float64(nil), encodeRows, decodeRows) }

// declaredRoom is the most that is allocated on the word of a header.
const declaredRoom = 4096

func encodeRows(e *msgpack.Encoder, v reflect.Value) error {
	rows, _ := reflect.TypeAssert[[][]float64](v)
	return encodeList(e, rows, func(row []float64) error { return encodeList(e, row, e.EncodeFloat64) })
}

func encodeList[T any](e *msgpack.Encoder, list []T, encode func(T) error) error {
	if list == nil {
		return e.EncodeNil()
	}
	err := e.EncodeArrayLen(len(list))
	for k := 0; k < len(list) && err == nil; k++ {
		err = encode(list[k])
	}
	return err
}

func decodeRows(d *msgpack.Decoder, v reflect.Value) error {
	rows, err := decodeList(d, func() ([]float64, error) { return decodeList(d, d.DecodeFloat64) })
	v.Set(reflect.ValueOf(rows))
	return err
}

func decodeList[T any](d *msgpack.Decoder, decode func() (T, error)) ([]T, error) {
	length, err := d.DecodeArrayLen()
	if err != nil || length < 0 {
		return nil, err
	}
	list := make([]T, 0, min(length, declaredRoom))
	for range length {
		value, err := decode()
		if err != nil {
			return nil, err
		}
		list = append(list, value)
	}
	return list, nil
}
