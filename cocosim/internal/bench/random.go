package bench

import (
	"net/netip"

	"pcsq/spec"
	"pcsq/traffic"
)

// AnyLength favours the sizes at which something changes.
func (b *Bench) AnyLength() int {
	d := b.Design
	var length int
	switch b.Rand.IntN(16) {
	case 0:
		// Short enough to be padded.
		length = b.Between(spec.RuntBelow, spec.MinFrame)
	case 1, 2, 3:
		// The last beat is full, or a byte off.
		length = d.Width/8*b.Between(1, 40) + b.Between(-1, 1)
	case 4, 5:
		length = b.Between(spec.MinFrame, 1514)
	case 6:
		length = Pick(b, 1514, 1514, 1514, b.Between(1514, d.MaxFrame), d.MaxFrame)
	default:
		length = b.Between(spec.MinFrame, 200)
	}
	return max(spec.RuntBelow, min(length, d.MaxFrame))
}

// anySID is a local SID whose tag is mostly in range, and mostly near.
func (n *Node) anySID(egress int) netip.Addr {
	b, queues := n.Bench, n.Bench.Design.Queues
	tag := Pick(b, 1, 1, 2, 2, 3, 0, queues-1, b.Between(0, queues))
	switch b.Rand.IntN(3) {
	case 0:
		return n.Relative(egress, tag)
	case 1:
		return n.Absolute(egress, n.Ahead(tag))
	}
	return n.SID(egress, spec.Mapped, tag, Pick(b, n.Ahead(1), n.Ahead(2), b.Between(0, queues)))
}

// anyPacket is a well-formed packet of any shape, of the given class.
func (n *Node) anyPacket(egress int, ts bool) traffic.Packet {
	b := n.Bench
	priority := b.Rand.IntN(spec.Priorities)
	if ts {
		priority = spec.Priorities
	}
	p := traffic.Packet{Length: b.AnyLength(), DSCP: uint8(8*priority + b.Rand.IntN(8))}
	for range Pick(b, 0, 0, 0, 1, 1, 2) {
		p.VLANs = append(p.VLANs, traffic.VLAN{Service: b.OneIn(2), PCP: uint8(priority), ID: uint16(b.Rand.Uint32())})
	}
	// Most best effort has no SID. Some of that asks for priority 7, and must be demoted.
	if !ts && !b.OneIn(4) {
		p.Path = []netip.Addr{Pick(b, Host, netip.AddrFrom4([4]byte{192, 0, 2, 2}))}
		if b.OneIn(16) {
			p.DSCP = DSCPForTS
		}
		return p
	}
	p.Path, p.Reduced, p.SRH = []netip.Addr{n.anySID(egress)}, b.OneIn(4), b.OneIn(4)
	if len(b.Design.SIDs) > 0 && b.OneIn(8) {
		p.Path[0] = Pick(b, b.Design.SIDs...).Addr
	}
	// The segments that follow are mostly mapped SIDs of our block, which End.X must stamp.
	for range Pick(b, 0, 0, 1, 1, 2, b.Between(1, 16)) {
		next := spec.SID{Locator: spec.Locator{Block: n.Locator.Block, Node: uint16(b.Rand.Uint32())}}
		next.Mode, next.Tag = Pick(b, spec.Relative, spec.Absolute, spec.Mapped, spec.Mapped), uint16(b.Between(1, 9))
		p.Path = append(p.Path, Pick(b, next.Addr(), next.Addr(), Host))
	}
	for range Pick(b, 0, 0, 0, 0, 0, 1, 2) {
		p.Options = append(p.Options, 8*b.Between(1, 6))
	}
	p.TLV = 8 * Pick(b, 0, 0, 0, 1, 3)
	return p
}

// anyFrame is mostly well-formed, and sometimes damaged in one of the ways that a frame can be.
func (n *Node) anyFrame(ingress, egress int, ts bool) traffic.Arrival {
	b := n.Bench
	p := n.anyPacket(egress, ts)
	a := traffic.Arrival{Data: b.Build(p), Dest: uint8(egress), EmptyLast: b.OneIn(4), Unpaced: b.OneIn(8)}
	// At an edge port one frame in 16 is built as for any other, which it must refuse.
	switch {
	case ts && b.IsEdge(ingress) && len(n.Flows(ingress)) > 0 && !b.OneIn(16):
		a.Data = b.AnyDeviceFrame(n.Flow(ingress, Pick(b, n.Flows(ingress)...)).Match, p.Length).Data
	case b.IsEdge(egress) && p.Path[0].Is6() && p.Path[0] != Host && !b.OneIn(16):
		a.Data = n.anyParcel(p).Data
	// A packet is never built shorter than its headers, but best effort may be cut to any length.
	case !ts && len(p.Options) == 0 && len(p.Path) == 1:
		a.Data = a.Data[:p.Length]
	}
	// Seven frames in 64 are damaged: marked bad, cut short, changed in a header, or sent to no port.
	switch b.Rand.IntN(64) {
	case 0:
		a.Bad = true
	case 1:
		a.Data = a.Data[:b.Rand.IntN(min(len(a.Data), 200))]
	case 2, 3, 4:
		a.Data[b.Rand.IntN(min(len(a.Data), 96))] ^= 1 << b.Rand.IntN(8)
	case 5:
		// Values that mean something as a next header, a routing type, a length or a hop limit.
		a.Data[b.Rand.IntN(min(len(a.Data), 96))] = Pick[byte](b, 0, 1, 4, 43, 60, 0xff)
	case 6:
		a.Dest = uint8(b.Rand.Uint32())
	}
	return a
}

// Mix feeds every port with frames for any egress. Of 100 frames, ts are time-sensitive; the
// senders are busy for about `load` percent of the time. An edge port that has no flows is first given some.
func (n *Node) Mix(load, ts int) {
	b := n.Bench
	n.fillTables()
	for i := range n.MACs {
		perClock, _ := b.Design.AtPort(i).BytesPerClock().Float64()
		n.MACs[i].Feed = func() traffic.Arrival {
			a := n.anyFrame(i, b.anyEgress(i), b.Rand.IntN(100) < ts)
			// The pause before a frame is drawn evenly around the mean that gives the load.
			idle := float64(spec.WireBytes(len(a.Data))) / perClock * float64(100-load) / float64(load)
			a.At = b.Clock + int64(2*idle*b.Rand.Float64())
			return a
		}
	}
}

// Sometimes returns a signal that is high in about one clock of oneIn, in runs of up to longest.
func (b *Bench) Sometimes(oneIn int, longest int64) func() bool {
	var from, until int64
	return func() bool {
		if b.Clock >= until {
			length := 1 + b.Rand.Int64N(longest)
			from = b.Clock + 1 + b.Rand.Int64N(2*length*int64(oneIn-1))
			until = from + length
		}
		return b.Clock >= from
	}
}

// StrayDest returns a [MAC.Mangle] that puts noise on tdest after a frame's first beat, where the core
// must ignore it.
func (b *Bench) StrayDest() func(*spec.PortInputs, *spec.UpperHalf) {
	first := true
	return func(pins *spec.PortInputs, _ *spec.UpperHalf) {
		if !first {
			pins.Dest = uint8(b.Rand.IntN(len(b.MACs) + 1))
		}
		first = pins.Last
	}
}

// Between returns a random number from least to most, or least if there is none.
func (b *Bench) Between(least, most int) int { return least + b.Rand.IntN(max(1, most-least+1)) }

// OneIn is true with a chance of one in n.
func (b *Bench) OneIn(n int) bool { return b.Rand.IntN(n) == 0 }

// Pick returns one of the choices. One that is given twice is twice as likely.
func Pick[T any](b *Bench, choices ...T) T { return choices[b.Rand.IntN(len(choices))] }
