package subsystem

import (
	"fmt"
	"math"
	"slices"

	"pcsq/cocosim/internal/subsystem/check"
	"pcsq/internal/beat"
	"pcsq/spec"
)

// These scenarios disturb nothing, so no frame may be lost and every delay must be steady.

// noteDelays reports the delays of all the ports together.
func (b *Bench) noteDelays() {
	note := func(name string, r check.Range) {
		b.expect(r.Count > 0, "no %s delay was measured", name)
		least, seen := b.figures[name+"_delay_min_ns"]
		if !seen || r.Min.NS() < least {
			b.figures[name+"_delay_min_ns"] = r.Min.NS()
		}
		b.figures[name+"_delay_max_ns"] = max(b.figures[name+"_delay_max_ns"], r.Max.NS())
	}
	for _, p := range b.ports {
		note("rx", p.check.Rx.Delay)
		note("tx", p.check.Tx.Delay)
	}
}

// lengths sends frames one at a time. The MAC reads as fast as it ever may, so a head start that is
// too short for the longest frame shows as a cut.
func lengths(b *Bench) {
	b.need(check.RxLongest, check.TxLongest)
	b.useUsualClocks(b.anyPPM, exactly(mostPPM))
	b.begin()
	b.checker.Steady = true
	for _, p := range b.ports {
		p.capacity = alwaysReady
		sent := 0
		p.feed = func() *arrival {
			length := min(spec.MinFrame+sent, b.design.MaxFrame)
			if sent > 140 {
				length = pick(b, b.between(spec.MinFrame, b.design.MaxFrame), b.longest(p))
			}
			if sent == 169 {
				length = b.design.MaxFrame // It crosses, even if the next port cannot send it.
			}
			a := b.bestEffort(b.next(p), length)
			// A slower next port needs longer to send each frame.
			slower := max(1, b.ports[b.next(p)].tx.told.Byte/p.rx.told.Byte)
			a.idle = b.between(200, 400) + int(float64(spec.WireBytes(length))*(math.Round(slower)-1))
			sent++
			if sent == 170 {
				p.feed = nil
			}
			return a
		}
	}
	for _, p := range b.ports {
		b.until(b.span(500), 1<<60, "the sender finishes", func() bool { return p.feed == nil })
	}
	b.account()
	b.noteDelays()
}

func unrelated(b *Bench) { steadyMix(b) }

func oneClock(b *Bench) {
	b.useOneClock()
	steadyMix(b)
}

func steadyMix(b *Bench) {
	b.need(check.RxBad, check.RxHole, check.RxEmptyLast, check.TxWhole)
	b.begin()
	b.checker.Steady = true
	for _, load := range []int{60, 100} {
		for _, p := range b.ports {
			p.capacity = pick(b, p.tight(), 1024, alwaysReady)
		}
		b.mix(load)
		b.waitForFrames(300)
	}
	b.account()
	b.noteDelays()
}

// waitForFrames lets the senders build so many more frames for each port.
func (b *Bench) waitForFrames(count int) {
	end := b.frames + uint64(count*len(b.ports))
	b.until(b.span(500), 1<<60, "the senders finish", func() bool { return b.frames >= end })
}

// oddClocks does not ask for steady delays: one period of a slow MAC clock may exceed the tolerance.
func oddClocks(b *Bench) {
	b.need(check.RxWhole, check.TxWhole)
	b.useOddClocks()
	b.begin()
	b.mix(95)
	b.waitForFrames(600)
	b.account()
}

// A tally counts what one port put on its wire in some whole cycles.
type tally struct{ frames, wireBytes int }

// measure counts the frames that reach each wire from the next so many whole cycles.
func (b *Bench) measure(cycles int) []tally {
	from := b.checker.Cycle() + 1
	tallies := make([]tally, len(b.ports))
	for i, p := range b.ports {
		p.check.Tx.OnWire = func(f *check.Frame) {
			if f.Cycle >= from && f.Cycle < from+int64(cycles) {
				tallies[i].frames++
				tallies[i].wireBytes += spec.WireBytes(len(f.Data))
			}
		}
	}
	b.cycles(cycles + 1)
	b.wait(b.recovery() + b.span(b.deepestCrossing().HeadStart) + b.wireTime(b.design.MaxFrame))
	return tallies
}

// wireTime is that of a frame on the slowest wire.
func (b *Bench) wireTime(length int) (t check.Time) {
	for _, p := range b.ports {
		t = max(t, check.Time(float64(spec.WireBytes(length))*p.tx.told.Byte))
	}
	return t
}

// deepestCrossing has the longest head start and the deepest transmit FIFO of any port.
func (b *Bench) deepestCrossing() (deepest spec.Crossing) {
	for port := range b.ports {
		c := b.design.Crossing(port)
		deepest.HeadStart, deepest.TxDepth = max(deepest.HeadStart, c.HeadStart), max(deepest.TxDepth, c.TxDepth)
	}
	return deepest
}

// fed lists the egresses that the port before them can keep busy, since its wire is no slower.
func (b *Bench) fed() (egresses []*port) {
	for _, p := range b.ports {
		if next := b.ports[b.next(p)]; p.mac.Rate.Cmp(next.mac.Rate) >= 0 {
			egresses = append(egresses, next)
		}
	}
	return egresses
}

// budget reads a port's budget.
func (b *Bench) budget(p *port) int {
	if b.design.MixesRates() {
		return int(b.read(spec.PortBase(p.index) + spec.RegPortBudget))
	}
	return int(b.read(spec.RegBudget))
}

// line is the byte times of a port's wire in a cycle.
func (b *Bench) line(p *port) int { return p.design.LineBytes(int64(b.cycleNS)) }

// leastBestEffort is the byte times of a cycle that best effort must fill with frames of one cost:
// all but the guard, the frame that does not fit before it, and the waits for a slow wire.
func (b *Bench) leastBestEffort(p *port, cost int) int {
	const waitClocks = 6 // the longest wait, which comes once in SlowWireHold << SlowWireShift clocks
	d := p.design
	waits := 1 + int(b.cycleTime()/b.span(spec.SlowWireHold<<spec.SlowWireShift))
	usable := b.line(p) - d.Sizes.Guard - (waits*waitClocks+1)*(d.Timing.Credit+1)
	return usable / (cost + d.Sizes.PaceExtra) * cost
}

// lineRate takes frames from a wire that is as fast as it may be to one that is as slow.
func lineRate(b *Bench) {
	const cycles = 2
	b.useUsualClocks(exactly(mostPPM), exactly(-mostPPM))
	b.begin()
	b.checker.Steady = true
	// The lengths suit the slowest port that is kept busy, and the figures are of those with its rate.
	slowest := slices.MinFunc(b.fed(), func(x, y *port) int { return x.mac.Rate.Cmp(y.mac.Rate) })
	budget, line := b.budget(slowest), b.line(slowest)

	// The last length is the longest under 1,514 bytes of which a budget holds a whole number, near enough.
	filling := budget/((budget+spec.WireBytes(1514)-1)/spec.WireBytes(1514)) - spec.WireOverhead
	worst := max(64, b.design.Width/8) + 1 // for a wide bus
	for _, load := range []struct {
		class  string
		length int
	}{{"ts", spec.MinFrame}, {"be", spec.MinFrame}, {"ts", worst}, {"be", worst}, {"ts", filling}} {
		cost := spec.WireBytes(load.length)
		if load.length < spec.MinFrame || load.length > slowest.design.MaxFrame || cost > budget {
			continue
		}
		least := map[*port]int{}
		for _, p := range b.fed() {
			least[p] = b.leastBestEffort(p, cost) / cost
			if load.class == "ts" { // A buffer that was sized by the design's queue_frames may not hold two budgets.
				least[p] = min(b.budget(p)/cost, p.design.Sizes.TSRows/2/b.design.Beats(load.length))
			}
		}
		for _, p := range b.ports {
			if load.class == "ts" && b.changesLengths(p) { // Its two wires cannot both be just full.
				delete(least, b.ports[b.next(p)])
			}
		}
		b.flood(func() int { return load.length })
		if load.class == "ts" {
			for _, p := range b.ports {
				p.feed = func() *arrival { return b.timeSensitive(p, b.next(p), load.length) }
			}
		}
		b.cycles(2)
		worst := tally{frames: 1 << 60}
		for i, t := range b.measure(cycles) {
			p := b.ports[i]
			b.expect(t.frames >= cycles*least[p], "port %d sent %d %s frames of %d bytes in %d cycles, and has room for %d",
				i, t.frames, load.class, load.length, cycles, cycles*least[p])
			if least[p] > 0 && p.mac.Rate.Cmp(slowest.mac.Rate) == 0 && t.frames < worst.frames {
				worst = t
			}
		}
		name := fmt.Sprintf("%s_%dB", load.class, load.length)
		if worst.wireBytes > 0 {
			b.figures[name+"_mpps"] = float64(worst.frames) / float64(cycles*b.cycleNS) * 1e3
			b.figures[name+"_wire_percent"] = 100 * float64(worst.wireBytes) / float64(cycles*line)
		}
		b.drain()
	}
	b.account()
	b.noteDelays()
}

// slowWire makes the cycle so long that, if best effort kept the line rate, the wire would fall
// behind by twice the probe tolerance within it. The cycle's own frames take what the buffer
// allows, and best effort must make up for their lag too.
func slowWire(b *Bench) {
	const length = 300
	d := b.design
	b.useUsualClocks(exactly(mostPPM), exactly(-mostPPM))
	b.begin()
	b.restartWithCycle(min(10e6, max(d.Timing.MinCycleNS, 2*d.Timing.ToleranceNS*1e6/mostPPM)))
	b.checker.Steady = true
	cost := spec.WireBytes(min(length, b.longestEverywhere()))
	for _, p := range b.ports {
		p.capacity = pick(b, p.tight(), 4096) // In the second, a backlog would hide in the MAC.
		next := b.ports[b.next(p)]
		room := min(b.budget(next), b.line(next)/2)
		p.feed = func() *arrival {
			if room >= cost && b.oneIn(2) && !b.changesLengths(p) {
				room -= cost
				return b.timeSensitive(p, b.next(p), cost-spec.WireOverhead)
			}
			return b.bestEffort(b.next(p), cost-spec.WireOverhead)
		}
	}
	tallies := b.measure(1)
	for _, p := range b.fed() {
		t, least, line := tallies[p.index], b.leastBestEffort(p, cost), b.line(p)
		b.expect(t.wireBytes >= least, "port %d filled %d byte times of a cycle, and should fill %d of its %d", p.index, t.wireBytes, least, line)
		b.figures["wire_percent"] = 100 * float64(t.wireBytes) / float64(line)
	}
	b.figures["cycle_us"] = float64(b.cycleNS) / 1e3
	b.account()
	b.noteDelays()
}

// probes loops each port back to itself, and fills the loop with frames that go round for ever. Without
// hairpins they go round all the ports.
func probes(b *Bench) {
	d := b.design
	probing := slices.DeleteFunc(slices.Clone(b.ports), func(p *port) bool { return b.isEdge(p.index) })
	b.skipUnless(len(probing) > 0, "a port that takes probes, as an edge port does not")
	b.useUsualClocks(exactly(-mostPPM), exactly(-mostPPM))
	b.begin()
	longest := min(d.MaxFrame, 1514)
	for _, p := range b.ports {
		longest = min(longest, b.line(p)-p.design.Sizes.ProbeGuard-spec.WireOverhead, p.design.MaxFrame)
	}
	b.checker.Steady = true

	// The bench works a batch ahead, so a frame must be on its way for longer than that.
	delay := b.span(batchEdges) + 2*b.wireTime(longest) + b.recovery()
	for _, p := range b.ports {
		egress := p.index
		if !d.Hairpin {
			egress = b.next(p)
		}
		b.loopBack(p, delay, egress)
		round := p.feed
		// The last new frame must end before the first comes round, or it would lengthen the loop for a while.
		fillUntil := b.now + delay - b.wireTime(longest)
		p.feed = func() *arrival {
			if b.now < fillUntil {
				return b.bestEffort(egress, min(b.anyLength(), longest))
			}
			return round()
		}
	}
	b.wait(2 * delay)
	b.write(spec.RegProbeCycles, 1)
	b.wait(3 * delay)
	b.cycles(4)
	for _, p := range b.ports {
		b.write(spec.PortBase(p.index)+spec.RegFlags, spec.FlagSilent) // The first reply was a while coming.
	}
	b.cycles(8)
	for _, p := range probing {
		base := spec.PortBase(p.index)
		flags := b.read(base + spec.RegFlags)
		b.expect(flags&(spec.FlagDrift|spec.FlagSilent) == 0, "port %d has flags %#x on a steady link", p.index, flags)
		b.expect(b.read(base+spec.RegTxMap) != 0, "port %d has learned no mapping", p.index)
		b.figures["link_delay_added_ns"] = float64(b.read(base+spec.RegLinkDelayNS)) - delay.NS()
	}
	b.write(spec.RegProbeCycles, 0)
	b.account()
	b.noteDelays()
}

// stalls ends by showing that the delay is steady again, once the backlog has drained.
func stalls(b *Bench) {
	b.need(check.TxStallFirst, check.TxStallLast, check.TxFull)
	b.begin()
	b.mix(70)
	narrowest := slices.MinFunc(b.ports, func(x, y *port) int { return x.mac.Width - y.mac.Width })
	depth := b.deepestCrossing().TxDepth * max(1, b.design.Width/narrowest.mac.Width)
	for _, longest := range []int{1, 4, depth, 8 * depth} {
		for _, p := range b.ports {
			p.capacity, p.stalled = pick(b, p.tight(), alwaysReady), b.sometimes(pick(b, 2, 3, 8), longest)
		}
		b.waitForFrames(120)
	}

	// One stall is sure to fill the crossing. The MAC then empties it as fast as its bus can, which
	// leaves the core the least time to get ahead inside a frame.
	for _, p := range b.ports {
		p.capacity, p.stalled = alwaysReady, func() bool { return true }
	}
	b.waitForFrames(2 * b.deepestCrossing().TxDepth)
	for _, p := range b.ports {
		p.stalled = nil
	}
	b.account()
	// The wire has yet to carry what the MAC took so fast.
	b.wait(b.recovery() + b.wireTime(b.deepestCrossing().TxDepth*(max(beat.Half, b.design.Width/8)+spec.WireOverhead)))
	b.checker.Steady = true
	b.mix(70)
	b.waitForFrames(50)
	b.account()
}
