package cocosim

import (
	"net/netip"
	"slices"

	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

// path is a local SID and then so many more segments, each a different one.
func (n *node) path(egress, more int) []netip.Addr {
	b := n.bench
	path := []netip.Addr{n.relative(egress, 1)}
	for range more {
		var random [16]byte
		for i := range random {
			random[i] = byte(b.rng.Uint32())
		}
		mapped := spec.SID{Locator: spec.Locator{Block: n.locator.Block, Node: 2}, Mode: spec.Mapped, Tag: 1}
		path = append(path, pick(b, netip.AddrFrom16(random), mapped.Addr()))
	}
	return path
}

// sendSlowly sends a frame, and then leaves time for it to go, so that no queue fills.
func (b *bench) sendSlowly(a traffic.Arrival) {
	perClock, _ := b.design.BytesPerClock().Float64()
	share := float64(b.design.LineBytes(int64(b.cycleNS))) / float64(b.design.Budget(int64(b.cycleNS), true))
	b.macs[0].Send(a)
	b.run(1 + int64(min(share, 8)*1.5*float64(spec.WireBytes(len(a.Data)))/perClock))
}

// headers moves every field that the parser reads through every place in a beat.
func headers(b *bench) {
	b.begin()
	b.need(contract.EndX, contract.LastHop, contract.Stamped)
	out := b.design.Ports - 1
	for tags := range 3 {
		vlans := slices.Repeat([]traffic.VLAN{{PCP: spec.Priorities, Service: tags == 2}}, tags)
		send := func(p traffic.Packet) {
			p.VLANs, p.DSCP, p.Length = vlans, tsDSCP, pick(b, 0, 0, b.between(0, 600))
			b.sendSlowly(traffic.Arrival{Data: b.build(p), EmptyLast: b.oneIn(2), Unpaced: true})
		}
		for segments := 0; segments <= 30; segments++ {
			for _, options := range [][]int{nil, {8}, {8, 8}, {8 * b.between(1, 9), 8 * b.between(1, 9)}} {
				send(traffic.Packet{Path: b.path(out, segments), Options: options, SRH: b.oneIn(2),
					Reduced: b.oneIn(2), TLV: 8 * b.rng.IntN(3)})
			}
		}
		for size := 8; size <= spec.HeaderWindow; size += 8 {
			send(traffic.Packet{Path: b.path(out, 1), Options: []int{size}})
			send(traffic.Packet{Path: b.path(out, 0), Options: []int{size, 8}, SRH: b.oneIn(2)})
			send(traffic.Packet{Path: b.path(out, 2), Options: []int{8, size}})
		}
		// The frame ends at each byte of its headers.
		whole := b.build(traffic.Packet{VLANs: vlans, DSCP: tsDSCP, Path: b.path(out, 2), Options: []int{8, 16}})
		for length := range len(whole) + 1 {
			b.sendSlowly(traffic.Arrival{Data: whole[:length], EmptyLast: b.oneIn(2)})
		}
		// One bit of them is wrong.
		for _, more := range []int{0, 1} {
			whole = b.build(traffic.Packet{VLANs: vlans, DSCP: tsDSCP, Path: b.path(out, more), Length: 100})
			for at := 12; at < min(len(whole), 102); at++ {
				for range 2 {
					damaged := slices.Clone(whole)
					damaged[at] ^= 1 << b.rng.IntN(8)
					b.sendSlowly(traffic.Arrival{Data: damaged})
				}
			}
		}
	}
	b.drain()
	if b.design.MaxFrame > spec.HeaderWindow+32 {
		b.needDrops(spec.DropHeaderLimit)
	}
	b.needDrops(spec.DropTruncated)
}

// drops gives ingress each reason to drop a frame, beside the nearest frame that it must keep.
func drops(b *bench) {
	b.begin()
	d := b.design
	b.skipUnless(d.MaxFrame >= 128, "frames of 128 bytes")
	const hopLimitAt, srhAt = 21, 54
	srh := func(edits ...int) traffic.Arrival {
		data := b.build(traffic.Packet{DSCP: tsDSCP, Path: b.path(0, 2), Length: 128})
		for i := 0; i < len(edits); i += 2 {
			data[edits[i]] = byte(edits[i+1])
		}
		return traffic.Arrival{Data: data}
	}
	try := func(want spec.Reason, a traffic.Arrival) {
		fates := b.fates()
		b.macs[0].Send(a)
		b.drain()
		got := (*fates)[0].Receive.Reason
		b.expect(got == want, "a frame of %d bytes was dropped as %s, not as %s", len(a.Data), got, want)
		if want != spec.NotDropped {
			b.needDrops(want)
		}
	}
	b.limitCycle(shortCycle)
	kept := spec.NotDropped

	bad := b.be(0, 0, 100)
	bad.Bad = true
	try(spec.DropBad, bad)
	for _, onLast := range []bool{false, true} {
		b.macs[0].mangle = func(pins *spec.PortInputs) {
			if pins.Last == onLast {
				pins.Keep &^= 1 << b.rng.IntN(3)
			}
		}
		try(spec.DropBad, b.be(0, 0, 128))
	}
	b.macs[0].mangle = func(pins *spec.PortInputs) { pins.User = !pins.Last }
	try(kept, b.be(0, 0, 128))
	b.macs[0].mangle = nil

	try(spec.DropRunt, traffic.Arrival{})
	try(spec.DropRunt, b.be(0, 0, spec.RuntBelow-1))
	try(kept, b.be(0, 0, spec.RuntBelow))
	try(kept, b.be(0, 0, d.MaxFrame))
	for _, length := range []int{d.MaxFrame + 1, 1 << 14, 1<<14 + 100, 40_000} {
		try(spec.DropOversize, b.be(0, 0, length))
	}
	try(spec.DropNoPort, b.be(d.Ports, 0, 100))
	try(spec.DropNoPort, b.be(128, 0, 100))
	try(spec.DropNoPort, b.ts(b.relative(d.Ports, 1), 100))
	try(spec.DropTruncated, traffic.Arrival{Data: srh().Data[:srhAt+8+3*16-1]})
	try(kept, traffic.Arrival{Data: srh().Data[:srhAt+8+3*16]})
	try(spec.DropRoutingType, srh(srhAt+2, 0))
	try(kept, srh(srhAt+2, 0, srhAt+3, 0))
	try(spec.DropHopLimit, srh(hopLimitAt, 0))
	try(spec.DropHopLimit, srh(hopLimitAt, 1))
	try(kept, srh(hopLimitAt, 2))
	try(kept, srh(hopLimitAt, 1, srhAt+3, 0))
	try(spec.DropBadSRH, srh(srhAt+4, 3))
	try(spec.DropBadSRH, srh(srhAt+3, 4))
	try(kept, srh(srhAt+3, 3))
	try(spec.DropHeaderLimit, traffic.Arrival{Data: b.build(traffic.Packet{Path: b.path(0, 0), Options: []int{8, 8, 8}})})
	try(spec.DropBadStamp, b.ts(b.sid(0, spec.Mapped, 1, d.Queues+1), 100))
	try(spec.DropTagRange, b.ts(b.relative(0, d.Queues), 100))

	b.write(spec.PortBase(0)+spec.RegControl, spec.ControlUntrusted)
	other := spec.Locator{Block: b.locator.Block, Node: b.locator.Node ^ 1}
	try(spec.DropUntrusted, srh())
	try(spec.DropUntrusted, b.ts(other.Addr(), 100))
	try(spec.DropUntrusted, b.ts(other.ProbeAddr(), 100))
	try(kept, b.ts(receiver, 100))
	b.need(contract.Demoted, contract.Padded)
	b.write(spec.PortBase(0)+spec.RegControl, 0)

	// With probing on, the shortest cycle has a budget below the longest frame.
	b.write(spec.RegProbeCycles, 1000)
	b.setCycle(d.Timing.MinCycleNS)
	if fits := b.read(spec.RegBudget) - spec.WireOverhead; fits < d.MaxFrame && fits >= spec.MinFrame {
		b.needDrops(spec.DropOverBudget)
		try(kept, b.ts(b.relative(0, 1), fits+1))
		try(kept, b.ts(b.relative(0, 1), fits))
	}
	b.checkCounters()
}

// gaps lets tvalid drop anywhere in a frame, and tdest change after its first beat.
func gaps(b *bench) {
	b.begin()
	b.need(contract.GapInFrame, contract.EmptyLastBeat)
	for i := range b.macs {
		b.macs[i].mangle = b.strayDest()
	}
	// A slow wire carries too few frames to leave these cases to chance.
	const length = 128 // It fills its last beat at every width.
	if b.design.MaxFrame >= length {
		b.need(contract.EndX)
	}
	whole := b.build(traffic.Packet{Path: b.path(0, 1), Length: length})
	b.macs[0].Send(traffic.Arrival{Data: whole, EmptyLast: true})
	b.mix(100, 50)
	for _, longest := range []int64{1, 3, 40, 1} {
		for i := range b.macs {
			b.macs[i].gap = b.sometimes(pick(b, 2, 4), longest)
		}
		b.run(10_000)
	}
	b.drain()
}
