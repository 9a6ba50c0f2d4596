package problem

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// Decimal is a number that is treated exactly: it stands for the shortest
// decimal that rounds to it, so 0.1 is one tenth.
type Decimal float64

// maxDecimalLength bounds a literal before exact arithmetic is spent on it.
const maxDecimalLength = 400

// ParseDecimal reads a number, and refuses one that a Decimal would round.
func ParseDecimal(text string) (Decimal, error) {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || len(text) > maxDecimalLength || strings.Trim(text, "0123456789+-.eE") != "" {
		return 0, fmt.Errorf("%.40q is not a number", text)
	}
	mantissa, _, _ := strings.Cut(strings.ToLower(text), "e")
	if strings.Trim(mantissa, "0+-.") == "" {
		return 0, nil
	}
	if value != 0 {
		if exact, ok := new(big.Rat).SetString(text); ok && exact.Cmp(Decimal(value).Rat()) == 0 {
			return Decimal(value), nil
		}
	}
	return 0, fmt.Errorf("%.40s has too many digits to be treated exactly; round it to 15", text)
}

// UnmarshalJSON implements [json.Unmarshaler] with [ParseDecimal].
func (d *Decimal) UnmarshalJSON(data []byte) (err error) {
	*d, err = ParseDecimal(string(data))
	return err
}

// String returns the exact value, without an exponent.
func (d Decimal) String() string { return strconv.FormatFloat(float64(d), 'f', -1, 64) }

// Rat returns the exact value, or nil if it is not finite.
func (d Decimal) Rat() *big.Rat {
	exact, _ := new(big.Rat).SetString(d.String())
	return exact
}

// Places returns the number of digits after the decimal point.
func (d Decimal) Places() int {
	if float64(d) == math.Trunc(float64(d)) {
		return 0
	}
	_, fraction, _ := strings.Cut(d.String(), ".")
	return len(fraction)
}

// maxUnits keeps a scaled Decimal within 15 digits, which a float64 holds.
const maxUnits = 1e15

// Units returns d × 10^places, or false unless that is an integer of at most
// 15 digits.
func (d Decimal) Units(places int) (int64, bool) {
	scaled := math.Round(float64(d) * math.Pow10(places))
	if !(math.Abs(scaled) < maxUnits) || d.Places() > places {
		return 0, false
	}
	return int64(scaled), true
}
