package app

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/oraclefarm/oraclefarm/problem"
)

// digest names an instance by its content, whatever file and format it came
// from. It walks the value itself because no encoding at hand keeps instances
// apart: JSON has no infinity, and gob takes a count of 0 for none.
func digest(instance problem.Instance) string {
	sum := sha256.New()
	out := bufio.NewWriter(sum)
	fmt.Fprintf(out, "%T;", instance)
	writeValue(out, reflect.ValueOf(instance))
	out.Flush()
	return hex.EncodeToString(sum.Sum(nil))
}

// writeValue writes a form of which no other value's is a prefix. It leaves out
// fields that are zero, so that a new optional field changes no digest.
func writeValue(out *bufio.Writer, v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		if fmt.Fprintf(out, "%t;", v.IsNil()); !v.IsNil() {
			writeValue(out, v.Elem())
		}
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() && !value.IsZero() {
				fmt.Fprintf(out, "%s:", field.Name)
				writeValue(out, value)
			}
		}
		fmt.Fprint(out, ";")
	case reflect.Slice, reflect.Array:
		fmt.Fprintf(out, "%d;", v.Len())
		for at := range v.Len() {
			writeValue(out, v.Index(at))
		}
	case reflect.Map:
		keys := v.MapKeys()
		slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
		fmt.Fprintf(out, "%d;", len(keys))
		for _, key := range keys {
			writeValue(out, key)
			writeValue(out, v.MapIndex(key))
		}
	case reflect.Float64:
		_, _ = out.Write(binary.LittleEndian.AppendUint64(append(out.AvailableBuffer(), 0), math.Float64bits(v.Float()))) // A hash takes everything.
	case reflect.Int64:
		_, _ = out.Write(append(strconv.AppendInt(out.AvailableBuffer(), v.Int(), 10), ';')) // As below, but fast enough for a matrix.
	default:
		fmt.Fprintf(out, "%#v;", v)
	}
}
