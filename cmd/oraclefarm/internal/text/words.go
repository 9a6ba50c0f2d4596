package text

import (
	"strconv"
	"strings"
	"unicode"
)

// quoteLimit is the most characters of a user's text that a message repeats.
const quoteLimit = 40

// Quote puts a user's text into a message: quoted, escaped and cut short.
func Quote(s string) string {
	count := 0
	for at := range s {
		if count++; count > quoteLimit {
			return strconv.Quote(s[:at] + "…")
		}
	}
	return strconv.Quote(s)
}

// Printable replaces what a terminal would obey instead of show: control
// characters other than tabs and line ends, and marks that turn the direction
// of writing.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if r != '\n' && r != '\t' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// Nearest returns the known word that word is most likely a slip for, or "" if
// none is close.
func Nearest(word string, known []string) string {
	word = strings.ToLower(word)
	if len(word) > quoteLimit {
		return ""
	}
	best, least := "", float64(len(word)/3+2)
	for _, candidate := range known {
		lower := strings.ToLower(candidate)
		edits := float64(editDistance(word, lower))
		if word != "" && (strings.HasPrefix(lower, word) || strings.HasPrefix(word, lower)) {
			// One slip is likelier than a word that is cut short or runs on.
			edits = min(edits, 1.5)
		}
		if edits < least && edits < float64(len(lower)) {
			best, least = candidate, edits
		}
	}
	return best
}

// editDistance is Levenshtein's, over bytes.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			replace := diagonal
			if a[i] != b[j] {
				replace++
			}
			diagonal = row[j+1]
			row[j+1] = min(replace, row[j]+1, diagonal+1)
		}
	}
	return row[len(b)]
}
