package contract

import "pcsq/spec"

// readPayload applies End.DX2, End.DX4 and End.DX6 (RFC 8986 section 4) to a frame whose SID names an edge
// port. The ordinary rules have their say too, and so it need not find what they refuse.
func (r *reading) readPayload(b bytesOf, playout bool) spec.Reason {
	end := r.ipv6 + ipv6Bytes + b.u16(r.ipv6+4)
	if len(b) < end {
		return spec.DropTruncated
	}
	kind, at := b.u8(r.ipv6+6), r.ipv6+ipv6Bytes
	for skipped := 0; skipped < optionHeaders && (kind == 0 || kind == 60); skipped++ {
		kind, at = b.u8(at), at+8*b.u8(at+1)+8
	}
	if kind == 43 {
		if b.u8(at+3) != 0 {
			return spec.DropBadPayload // A device is never sent a packet with segments left.
		}
		if playout && r.ts {
			r.readHold(b, at)
		}
		kind, at = b.u8(at), at+8*b.u8(at+1)+8
	}

	size, sound := end-at, false
	switch kind {
	case nextEthernet:
		sound = size >= ethernetBytes
	case nextIPv4:
		header := 4 * (b.u8(at) & 0xf)
		sound = b.u8(at)>>4 == 4 && header >= 20 && header <= size && b.u16(at+2) == size
	case nextIPv6:
		sound = b.u8(at)>>4 == 6 && ipv6Bytes+b.u16(at+4) == size
	}
	r.payload, r.toEdge = payload{kind, at, end}, true
	return spec.NotDropped.
		Or(spec.DropHeaderLimit, at+8 > headerWindow).
		Or(spec.DropBadPayload, kind != nextEthernet && kind != nextIPv4 && kind != nextIPv6).
		Or(spec.DropBadInner, !sound)
}

// readHold takes the hold from the routing header at a byte of the frame, if that is an SRH whose first TLV
// is one.
func (r *reading) readHold(b bytesOf, at int) {
	tlv, end := at+srhBytes+16*(b.u8(at+4)+1), at+srhBytes+8*b.u8(at+1)
	if b.u8(at+2) == 4 && tlv+holdBytes <= end && b.u8(tlv) == 124 && b.u8(tlv+1) == holdBytes-2 {
		ns := int64(b.u32(tlv + 4))
		r.held, r.hold = true, holdRange{ns, ns}
	}
}
