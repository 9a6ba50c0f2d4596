package run

import (
	"fmt"
	"slices"
	"sync"
)

// Outline collects what a search has found out about its model, in lines for people.
type Outline struct {
	mu    sync.Mutex
	lines []string
}

// Describe adds a line.
func (o *Outline) Describe(format string, args ...any) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.lines = append(o.lines, fmt.Sprintf(format, args...))
}

// Description returns the lines so far.
func (o *Outline) Description() []string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return slices.Clone(o.lines)
}

// Counted writes "1 class" or "2 classes".
func Counted(count int, one, many string) string {
	if count == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", count, many)
}
