package text

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// containers are the files that people mistake for text, by their first bytes.
var containers = []struct{ magic, advice string }{
	{zipMagic, "this is a zip archive, or a workbook that is damaged or no .xlsx; save the sheet as CSV, or unpack the archive"},
	{"\xd0\xcf\x11\xe0", "this is an .xls workbook, or one with a password; save the sheet as CSV or .xlsx"},
	{gzipMagic, "this file is compressed with gzip twice; unpack it once"},
	{"BZh91AY&SY", "this file is compressed with bzip2; unpack it, or pipe it in: bzcat FILE | oraclefarm solve -"},
	{"\x28\xb5\x2f\xfd", "this file is compressed with zstd; unpack it, or pipe it in: zstdcat FILE | oraclefarm solve -"},
	{"\xfd7zXZ\x00", "this file is compressed with xz; unpack it, or pipe it in: xzcat FILE | oraclefarm solve -"},
	{"%PDF-", "this is a PDF document; export the data as CSV"},
}

// lineEnds also takes "\r\r\n", which a second conversion to Windows leaves.
var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Decode turns bytes, which may be compressed with gzip, into a File. It takes
// UTF-8 and UTF-16 with or without a byte-order mark, and UTF-32 with one. Any
// other byte is taken as Windows-1252: the other 8-bit code pages agree with it on
// digits and punctuation, so a wrong guess can misspell a name but cannot change a
// number.
func Decode(name string, data []byte) (*File, error) {
	file := &File{Name: name}
	data, err := gunzip(name, data, MaxBytes)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(data, []byte(zipMagic)) {
		if book, err := readWorkbook(name, data); book != nil || err != nil {
			return book, err
		}
	}
	for _, container := range containers {
		if bytes.HasPrefix(data, []byte(container.magic)) {
			return nil, file.Errorf(0, "%s", container.advice)
		}
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if source := sourceEncoding(data); source != nil {
		decoded, err := source.NewDecoder().Bytes(data)
		if err != nil {
			return nil, file.Errorf(0, "the text cannot be decoded (%v); save it as UTF-8", err)
		}
		data = decoded
	}
	// Joined files have a mark at each joint, and DOS ended a file with Ctrl-Z.
	file.Text = strings.TrimRight(strings.ReplaceAll(string(data), "\ufeff", ""), "\x1a")
	if strings.Contains(file.Text, "\r") {
		file.Text = lineEnds.Replace(file.Text)
	}
	if !utf8.ValidString(file.Text) {
		file.guessCodePage()
	}
	if at := strings.IndexByte(file.Text, 0); at >= 0 {
		return nil, file.Errorf(file.LineAt(at), "this is not text: it holds a zero byte")
	}
	if strings.TrimSpace(file.Text) == "" {
		return nil, file.Errorf(0, "the file is empty")
	}
	return file, nil
}

// sourceEncoding returns nil for an encoding of single bytes.
func sourceEncoding(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	// Unmarked UTF-16 shows in the zero half of its digits and line ends.
	var zeros [2]int
	sample := data[:min(len(data), 1024)]
	for at, b := range sample {
		if b == 0 {
			zeros[at%2]++
		}
	}
	switch mostly := len(sample) / 4; {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), zeros[1] > mostly:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[0] > mostly:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// guessCodePage keeps what is UTF-8, so that one stray byte spoils no other name.
func (f *File) guessCodePage() {
	var out strings.Builder
	for at, r := range f.Text {
		if r == utf8.RuneError && !strings.HasPrefix(f.Text[at:], string(r)) {
			if r = charmap.Windows1252.DecodeByte(f.Text[at]); f.Guessed == 0 {
				f.Guessed = f.LineAt(at)
			}
		}
		out.WriteRune(r)
	}
	f.Text = out.String()
}
