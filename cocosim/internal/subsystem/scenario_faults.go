package subsystem

import (
	"pcsq/cocosim/internal/subsystem/check"
	"pcsq/internal/axilite"
	"pcsq/spec"
)

// These scenarios reset and stop things. The checker excuses the frames of the MAC concerned and
// no others, and each scenario ends by comparing the counts with what was lost.

// A victim is one direction of one MAC.
type victim struct {
	side
	port    *port
	upBit   uint32
	inFrame func() bool
	pause   check.Time // the longest stop of its clock that must cost nothing
}

// victims lists both directions of a port's MAC.
func (p *port) victims() []victim {
	return []victim{
		{p.rx, p, spec.LinkRxUp, p.check.Rx.InFrame, p.check.Rx.LongestPause()},
		{p.tx, p, spec.LinkTxUp, p.check.Tx.InFrame, p.check.Tx.LongestPause()},
	}
}

// busyTraffic has frames of several beats for faults to fall inside, and short ones between them
// so that several are in a crossing at once.
func (b *Bench) busyTraffic() {
	b.skipUnless(b.design.MaxFrame > 256, "frames of several beats")
	b.flood(b.busyLength)
	b.wait(b.recovery() + b.span(b.deepestCrossing().HeadStart) + b.wireTime(min(900, b.design.MaxFrame)))
}

func (b *Bench) busyLength() int {
	return pick(b, spec.MinFrame, spec.MinFrame, b.between(60, 200), b.between(200, 900))
}

// intoFrame waits until a MAC is inside a frame.
func (b *Bench) intoFrame(v victim) {
	b.until(v.period, 4*b.cycleTime()+4*b.recovery(), "a MAC is inside a frame", v.inFrame)
}

// pulse holds a clock's reset for so many of its edges.
func (b *Bench) pulse(c *clock, edges int) {
	c.reset = true
	b.waitEdges(c, edges)
	c.reset = false
}

// stop stops a clock for a time.
func (b *Bench) stop(c *clock, t check.Time) {
	c.stopped = true
	b.wait(t)
	c.stopped = false
}

// expectDown checks that link_status shows a MAC that has been gone for a while, and only that one.
// The wait is long enough for a whole frame to be dropped meanwhile, even on a slow wire.
func (b *Bench) expectDown(v victim) {
	b.wait(b.recovery() + 2*b.wireTime(min(900, b.design.MaxFrame)))
	for _, p := range b.ports {
		want := uint32(spec.LinkRxUp | spec.LinkTxUp)
		if p == v.port {
			want &^= v.upBit
		}
		status := b.read(spec.LinkBase(p.index) + spec.RegLinkStatus)
		b.expect(status == want, "link_status of port %d is %#x, and should be %#x", p.index, status, want)
	}
}

// macReset keeps the checker steady: the other directions and ports must not feel a thing.
func macReset(b *Bench) {
	b.need(check.RxResetInFrame, check.RxCut, check.RxRecovered, check.RxLossCounted,
		check.TxResetInFrame, check.TxResetInStall, check.TxDropsWhileGone, check.TxRecovered, check.TxLossCounted)
	b.begin()
	b.checker.Steady = true
	b.busyTraffic()
	for _, v := range pick(b, b.ports...).victims() {
		for _, edges := range []int{1, 1, 2, 3, b.between(4, 60)} {
			b.intoFrame(v)
			b.wait(b.span(b.between(0, 2)))
			b.pulse(v.clock, edges)
			b.wait(2 * b.recovery())
		}

		// A second reset comes at each stage of the recovery from the first.
		for range 6 {
			b.intoFrame(v)
			b.pulse(v.clock, 1)
			b.wait(check.Time(b.rand.Int64N(int64(b.recovery()))))
			b.pulse(v.clock, b.between(1, 3))
			b.wait(b.recovery())
		}

		b.intoFrame(v)
		v.reset = true
		b.expectDown(v)
		v.reset = false
		b.wait(2 * b.recovery())
	}

	// The MAC is reset while it stalls, with the crossing full and a frame's last beat on the pins.
	b.checker.Steady = false
	for _, p := range b.ports {
		for tries := 0; tries == 0 || !p.check.Tx.LastBeatWaits(); tries++ {
			b.expect(tries < 1000, "no stall fell on a last beat")
			p.stalled = nil
			b.intoFrame(p.victims()[1])
			b.waitEdges(p.tx.clock, b.between(1, 8))
			p.stalled = func() bool { return true }
			b.waitEdges(p.tx.clock, 1)
		}
		b.wait(b.recovery())
		b.pulse(p.tx.clock, b.between(1, 2))
		b.wait(b.recovery())
		p.stalled = nil
	}
	b.wait(3 * b.recovery())
	b.account()
}

func stoppedClock(b *Bench) {
	b.need(check.RxStopInFrame, check.RxPauseInFrame, check.RxCut, check.RxRecovered, check.RxLossCounted,
		check.TxStopInFrame, check.TxPauseInFrame, check.TxDropsWhileGone, check.TxCut, check.TxRecovered, check.TxLossCounted)
	b.begin()
	b.busyTraffic()
	for _, v := range pick(b, b.ports...).victims() {
		for range 3 {
			b.intoFrame(v)
			b.stop(v.clock, v.pause)
			b.wait(b.recovery())
		}

		// Around the time at which the stop is noticed, and well beyond it.
		for _, t := range []check.Time{3 * v.pause, 7 * v.pause / 2, 4 * v.pause, 9 * v.pause / 2, 10 * v.pause, 10 * v.pause, 10 * v.pause} {
			b.intoFrame(v)
			b.stop(v.clock, t)
			b.wait(2 * b.recovery())
		}

		// A MAC that has lost its clock is usually in reset when the clock comes back.
		b.intoFrame(v)
		v.stopped = true
		b.expectDown(v)
		v.stopped = false
		b.pulse(v.clock, b.between(1, 20))
		b.wait(2 * b.recovery())
	}

	// The frames above may all have been short enough to get out whole.
	v := b.intoLongestFrame()
	b.stop(v.clock, 10*v.pause)
	b.wait(2 * b.recovery())
	b.account()
}

// intoLongestFrame waits until some MAC has just begun to send a frame of max_frame, so that a fault
// is sure to cut it. The busy traffic then starts again.
func (b *Bench) intoLongestFrame() victim {
	b.flood(func() int { return b.design.MaxFrame })
	b.wait(b.recovery() + 2*b.wireTime(b.design.MaxFrame))
	p := pick(b, b.ports...)
	b.until(p.tx.period, 4*b.cycleTime(), "a MAC is between frames", func() bool { return !p.check.Tx.InFrame() })
	v := p.victims()[1]
	b.intoFrame(v)
	b.flood(b.busyLength)
	return v
}

// resetCore pulses rst, and lets the frames that it cost go by.
func (b *Bench) resetCore(edges int) {
	b.pulse(b.coreClock(), edges)
	b.wait(b.recovery())
	b.configure()
}

// coreReset leaves the MACs running: they must be given whole or marked frames, and never a gap.
func coreReset(b *Bench) {
	b.need(check.CoreResetInFrame, check.TxCut, check.RxRecovered, check.TxRecovered)
	b.begin()
	b.busyTraffic()
	for _, edges := range []int{1, 1, 2, b.between(3, 200)} {
		b.intoLongestFrame()
		b.resetCore(edges)
	}
	// On a wide bus the longest frame may have left the core by the time that the reset gets there.
	for try := 0; try < 16 && b.checker.Bins[check.CoreResetInFrame] == 0; try++ {
		b.intoLongestFrame()
		b.resetCore(1)
	}
	b.account()

	// With its clock stopped the core keeps its state, and so the counts must be exact.
	b.busyTraffic()
	for _, clocks := range []int{3, 10, 40, 150, 150, 150} {
		b.intoFrame(pick(b, pick(b, b.ports...).victims()...))
		b.stop(b.coreClock(), min(b.span(clocks), 200*b.wireTime(spec.MinFrame)))
		b.wait(2 * b.recovery())
	}
	b.account()
}

// overrun runs a MAC at twice the speed of the core's bus.
func overrun(b *Bench) {
	b.need(check.RxOverrun, check.RxCut, check.RxRecovered, check.RxLossCounted)
	p := pick(b, b.ports...)
	b.tune(p.rx, p.mac, b.span(p.mac.Width)/check.Time(2*b.design.Width), 0)
	b.begin()
	b.busyTraffic()
	for range 3 {
		p.pacing, p.check.Rx.Overdriven = flatOut, true
		b.wait(b.span(600))
		p.pacing = asTheyCome
		b.wait(b.span(b.design.Crossing(p.index).RxDepth * max(1, p.mac.Width/b.design.Width)))
		p.check.Rx.Overdriven = false
		b.wait(2 * b.recovery())
	}
	b.account()
}

// anyAccess is a read or a write that leaves forwarding as it is. Some are refused.
func (b *Bench) anyAccess() axilite.Access {
	port := b.rand.IntN(len(b.ports))
	if b.oneIn(2) {
		return axilite.Access{Addr: pick(b, spec.RegID, spec.RegTimeLo, spec.PortBase(port)+spec.RegMACLo,
			spec.PortBase(port)+spec.CounterBase, spec.LinkBase(port)+spec.RegTxLost, 0xeffc, uint16(b.rand.Uint32()))}
	}
	a := writeOf(pick(b, spec.PortBase(port)+spec.RegMACLo, spec.PortBase(port)+spec.RegNextHopMACLo, spec.RegID, spec.LinkBase(port)), b.rand.Uint32())
	if b.oneIn(8) {
		a.Strobes = uint8(b.rand.IntN(16))
	}
	return a
}

// resetBus pulses s_axil_aresetn, which resets the masters too.
func (b *Bench) resetBus() {
	b.reader.Reset()
	b.writer.Reset()
	b.pulse(b.busClock(), b.between(3, 8))
}

func registers(b *Bench) {
	const resetToBus = 3 // clocks until rst stops the bus's crossing. An access that comes sooner is under way, and may be refused.
	b.need(check.BusRead, check.BusWrite, check.BusRefused, check.BusOwn, check.BusBoth, check.BusHeld,
		check.BusCoreGone, check.BusWaited, check.BusResetInAccess)
	b.begin()
	b.checkOwnRegisters()
	scratch := spec.PortBase(0) + spec.RegMACLo
	for _, period := range []check.Time{check.Nanosecond, 11 * b.span(1) / 10, 8 * b.span(1)} {
		b.setClock(b.busClock(), max(period, check.Nanosecond))
		for range 10 {
			b.start(b.anyAccess())
			b.start(b.anyAccess())
			b.finishAccesses()
		}

		// Either side is reset at any stage of an access; the next access must then work at once.
		trip := 16 * (b.span(1) + b.busClock().period)
		for i := range 12 {
			b.start(b.anyAccess())
			b.wait(check.Time(b.rand.Int64N(int64(trip))))
			if i%2 == 0 {
				b.resetBus()
			} else {
				edges := b.between(1, 20)
				b.pulse(b.coreClock(), edges)
				if edges < resetToBus {
					b.waitEdges(b.coreClock(), resetToBus-edges)
				}
				b.finishAccesses()
			}
			value := b.rand.Uint32()
			b.write(scratch, int(value))
			b.expect(b.read(scratch) == value, "a register does not hold the value written after a reset")
		}
	}

	b.setClock(b.busClock(), b.span(1))
	core := b.coreClock()
	for _, gone := range []*bool{&core.reset, &core.stopped} {
		*gone = true
		_, ok := b.access(pick(b, axilite.Access{Addr: spec.RegID}, writeOf(scratch, 1)))
		b.expect(!ok, "an access succeeded while the core was in reset or had no clock")
		*gone = false
		b.read(spec.RegID)
	}

	// A write's address and data come further apart than a whole access takes to cross.
	b.writer.Lag = 64
	for range 24 {
		b.write(scratch, int(b.rand.Uint32()))
	}
	b.account()
}

// checkOwnRegisters reads the subsystem's page, and tries what it must refuse.
func (b *Bench) checkOwnRegisters() {
	last := spec.LinkBase(len(b.ports) - 1)
	b.expect(b.read(last+spec.RegLinkStatus) == spec.LinkRxUp|spec.LinkTxUp, "link_status does not show both crossings up")
	for _, a := range []axilite.Access{
		writeOf(last+spec.RegRxLost, 0), {Addr: last + spec.RegTxLost + 4}, {Addr: spec.LinkBase(len(b.ports))}, {Addr: 0xfffc},
	} {
		_, ok := b.access(a)
		b.expect(!ok, "an access to %#x succeeded, though it is a write to a read-only register or there is none", a.Addr)
	}
}

// random lets faults overlap: one may begin while the subsystem is still recovering from another.
func random(b *Bench) {
	b.need(check.RxWhole, check.TxWhole)
	pick(b, func() {}, func() {}, b.useOneClock, b.useOddClocks)()
	b.begin()
	for end := b.core.clock + b.length; b.core.clock < end; {
		b.mix(b.between(30, 100))
		b.waitForFrames(8)
		for range 40 {
			b.anyFault()
			b.wait(check.Time(b.rand.Int64N(int64(pick(b, b.span(10), b.recovery(), 3*b.recovery())))))
		}
		b.finishAccesses()
		b.account()
		if b.oneIn(3) {
			b.mix(90)
			b.waitForFrames(8)
			b.resetCore(b.between(1, 4))
		}
	}
	b.account()
}

func (b *Bench) anyFault() {
	p := pick(b, b.ports...)
	v := pick(b, p.victims()...)
	switch b.rand.IntN(8) {
	case 0, 1:
		b.pulse(v.clock, pick(b, 1, 2, b.between(1, 100)))
	case 2, 3:
		b.stop(v.clock, check.Time(b.rand.Int64N(int64(10*v.pause))))
	case 4:
		p.stalled = pick(b, nil, b.sometimes(2, 3), b.sometimes(4, 200))
	case 5:
		// A MAC that reads ahead needs a clock that the head start allows for.
		if p.tx.period*(1e6+mostPPM+1)/1e6 >= min(b.span(1), check.FromNS(p.mac.Period)) {
			p.capacity = pick(b, p.tight(), 1024, alwaysReady)
		}
		p.pacing = asTheyCome
		if p.rx.period*check.Time(b.design.Width) >= b.span(p.mac.Width) && b.oneIn(2) {
			p.pacing = inBursts
		}
	case 6:
		if !b.busy() {
			b.start(b.anyAccess())
		}
	default:
		if b.oneIn(4) {
			b.resetBus()
		}
	}
}
