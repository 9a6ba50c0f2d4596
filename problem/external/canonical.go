package external

// Two JSON values get the same canonical text exactly if they are equal, where an
// object's keys have no order and a number is its exact decimal value. The oracle
// is sent that text and never the original, so it cannot tell apart what the pool
// takes to be equal.

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

const (
	// maxDigits bounds a number that is written out in full. Every float64 fits.
	maxDigits = 400
	// maxAttributes bounds the canonical text of one item or slot, in bytes.
	maxAttributes = 1 << 20
	maxDepth      = 32
)

// canonical returns a value with sorted keys, no spaces, and numbers in full:
// 1.0 is 1, and 1e3 is 1000.
func canonical(raw json.RawMessage) (string, error) {
	if !json.Valid(raw) {
		return "", errors.New("this is not one JSON value")
	}
	c := canonizer{Decoder: json.NewDecoder(bytes.NewReader(raw))}
	c.UseNumber()
	text, err := c.value(0)
	if err == nil && len(text) > maxAttributes {
		return "", errTooLong
	}
	return text, err
}

var errTooLong = fmt.Errorf("the attributes are longer than %d MiB; let the oracle read such data from its own files", maxAttributes>>20)

// canonizer reads valid JSON.
type canonizer struct {
	*json.Decoder
	// digits counts the bytes of the numbers so far, which exponents can inflate.
	digits int
}

func (c *canonizer) value(depth int) (string, error) {
	token, err := c.Token()
	if err != nil {
		return "", err
	}
	switch token := token.(type) {
	case json.Delim:
		if depth == maxDepth {
			return "", fmt.Errorf("the attributes are nested more than %d deep", maxDepth)
		}
		if token == '[' {
			return c.list(depth + 1)
		}
		return c.object(depth + 1)
	case json.Number:
		text, err := canonicalNumber(string(token))
		if c.digits += len(text); c.digits > maxAttributes {
			return "", errTooLong
		}
		return text, err
	default:
		text, err := json.Marshal(token)
		return string(text), err
	}
}

func (c *canonizer) list(depth int) (string, error) {
	var entries []string
	for c.More() {
		entry, err := c.value(depth)
		if err != nil {
			return "", err
		}
		entries = append(entries, entry)
	}
	_, err := c.Token()
	return "[" + strings.Join(entries, ",") + "]", err
}

func (c *canonizer) object(depth int) (string, error) {
	values := map[string]string{}
	for c.More() {
		key, err := c.value(depth)
		if err != nil {
			return "", err
		}
		if values[key] != "" {
			return "", fmt.Errorf("the key %.40s is given twice; remove one", key)
		}
		if values[key], err = c.value(depth); err != nil {
			return "", err
		}
	}
	members := slices.Sorted(maps.Keys(values))
	for k, key := range members {
		members[k] = key + ":" + values[key]
	}
	_, err := c.Token()
	return "{" + strings.Join(members, ",") + "}", err
}

// canonicalNumber works on the digits, so that nothing is rounded.
func canonicalNumber(number string) (string, error) {
	unsigned := strings.TrimPrefix(number, "-")
	sign := number[:len(number)-len(unsigned)]
	mantissa, exponent, _ := strings.Cut(strings.ToLower(unsigned), "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	digits := strings.TrimLeft(whole+fraction, "0")
	if digits == "" {
		return "0", nil
	}
	// A missing exponent reads as 0, and one out of range as the nearest limit.
	shift, _ := strconv.ParseInt(exponent, 10, 32)
	point := len(digits) - len(fraction) + int(shift) // the digits before the decimal point
	digits = strings.TrimRight(digits, "0")
	switch {
	case max(point, len(digits), len(digits)-point) > maxDigits:
		return "", fmt.Errorf("%.40s has more than %d digits when written in full; give it as text", number, maxDigits)
	case point >= len(digits):
		return sign + digits + strings.Repeat("0", point-len(digits)), nil
	case point > 0:
		return sign + digits[:point] + "." + digits[point:], nil
	}
	return sign + "0." + strings.Repeat("0", -point) + digits, nil
}
