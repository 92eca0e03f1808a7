package scenario

import (
	"slices"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
)

// allRegisters lists the node's and every port's registers, at their addresses.
func allRegisters(d *spec.Design) []spec.Register {
	all := d.NodeRegisters()
	for port := range d.Ports {
		regs := d.PortRegisters(port)
		if d.PortConfig[port].Edge {
			regs = append(regs, d.EdgeRegisters()...)
		}
		for _, r := range regs {
			r.Addr += spec.PortBase(port)
			all = append(all, r)
		}
	}
	return all
}

// movesGrid reports whether a write to the register changes when cycles start.
func movesGrid(addr uint16) bool { return addr == spec.RegCycleNS || addr == spec.RegStepNS }

// registers reads and writes every address, legal or not, under traffic.
func registers(b *bench.Bench) {
	b.Start()
	b.Need(contract.AccessRefused, contract.CounterRead, contract.Rewritten)
	d, all := b.Design, allRegisters(b.Design)
	for _, r := range all {
		b.Read(r.Addr)
	}
	b.LimitCycle(bench.ShortCycle)
	b.Mix(60, 50)
	for _, port := range b.EdgePorts() {
		writeEverySID(b, port)
	}
	for _, r := range all {
		// Each register gets noise, and each field its limits and the values just beyond them. The
		// checker knows which writes must be refused. A legal write that moves the grid is left to
		// retime.
		old := b.Read(r.Addr)
		values := []uint32{0, 0xffffffff, b.Rand.Uint32(), b.Rand.Uint32()}
		for _, f := range r.Fields {
			values = append(values, (f.Min-1)<<f.LSB, (f.Max+1)<<f.LSB, f.Min<<f.LSB, f.Max<<f.LSB)
		}
		for _, v := range values {
			refused := v < r.Fields[0].Min || v > r.Fields[0].Max
			if refused || !movesGrid(r.Addr) {
				// The two lowest bits of an address must be ignored.
				b.TryWrite(r.Addr+uint16(b.Rand.IntN(4)), v)
				b.Read(r.Addr)
			}
		}
		// A write that lacks a byte strobe must be refused.
		b.WriteBytes(r.Addr, uint32(old), uint8(b.Rand.IntN(0xf)))
		if !movesGrid(r.Addr) {
			b.TryWrite(r.Addr, uint32(old))
		}
	}
	b.Write(spec.RegMarginNS, 1<<24-1)
	b.Settle()
	b.Read(spec.RegMappedTagMax)
	// A margin is replaced in each clock of the division that it starts.
	for wait := range int64(min(d.Queues, 32) + 4) {
		b.Write(spec.RegMarginNS, 0)
		b.Run(2)
		b.Write(spec.RegMarginNS, 1<<24-1)
		b.Run(wait)
		b.Write(spec.RegMarginNS, d.Timing.MarginNS)
		b.Read(spec.RegMappedTagMax)
	}
	// Each address bit matters.
	for bit := 2; bit < 16; bit++ {
		for _, addr := range []uint16{spec.RegID, spec.PortBase(d.Ports-1) + spec.RegMACLo, spec.Late.Addr(0)} {
			b.TryRead(addr ^ 1<<bit)
		}
	}
	// An edge's registers are on its own port alone, and have unused addresses between them.
	for offset := 0; d.HasEdge() && offset <= spec.EdgeRegisterSpan; offset += 4 {
		b.TryRead(spec.PortBase(b.Rand.IntN(d.Ports)) + spec.RegEdgeShape + uint16(offset))
	}
	// The address after the last counter, a write to a counter, and an upper half without its lower.
	b.TryRead(spec.Counter(d.CounterSlots()).Addr(0))
	b.TryWrite(spec.RxFrames.Addr(0), 0)
	b.Read(spec.RxBytes.Addr(0) + 4)
	contend(b)

	b.Plain()
	for port := range d.Ports {
		b.Write(spec.PortBase(port)+spec.RegControl, spec.ControlRewrite)
	}
	b.Drain()
	b.MACs[b.In].Send(b.TS(b.Relative(b.Out, 1), spec.MinFrame))
	b.Drain()
	b.Mix(60, 50)
	for range 300 {
		poke(b.Node)
	}
	b.Drain()
	interrupts(b)
	b.SetCycle(d.Timing.MinCycleNS) // The one limit that was left out above, and that retime meets only by chance.
	b.CheckCounters()
}

// writeEverySID leaves an edge's registers at a flow that has had all its SIDs written, twice over. A commit
// that comes with no SIDs of its own then gives the flow old ones, and not whatever the memory started with.
func writeEverySID(b *bench.Bench, port int) {
	number := b.Flows(port)[0]
	network := slices.IndexFunc(b.Design.PortConfig, facesNetwork)
	for range 2 {
		b.SetFlow(port, number, b.OpenFlow(b.Flow(port, number).Match, max(0, network), b.Design.Edge.Segments))
	}
}

// contend offers reads and writes at once, which one access at a time never does. Neither may starve.
func contend(b *bench.Bench) {
	b.Bus.Pins = spec.BusRequest{
		AWAddr: spec.RegQueueFrames, WStrb: 0xf, AWValid: true, WValid: true, BReady: true,
		ARAddr: spec.RegID, ARValid: true, RReady: true,
	}
	reads, writes := 0, 0
	b.Until(bench.BusPatience, "reads and writes have both been served", func() bool {
		switch {
		case b.Response.RValid:
			reads++
		case b.Response.BValid:
			writes++
		}
		return reads > 3 && writes > 3
	})
	b.Bus.Pins = spec.BusRequest{BReady: true, RReady: true}
	b.Run(8)
}

// poke makes one access that a running system might, without moving the grid, and then pauses.
func poke(n *bench.Node) {
	b, d := n.Bench, n.Bench.Design
	port := b.Rand.IntN(d.Ports)
	base := spec.PortBase(port)
	if b.IsEdge(port) && b.OneIn(3) {
		n.ChangeAnyFlow(port)
	}
	switch b.Rand.IntN(14) {
	case 0:
		n.Write(spec.RegDSCP+4*uint16(b.Rand.IntN(7)), int(b.Rand.Uint32()))
	case 1:
		n.Write(spec.RegPCP, 0x70000000|int(b.Rand.Uint32()))
	case 2:
		n.Write(base+spec.RegControl, bench.Pick(b, 0, 0, spec.ControlRewrite, spec.ControlRewrite, b.Rand.IntN(4)))
	case 3:
		n.Write(base+bench.Pick[uint16](b, spec.RegMACLo, spec.RegMACHi, spec.RegNextHopMACLo, spec.RegNextHopMACHi),
			int(b.Rand.Uint32()))
	case 4:
		n.Write(spec.RegQueueFrames, bench.Pick(b, 0, 0, 0, 1, 5, 50, 0xffff))
	case 5:
		n.TryWrite(base+spec.RegRxMapForce, uint32(bench.Pick(b, 1, b.Between(0, d.Queues))))
	case 6:
		if b.OneIn(4) {
			n.Write(spec.RegMarginNS, bench.Pick(b, 0, n.CycleNS, n.CycleNS+1, b.Rand.IntN(3*n.CycleNS))%(1<<24))
		}
	case 7:
		if b.OneIn(4) {
			n.Locator = spec.Locator{Block: b.Rand.Uint32(), Node: uint16(b.Rand.IntN(0xffff))}
			n.Write(spec.RegLocatorBlock, int(n.Locator.Block))
			n.Write(spec.RegLocatorNode, int(n.Locator.Node))
		}
	case 8:
		n.Write(spec.RegProbeCycles, bench.Pick(b, 0, 1, 2, 7))
	case 9:
		n.Write(base+spec.RegIRQEnable, int(b.Rand.Uint32()))
		n.TakeFlags(port)
	case 10:
		n.Counter(port, bench.Pick(b, d.Counters()...))
	case 11:
		for addr := uint16(spec.RegTimeLo); addr <= spec.RegTimePosition; addr += 4 {
			n.Read(addr)
		}
	case 12:
		if d.Follows() {
			n.Read(spec.RegFollowTrim)
			n.Write(spec.RegFollow, bench.Pick(b, port, port, d.Follow, spec.FollowNone))
		}
		fallthrough
	default:
		if d.MixesRates() {
			n.Budget(port)
		}
		n.Read(bench.Pick[uint16](b, spec.RegStatus, spec.RegBudget, spec.RegActiveCycleNS, spec.RegMappedTagMax,
			base+spec.RegRxMap, base+spec.RegTxMap, base+spec.RegLinkDelayNS))
	}
	b.Run(int64(b.Rand.IntN(60)))
}

// interrupts checks that an enabled flag raises irq, and that clearing it lowers irq.
func interrupts(b *bench.Bench) {
	b.Plain()
	b.Aim(b.Slowest())
	for port := range b.Design.Ports {
		b.Write(spec.PortBase(port)+spec.RegIRQEnable, 0)
		b.TakeFlags(port)
	}
	// Tag 0 asks for the queue being sent, and so is shifted.
	frame := b.Timed()(b.In, b.Out, 0, spec.MinFrame)
	if b.IsEdge(b.In) {
		b.Write(spec.PortBase(b.In)+spec.RegEdgeMargin, 1<<spec.NSBits-1) // no lead, and no cutoff
		b.NextCycle()
	}
	b.MACs[b.In].Send(frame)
	b.Drain()
	b.Expect(!b.IRQ, "irq is high with no flag enabled")
	b.Write(spec.PortBase(b.Out)+spec.RegIRQEnable, spec.FlagShift)
	b.Run(2)
	b.Expect(b.IRQ, "a shift did not raise irq")
	b.Expect(b.TakeFlags(b.Out)&spec.FlagShift != 0, "a shift did not set its flag")
	b.Run(2)
	b.Expect(!b.IRQ, "irq stays high after its flag was cleared")
}
