package contract

import (
	"encoding/binary"
	"math"
)

// Sizes of the headers that an edge port writes (RFC 8200 and RFC 8754).
const (
	addressBytes  = 12 // the two MAC addresses
	ethernetBytes = 14
	ipv6Bytes     = 40
	srhBytes      = 8 // before its segments
	holdBytes     = 8
)

// allNodesMAC is the IPv6 group of all the nodes on a link.
var allNodesMAC = [6]byte{0x33, 0x33, 0, 0, 0, 1}

// srhSize is the size of the SRH that an entry gives its frames, or 0 if it gives them none.
func (e *entry) srhSize() int {
	if e.listed == 0 {
		return 0
	}
	if e.hold {
		return srhBytes + 16*e.listed + holdBytes
	}
	return srhBytes + 16*e.listed
}

// storedLength is the frame's length from its enqueue event on.
func (r *reading) storedLength(came int) int {
	switch {
	case r.payload.kind == 0:
		return came
	case !r.toEdge:
		return ethernetBytes + ipv6Bytes + r.entry.srhSize() + r.payload.size()
	case r.payload.kind == nextEthernet:
		return r.payload.size()
	}
	return ethernetBytes + r.payload.size()
}

// takesAddresses reports whether an egress that rewrites MAC addresses sets this frame's. An Ethernet frame
// that is carried to a device keeps its own.
func (r *reading) takesAddresses() bool {
	if r.toEdge {
		return r.payload.kind != nextEthernet
	}
	return r.local || r.entry != nil
}

// A holdRange is the least and the most that a frame's hold may be, in ns.
type holdRange struct{ least, most int64 }

// holdAbout is the range around an exact hold that whole nanoseconds allow. NaN gives every hold.
func (c *Checker) holdAbout(ns float64) holdRange {
	if math.IsNaN(ns) {
		return holdRange{0, math.MaxUint32}
	}
	slack := c.positionSlackNS()
	return holdRange{max(0, int64(math.Ceil(ns-slack))), int64(math.Floor(ns + slack))}
}

// appendSetting appends a value that software sets. A write may fall between two beats, so each byte is that of
// the frame that left if any setting gives it.
func appendSetting(out []byte, all []*settings, left bytesOf, value func(*settings) [6]byte) []byte {
	at, first := len(out), value(all[0])
	out = append(out, first[:]...)
	for _, s := range all[1:] {
		for i, b := range value(s) {
			if int(b) == left.u8(at+i) {
				out[at+i] = b
			}
		}
	}
	return out
}

// appendOuter appends the headers of H.Encaps (RFC 8986 section 5), from the EtherType on. Where the rules
// leave bytes open, it takes them from the frame that left.
func (r *reading) appendOuter(out []byte, f *frame, all []*settings, left bytesOf) []byte {
	e, be := r.entry, binary.BigEndian
	appendSegment := func(s segment) {
		for i := 0; i < len(s.address) && !s.written; i++ {
			s.address[i] = byte(left.u8(len(out) + i))
		}
		out = append(out, s.address[:]...)
	}
	next := r.payload.kind
	if e.listed > 0 {
		next = 43
	}
	out = be.AppendUint16(out, typeIPv6)
	out = be.AppendUint32(out, 6<<28|uint32(e.class)<<20|uint32(e.flow+1))
	out = be.AppendUint16(out, uint16(e.srhSize()+r.payload.size()))
	const hopLimit = 64
	out = append(out, byte(next), hopLimit)
	// The source is the locator, with the port's number from 1 at its end.
	out = appendSetting(out, all, left, func(s *settings) [6]byte { return s.locator.bytes() })
	out = be.AppendUint16(be.AppendUint64(out, 0), uint16(f.fate.Enqueue.Ingress)+1)
	appendSegment(e.segments[0])
	if e.stamp {
		be.PutUint16(out[len(out)-16+stampAt:], uint16(f.fate.Enqueue.Queue))
	}
	if e.listed == 0 {
		return out
	}

	segmentsLeft := e.listed
	if e.full {
		segmentsLeft--
	}
	const routingType = 4
	out = append(out, byte(r.payload.kind), byte(e.srhSize()/8-1), routingType, byte(segmentsLeft), byte(e.listed-1), 0, 0, 0)
	for _, s := range e.segments[1 : e.listed+1] {
		appendSegment(s)
	}
	if e.hold {
		const holdType = 124
		out = append(out, holdType, holdBytes-2, 0, 0)
		written := int64(left.u32(len(out)))
		out = be.AppendUint32(out, uint32(min(max(written, r.hold.least), r.hold.most)))
	}
	return out
}

// repack appends the frame as it should leave after an edge has put it inside a packet, or taken it out of
// one. Its MAC addresses are those that it has unless the egress sets its own.
func (r *reading) repack(out []byte, f *frame, all []*settings, left bytesOf) []byte {
	be := binary.BigEndian
	switch {
	case !r.toEdge:
		out = append(out, allNodesMAC[:]...)
		out = appendSetting(out, all, left, func(s *settings) [6]byte { return [6]byte(s.ports[f.fate.Enqueue.Ingress].addresses[6:]) })
		out = r.appendOuter(out, f, all, left)
	case r.payload.kind == nextIPv4:
		out = be.AppendUint16(append(out, f.data[:addressBytes]...), typeIPv4)
	case r.payload.kind == nextIPv6:
		out = be.AppendUint16(append(out, f.data[:addressBytes]...), typeIPv6)
	}
	inner := len(out)
	out = append(out, f.data[r.payload.from:r.payload.to]...)
	if r.entry != nil {
		countHop(out[inner:], r.payload.kind)
	}
	for len(out) < minFrame {
		out = append(out, 0)
	}
	return out
}

// countHop takes one from a packet's hop count. IPv4's checksum is mended as in RFC 1624, equation 3, so
// that a wrong one stays wrong.
func countHop(packet []byte, kind int) {
	switch kind {
	case nextIPv6:
		packet[7]--
	case nextIPv4:
		be := binary.BigEndian
		before := be.Uint16(packet[8:])
		packet[8]--
		sum := uint32(^be.Uint16(packet[10:])) + uint32(^before) + uint32(be.Uint16(packet[8:]))
		for sum > 0xffff {
			sum = sum>>16 + sum&0xffff
		}
		be.PutUint16(packet[10:], ^uint16(sum))
	}
}
