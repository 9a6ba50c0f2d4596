package text

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryEncodingAndLineEndDecodesAlike(t *testing.T) {
	const want = "name;Höhe\n\nTür €;12,5\n"
	for name, scheme := range map[string]encoding.Encoding{
		"UTF-8":             unicode.UTF8,
		"UTF-8 marked":      unicode.UTF8BOM,
		"UTF-16LE marked":   unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE marked":   unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE unmarked": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE unmarked": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE":          utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE":          utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"Windows-1252":      charmap.Windows1252,
	} {
		for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			saved := strings.ReplaceAll(want, "\n", end)
			data, err := scheme.NewEncoder().Bytes([]byte(saved))
			if err != nil {
				t.Fatal(err)
			}
			if file, err := Decode("f", data); err != nil || file.Text != want {
				t.Errorf("%s with %q: got %+v, %v", name, end, file, err)
			}
		}
	}
}

func TestAStrayByteSpoilsNothingElse(t *testing.T) {
	if file, err := Decode("f", []byte("Tür\r\n\xe9\ufffd")); err != nil || file.Text != "Tür\né\ufffd" || file.Guessed != 2 {
		t.Errorf("got %+v, %v", file, err)
	}
}

func TestWhatIsNotTextIsNamed(t *testing.T) {
	for data, want := range map[string]string{
		"":                      "f: the file is empty",
		"\ufeff \r\n":           "f: the file is empty",
		"PK\x03\x04rest":        "save the sheet as CSV",
		"\x1f\x8b\x08":          "gzip",
		"width\nheight\x00\nxy": "f:2: this is not text",
	} {
		if _, err := Decode("f", []byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func TestReadRefusesMissingAndHugeFiles(t *testing.T) {
	dir := t.TempDir()
	huge := filepath.Join(dir, "huge")
	if err := errors.Join(os.WriteFile(huge, nil, 0o600), os.Truncate(huge, MaxBytes+1)); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{huge: "limit of 256 MiB", dir: "directory", huge + "x": "no such file"} {
		_, err := Read(path)
		if located, ok := errors.AsType[*Error](err); !ok || located.File != path || !strings.Contains(located.Reason, want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
}

func TestLinesKeepTheirNumbersAndIndentation(t *testing.T) {
	file := &File{Text: "a \n\n \t\n  b\n\n"}
	if got := maps.Collect(file.Lines()); !maps.Equal(got, map[int]string{1: "a", 4: "  b"}) {
		t.Errorf("lines: %v", got)
	}
	if got := file.LastLine(); got != 4 {
		t.Errorf("last line: %d", got)
	}
}

func TestNearest(t *testing.T) {
	known := []string{"width", "height", "count", "items", "bins"}
	for word, want := range map[string]string{
		"widht": "width", "Height": "height", "item": "items", "w": "width", "cuont": "count", "colour": "", "": "",
	} {
		if got := Nearest(word, known); got != want {
			t.Errorf("%q: got %q, want %q", word, got, want)
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	if got := Printable("a\x1b[2J\r\u202e\tb\n"); got != "a\ufffd[2J\ufffd\ufffd\tb\n" {
		t.Errorf("Printable: %q", got)
	}
	if got := Quote(strings.Repeat("é", 50)); got != `"`+strings.Repeat("é", 40)+`…"` {
		t.Errorf("Quote: %s", got)
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\nb", "\xff\xfea\x00\n\x00", "\x00a\x00b", "\xe9\x81", "\xff\xfe\x00\x00a\x00\x00\x00"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if file, err := Decode("f", data); err == nil && (!utf8.ValidString(file.Text) || strings.ContainsAny(file.Text, "\r\x00")) {
			t.Errorf("decoded to %q", file.Text)
		}
	})
}
