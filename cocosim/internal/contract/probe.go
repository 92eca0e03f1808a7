package contract

import (
	"bytes"
	"net/netip"
)

// The sizes of a probe, and of its sequence number.
const (
	probeLength  = 118
	sequenceMask = 1<<24 - 1
)

// A probe holds the fields of a probe or a reply that the rules speak of.
type probe struct {
	from, prober uint16 // nodes: the sender of this frame, and of the probe that it is or answers
	reply        bool
	queues       int
	cycle        duration // zero if a digit is over 999
	x, y         int
	sequence     uint32
	t1           uint32
	interval     int64 // of a probe, in cycles
	positionNS   int64 // of a probe
}

// readProbe reads a frame by the table in docs/reference.md. It reports false for one that a receiver ignores:
// any but IPv6 with a hop limit of 255, an SRH of one segment with none left, next header 253, and version 1.
func readProbe(b bytesOf) (p probe, formed bool) {
	const routing, experiment, srh, version = 43, 253, 4, 1
	if len(b) != probeLength || b.u16(12) != typeIPv6 || b[20] != routing || b[21] != 255 ||
		[4]byte(b[54:]) != [4]byte{experiment, 2, srh, 0} || b[78] != version || b[79] > 1 {
		return p, false
	}
	p = probe{
		from: uint16(b.u16(26)), reply: b[79] == 1, queues: b.u8(80), x: b.u8(81), prober: uint16(b.u16(82)), y: b.u8(84),
		sequence: b.u32(86) & sequenceMask, t1: b.u32(102), interval: int64(b.u32(106) & sequenceMask), positionNS: int64(b.u32(114)),
	}
	digits := [4]int{b.u16(94), b.u16(96), b.u16(98), b.u16(100)}
	if max(digits[0], digits[1], digits[2], digits[3]) < 1000 {
		p.cycle = durationOf(int64(b.u32(90)), digits)
	}
	return p, true
}

// isAddressedAsProbe reports whether a formed probe is what every sender must make it: IPv6 with the right
// length, for the probes' address, which is also its one segment. The block is left out, since software may
// write it between two beats.
func isAddressedAsProbe(b bytesOf) bool {
	return b[14]>>4 == 6 && b.u16(18) == probeLength-ethernetBytes-ipv6Bytes &&
		isForProbes(netip.AddrFrom16([16]byte(b[38:]))) && bytes.Equal(b[42:54], b[66:78])
}
