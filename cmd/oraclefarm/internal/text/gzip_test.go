package text

import (
	"bytes"
	"compress/gzip"
	"errors"
	"strings"
	"testing"
)

func pack(t testing.TB, content string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	if _, err := w.Write([]byte(content)); errors.Join(err, w.Close()) != nil {
		t.Fatal("cannot pack")
	}
	return out.String()
}

func TestGzip(t *testing.T) {
	packed := pack(t, "\ufeffa\r\n") + pack(t, "b\n")
	if file, err := readAll(StdinName, strings.NewReader(packed)); err != nil || file.Text != "a\nb\n" {
		t.Errorf("got %+v, %v", file, err)
	}
	for data, want := range map[string]string{
		packed[:len(packed)-1]:                       "damaged or cut short",
		packed[:len(packed)-5] + "?\x02\x00\x00\x00": "damaged or cut short",
		pack(t, packed):                              "gzip twice",
		pack(t, ""):                                  "the file is empty",
	} {
		if _, err := Decode("f", []byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func TestGzipIsBoundedAfterUnpacking(t *testing.T) {
	packed := []byte(pack(t, strings.Repeat("a", 1<<20)))
	if data, err := gunzip("f", packed, 1<<20); err != nil || len(data) != 1<<20 {
		t.Errorf("at the limit: %d bytes, %v", len(data), err)
	}
	if _, err := gunzip("f", append(packed, pack(t, "a")...), 1<<20); err == nil || !strings.Contains(err.Error(), "limit of 1 MiB") {
		t.Errorf("past the limit: %v", err)
	}
}

func TestSplitExt(t *testing.T) {
	for path, want := range map[string][2]string{"d/a.b.MPS.Gz": {"d/a.b", ".mps"}, "a.gz": {"a", ""}, "a.lp": {"a", ".lp"}, "d.e/a": {"d.e/a", ""}} {
		if stem, extension := SplitExt(path); [2]string{stem, extension} != want {
			t.Errorf("%s: got %q and %q", path, stem, extension)
		}
	}
}

func FuzzGzip(f *testing.F) {
	f.Add([]byte(pack(f, strings.Repeat("ab", 400))))
	f.Fuzz(func(t *testing.T, packed []byte) {
		if data, err := gunzip("f", packed, 1000); err == nil && len(data) > max(1000, len(packed)) {
			t.Errorf("%d bytes are unpacked", len(data))
		}
	})
}
