package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	byteOrderMark = "\ufeff"
	endOfFile     = "\x1a" // Some DOS tools append it.
)

var (
	errNotText  = errors.New("this is not a text file; save it as text, in UTF-8")
	errTooLarge = errors.New("too large")
)

// utf16Encoding tells UTF-16 by a file's first two bytes, and returns nil for anything else. Without
// a byte-order mark it relies on the first character being ASCII, whose high byte is zero.
func utf16Encoding(start []byte) encoding.Encoding {
	switch {
	case len(start) < 2:
		return nil
	case start[0] == 0xff && start[1] == 0xfe, start[0] != 0 && start[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case start[0] == 0xfe && start[1] == 0xff, start[0] == 0 && start[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// decode takes UTF-8 and UTF-16, with or without a byte-order mark, and reads anything else as
// Windows-1252. The text may be up to limit bytes long, which matters since UTF-8 can need three
// bytes for one. open gives the file from its start: it is measured before it is kept, so that the
// result is the only copy in memory.
func decode(open func() io.Reader, limit int) (string, error) {
	convert := func(to io.Writer, windows1252 bool) (int64, error) {
		in := bufio.NewReader(open())
		start, _ := in.Peek(len(byteOrderMark)) // A failure comes again with the first read.
		var toUTF8 transform.Transformer = validUTF8{}
		if from := utf16Encoding(start); from != nil {
			toUTF8 = from.NewDecoder()
		}
		if windows1252 {
			toUTF8 = charmap.Windows1252.NewDecoder()
		}
		if string(start) == byteOrderMark {
			_, _ = in.Discard(len(byteOrderMark)) // Windows-1252 would make three letters of it.
		}
		return io.Copy(to, transform.NewReader(in, transform.Chain(toUTF8, plainText{})))
	}
	size, err := convert(io.Discard, false)
	// Every byte means something in Windows-1252, so it cannot be recognised, only fallen back on. It is
	// what Excel and older editors write in western locales.
	windows1252 := errors.Is(err, encoding.ErrInvalidUTF8)
	if windows1252 {
		size, err = convert(io.Discard, true)
	}
	if err != nil {
		return "", err
	}
	if size > int64(limit) {
		return "", errTooLarge
	}
	var text strings.Builder
	text.Grow(int(size))
	_, err = convert(&text, windows1252)
	return strings.TrimSuffix(text.String(), endOfFile), err
}

// validUTF8 is encoding.UTF8Validator, which goes byte by byte, with a quick way for text that is sound.
type validUTF8 struct{ transform.NopResetter }

// Transform implements transform.Transformer.
func (validUTF8) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	if len(src) <= len(dst) && utf8.Valid(src) {
		return copy(dst, src), len(src), nil
	}
	return encoding.UTF8Validator.Transform(dst, src, atEOF)
}

// plainText turns every line end in UTF-8 into a line feed, and refuses a zero byte. It also drops
// byte-order marks, which joining two files leaves in the middle of one.
type plainText struct{ transform.NopResetter }

// Transform implements transform.Transformer: it converts as much of src as it can decide on and as fits
// dst, and is called again with the rest.
func (plainText) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	// Most text needs no change, and a search for each of three bytes is far quicker than the loop.
	if bytes.IndexByte(src, 0) < 0 && bytes.IndexByte(src, '\r') < 0 && bytes.IndexByte(src, byteOrderMark[0]) < 0 {
		return transform.Nop.Transform(dst, src, atEOF)
	}
	for ; nSrc < len(src); nSrc++ {
		c, rest := src[nSrc], src[nSrc:]
		if c == 0 || c == '\r' || c == byteOrderMark[0] {
			switch {
			case c == 0:
				return nDst, nSrc, errNotText
			case len(rest) < len(byteOrderMark) && !atEOF:
				return nDst, nSrc, transform.ErrShortSrc // The bytes that follow decide.
			case bytes.HasPrefix(rest, []byte("\r\n")):
				continue
			case bytes.HasPrefix(rest, []byte(byteOrderMark)):
				nSrc += len(byteOrderMark) - 1
				continue
			case c == '\r':
				c = '\n'
			}
		}
		if nDst == len(dst) {
			return nDst, nSrc, transform.ErrShortDst
		}
		dst[nDst] = c
		nDst++
	}
	return nDst, nSrc, nil
}
