package svg

import (
	"math"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

const (
	// maxRunes is where a name is cut short, even in a tooltip.
	maxRunes = 300
	// The sizes of a label.
	smallest, largest = 7.5, 13.0
	// inset is kept free on each side of a label.
	inset = 2.5
	// leading is the height of a line, in units of its size.
	leading = 1.2
)

// Plain returns text as one line of bounded length with no control character.
func Plain(s string) string {
	runes := []rune(strings.Join(strings.Fields(text.Printable(s[:min(len(s), 8*maxRunes)])), " "))
	if len(runes) > maxRunes {
		return string(runes[:maxRunes]) + "…"
	}
	return string(runes)
}

// Measure estimates the width of text in Helvetica, and errs on the wide side.
func Measure(s string, size float64) (width float64) {
	for _, r := range s {
		switch {
		case strings.ContainsRune(" !',./:;Ifijlt|()[]-r·", r):
			width += 0.32
		case strings.ContainsRune("mwMW@%…", r):
			width += 1
		case r >= 'A' && r <= 'Z' || r == '&' || r >= 0xc0 && r < 0x530 && r != '×':
			width += 0.78
		case r < 0x100:
			width += 0.59
		default:
			width += 1.25
		}
	}
	return width * size
}

// Shorten cuts text to a width, with an ellipsis. It is empty if nothing fits.
func Shorten(s string, size, width float64) string {
	if s = Plain(s); Measure(s, size) <= width {
		return s
	}
	width -= Measure("…", size)
	for at, r := range s {
		if width -= Measure(string(r), size); width < 0 {
			if at == 0 {
				break
			}
			return strings.TrimSpace(s[:at]) + "…"
		}
	}
	return ""
}

// Wrap breaks text at spaces into lines of at most a width.
func Wrap(s string, size, width float64) (lines []string) {
	for word := range strings.FieldsSeq(Plain(s)) {
		if last := len(lines) - 1; last >= 0 && Measure(lines[last]+" "+word, size) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, Shorten(word, size, width))
		}
	}
	return lines
}

// fitting returns the largest size at which a line fits a length and a height.
func fitting(s string, length, height float64) float64 {
	return math.Floor(2*min(largest, (length-2*inset)/Measure(s, 1), (height-1)/leading)) / 2
}

// Label writes a name in the middle of a box, and a detail below it if there is
// room. The name is made smaller, turned upright, shortened or left out, so that
// it never leaves the box.
func (c *Canvas) Label(b Box, name, detail string) { c.label(b, name, detail, "label", false) }

// LabelWhole is Label, but writes nothing and reports false unless all of it has room.
// A narrow box gets both on one line.
func (c *Canvas) LabelWhole(b Box, name, detail string) bool {
	return c.label(b, name, detail, "label", true) || detail != "" && c.label(b, name+" · "+detail, "", "label", true)
}

// Note writes a muted line in the middle of a box, and reports whether it had room.
func (c *Canvas) Note(b Box, s string) bool { return c.label(b, s, "", "muted mid", true) }

func (c *Canvas) label(b Box, name, detail, class string, whole bool) bool {
	if min(b.Width, b.Height) < smallest*leading {
		return false
	}
	name = Plain(name)
	const comfortable, fewestRunes = 9.5, 5
	length, height := b.Width, b.Height
	upright := height > length && min(fitting(name, length, height), fitting(detail, length, height)+1) < comfortable && len(name+detail) > 3
	if upright {
		length, height = height, length
	}
	size := fitting(name, length, height)
	if class != "label" {
		size = min(size, comfortable+1)
	}
	if whole && detail != "" {
		size = min(size, math.Floor(2*((height-2*inset)/leading-smallest))/2)
	}
	if size < smallest && whole {
		return false
	} else if size < smallest {
		size = smallest
		if name = Shorten(name, size, length-2*inset); len([]rune(name)) < fewestRunes || detail == "" {
			return false // Part of a number or a size would mislead.
		}
	}
	line := func(offset, size float64, class, s string) {
		if upright {
			c.text(b.X+b.Width/2+offset, b.Y+b.Height/2, size, class, s, true)
		} else {
			c.text(b.X+b.Width/2, b.Y+b.Height/2+offset, size, class, s, false)
		}
	}
	small := min(max(size-2.5, smallest), fitting(detail, length, height-size*leading-2*inset+1))
	if detail != "" && small < smallest && whole {
		return false
	} else if detail == "" || small < smallest {
		line(0, size, class, name)
		return true
	}
	line(-small*leading/2, size, "label", name)
	line(size*leading/2, small, "detail", detail)
	return true
}
