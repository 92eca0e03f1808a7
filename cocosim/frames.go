package cocosim

import (
	"net/netip"

	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

const tsDSCP = 8 * spec.Priorities

var receiver = netip.MustParseAddr("2001:db8::2")

func (n *node) sid(port int, mode spec.Mode, tag, stamp int) netip.Addr {
	return spec.SID{Locator: n.locator, Mode: mode, Port: uint8(port), Tag: uint16(tag), Stamp: uint16(stamp)}.Addr()
}

func (n *node) relative(port, tag int) netip.Addr   { return n.sid(port, spec.Relative, tag, 0) }
func (n *node) absolute(port, cycle int) netip.Addr { return n.sid(port, spec.Absolute, cycle, 0) }

// build gives a packet a payload of its own.
func (b *bench) build(p traffic.Packet) []byte {
	b.frames++
	p.ID = b.frames
	return p.Frame()
}

// ts is a time-sensitive frame on its last hop.
func (b *bench) ts(sid netip.Addr, length int) traffic.Arrival {
	return traffic.Arrival{Data: b.build(traffic.Packet{DSCP: tsDSCP, Path: []netip.Addr{sid}, Length: length})}
}

// be is a best-effort frame without a SID.
func (b *bench) be(egress, priority, length int) traffic.Arrival {
	data := b.build(traffic.Packet{DSCP: uint8(8 * priority), Length: length})
	return traffic.Arrival{Data: data[:length], Dest: uint8(egress)}
}

// endingAt makes a frame's last beat come in the given clock.
func (b *bench) endingAt(clock int64, a traffic.Arrival) traffic.Arrival {
	a.At, a.Unpaced = clock-int64(b.design.Beats(len(a.Data))-1), true
	return a
}

func unpaced(a traffic.Arrival) traffic.Arrival {
	a.Unpaced = true
	return a
}

// sent waits until a port's sender is empty, and the egress has judged its last frame.
func (n *node) sent(port int) {
	b := n.bench
	b.until(1<<40, "the sender finishes", func() bool { return n.macs[port].Queued() == 0 })
	b.run(int64(b.design.Timing.Enqueue + b.design.Beats(b.design.MaxFrame) + 2))
}

// fates collects what becomes of the frames from now on, in the order in which that is known.
func (n *node) fates() *[]contract.Fate {
	all := new([]contract.Fate)
	n.checker.OnFate = func(f contract.Fate) { *all = append(*all, f) }
	return all
}

func count(fates []contract.Fate, match func(contract.Fate) bool) (n int) {
	for _, f := range fates {
		if match(f) {
			n++
		}
	}
	return n
}

func left(f contract.Fate) bool    { return f.Dequeue.Valid }
func shifted(f contract.Fate) bool { return f.Enqueue.Shift }

// anyLength favours the sizes at which something changes.
func (b *bench) anyLength() int {
	d := b.design
	var length int
	switch b.rng.IntN(16) {
	case 0:
		length = b.between(spec.RuntBelow, spec.MinFrame)
	case 1, 2, 3:
		length = d.Width/8*b.between(1, 40) + b.between(-1, 1)
	case 4, 5:
		length = b.between(spec.MinFrame, 1514)
	case 6:
		length = pick(b, 1514, 1514, 1514, b.between(1514, d.MaxFrame), d.MaxFrame)
	default:
		length = b.between(spec.MinFrame, 200)
	}
	return max(spec.RuntBelow, min(length, d.MaxFrame))
}

// anySID is a local SID whose tag is mostly in range, and mostly near.
func (n *node) anySID(egress int) netip.Addr {
	b, queues := n.bench, n.bench.design.Queues
	tag := pick(b, 1, 1, 2, 2, 3, 0, queues-1, b.between(0, queues))
	switch b.rng.IntN(3) {
	case 0:
		return n.relative(egress, tag)
	case 1:
		return n.absolute(egress, n.ahead(tag))
	}
	return n.sid(egress, spec.Mapped, tag, pick(b, n.ahead(1), n.ahead(2), b.between(0, queues)))
}

// anyPacket is a well-formed packet of any shape, of the given class.
func (n *node) anyPacket(egress int, ts bool) traffic.Packet {
	b := n.bench
	priority := b.rng.IntN(spec.Priorities)
	if ts {
		priority = spec.Priorities
	}
	p := traffic.Packet{Length: b.anyLength(), DSCP: uint8(8*priority + b.rng.IntN(8))}
	for range pick(b, 0, 0, 0, 1, 1, 2) {
		p.VLANs = append(p.VLANs, traffic.VLAN{Service: b.oneIn(2), PCP: uint8(priority), ID: uint16(b.rng.Uint32())})
	}
	if !ts && !b.oneIn(4) {
		p.Path = []netip.Addr{pick(b, receiver, netip.AddrFrom4([4]byte{192, 0, 2, 2}))}
		if b.oneIn(16) {
			p.DSCP = tsDSCP
		}
		return p
	}
	p.Path, p.Reduced, p.SRH = []netip.Addr{n.anySID(egress)}, b.oneIn(4), b.oneIn(4)
	if len(b.design.SIDs) > 0 && b.oneIn(8) {
		p.Path[0] = pick(b, b.design.SIDs...).Addr
	}
	for range pick(b, 0, 0, 1, 1, 2, b.between(1, 16)) {
		next := spec.SID{Locator: spec.Locator{Block: n.locator.Block, Node: uint16(b.rng.Uint32())}}
		next.Mode, next.Tag = pick(b, spec.Relative, spec.Absolute, spec.Mapped, spec.Mapped), uint16(b.between(1, 9))
		p.Path = append(p.Path, pick(b, next.Addr(), next.Addr(), receiver))
	}
	for range pick(b, 0, 0, 0, 0, 0, 1, 2) {
		p.Options = append(p.Options, 8*b.between(1, 6))
	}
	p.TLV = 8 * pick(b, 0, 0, 0, 1, 3)
	return p
}

// anyFrame is mostly well-formed, and sometimes damaged in one of the ways that a frame can be.
func (n *node) anyFrame(egress int, ts bool) traffic.Arrival {
	b := n.bench
	p := n.anyPacket(egress, ts)
	a := traffic.Arrival{Data: b.build(p), Dest: uint8(egress), EmptyLast: b.oneIn(4), Unpaced: b.oneIn(8)}
	if !ts && len(p.Options) == 0 && len(p.Path) == 1 {
		a.Data = a.Data[:p.Length]
	}
	switch b.rng.IntN(64) {
	case 0:
		a.Bad = true
	case 1:
		a.Data = a.Data[:b.rng.IntN(min(len(a.Data), 200))]
	case 2, 3, 4:
		a.Data[b.rng.IntN(min(len(a.Data), 96))] ^= 1 << b.rng.IntN(8)
	case 5:
		a.Data[b.rng.IntN(min(len(a.Data), 96))] = pick[byte](b, 0, 1, 4, 43, 60, 0xff)
	case 6:
		a.Dest = uint8(b.rng.Uint32())
	}
	return a
}

// mix feeds every port with frames for any egress. Of 100 frames, ts are time-sensitive; the
// senders are busy for about `load` percent of the time.
func (n *node) mix(load, ts int) {
	b := n.bench
	perClock, _ := b.design.BytesPerClock().Float64()
	for i := range n.macs {
		n.macs[i].feed = func() traffic.Arrival {
			a := n.anyFrame(b.rng.IntN(len(n.macs)), b.rng.IntN(100) < ts)
			idle := float64(spec.WireBytes(len(a.Data))) / perClock * float64(100-load) / float64(load)
			a.At = b.clock + int64(2*idle*b.rng.Float64())
			return a
		}
	}
}

// sometimes returns a signal that is high in about one clock of oneIn, in runs of up to longest.
func (b *bench) sometimes(oneIn int, longest int64) func() bool {
	var from, until int64
	return func() bool {
		if b.clock >= until {
			length := 1 + b.rng.Int64N(longest)
			from = b.clock + 1 + b.rng.Int64N(2*length*int64(oneIn-1))
			until = from + length
		}
		return b.clock >= from
	}
}

// strayDest returns a change to each beat that leaves tdest alone on a frame's first only.
func (b *bench) strayDest() func(*spec.PortInputs) {
	first := true
	return func(pins *spec.PortInputs) {
		if !first {
			pins.Dest = uint8(b.rng.IntN(len(b.macs) + 1))
		}
		first = pins.Last
	}
}

func always() bool { return true }
