package scenario

import (
	"net/netip"
	"slices"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

// An exit is a way out of the network: from a port that faces it, to an edge port.
type exit struct {
	*bench.Bench
	in, out int
}

// exits lists the design's ways out to the edge ports for which `wanted` holds.
func exits(b *bench.Bench, wanted func(spec.PortConfig) bool) (all []exit) {
	for in := range b.Design.Ports {
		for _, out := range b.Egresses(in) {
			if !b.IsEdge(in) && wanted(b.Design.PortConfig[out]) {
				all = append(all, exit{b, in, out})
			}
		}
	}
	return all
}

var payloadKinds = []int{bench.CarriesEthernet, bench.CarriesIPv4, bench.CarriesIPv6}

// parcel is a time-sensitive packet for the edge port, with no SRH.
func (x exit) parcel(carries, length int) bench.Parcel {
	outer := traffic.Packet{DSCP: bench.DSCPForTS, Path: []netip.Addr{x.Relative(x.out, 1)}}
	return bench.Parcel{Outer: outer, Hold: bench.NoHold, Carries: carries, Length: length}
}

// send sends a frame, and leaves the edge port time to be rid of it.
func (x exit) send(a traffic.Arrival) {
	d := x.Design
	share := float64(d.AtPort(x.out).LineBytes(int64(x.CycleNS))) / float64(budgetOf(x.Bench, x.out))
	a.EmptyLast = x.OneIn(4)
	x.MACs[x.in].Send(bench.Unpaced(a))
	x.Run(int64(d.Beats(len(a.Data))) + int64(min(share, 8)*wireClocks(d, x.out, min(len(a.Data), 100))))
}

// decapsulation takes each kind of payload out of each kind of header, and gives each reason to refuse one.
func decapsulation(b *bench.Bench) {
	all := exits(b, isEdge)
	b.SkipUnless(len(all) > 0 && b.Design.MaxFrame >= 160, "an edge port, another port, and frames of 160 bytes")
	x := bench.Pick(b, all...)
	beginShort(b)
	b.Need(contract.Decapsulated, contract.Rewritten, contract.Padded)
	x.refusals()
	for tags := range 3 {
		x.everyPlace(slices.Repeat([]traffic.VLAN{{PCP: spec.Priorities, Service: tags == 2}}, tags))
	}
	b.Drain()
	x.backToBack()
	x.halting()
	b.CheckCounters()
}

// refusals sends each packet that must be dropped, beside the nearest that must not.
func (x exit) refusals() {
	// try wants this verdict on a parcel. The edits are pairs of an offset from its payload, and the byte to
	// put there.
	try := func(want spec.Reason, what string, p bench.Parcel, edits ...int) {
		a, payload := x.Wrap(p)
		for i := 0; i < len(edits); i += 2 {
			a.Data[payload+edits[i]] = byte(edits[i+1])
		}
		if len(a.Data) > x.Design.MaxFrame {
			return
		}
		fates := x.Fates()
		x.send(a)
		x.Drain()
		got := (*fates)[0].Receive.Reason
		x.Expect(got == want, "a packet with %s has the reason %s, and should have %s", what, got, want)
		if want != spec.NotDropped {
			x.NeedDrops(want)
		}
	}
	const kept = spec.NotDropped
	// Offsets in the outer IPv6 header and in an SRH of one segment, when the payload follows them.
	const lengthAt, nextAt, hopsAt, typeAt, leftAt = 5 - 40, 6 - 40, 7 - 40, 2 - 24, 3 - 24
	ethernet, ipv4, ipv6 := x.parcel(bench.CarriesEthernet, 60), x.parcel(bench.CarriesIPv4, 54), x.parcel(bench.CarriesIPv6, 74)
	srh := ethernet
	srh.Outer.SRH = true

	try(kept, "a hop limit of 0", ethernet, hopsAt, 0)
	try(kept, "a bare Ethernet header", ethernet, lengthAt, 14)
	try(spec.DropBadInner, "13 bytes of Ethernet", ethernet, lengthAt, 13)
	try(spec.DropBadInner, "a length that ends in its SRH", srh, lengthAt-24, 8)
	try(spec.DropTruncated, "a length beyond the frame", ethernet, lengthAt, 61)
	try(spec.DropTruncated, "a length that would wrap", ethernet, lengthAt-1, 0xff, lengthAt, 0xff)
	for _, next := range []int{bench.UDP, 44, 59, 97, 142} {
		try(spec.DropBadPayload, "another payload", ethernet, nextAt, next)
	}
	try(spec.DropBadPayload, "options after its SRH", srh, -24, 60)
	try(spec.DropBadPayload, "a segment left", srh, leftAt, 1)
	try(kept, "a spent routing header of another type", srh, typeAt, 3)
	try(kept, "a payload that starts as a hold does", srh, 0, spec.HoldType, 1, spec.HoldBytes-2)

	try(kept, "IPv4 with options", ipv4, 0, 0x4a)
	try(kept, "a bare IPv4 header", ipv4, lengthAt, 20, 3, 20)
	try(kept, "an IPv4 fragment with no hop left", ipv4, 6, 0x20, 8, 0)
	try(spec.DropBadInner, "19 bytes of IPv4", ipv4, lengthAt, 19, 3, 19)
	try(spec.DropBadInner, "version 6 as IPv4", ipv4, 0, 0x65)
	try(spec.DropBadInner, "an IPv4 header of four words", ipv4, 0, 0x44)
	try(spec.DropBadInner, "an IPv4 header beyond the packet", ipv4, 0, 0x4b)
	try(spec.DropBadInner, "an IPv4 length too short", ipv4, 3, 39)
	try(spec.DropBadInner, "an IPv4 length too long", ipv4, 3, 41)
	try(spec.DropBadInner, "an IPv4 length far too long", ipv4, 2, 0x40)
	try(kept, "a bare IPv6 header", ipv6, lengthAt, 40, 5, 0)
	try(spec.DropBadInner, "39 bytes of IPv6", ipv6, lengthAt, 39, 4, 0xff, 5, 0xff)
	try(spec.DropBadInner, "version 4 as IPv6", ipv6, 0, 0x40)
	try(spec.DropBadInner, "an IPv6 length too short", ipv6, 5, 19)
	try(spec.DropBadInner, "an IPv6 length too long", ipv6, 5, 21)

	// The first eight bytes of the payload must lie within what the parser holds.
	srh.Visited, srh.Outer.TLV = 26, 8
	try(kept, "a payload at byte 502", srh)
	srh.Outer.VLANs = []traffic.VLAN{{PCP: spec.Priorities}}
	try(spec.DropHeaderLimit, "a payload at byte 506", srh)
}

// everyPlace has the payload start and end at every place in a beat, and then cuts and damages the headers.
func (x exit) everyPlace(vlans []traffic.VLAN) {
	build := func(carries, length int) bench.Parcel {
		p := x.parcel(carries, length)
		p.Outer.VLANs, p.Trailer = vlans, bench.Pick(x.Bench, 0, 0, x.Between(1, 130))
		if x.OneIn(4) { // Best effort is taken out of its packet too.
			p.Outer.DSCP, p.Outer.VLANs = 0, make([]traffic.VLAN, len(vlans))
		}
		return p
	}
	for _, carries := range payloadKinds {
		for visited := range 29 {
			for _, options := range [][]int{nil, {8}, {8 * x.Between(1, 4), 8}} {
				p := build(carries, bench.Pick(x.Bench, 0, x.Between(spec.RuntBelow, 200)))
				p.Visited, p.Outer.Options, p.Outer.TLV = visited, options, 8*x.Rand.IntN(2)
				p.Hold = bench.Pick(x.Bench, bench.NoHold, int64(x.Rand.IntN(x.CycleNS)))
				a, _ := x.Wrap(p)
				x.send(a)
			}
		}
		for length := spec.RuntBelow; length <= 2*max(64, x.Design.Width/8)+2; length++ {
			a, _ := x.Wrap(build(carries, length))
			x.send(a)
		}

		p := build(carries, 0)
		p.Outer.Options, p.Hold, p.Trailer = []int{8}, int64(x.Rand.IntN(x.CycleNS)), 0
		_, payload := x.Wrap(p)
		for at := spec.RuntBelow; at < payload+10; at++ {
			a, _ := x.Wrap(p)
			x.send(traffic.Arrival{Data: slices.Clone(a.Data[:at])})
			a.Data[at] ^= 1 << x.Rand.IntN(8)
			x.send(a)
		}
	}
}

// backToBack sends packets as fast as the bus goes: the shortest of each kind, and then any.
func (x exit) backToBack() {
	fates := x.Fates()
	for _, length := range []func() int{func() int { return 0 }, func() int { return x.Between(0, 100) }, x.AnyLength} {
		x.MACs[x.in].Feed = func() traffic.Arrival {
			p := x.parcel(bench.Pick(x.Bench, payloadKinds...), min(length(), x.Design.MaxFrame-bench.HeldBytes))
			p.Outer.SRH, p.Outer.DSCP = x.OneIn(4), bench.Pick[uint8](x.Bench, 0, bench.DSCPForTS, bench.DSCPForTS)
			a, _ := x.Wrap(p)
			return bench.Unpaced(a)
		}
		x.Run(4000)
	}
	x.Drain()
	lost := count(*fates, droppedAs(spec.DropTSFabricFull))
	x.Expect(lost == 0, "%d packets that came back to back were lost before their egress", lost)
}

// halting sends long packets with idle clocks inside. Each row of a payload is made of two beats, and
// beyond the parser's window the first of them has to wait for the second.
func (x exit) halting() {
	x.MACs[x.in].Gap = func() bool { return x.OneIn(2) }
	longest := min(x.Design.MaxFrame-bench.HeldBytes, x.Design.AtPort(x.out).MaxFrame, 2*spec.HeaderWindow)
	for _, carries := range payloadKinds {
		for range 4 {
			a, _ := x.Wrap(x.parcel(carries, longest))
			x.send(a)
		}
	}
	x.Sent(x.in) // Draining would end the gaps.
	x.Drain()
}
