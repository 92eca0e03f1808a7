package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/pierrec/lz4/v4"

	"pcsq/internal/stdio"
)

const (
	// maxKept bounds the compressed copy of a pipe, in bytes. What pcsq writes is repetitive, and
	// meets the limit of its kind first.
	maxKept = 400 << 20
	// blockSize is how many bytes of a pipe are compressed at a time.
	blockSize = 256 << 10
)

// A Source is a text file that is too large to hold, and that can be read from its start several
// times: once to see that it is within its limits, and again to use it. A plain file is simply read
// again. Of a pipe, a compressed copy is kept as it goes by. One goroutine may use it at a time.
type Source struct {
	Name string // for messages

	kind Kind
	file *os.File // nil for standard input
	size int64    // of a plain file

	pipe     io.Reader // what is yet to be read of one; nil for a plain file
	kept     [][]byte  // what has been, in compressed blocks
	read     int       // their bytes before compression
	keptSize int       // and after
	err      error     // what ended the pipe
	room     []byte    // in which a block is compressed
}

// Open prepares to read a file as a stream. The caller closes the Source.
func (k Kind) Open(path string) (*Source, error) {
	if path == stdio.Dash {
		return k.openStandardInput(), nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, k.unreadable(path, err)
	}
	s := &Source{Name: path, kind: k, file: f}
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		s.size = info.Size()
	} else {
		s.pipe = f // So is a file that gives no size, as those of some virtual file systems do.
	}
	// A plain file can be refused without reading any of it.
	if s.size > int64(k.Limit) {
		s.Close()
		return nil, k.tooLarge(path)
	}
	return s, nil
}

// Close releases the file. Standard input stays open, and can be read again.
func (s *Source) Close() {
	if s.file == nil {
		piped.Unlock()
		return
	}
	_ = s.file.Close() // Nothing was written.
}

// Text reads the file from its start as UTF-8, without a byte-order mark. Unlike [Kind.Decode] it
// leaves line ends alone, and does not try Windows-1252. Its errors name the file and the cure.
func (s *Source) Text() io.Reader {
	in := bufio.NewReaderSize(s.raw(), 64<<10)
	start, _ := in.Peek(len(byteOrderMark)) // A failure comes again with the first read.
	text := in
	if from := utf16Encoding(start); from != nil {
		text = bufio.NewReader(from.NewDecoder().Reader(in))
		start, _ = text.Peek(len(byteOrderMark))
	}
	if string(start) == byteOrderMark {
		_, _ = text.Discard(len(byteOrderMark)) // These bytes were just peeked at.
	}
	return text
}

// raw reads the file's own bytes from its start.
func (s *Source) raw() io.Reader {
	if s.pipe != nil {
		return &pipeReader{source: s, buffer: make([]byte, blockSize)}
	}
	return &fileReader{s, io.NewSectionReader(s.file, 0, s.size)}
}

// A fileReader gives a plain file's errors their cure.
type fileReader struct {
	source *Source
	from   io.Reader
}

func (r *fileReader) Read(p []byte) (int, error) {
	n, err := r.from.Read(p)
	if err != nil && err != io.EOF {
		err = r.source.kind.unreadable(r.source.Name, err)
	}
	return n, err
}

// A pipeReader goes through the blocks that are kept, and then on into the pipe.
type pipeReader struct {
	source *Source
	next   int    // the block after the current one
	buffer []byte // the current block
	unread bytes.Reader
}

// Read takes from the pipe only when it has passed all that is kept, so a reader that stops early, as on
// finding a fault, leaves the rest of an endless pipe unread.
func (r *pipeReader) Read(p []byte) (int, error) {
	s := r.source
	for r.unread.Len() == 0 {
		if r.next == len(s.kept) {
			if s.err != nil {
				return 0, s.err
			}
			r.unread.Reset(s.keepBlock(r.buffer))
			r.next = len(s.kept)
			continue
		}
		n, _ := lz4.UncompressBlock(s.kept[r.next], r.buffer) // We compressed it ourselves.
		r.unread.Reset(r.buffer[:n])
		r.next++
	}
	return r.unread.Read(p)
}

// keepBlock reads on in the pipe, and returns the part of block that it has filled and kept. It records
// why, if the pipe is at an end.
func (s *Source) keepBlock(block []byte) []byte {
	if s.room == nil {
		s.room = make([]byte, lz4.CompressBlockBound(blockSize))
	}
	n, err := io.ReadFull(s.pipe, block)
	// LZ4 is used for its speed: keeping a block costs far less than parsing it. With room for the
	// worst case it cannot fail.
	size, _ := lz4.CompressBlock(block[:n], s.room, nil)
	packed := bytes.Clone(s.room[:size])
	s.read += n
	s.keptSize += len(packed)
	switch {
	case s.read > s.kind.Limit:
		s.err = s.kind.tooLarge(s.Name)
		return nil
	case s.keptSize > maxKept:
		s.err = fmt.Errorf("%s: too large a %s to take from a pipe; save it as a file, and name that", s.Name, s.kind.Name)
		return nil
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		s.err = io.EOF
	case err != nil:
		s.err = s.kind.unreadable(s.Name, err)
	}
	s.kept = append(s.kept, packed)
	return block[:n]
}
