package svg

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// palette is light enough for dark labels, and reads on light and dark paper.
var palette = []string{
	"#8db8f2", "#f6bd6b", "#86d0b0", "#f2998f", "#bba6ee", "#ecdc7c",
	"#7fd0e0", "#f0a8d0", "#b5d47e", "#d3b294", "#a3b0d8", "#c9e6d6",
}

// Color returns the fill of the k-th group. Past the palette, hues are a golden
// angle apart.
func Color(k int) string {
	if k < len(palette) {
		return palette[k]
	}
	hue, light := float64(k)*137.508*math.Pi/180, 186+float64(k%3)*12
	channel := func(third float64) int { return int(light + 42*math.Cos(hue-third*2*math.Pi/3)) }
	return fmt.Sprintf("#%02x%02x%02x", channel(0), channel(1), channel(2))
}

// Step returns the least of 1, 2 or 5 times a power of ten that divides a
// positive span into at most some parts.
func Step(span, parts float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(span/parts)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*unit*parts >= span {
			return factor * unit
		}
	}
	return 10 * unit
}

// Number writes a value for people: to ten digits, but never rounding the whole
// part, and with commas from 10,000 on.
func Number(value float64) string {
	size := math.Abs(value)
	if size >= 1e16 || size < 1e-6 {
		return strconv.FormatFloat(value+0, 'g', 6, 64)
	}
	digits := strconv.FormatFloat(size, 'f', max(0, 9-int(math.Floor(math.Log10(size)))), 64)
	whole, fraction, _ := strings.Cut(digits, ".")
	if len(whole) > 4 {
		for at := len(whole) - 3; at > 0; at -= 3 {
			whole = whole[:at] + "," + whole[at:]
		}
	}
	if value < 0 {
		whole = "−" + whole
	}
	return strings.TrimSuffix(whole+"."+strings.TrimRight(fraction, "0"), ".")
}

// Count writes "1 bin" or "12,000 bins".
func Count[T int | int64](count T, noun string) string {
	switch {
	case count == 1:
	case strings.HasSuffix(noun, "y"):
		noun = noun[:len(noun)-1] + "ies"
	case strings.HasSuffix(noun, "s"):
		noun += "es"
	default:
		noun += "s"
	}
	return Number(float64(count)) + " " + noun
}
