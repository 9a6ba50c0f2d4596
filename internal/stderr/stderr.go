// Package stderr carries what a failed program wrote to its standard error, from
// the worker to the user. It travels as the end of the error's text, so a master
// that does not look for it still shows it, on one line.
package stderr

import (
	"fmt"
	"strings"
)

const (
	// Key names the text in a log record.
	Key = "stderr"
	// MaxBytes is how much of the text's end is kept.
	MaxBytes = 8000

	separator = "; its standard error ends:\n"
)

// Attach returns err with the text, if there is any.
func Attach(err error, text string) error {
	if text == "" {
		return err
	}
	return fmt.Errorf("%w%s%s", err, separator, text)
}

// Cut undoes Attach. The text may hold control characters.
func Cut(message string) (cause, text string) {
	cause, text, _ = strings.Cut(message, separator)
	return cause, text[max(0, len(text)-MaxBytes):]
}
