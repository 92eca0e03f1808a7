package contract

import (
	"hash/crc32"
	"math/bits"
)

// EtherTypes, and the Next Header values of what an edge port carries.
const (
	typeIPv4 = 0x0800
	typeIPv6 = 0x86dd

	nextIPv4     = 4
	nextIPv6     = 41
	nextEthernet = 143
)

// A payload is the part of a frame that is kept when it is put inside a packet, or taken out of one.
type payload struct {
	kind     int // its Next Header value, or 0 if the frame is forwarded as it is
	from, to int
}

func (p payload) size() int { return p.to - p.from }

// The look-up tables, in the order in which they count.
const (
	byMAC = iota
	byPort
	byAddress
	lookUpTables
)

// lookUpWays is the number of slots that a key may have in its table.
const lookUpWays = 3

// A key is what a slot is matched by.
type key struct {
	address [16]byte // a MAC or IPv4 address fills the last bytes
	port    uint16   // or the VLAN id
	ipv6    bool
}

// buckets gives the key's place in each way of a table with so many, by the recipe in docs/edge.md.
func (k *key) buckets(count int) (places [lookUpWays]int) {
	var x uint32
	for _, b := range k.address {
		x = crcStep(x, b)
	}
	x = crcStep(crcStep(x, byte(k.port>>8)), byte(k.port))
	x ^= bits.RotateLeft32(x, 5) &^ bits.RotateLeft32(x, 10)
	x ^= bits.RotateLeft32(x, 13) &^ bits.RotateLeft32(x, 26)
	for way := range places {
		places[way] = int(bits.RotateLeft32(x, -11*way) % uint32(count))
	}
	return places
}

// crcStep takes one byte into a CRC-32, highest bit first.
func crcStep(crc uint32, b byte) uint32 { return crcTable[byte(crc>>24)^b] ^ crc<<8 }

// crcTable is the mirror image of the library's, which is for the lowest bit first.
var crcTable = func() (table [256]uint32) {
	for b, crc := range crc32.IEEETable {
		table[bits.Reverse8(uint8(b))] = bits.Reverse32(crc)
	}
	return table
}()

// keys is what an edge port reads of a device's frame.
type keys struct {
	tables [lookUpTables]key
	has    [lookUpTables]bool

	packet     payload // the IP packet, if there is a sound one
	hops       int
	badIP      bool
	portUnread bool
}

// afterTags returns the EtherType behind up to two VLAN tags, and where the header after it starts.
func (b bytesOf) afterTags() (etherType, at int) {
	at = 12
	for tags := 0; tags < 2 && (b.u16(at) == 0x8100 || b.u16(at) == 0x88a8); tags++ {
		at += 4
	}
	return b.u16(at), at + 2
}

// readKeys finds a frame's key for each of the three look-up tables.
func readKeys(b bytesOf) (k keys) {
	etherType, ip := b.afterTags()
	mac := &k.tables[byMAC]
	copy(mac.address[10:], b[:6])
	k.has[byMAC] = true
	if ip > ethernetBytes {
		mac.port = uint16(b.u16(14) & 0xfff)
	}

	var ipKey key
	var header, protocol int
	switch etherType {
	case typeIPv4:
		header, protocol, k.hops = 4*(b.u8(ip)&0xf), b.u8(ip+9), b.u8(ip+8)
		k.packet = payload{nextIPv4, ip, ip + b.u16(ip+2)}
		k.badIP = b.u8(ip)>>4 != 4 || header < 20
		const moreFragmentsAndOffset = 0x3fff
		k.portUnread = header > 20 || b.u16(ip+6)&moreFragmentsAndOffset != 0
		copy(ipKey.address[12:], b[min(len(b), ip+16):])
	case typeIPv6:
		header, protocol, k.hops = 40, b.u8(ip+6), b.u8(ip+7)
		k.packet = payload{nextIPv6, ip, ip + 40 + b.u16(ip+4)}
		k.badIP = b.u8(ip)>>4 != 6
		// Hop-by-hop options, a routing header, a fragment header and destination options.
		k.portUnread = protocol == 0 || protocol == 43 || protocol == 44 || protocol == 60
		ipKey.ipv6 = true
		copy(ipKey.address[:], b[min(len(b), ip+24):])
	default:
		return k
	}
	if k.badIP || k.packet.size() < header || k.packet.to > len(b) {
		k.badIP, k.portUnread = true, false
		return k
	}
	k.tables[byAddress], k.has[byAddress] = ipKey, true

	const tcp, udp = 6, 17
	hasPort := protocol == tcp || protocol == udp
	k.portUnread = k.portUnread || hasPort && k.packet.size() < header+4
	k.tables[byPort], k.has[byPort] = ipKey, hasPort && !k.portUnread
	k.tables[byPort].port = uint16(b.u16(ip + header + 2))
	return k
}

// A match is what a look-up gave: an entry and the table that led to it, or no entry.
type match struct {
	entry *entry
	table int
}

// lookUp appends the frame's match in one state of the tables. There are several only if software has
// put one key in several slots.
func (c *Checker) lookUp(v view, k *keys, all []match) []match {
	before := len(all)
	for table := 0; table < lookUpTables && len(all) == before; table++ {
		if !k.has[table] {
			continue
		}
		for way, bucket := range k.tables[table].buckets(c.design.edge.buckets) {
			if s := v.slot(place{table*lookUpWays + way, bucket}); s.used && s.key == k.tables[table] {
				all = append(all, match{v.entry(s.flow), table})
			}
		}
	}
	if len(all) == before {
		all = append(all, match{table: lookUpTables})
	}
	return all
}
