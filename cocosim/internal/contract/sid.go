package contract

import (
	"encoding/binary"
	"net/netip"
)

// A locator is the first 48 bits of a node's SIDs.
type locator struct {
	block uint32
	node  uint16
}

func locatorOf(address netip.Addr) locator {
	b := address.As16()
	return locator{binary.BigEndian.Uint32(b[:]), binary.BigEndian.Uint16(b[4:])}
}

func (l locator) bytes() (b [6]byte) {
	binary.BigEndian.PutUint32(b[:], l.block)
	binary.BigEndian.PutUint16(b[4:], l.node)
	return b
}

// A mode is bits 79..72 of a cycle SID.
type mode uint8

const (
	relative mode = 0xc1
	absolute mode = 0xc2
	mapped   mode = 0xc3
)

func (m mode) String() string { return Modes[m-relative] }

// A sid is an address, read as a cycle SID.
type sid struct {
	locator          locator
	mode             mode
	port, tag, stamp int
}

// stampAt is the byte of the address at which the stamp, bits 47..32, starts.
const stampAt = 10

// readSID splits an address, and reports whether it has the form of a cycle SID.
func readSID(address netip.Addr) (s sid, isCycleSID bool) {
	raw := address.As16()
	b := bytesOf(raw[:])
	s = sid{locatorOf(address), mode(b[6]), b.u8(7), b.u16(8), b.u16(stampAt)}
	return s, s.mode >= relative && s.mode <= mapped && b.u32(12) == 0
}

// isForProbes reports whether an address is <block>:ffff:c000::, of any block.
func isForProbes(address netip.Addr) bool {
	raw := address.As16()
	return [12]byte(raw[4:]) == [12]byte{0xff, 0xff, 0xc0}
}
