package contract

import (
	"net/netip"

	"pcsq/spec"
)

// A reading is what the forwarding rules say of a frame, under one setting of the registers.
type reading struct {
	reason   spec.Reason // all but those that depend on the tag or on other traffic
	priority uint8
	address  netip.Addr
	probe    bool
	local    bool
	static   bool
	ts       bool
	demoted  bool
	egress   int
	sid      sid

	ipv6    int // where its header starts
	srh     int // where the SRH starts, if End.X moves on to another segment
	segment int // where that segment starts

	// Of a frame that an edge puts inside a packet, or takes out of one.
	payload payload
	toEdge  bool // it leaves as a device's frame
	held    bool // its egress must keep it for its hold
	hold    holdRange

	// Of a frame that belongs to an edge flow.
	entry *entry
	ahead int // how many cycles after its current one the shaper put it
}

// bytesOf reads a frame as if zeros followed it.
type bytesOf []byte

func (b bytesOf) u8(at int) int {
	if at >= len(b) {
		return 0
	}
	return int(b[at])
}

func (b bytesOf) u16(at int) int { return b.u8(at)<<8 | b.u8(at+1) }

func (b bytesOf) u32(at int) uint32 { return uint32(b.u16(at))<<16 | uint32(b.u16(at+2)) }

// read applies the rules that need only the frame's bytes and the registers. They may stand in any
// order: [spec.Reason.Or] knows which takes precedence.
func (c *Checker) read(f *frame, s *settings, port int) (r reading) {
	r.reason = spec.NotDropped.
		Or(spec.DropBad, f.bad).
		Or(spec.DropRunt, f.length < ethernetBytes).
		Or(spec.DropOversize, f.length > c.design.maxFrame)
	if r.reason != spec.NotDropped {
		return r // Its bytes were not all kept, or mean nothing.
	}
	r.readLinkAndIP(f.data, s)

	r.egress = int(f.dest)
	protected := false
	if r.address.IsValid() {
		var isCycleSID bool
		r.sid, isCycleSID = readSID(r.address)
		protected = r.sid.locator.block == s.locator.block
		r.local, r.probe = isCycleSID && r.sid.locator == s.locator, protected && isForProbes(r.address)
		for _, e := range c.design.sids {
			if e.address == r.address {
				r.sid = e.sid
				r.local, r.static, r.probe, protected = true, true, false, true
			}
		}
	}
	if r.local {
		r.egress = r.sid.port
	}
	if r.priority == priorities && !r.local {
		r.priority, r.demoted = priorities-1, true
	}
	r.ts = r.priority == priorities

	r.reason = r.reason.
		Or(spec.DropUntrusted, protected && s.ports[port].untrusted).
		Or(spec.DropNoPort, !r.probe && r.egress >= c.design.ports)
	if r.reason == spec.NotDropped && !r.probe { // It has an egress.
		config, overPort := &c.design.portConfig[r.egress], spec.DropOversize
		if r.local && config.edge {
			r.reason, overPort = r.readPayload(f.data, config.playout), spec.DropTooLong
		}
		r.reason = r.reason.
			Or(overPort, r.storedLength(f.length) > c.ports[r.egress].egress.longest).
			Or(spec.DropHairpin, r.egress == port && !c.design.hairpin)
	}
	if r.local {
		r.reason = r.reason.Or(r.readExtensions(f.data), true)
	}
	r.probe = r.probe && r.reason == spec.NotDropped
	return r
}

// readLinkAndIP finds the priority, and the destination if the frame has a whole IPv6 header.
func (r *reading) readLinkAndIP(b bytesOf, s *settings) {
	var etherType int
	etherType, r.ipv6 = b.afterTags()
	switch {
	case r.ipv6 > ethernetBytes:
		r.priority = s.pcp[b.u8(14)>>5]
	case etherType == typeIPv4:
		r.priority = s.dscp[b.u8(r.ipv6+1)>>2]
	case etherType == typeIPv6:
		r.priority = s.dscp[(b.u8(r.ipv6)&0xf)<<2|b.u8(r.ipv6+1)>>6]
	}
	if etherType == typeIPv6 && b.u8(r.ipv6)>>4 == 6 && len(b) >= r.ipv6+40 {
		r.address = netip.AddrFrom16([16]byte(b[r.ipv6+24:]))
	}
}

// readExtensions follows RFC 8754 section 4.3.1.1, within the core's stated bounds.
func (r *reading) readExtensions(b bytesOf) spec.Reason {
	// Next Header 0 is hop-by-hop options, 60 destination options, and 43 a routing header.
	kind, at := b.u8(r.ipv6+6), r.ipv6+40
	for skipped := 0; kind == 0 || kind == 60 || kind == 43; skipped++ {
		switch {
		case at+8 > len(b):
			return spec.DropTruncated
		case at+8 > headerWindow || kind != 43 && skipped == optionHeaders:
			return spec.DropHeaderLimit
		case kind == 43:
			return r.readRouting(b, at)
		}
		kind, at = b.u8(at), at+8*b.u8(at+1)+8
	}
	return spec.NotDropped
}

// readRouting applies End.X's checks to the routing header at a byte of the frame.
func (r *reading) readRouting(b bytesOf, at int) spec.Reason {
	extLen, routingType, left, lastEntry := b.u8(at+1), b.u8(at+2), b.u8(at+3), b.u8(at+4)
	segment := at + 8 + 16*(left-1)
	switch {
	case left == 0:
		return spec.NotDropped
	case routingType != 4:
		return spec.DropRoutingType
	case at+8+8*extLen > len(b):
		return spec.DropTruncated
	case b.u8(r.ipv6+7) <= 1:
		return spec.DropHopLimit
	case 2*(lastEntry+1) > extLen || left > lastEntry+1:
		return spec.DropBadSRH
	case segment+16 > headerWindow:
		return spec.DropHeaderLimit
	}
	r.srh, r.segment = at, segment
	return spec.NotDropped
}

// forward appends the frame as it should leave, with its own MAC addresses. It reports whether the
// new destination got the cycle as its stamp.
func (r *reading) forward(out, in []byte, block uint32, cycle int) (_ []byte, stamped bool) {
	out = append(out, in...)
	for len(out) < minFrame {
		out = append(out, 0)
	}
	if !r.local {
		return out, false
	}
	address := out[r.ipv6+24:][:16]
	stamp := address[stampAt:][:2]
	if r.srh == 0 {
		if !r.static {
			clear(stamp)
		}
		return out, false
	}
	out[r.ipv6+7]--
	out[r.srh+3]--
	copy(address, in[r.segment:])
	next, isCycleSID := readSID(netip.AddrFrom16([16]byte(address)))
	stamped = r.ts && isCycleSID && next.mode == mapped && next.locator.block == block
	if stamped {
		stamp[0], stamp[1] = 0, byte(cycle)
	}
	return out, stamped
}
