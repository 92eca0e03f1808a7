package traffic

import (
	"bufio"
	"encoding/binary"
	"time"

	"github.com/gopacket/gopacket/pcapgo"
)

const (
	pcapMagicMicro = 0xa1b2c3d4
	pcapMagicNano  = 0xa1b23c4d

	pcapFileHeaderSize   = 24
	pcapRecordHeaderSize = 16

	// The link-type field's top four bits count the FCS in 16-bit words, if this bit is set.
	pcapFCSDeclared = 1 << 26
	pcapFCSShift    = 28
)

// pcapFormat reads classic pcap through pcapgo, and looks at each header first. Left alone, pcapgo
// drops the FCS bits, takes a file that stops after a record header for a whole one, believes any
// length up to the file's own snap length, and wraps an oversize fraction of a second.
type pcapFormat struct {
	in        *bufio.Reader // shared with records, which adds no buffer to one this large
	records   *pcapgo.Reader
	order     binary.ByteOrder
	perSecond uint32 // timestamp units
	fcsSize   int
	start     int64 // of the current record
	end       int64
}

// pcapByteOrder returns nil if magic is not that of a pcap file.
func pcapByteOrder(magic []byte) binary.ByteOrder {
	if len(magic) < 4 {
		return nil
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if m := order.Uint32(magic); m == pcapMagicMicro || m == pcapMagicNano {
			return order
		}
	}
	return nil
}

func newPcapFormat(in *bufio.Reader) (*pcapFormat, error) {
	header, err := in.Peek(pcapFileHeaderSize)
	if err != nil {
		return nil, err
	}
	f := &pcapFormat{in: in, order: pcapByteOrder(header), end: pcapFileHeaderSize}
	if major, minor := f.order.Uint16(header[4:]), f.order.Uint16(header[6:]); major != 2 || minor != 4 {
		return nil, captureDamagef("pcap version %d.%d is not 2.4 "+
			"(`editcap -F pcapng IN OUT` converts older ones)", major, minor)
	}
	if link := f.order.Uint32(header[20:]); link&pcapFCSDeclared != 0 {
		f.fcsSize = 2 * int(link>>pcapFCSShift)
	}
	if f.records, err = pcapgo.NewReader(in); err != nil {
		return nil, err
	}
	f.records.SetSnaplen(maxCaptureRecord)
	f.perSecond = uint32(time.Second / f.records.Resolution().ToDuration())
	return f, nil
}

func (f *pcapFormat) extent() (start, end int64) { return f.start, f.end }

func (f *pcapFormat) next(limit int64) (capturedPacket, error) {
	f.start = f.end
	header, err := peekCaptureHeader(f.in, pcapRecordHeaderSize)
	if err != nil {
		return capturedPacket{}, err
	}
	// Only the captured length leads to the next record, so one that is in doubt ends the file.
	fraction := f.order.Uint32(header[4:])
	size, wireSize := f.order.Uint32(header[8:]), f.order.Uint32(header[12:])
	switch {
	case size == 0 && pcapByteOrder(header) != nil:
		err = captureDamagef("another pcap file starts here (`mergecap -a -w OUT IN...` joins files, and cat does not)")
	case size > maxCaptureRecord:
		err = captureDamagef("a captured length of %d bytes is over the limit of %d", size, maxCaptureRecord)
	case size > wireSize:
		err = captureDamagef("it claims %d bytes captured of a packet of %d", size, wireSize)
	case fraction > f.perSecond: // Writers that round can reach a whole second.
		err = captureDamagef("its time has a fraction of %d/%d of a second", fraction, f.perSecond)
	case f.start+pcapRecordHeaderSize+int64(size) > limit:
		err = errFrameless
	}
	if err != nil {
		return capturedPacket{}, err
	}
	data, info, err := f.records.ReadPacketData()
	if err != nil {
		return capturedPacket{}, captureCut(err)
	}
	f.end += pcapRecordHeaderSize + int64(size)
	return capturedPacket{
		time:     info.Timestamp,
		link:     linkType(f.records.LinkType()),
		data:     data,
		wireSize: int64(wireSize),
		fcsSize:  f.fcsSize,
	}, nil
}
