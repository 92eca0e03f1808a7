package traffic

import (
	"bufio"
	"encoding/binary"
	"io"
)

const (
	// pcapngMagic is the type of a section header block, the same in either byte order.
	pcapngMagic          = "\n\r\r\n"
	pcapngByteOrderMagic = 0x1a2b3c4d

	// A block is its type, its length, a body, and its length again.
	pcapngFramingSize = 12
)

// pcapngBlocks streams the blocks of a pcapng file, and lets no read stray out of the current one.
type pcapngBlocks struct {
	in    *bufio.Reader
	order binary.ByteOrder // of the current section
	start int64            // offset of the current block
	size  uint32           // its whole length
	left  int64            // unread bytes of its body
}

func (b *pcapngBlocks) end() int64 { return b.start + int64(b.size) }

// open starts the next block and returns its type, or io.EOF at a clean end. The block may not
// reach past limit.
func (b *pcapngBlocks) open(limit int64) (uint32, error) {
	b.start = b.end()
	header, err := peekCaptureHeader(b.in, pcapngFramingSize)
	if err != nil {
		return 0, err
	}
	if string(header[:4]) == pcapngMagic {
		switch mark := header[8:]; {
		case binary.LittleEndian.Uint32(mark) == pcapngByteOrderMagic:
			b.order = binary.LittleEndian
		case binary.BigEndian.Uint32(mark) == pcapngByteOrderMagic:
			b.order = binary.BigEndian
		default:
			return 0, captureDamagef("a section has % x for its byte-order mark", mark)
		}
	}
	kind := b.order.Uint32(header)
	b.size = b.order.Uint32(header[4:])
	if b.size < pcapngFramingSize || b.size%4 != 0 {
		return 0, captureDamagef("a block cannot be %d bytes long", b.size)
	}
	if b.end() > limit {
		return 0, errFrameless
	}
	b.left = int64(b.size) - pcapngFramingSize
	_, err = b.in.Discard(8)
	return kind, err
}

// claim accounts for a field of the body and its padding to 32 bits.
func (b *pcapngBlocks) claim(size int64) (padded int64, err error) {
	padded = (size + 3) &^ 3
	if padded > b.left {
		return 0, captureDamagef("a field of %d bytes overruns its block of %d", size, b.size)
	}
	b.left -= padded
	return padded, nil
}

// read returns the next field of the body. The caller bounds its size.
func (b *pcapngBlocks) read(size int64) ([]byte, error) {
	padded, err := b.claim(size)
	if err != nil {
		return nil, err
	}
	field := make([]byte, padded)
	_, err = io.ReadFull(b.in, field)
	return field[:size], captureCut(err)
}

// skip passes over the next field of the body without holding it.
func (b *pcapngBlocks) skip(size int64) error {
	padded, err := b.claim(size)
	if err != nil || padded == 0 {
		return err
	}
	_, err = io.CopyN(io.Discard, b.in, padded)
	return captureCut(err)
}

// options reads the list that ends a body. It returns the values of the codes in sizes, each of
// which must have the size given there.
func (b *pcapngBlocks) options(sizes map[uint16]int64) (map[uint16][]byte, error) {
	const endOfOptions = 0
	values := map[uint16][]byte{}
	for b.left > 0 {
		header, err := b.read(4)
		if err != nil {
			return nil, err
		}
		code, size := b.order.Uint16(header), int64(b.order.Uint16(header[2:]))
		switch want, wanted := sizes[code]; {
		case code == endOfOptions:
			return values, nil
		case !wanted:
			err = b.skip(size)
		case size != want:
			err = captureDamagef("option %d has %d bytes, not %d", code, size, want)
		default:
			values[code], err = b.read(size)
		}
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

// finish passes over the rest of the block, and checks that its two lengths agree.
func (b *pcapngBlocks) finish() error {
	if err := b.skip(b.left); err != nil {
		return err
	}
	trailer, err := b.in.Peek(4)
	if err != nil {
		return captureCut(err)
	}
	if size := b.order.Uint32(trailer); size != b.size {
		return captureDamagef("a block gives its length as %d at its start and %d at its end", b.size, size)
	}
	_, err = b.in.Discard(4)
	return err
}
