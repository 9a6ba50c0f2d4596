package terminal

import (
	"fmt"
	"strings"
	"testing"
)

func TestMessagesReplaceTheStatusLine(t *testing.T) {
	for width, want := range map[int]string{
		0: "note\ufffd\n",
		6: eraseLine + "12345" + eraseLine + "note\ufffd\n" + eraseLine + "a b" + eraseLine,
	} {
		var out strings.Builder
		screen := &Screen{out: &out, width: func() int { return width }}
		screen.Status("123456789")
		fmt.Fprintln(screen, "note\x1b")
		screen.Status("a\nb")
		screen.EndStatus()
		screen.Status("late")
		if out.String() != want {
			t.Errorf("width %d: got %q, want %q", width, out.String(), want)
		}
	}
}

func TestFigures(t *testing.T) {
	got := []string{Bytes(999), Bytes(1234), Bytes(999_999), Bytes(5e15), Value(nil), Value(new(1e13)), Value(new(0.30000000000000004)), Plural(1, "node")}
	if want := "999 B|1.2 kB|1.0 MB|5000.0 TB|none|10000000000000|0.3|1 node"; strings.Join(got, "|") != want {
		t.Errorf("got %q, want %s", got, want)
	}
}
