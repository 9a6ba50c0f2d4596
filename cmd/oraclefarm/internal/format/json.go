package format

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/rect"
)

// problemKey chooses the type that the rest of a native instance fills.
const problemKey = "problem"

func isJSON(file *text.File) bool {
	return strings.HasPrefix(strings.TrimSpace(file.Text), "{")
}

// readJSON fills any problem's Instance struct by its json tags. It is stricter
// than encoding/json, which lets a misspelt, repeated, missing or null key pass:
// a field is required unless its tag says omitempty or omitzero.
func readJSON(file *text.File, o Options) (*Source, error) {
	if err := CheckJSON(file); err != nil {
		return nil, err
	}
	root := rootNode(file)
	instance, bad := emptyInstance(root, o.Problems)
	if bad == nil {
		bad = decodeStruct(root, reflect.ValueOf(instance).Elem(), problemKey)
	}
	if bad != nil {
		return nil, bad.in(file)
	}
	source := &Source{Instance: instance, place: root.placeIn(file)}
	if _, packs := instance.(*rect.Instance); packs && hasQuotedSize(file.Text) {
		source.ruler = ruler{unit: "in", fractions: true}
	}
	return source, nil
}

// placeIn finds paths from the root of a file.
func (n node) placeIn(file *text.File) func(path string) (int, string) {
	return func(path string) (int, string) { return file.LineAt(n.find(path).offset), path }
}

func emptyInstance(root node, problems Problems) (problem.Instance, *mistake) {
	if !root.isObject() {
		return nil, expected(`an object with a "problem" key`, root)
	}
	names := slices.Sorted(maps.Keys(problems))
	value, found := root.step(problemKey)
	switch {
	case !found:
		for key := range root.members() {
			if text.Nearest(key.unquoted(), []string{problemKey}) != "" {
				return nil, unknown("key", key, []string{problemKey})
			}
		}
		return nil, &mistake{at: root, reason: `the key "problem" is missing; it is one of ` + strings.Join(names, ", ")}
	case !value.isString():
		return nil, expected("text", value).inside("." + problemKey)
	case problems[value.unquoted()] == nil:
		return nil, unknown("problem", value, names)
	}
	return problems[value.unquoted()](), nil
}

// mistake is a bad value. Its path grows as it returns through the decoder, so
// that good values cost none.
type mistake struct {
	at     node
	path   string
	reason string
}

func (m *mistake) in(file *text.File) error {
	if path := strings.TrimPrefix(m.path, "."); path != "" {
		return file.Errorf(file.LineAt(m.at.offset), "%s: %s", path, m.reason)
	}
	return file.Errorf(file.LineAt(m.at.offset), "%s", m.reason)
}

func (m *mistake) inside(step string) *mistake {
	m.path = step + m.path
	return m
}

func expected(what string, found node) *mistake {
	return &mistake{at: found, reason: fmt.Sprintf("expected %s, found %s", what, found.describe())}
}

func unknown(what string, word node, known []string) *mistake {
	advice := "expected one of " + strings.Join(known, ", ")
	if nearest := text.Nearest(word.unquoted(), known); nearest != "" {
		advice = fmt.Sprintf("did you mean %q?", nearest)
	}
	return &mistake{at: word, reason: fmt.Sprintf("unknown %s %s; %s", what, text.Quote(word.unquoted()), advice)}
}

func repeated(key node) *mistake {
	return &mistake{at: key, reason: fmt.Sprintf("the key %s is given twice; remove one", text.Quote(key.unquoted()))}
}

func decode(n node, into reflect.Value) *mistake {
	if n.raw == "null" {
		return &mistake{at: n, reason: "null is not a value; give one, or leave an optional key out"}
	}
	switch target := into.Addr().Interface().(type) {
	case *problem.Decimal:
		if !n.isNumber() {
			return expected("a number", n)
		}
		var err error
		if *target, err = parseDecimal(n.raw); err != nil {
			return &mistake{at: n, reason: err.Error()}
		}
		return nil
	case json.Unmarshaler:
		return decodeCustom(n, into, target.UnmarshalJSON([]byte(n.raw)))
	}
	switch into.Kind() {
	case reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		return decode(n, into.Elem())
	case reflect.Struct:
		return decodeStruct(n, into, "")
	case reflect.Map:
		return decodeMap(n, into)
	case reflect.Slice, reflect.Array:
		return decodeList(n, into)
	case reflect.String:
		if !n.isString() {
			return expected("text in quotes", n)
		}
		into.SetString(n.unquoted())
	case reflect.Bool:
		if n.raw != "true" && n.raw != "false" {
			return expected("true or false", n)
		}
		into.SetBool(n.raw == "true")
	case reflect.Int, reflect.Int64:
		whole, err := parseWhole(n.raw)
		if err != nil {
			return expected("a whole number of at most 15 digits", n)
		}
		into.SetInt(whole)
	case reflect.Float64:
		value, err := strconv.ParseFloat(n.raw, 64)
		if err != nil || math.IsInf(value, 0) {
			return expected("a finite number", n)
		}
		into.SetFloat(value)
	default:
		return decodeCustom(n, into, json.Unmarshal([]byte(n.raw), into.Addr().Interface()))
	}
	return nil
}

// decodeCustom places the error of a type that decodes itself. In a list, that
// is at the first value that is no element.
func decodeCustom(n node, into reflect.Value, err error) *mistake {
	if err == nil {
		return nil
	}
	if field, ok := errors.AsType[*problem.FieldError](err); ok {
		err = errors.New(field.Reason)
	}
	element := into.Type()
	for element.Kind() == reflect.Slice {
		element = element.Elem()
	}
	if element != into.Type() && n.isList() {
		if bad := firstBadLeaf(n, reflect.New(element).Elem()); bad != nil {
			return bad
		}
	}
	return &mistake{at: n, reason: err.Error()}
}

func firstBadLeaf(n node, element reflect.Value) *mistake {
	if !n.isList() {
		return decode(n, element)
	}
	for index, entry := range n.entries() {
		if bad := firstBadLeaf(entry, element); bad != nil {
			return bad.inside(fmt.Sprintf("[%d]", index))
		}
	}
	return nil
}

func decodeList(n node, into reflect.Value) *mistake {
	if !n.isList() {
		return expected("a list", n)
	}
	length := 0
	for range n.entries() {
		length++
	}
	if into.Kind() == reflect.Slice {
		into.Set(reflect.MakeSlice(into.Type(), length, length))
	} else if length != into.Len() {
		return &mistake{at: n, reason: fmt.Sprintf("expected %d entries, found %d", into.Len(), length)}
	}
	for index, entry := range n.entries() {
		if bad := decode(entry, into.Index(index)); bad != nil {
			return bad.inside(fmt.Sprintf("[%d]", index))
		}
	}
	return nil
}

func decodeMap(n node, into reflect.Value) *mistake {
	if !n.isObject() {
		return expected("an object", n)
	}
	into.Set(reflect.MakeMap(into.Type()))
	for key, value := range n.members() {
		name, element := reflect.ValueOf(key.unquoted()).Convert(into.Type().Key()), reflect.New(into.Type().Elem()).Elem()
		if into.MapIndex(name).IsValid() {
			return repeated(key)
		}
		if bad := decode(value, element); bad != nil {
			return bad.inside("." + key.unquoted())
		}
		into.SetMapIndex(name, element)
	}
	return nil
}

// decodeStruct fills a struct, and lets the key extra pass if it is not "".
func decodeStruct(n node, into reflect.Value, extra string) *mistake {
	if !n.isObject() {
		return expected("an object", n)
	}
	var keys, required, seen []string
	var fields []reflect.Value
	for field, value := range into.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" || name == "-" {
			continue
		}
		keys, fields = append(keys, name), append(fields, value)
		if !strings.Contains(options, "omit") {
			required = append(required, name)
		}
	}
	for key, value := range n.members() {
		name := key.unquoted()
		if slices.Contains(seen, name) {
			return repeated(key)
		}
		seen = append(seen, name)
		if at := slices.Index(keys, name); at >= 0 {
			if bad := decode(asNumber(name, value), fields[at]); bad != nil {
				return bad.inside("." + name)
			}
		} else if name == "" || name != extra {
			return unknown("key", key, keys)
		}
	}
	for _, name := range required {
		if !slices.Contains(seen, name) {
			return &mistake{at: n, reason: fmt.Sprintf("the key %q is missing", name)}
		}
	}
	return nil
}

// sizeKeys are those whose value may be inches in quotes, as in "34 1/2".
const sizeKeys = "width|height|depth|radius|spacing|margin|roll"

var quotedSizePattern = lazyPattern(`"(?:` + sizeKeys + `)"\s*:\s*"`)

// hasQuotedSize spares most files the pattern.
func hasQuotedSize(content string) bool {
	return strings.ContainsAny(content, "/'⁄¼½¾⅛⅜⅝⅞") && quotedSizePattern().MatchString(content)
}

// asNumber turns such a value into its number of inches, and leaves any other as it is.
func asNumber(key string, value node) node {
	if !value.isString() || !slices.Contains(strings.Split(sizeKeys, "|"), key) {
		return value
	}
	if size, err := ParseSize(value.unquoted()); err == nil && (size.Unit == "ft" || size.Fraction && (size.Unit == "" || size.Unit == "in")) {
		if inches, err := size.in("in"); err == nil {
			value.raw = inches.String()
		}
	}
	return value
}

// WriteJSON writes an instance in the native form, under a problem's name.
func WriteJSON(w io.Writer, name string, instance problem.Instance) error {
	fields, err := json.Marshal(instance)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "{%q:%q,%s\n", problemKey, name, fields[1:])
	return err
}
