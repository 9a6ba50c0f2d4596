package text

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"path/filepath"
	"strings"
)

const gzipMagic = "\x1f\x8b"

// gunzip returns data unpacked if it is compressed with gzip, and else as it is.
// It measures first, so that no memory is taken for more than limit bytes.
func gunzip(name string, data []byte, limit int64) ([]byte, error) {
	if !bytes.HasPrefix(data, []byte(gzipMagic)) {
		return data, nil
	}
	unpack := func(to io.Writer) (int64, error) {
		packed, err := gzip.NewReader(bytes.NewReader(data))
		if err != nil {
			return 0, err
		}
		return io.Copy(to, io.LimitReader(packed, limit+1))
	}
	size, err := unpack(io.Discard)
	if size > limit {
		return nil, &Error{File: name, Reason: fmt.Sprintf("unpacked, the file is larger than the limit of %d MiB", limit>>20)}
	}
	out := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	if err == nil {
		_, err = unpack(out)
	}
	if err != nil {
		return nil, &Error{File: name, Reason: fmt.Sprintf("the gzip data is damaged or cut short (%v); copy or pack the file again", err)}
	}
	return out.Bytes(), nil
}

// SplitExt returns a path without its extension, and that in lower case. It
// looks through a final ".gz", so "a.MPS.gz" gives "a" and ".mps".
func SplitExt(path string) (stem, extension string) {
	if last := filepath.Ext(path); strings.EqualFold(last, ".gz") {
		path = strings.TrimSuffix(path, last)
	}
	extension = filepath.Ext(path)
	return strings.TrimSuffix(path, extension), strings.ToLower(extension)
}

// Ext returns the extension that [SplitExt] finds.
func Ext(path string) string {
	_, extension := SplitExt(path)
	return extension
}
