package cocosim

import (
	"math/big"

	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

// allRegisters lists the node's and every port's registers, at their addresses.
func allRegisters(d *spec.Design) []spec.Register {
	all := d.NodeRegisters()
	for port := range d.Ports {
		for _, r := range d.PortRegisters(port) {
			r.Addr += spec.PortBase(port)
			all = append(all, r)
		}
	}
	return all
}

// movesGrid reports whether a write to the register changes when cycles start.
func movesGrid(addr uint16) bool { return addr == spec.RegCycleNS || addr == spec.RegStepNS }

// registers reads and writes every address, legal or not, under traffic.
func registers(b *bench) {
	b.start()
	b.need(contract.AccessRefused, contract.CounterRead, contract.Rewritten)
	d, all := b.design, allRegisters(b.design)
	for _, r := range all {
		b.read(r.Addr)
	}
	b.limitCycle(shortCycle)
	b.mix(60, 50)
	for _, r := range all {
		old := b.read(r.Addr)
		values := []uint32{0, 0xffffffff, b.rng.Uint32(), b.rng.Uint32()}
		for _, f := range r.Fields {
			values = append(values, (f.Min-1)<<f.LSB, (f.Max+1)<<f.LSB, f.Min<<f.LSB, f.Max<<f.LSB)
		}
		for _, v := range values {
			if f := r.Fields[0]; !movesGrid(r.Addr) || v < f.Min || v > f.Max {
				b.tryWrite(r.Addr+uint16(b.rng.IntN(4)), v)
				b.read(r.Addr)
			}
		}
		b.writeBytes(r.Addr, uint32(old), uint8(b.rng.IntN(0xf)))
		if !movesGrid(r.Addr) {
			b.tryWrite(r.Addr, uint32(old))
		}
	}
	b.write(spec.RegMarginNS, 1<<24-1)
	b.settle()
	b.read(spec.RegMappedTagMax)
	// A margin is replaced in each clock of the division that it starts.
	for wait := range int64(min(d.Queues, 32) + 4) {
		b.write(spec.RegMarginNS, 0)
		b.run(2)
		b.write(spec.RegMarginNS, 1<<24-1)
		b.run(wait)
		b.write(spec.RegMarginNS, d.Timing.MarginNS)
		b.read(spec.RegMappedTagMax)
	}
	// Each address bit matters.
	for bit := 2; bit < 16; bit++ {
		for _, addr := range []uint16{spec.RegID, spec.PortBase(d.Ports-1) + spec.RegMACLo, spec.Late.Addr(0)} {
			b.tryRead(addr ^ 1<<bit)
		}
	}
	b.tryRead(spec.Counters.Addr(0))
	b.tryWrite(spec.RxFrames.Addr(0), 0)
	b.read(spec.RxBytes.Addr(0) + 4)
	b.contend()

	b.plain()
	for port := range d.Ports {
		b.write(spec.PortBase(port)+spec.RegControl, spec.ControlRewrite)
	}
	b.drain()
	b.macs[0].Send(b.ts(b.relative(0, 1), spec.MinFrame))
	b.drain()
	b.mix(60, 50)
	for range 300 {
		b.poke()
	}
	b.drain()
	b.interrupts()
	b.checkCounters()
}

// contend offers reads and writes at once; neither may starve.
func (b *bench) contend() {
	b.bus = spec.BusRequest{
		AWAddr: spec.RegQueueFrames, WStrb: 0xf, AWValid: true, WValid: true, BReady: true,
		ARAddr: spec.RegID, ARValid: true, RReady: true,
	}
	reads, writes := 0, 0
	b.until(busPatience, "reads and writes have both been served", func() bool {
		if b.response.RValid {
			reads++
		} else if b.response.BValid {
			writes++
		}
		return reads > 3 && writes > 3
	})
	b.bus = spec.BusRequest{BReady: true, RReady: true}
	b.run(8)
}

// poke makes one access that a running system might, without moving the grid.
func (n *node) poke() {
	b, d := n.bench, n.bench.design
	port := b.rng.IntN(d.Ports)
	base := spec.PortBase(port)
	switch b.rng.IntN(14) {
	case 0:
		n.write(spec.RegDSCP+4*uint16(b.rng.IntN(7)), int(b.rng.Uint32()))
	case 1:
		n.write(spec.RegPCP, 0x70000000|int(b.rng.Uint32()))
	case 2:
		n.write(base+spec.RegControl, pick(b, 0, 0, spec.ControlRewrite, spec.ControlRewrite, b.rng.IntN(4)))
	case 3:
		n.write(base+pick[uint16](b, spec.RegMACLo, spec.RegMACHi, spec.RegNextHopMACLo, spec.RegNextHopMACHi),
			int(b.rng.Uint32()))
	case 4:
		n.write(spec.RegQueueFrames, pick(b, 0, 0, 0, 1, 5, 50, 0xffff))
	case 5:
		n.tryWrite(base+spec.RegRxMapForce, uint32(pick(b, 1, b.between(0, d.Queues))))
	case 6:
		if b.oneIn(4) {
			n.write(spec.RegMarginNS, pick(b, 0, n.cycleNS, n.cycleNS+1, b.rng.IntN(3*n.cycleNS))%(1<<24))
		}
	case 7:
		if b.oneIn(4) {
			n.locator = spec.Locator{Block: b.rng.Uint32(), Node: uint16(b.rng.IntN(0xffff))}
			n.write(spec.RegLocatorBlock, int(n.locator.Block))
			n.write(spec.RegLocatorNode, int(n.locator.Node))
		}
	case 8:
		n.write(spec.RegProbeCycles, pick(b, 0, 1, 2, 7))
	case 9:
		n.write(base+spec.RegIRQEnable, int(b.rng.Uint32()))
		n.takeFlags(port)
	case 10:
		n.counter(port, spec.Counter(b.rng.IntN(int(spec.Counters))))
	case 11:
		for addr := uint16(spec.RegTimeLo); addr <= spec.RegTimePosition; addr += 4 {
			n.read(addr)
		}
	default:
		n.read(pick[uint16](b, spec.RegStatus, spec.RegBudget, spec.RegActiveCycleNS, spec.RegMappedTagMax,
			base+spec.RegRxMap, base+spec.RegTxMap, base+spec.RegLinkDelayNS))
	}
	b.run(int64(b.rng.IntN(60)))
}

// interrupts checks that an enabled flag raises irq, and that clearing it lowers irq.
func (b *bench) interrupts() {
	b.plain()
	last := b.design.Ports - 1
	for port := range b.design.Ports {
		b.write(spec.PortBase(port)+spec.RegIRQEnable, 0)
		b.takeFlags(port)
	}
	b.macs[0].Send(b.ts(b.relative(last, 0), spec.MinFrame))
	b.drain()
	b.expect(!b.irq, "irq is high with no flag enabled")
	b.write(spec.PortBase(last)+spec.RegIRQEnable, spec.FlagShift)
	b.run(2)
	b.expect(b.irq, "a shift did not raise irq")
	b.expect(b.takeFlags(last)&spec.FlagShift != 0, "a shift did not set its flag")
	b.run(2)
	b.expect(!b.irq, "irq stays high after its flag was cleared")
}

// retime changes the cycle length, steps the phase and restarts the grid, under traffic.
func retime(b *bench) {
	b.begin()
	b.limitCycle(shortCycle)
	b.need(contract.CycleChange, contract.PhaseStep, contract.Sync, contract.AccessRefused)
	least := b.design.Timing.MinCycleNS
	b.mix(80, 60)
	b.write(spec.RegProbeCycles, 2)
	b.expect(!b.tryWrite(spec.RegCycleNS, uint32(least-1)), "the core took a cycle shorter than its longest frame")
	for i := range 24 {
		// The writes fall ever closer to the last clock in which they count for the next boundary.
		b.nextCycle()
		b.run(max(0, b.checker.NextBoundary()-b.clock-int64(b.design.Timing.SendLead+44-i)))
		b.changeCycle(least + b.rng.IntN(2*least))
		b.tryWrite(pick[uint16](b, spec.RegCyclePSFS, spec.RegCycleASZS), 0)
		b.cycles(3)
		b.checkTime()
		b.run(max(0, b.checker.NextBoundary()-b.clock-int64(b.design.Timing.SendLead+24-i)))
		b.write(spec.RegStepNS, pick(b, 0, 1, b.rng.IntN(b.cycleNS)))
		b.tryWrite(spec.RegStepNS, 7)
		b.settle()
	}
	for i := range int64(16) {
		b.pulseSync() // Not armed.
		b.write(spec.RegSync, 1)
		if i == 0 {
			b.write(spec.RegSync, 0)
			b.pulseSync()
			b.write(spec.RegSync, 1)
		}
		b.nextCycle()
		b.run(max(0, b.checker.NextBoundary()-b.clock-int64(b.design.Timing.SyncToTick)-4+i))
		b.pulseSync()
		b.run(int64(b.design.Timing.SyncToTick))
		b.expect(b.cycle == 1, "sync_in restarted the grid at cycle %d", b.cycle)
		b.checkTime()
		b.cycles(2)
	}
	b.drain()
	b.restartUnderProbes()
	b.grazeClocks()
	b.checkCounters()
}

// restartUnderProbes has sync_in rise in each clock around a probe's leaving.
func (b *bench) restartUnderProbes() {
	b.write(spec.RegProbeCycles, 1)
	for early := int64(-4); early < 12; early++ {
		b.settle()
		b.write(spec.RegSync, 1)
		b.nextCycle()
		b.run(max(0, b.checker.NextBoundary()-b.clock-early))
		b.pulseSync()
		b.run(int64(b.design.Timing.SyncToTick))
	}
	b.settle()
}

// grazeClocks puts a boundary on a clock's edge, and then one unit of each digit after it.
func (b *bench) grazeClocks() {
	d := b.design
	clocks := d.Clocks(big.NewRat(int64(d.Timing.MinCycleNS), 1)) + int64(b.between(1, 50))
	edge := new(big.Rat).Mul(d.Nanoseconds(clocks), big.NewRat(spec.ZeptosPerNS, 1))
	for _, after := range []int64{0, 1, 1e3, 1e6, 1e9} {
		zeptos := new(big.Int).Quo(edge.Num(), edge.Denom())
		ns, rest := zeptos.QuoRem(zeptos.Add(zeptos, big.NewInt(after)), big.NewInt(spec.ZeptosPerNS), new(big.Int))
		digits := spec.Duration{Zeptos: rest.Int64()}.Digits()
		b.settle()
		b.write(spec.RegCyclePSFS, digits[0]<<16|digits[1])
		b.write(spec.RegCycleASZS, digits[2]<<16|digits[3])
		b.cycleNS = int(ns.Int64())
		b.write(spec.RegCycleNS, b.cycleNS)
		b.settle()
		b.write(spec.RegSync, 1)
		b.pulseSync()
		b.run(int64(d.Timing.SyncToTick) + clocks + 2)
	}
}

// changeCycle asks for a new length, with random digits, and does not wait for it.
func (n *node) changeCycle(ns int) {
	b := n.bench
	digits := func() uint32 {
		return uint32(pick(b, 0, 999, b.rng.IntN(1000))<<16 | pick(b, 0, 999, b.rng.IntN(1000)))
	}
	n.tryWrite(spec.RegCyclePSFS, digits())
	n.tryWrite(spec.RegCycleASZS, digits())
	if ns = min(ns, 10_000_000); n.tryWrite(spec.RegCycleNS, uint32(ns)) {
		n.cycleNS = ns
	}
}

func (n *node) pulseSync() {
	n.sync = true
	n.bench.run(int64(n.bench.between(1, 3)))
	n.sync = false
	n.bench.run(3)
}

// checkTime wants the time to go on at the speed of the clock, and its latched parts to agree.
func (b *bench) checkTime() {
	b.nextCycle()
	tick, cycle := b.clock, b.cycle
	first := b.read(spec.RegTimeLo)
	elapsed := b.nanoseconds(b.clock-tick) + 2
	position := b.read(spec.RegTimePosition)
	b.expect(b.read(spec.RegTimeCycle) == cycle && position <= elapsed && b.read(spec.RegTimeHi) == 0,
		"the latched time is %d ns into its cycle, %d ns after cycle %d began", position, elapsed, cycle)
	passed := b.read(spec.RegTimeLo) - first
	b.expect(passed > 0 && passed <= b.nanoseconds(b.clock-tick)+2, "the time went on by %d ns", passed)
}

// resets pulls reset with frames half in, half out and queued, and wants traffic to flow again at once.
func resets(b *bench) {
	b.start()
	d := b.design
	if d.Beats(d.MaxFrame) > 1 {
		b.need(contract.ResetInFrame)
	}
	b.limitCycle(longCycle)
	for i := range 12 {
		b.mix(100, 50)
		b.macs[0].stalled = b.sometimes(4, 20)
		b.run(min(2*b.cycleClocks(), 4000) + int64(b.rng.IntN(500)))
		inFrame := d.Beats(d.MaxFrame) == 1
		b.macs[0].mangle = func(pins *spec.PortInputs) { inFrame = inFrame || !pins.Last }
		b.until(1<<24, "a frame is half in", func() bool { return inFrame })
		b.bus = spec.BusRequest{ARAddr: spec.RxBytes.Addr(0), ARValid: true}
		b.run(int64(b.rng.IntN(2)))
		b.bus, b.reset = spec.BusRequest{}, true
		if i%2 == 0 { // The MACs are reset too; otherwise the rest of their frames still comes.
			b.forget()
		}
		b.run(int64(b.between(1, 3)))
		b.reset, b.cycleNS = false, int(d.Timing.Cycle.NS)
	}
	b.drain()

	// The longest cycle and step are legal, and too long to wait for.
	for _, r := range d.NodeRegisters() {
		if movesGrid(r.Addr) {
			b.write(r.Addr, int(r.Fields[0].Max))
		}
	}
	b.start()
	b.read(spec.RegTimeLo)
	b.expect(b.read(spec.RegTimePosition) == 0, "the time has a position before the first cycle")

	b.start()
	fates, from := b.fates(), b.clock
	for code, priority := range d.DSCP {
		if priority == spec.Priorities && !d.PortConfig[0].Untrusted && len(*fates) == 0 {
			frame := b.ts(b.relative(0, 1), spec.MinFrame)
			frame.Data[14], frame.Data[15] = 0x60|byte(code>>2), byte(code<<6)
			b.macs[0].Send(frame)
			b.drain()
			b.expect(count(*fates, left) == 1 && b.clock-from <= 3*b.cycleClocks()+int64(d.Queues),
				"the first frame after reset took %d clocks, or was lost", b.clock-from)
		}
	}
	b.checkCounters()
}

// random is open-ended: spells of every kind of traffic, stall and register write. It starts with
// the registers as the design gives them.
func random(b *bench) {
	b.start()
	d := b.design
	for i := range b.macs {
		b.macs[i].mangle = b.strayDest()
	}
	for spell := 0; b.clock < b.clocks; spell++ {
		b.mix(pick(b, 5, 50, 90, 100, 100), pick(b, 0, 30, 60, 100))
		for i := range b.macs {
			m := &b.macs[i]
			m.gap, m.stalled = nil, nil
			if spell > 0 && b.oneIn(4) {
				m.gap = b.sometimes(b.between(2, 20), pick[int64](b, 1, 4, 50))
			}
			if spell > 0 && b.oneIn(4) {
				m.stalled = b.sometimes(b.between(2, 50), pick[int64](b, 1, 8, 200, 5000))
			}
			if m.deliver = nil; b.oneIn(2) {
				m.receiver = traffic.Receiver{}
				m.deliver = b.echoProbes(i, int64(b.rng.IntN(3000)))
			}
		}
		end := min(b.clocks, b.clock+int64(b.between(2000, 30_000)))
		switch poking := spell > 0 && b.oneIn(2); {
		case spell > 2 && b.oneIn(8):
			b.changeCycle(d.Timing.MinCycleNS + b.rng.IntN(min(2*int(d.Timing.Cycle.NS), b.nanoseconds(longCycle))))
		case spell > 2 && b.oneIn(8):
			b.tryWrite(spec.RegStepNS, uint32(b.rng.IntN(min(b.cycleNS, b.nanoseconds(longCycle)))))
		case spell > 2 && b.oneIn(16):
			b.write(spec.RegSync, 1)
			b.pulseSync()
		case poking:
			for b.clock < end {
				b.poke()
				b.run(int64(b.rng.IntN(500)))
			}
		}
		b.run(end - b.clock)
	}
	for i := range b.macs {
		b.macs[i].deliver = nil
	}
	b.write(spec.RegProbeCycles, 0)
	b.settle()
	b.limitCycle(longCycle)
	b.drain()
	b.checkCounters()
}
