package scenario

import (
	"net/netip"
	"slices"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

// path is a local SID and then so many more segments, each a different one.
func path(n *bench.Node, egress, more int) []netip.Addr {
	b := n.Bench
	path := []netip.Addr{n.Relative(egress, 1)}
	for range more {
		var random [16]byte
		for i := range random {
			random[i] = byte(b.Rand.Uint32())
		}
		mapped := spec.SID{Locator: spec.Locator{Block: n.Locator.Block, Node: 2}, Mode: spec.Mapped, Tag: 1}
		path = append(path, bench.Pick(b, netip.AddrFrom16(random), mapped.Addr()))
	}
	return path
}

// sendSlowly sends a frame, and then leaves time for it to go, so that no queue fills.
func sendSlowly(b *bench.Bench, a traffic.Arrival) {
	perClock, _ := b.Egress.BytesPerClock().Float64()
	// A design that keeps much of its cycle for best effort needs that much longer.
	share := float64(b.Egress.LineBytes(int64(b.CycleNS))) / float64(b.Egress.Budget(int64(b.CycleNS), true))
	a.Dest = uint8(b.Out)
	b.MACs[b.In].Send(a)
	b.Run(1 + int64(min(share, 8)*1.5*float64(spec.WireBytes(len(a.Data)))/perClock))
}

// headers moves every field that the parser reads through every place in a beat.
func headers(b *bench.Bench) {
	b.Aim(b.Fastest())
	if !b.Design.MixesRates() {
		b.Aim(b.Design.Ports - 1) // Its number has the most bits.
	}
	b.SkipUnless(!b.IsEdge(b.In), "a port that takes SIDs, as an edge port does not")
	// An edge port refuses these packets, but its ingress must still find the first fault of each.
	b.AimAtNetwork(b.Out)
	if b.IsEdge(b.In) {
		b.Aim(b.Out)
	}
	b.Begin()
	if !b.IsEdge(b.Out) {
		b.Need(contract.EndX, contract.LastHop, contract.Stamped)
	}
	out := b.Out
	// Each VLAN tag moves all that follows it by four bytes, each option by eight and each segment by
	// 16.
	for tags := range 3 {
		vlans := slices.Repeat([]traffic.VLAN{{PCP: spec.Priorities, Service: tags == 2}}, tags)
		send := func(p traffic.Packet) {
			p.VLANs, p.DSCP, p.Length = vlans, bench.DSCPForTS, bench.Pick(b, 0, 0, b.Between(0, 600))
			sendSlowly(b, traffic.Arrival{Data: b.Build(p), EmptyLast: b.OneIn(2), Unpaced: true})
		}
		for segments := 0; segments <= 30; segments++ {
			for _, options := range [][]int{nil, {8}, {8, 8}, {8 * b.Between(1, 9), 8 * b.Between(1, 9)}} {
				send(traffic.Packet{Path: path(b.Node, out, segments), Options: options, SRH: b.OneIn(2),
					Reduced: b.OneIn(2), TLV: 8 * b.Rand.IntN(3)})
			}
		}
		// Options push the routing header up to the end of what the parser holds, and beyond.
		for size := 8; size <= spec.HeaderWindow; size += 8 {
			send(traffic.Packet{Path: path(b.Node, out, 1), Options: []int{size}})
			send(traffic.Packet{Path: path(b.Node, out, 0), Options: []int{size, 8}, SRH: b.OneIn(2)})
			send(traffic.Packet{Path: path(b.Node, out, 2), Options: []int{8, size}})
		}
		// The frame ends at each byte of its headers.
		whole := b.Build(traffic.Packet{VLANs: vlans, DSCP: bench.DSCPForTS, Path: path(b.Node, out, 2), Options: []int{8, 16}})
		for length := range len(whole) + 1 {
			sendSlowly(b, traffic.Arrival{Data: whole[:length], EmptyLast: b.OneIn(2)})
		}
		// One bit of them is wrong.
		for _, more := range []int{0, 1} {
			whole = b.Build(traffic.Packet{VLANs: vlans, DSCP: bench.DSCPForTS, Path: path(b.Node, out, more), Length: 100})
			for at := 12; at < min(len(whole), 102); at++ {
				for range 2 {
					damaged := slices.Clone(whole)
					damaged[at] ^= 1 << b.Rand.IntN(8)
					sendSlowly(b, traffic.Arrival{Data: damaged})
				}
			}
		}
	}
	b.Drain()
	if b.Design.MaxFrame > spec.HeaderWindow+32 {
		b.NeedDrops(spec.DropHeaderLimit)
	}
	b.NeedDrops(spec.DropTruncated)
}

// drops gives ingress each reason to drop a frame, beside the nearest frame that it must keep.
func drops(b *bench.Bench) {
	networked := b.AimAtNetwork(b.Out)
	b.SkipUnless(networked && b.TakesSIDs(), "a path between two ports that are no edge ports")
	b.Begin()
	d := b.Egress
	b.SkipUnless(d.MaxFrame >= 128, "frames of 128 bytes")
	// Offsets in an untagged frame. The SRH has its routing type at +2, Segments Left at +3 and Last
	// Entry at +4.
	const hopLimitAt, srhAt = 21, 54
	// srh is a frame with three segments. The edits are pairs of an offset and the byte to put there.
	srh := func(edits ...int) traffic.Arrival {
		data := b.Build(traffic.Packet{DSCP: bench.DSCPForTS, Path: path(b.Node, b.Out, 2), Length: 128})
		for i := 0; i < len(edits); i += 2 {
			data[edits[i]] = byte(edits[i+1])
		}
		return traffic.Arrival{Data: data}
	}
	// try sends one frame by itself, and wants its ingress to give this verdict.
	try := func(want spec.Reason, a traffic.Arrival) {
		fates := b.Fates()
		b.MACs[b.In].Send(a)
		b.Drain()
		got := (*fates)[0].Receive.Reason
		b.Expect(got == want, "a frame of %d bytes was dropped as %s, not as %s", len(a.Data), got, want)
		if want != spec.NotDropped {
			b.NeedDrops(want)
		}
	}
	b.LimitCycle(bench.ShortCycle)
	kept := spec.NotDropped

	bad := b.BE(b.Out, 0, 100)
	bad.Bad = true
	try(spec.DropBad, bad)
	// A hole in tkeep makes a frame bad, in any beat. tuser counts only in the last.
	twoBeats := max(128, d.Width/8+8) // or more, on a narrow bus
	for _, onLast := range []bool{false, true} {
		b.MACs[b.In].Mangle = func(pins *spec.PortInputs, _ *spec.UpperHalf) {
			if pins.Last == onLast {
				pins.Keep &^= 1 << b.Rand.IntN(3)
			}
		}
		try(spec.DropBad, b.BE(b.Out, 0, twoBeats))
	}
	if d.Width == 1024 { // The hole lies on either side of the seam between the beat's halves.
		for _, hole := range [][2]uint64{{1 << 63, 0}, {0, 1}, {0, 1 << 62}} {
			b.MACs[b.In].Mangle = func(pins *spec.PortInputs, upper *spec.UpperHalf) {
				pins.Keep, upper.Keep = pins.Keep&^hole[0], upper.Keep&^hole[1]
			}
			try(spec.DropBad, b.BE(b.Out, 0, 128))
			try(spec.DropBad, b.BE(b.Out, 0, twoBeats))
		}
	}
	b.MACs[b.In].Mangle = func(pins *spec.PortInputs, _ *spec.UpperHalf) { pins.User = !pins.Last }
	try(kept, b.BE(b.Out, 0, min(twoBeats, d.MaxFrame)))
	b.MACs[b.In].Mangle = nil

	try(spec.DropRunt, traffic.Arrival{})
	try(spec.DropRunt, b.BE(b.Out, 0, spec.RuntBelow-1))
	try(kept, b.BE(b.Out, 0, spec.RuntBelow))
	try(kept, b.BE(b.Out, 0, d.MaxFrame))
	// The longer ones would wrap a counter of 14 or 15 bits.
	for _, length := range []int{d.MaxFrame + 1, 1 << 14, 1<<14 + 100, 40_000} {
		try(spec.DropOversize, b.BE(b.Out, 0, length))
	}
	// Each port's limit holds for the frames that go to it, whichever port they came from.
	for port := range d.Ports {
		own := d.AtPort(port)
		if !d.Joins(b.In, port) {
			try(spec.DropHairpin, b.BE(port, 0, 100))
			try(spec.DropHairpin, b.TS(b.Relative(port, 1), 100))
			try(spec.DropRunt, b.BE(port, 0, spec.RuntBelow-1))
		} else if d.MixesRates() {
			try(kept, b.BE(port, 0, own.MaxFrame))
			try(spec.DropOversize, b.BE(port, 0, own.MaxFrame+1))
			overPort := spec.DropOversize
			if b.IsEdge(port) && own.MaxFrame+spec.OuterBytes < b.Design.MaxFrame {
				overPort = spec.DropTooLong // It fits the core, and what it carries does not fit the port.
			}
			try(overPort, b.TS(b.Relative(port, 1), own.MaxFrame+1))
		}
	}
	try(spec.DropNoPort, b.BE(d.Ports, 0, 100))
	try(spec.DropNoPort, b.BE(128, 0, 100))
	try(spec.DropNoPort, b.TS(b.Relative(d.Ports, 1), 100))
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
	try(spec.DropHeaderLimit, traffic.Arrival{Data: b.Build(traffic.Packet{Path: path(b.Node, b.Out, 0), Options: []int{8, 8, 8}})})
	try(spec.DropBadStamp, b.TS(b.SID(b.Out, spec.Mapped, 1, d.Queues+1), 100))
	try(spec.DropTagRange, b.TS(b.Relative(b.Out, d.Queues), 100))

	// An untrusted port drops whatever is addressed to the SID block, for any node.
	b.Write(spec.PortBase(b.In)+spec.RegControl, spec.ControlUntrusted)
	other := spec.Locator{Block: b.Locator.Block, Node: b.Locator.Node ^ 1}
	try(spec.DropUntrusted, srh())
	try(spec.DropUntrusted, b.TS(other.Addr(), 100))
	try(spec.DropUntrusted, b.TS(other.ProbeAddr(), 100))
	noSID := b.TS(bench.Host, 100)
	noSID.Dest = uint8(b.Out)
	try(kept, noSID)
	b.Need(contract.Demoted, contract.Padded)
	b.Write(spec.PortBase(b.In)+spec.RegControl, 0)

	// With probing on, the shortest cycle has a budget below the longest frame.
	b.Write(spec.RegProbeCycles, 1000)
	b.SetCycle(d.Timing.MinCycleNS)
	fits := b.Budget(b.Out) - spec.WireOverhead
	if fits < d.MaxFrame && fits >= spec.MinFrame {
		b.NeedDrops(spec.DropOverBudget)
		try(kept, b.TS(b.Relative(b.Out, 1), fits+1))
		try(kept, b.TS(b.Relative(b.Out, 1), fits))
	}
	b.CheckCounters()
}

// gaps lets tvalid drop anywhere in a frame, and tdest change after its first beat.
func gaps(b *bench.Bench) {
	b.Begin()
	b.Need(contract.GapInFrame, contract.EmptyLastBeat)
	for i := range b.MACs {
		b.MACs[i].Mangle = b.StrayDest()
	}
	// A slow wire carries too few frames to leave these cases to chance.
	const length = 128 // It fills its last beat at every width.
	if b.Design.MaxFrame >= length && !b.IsEdge(b.In) && !b.IsEdge(b.Out) {
		b.Need(contract.EndX)
	}
	whole := b.Build(traffic.Packet{Path: path(b.Node, b.Out, 1), Length: length})
	b.MACs[b.In].Send(traffic.Arrival{Data: whole, EmptyLast: true})
	b.Mix(100, 50)
	for _, longest := range []int64{1, 3, 40, 1} {
		for i := range b.MACs {
			b.MACs[i].Gap = b.Sometimes(bench.Pick(b, 2, 4), longest)
		}
		b.Run(10_000)
	}
	b.Drain()
}
