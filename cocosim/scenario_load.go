package cocosim

import (
	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

// lineRate has every port carry the line rate at once: of each class, at the hardest sizes.
func lineRate(b *bench) {
	b.begin()
	d := b.design
	b.write(spec.RegProbeCycles, 0)
	b.cycles(2)
	budget, line := b.read(spec.RegBudget), d.LineBytes(int64(b.cycleNS))
	for _, length := range []int{spec.MinFrame, spec.MinFrame + 5, 1514, 9000} {
		cost := spec.WireBytes(length)
		if length > d.MaxFrame || cost > budget {
			continue
		}
		for _, ts := range []bool{true, false} {
			// Frames come faster than they can leave, so each cycle has all that it can take.
			for i := range b.macs {
				out := (i + 1) % d.Ports
				b.macs[i].feed = func() traffic.Arrival {
					if ts {
						return unpaced(b.ts(b.relative(out, 1), length))
					}
					return unpaced(b.be(out, spec.Priorities-1-i%2, length))
				}
			}
			b.cycles(4)
			sent := b.countSent(2)
			// A buffer that was sized by the design's queue_frames may not hold two budgets.
			least := 2 * min(budget/cost, d.Sizes.TSRows/2/d.Beats(length))
			if !ts {
				least = 2 * ((line - d.Sizes.Guard) / (cost + d.Sizes.PaceExtra))
			}
			if ts && d.Queues < 3 { // With no next queue, what comes in one cycle is all there is.
				least = min(least, 2*(int(b.cycleClocks())/d.Beats(length)-2))
			}
			for port, frames := range sent {
				b.expect(frames >= least, "port %d sent %d frames of %d bytes in two cycles, and had room for %d",
					port, frames, length, least)
			}
			b.drain()
		}
	}
}

// countSent returns how many frames leave each port in the next whole cycles.
func (b *bench) countSent(cycles int) []int {
	sent := make([]int, len(b.macs))
	b.run(b.checker.NextBoundary() - b.clock)
	for i := range b.macs {
		b.macs[i].receiver = traffic.Receiver{}
		b.macs[i].deliver = func(*traffic.Departure) { sent[i]++ }
	}
	b.cycles(cycles)
	b.run(b.checker.NextBoundary() - b.clock)
	for i := range b.macs {
		b.macs[i].deliver = nil
	}
	return sent
}

// flood keeps every best-effort queue full, while time-sensitive frames come and go.
func flood(b *bench) {
	b.begin()
	d := b.design
	b.needDrops(spec.DropBEBufferFull)
	if d.MaxFrame > 4*spec.MinFrame {
		b.need(contract.LowerPriorityPassed)
	}
	for _, ts := range []int{0, 10, 40} {
		for i := range b.macs {
			b.macs[i].feed = func() traffic.Arrival {
				out := pick(b, 0, b.rng.IntN(d.Ports))
				if b.rng.IntN(100) < ts {
					return unpaced(b.ts(b.relative(out, 1), max(spec.MinFrame, b.anyLength())))
				}
				priority := b.rng.IntN(spec.Priorities)
				length := b.anyLength()
				if priority > 4 && b.oneIn(8) {
					length = d.MaxFrame
				}
				return unpaced(b.be(out, priority, length))
			}
		}
		// A stall fills the queues at once, where a bus no faster than the wire would not.
		b.macs[0].stalled = always
		b.run(int64(2 * d.Sizes.BERows[spec.Priorities-1]))
		b.macs[0].stalled = nil
		b.run(max(20_000, 6*b.cycleClocks()))
	}
	b.drain()
}

// stalls holds tready low for anything from one clock to several rotations.
func stalls(b *bench) {
	b.begin()
	b.limitCycle(shortCycle)
	b.need(contract.Stall, contract.Late, contract.QueueHeld)
	rotation := int64(b.design.Queues) * b.cycleClocks()
	b.write(spec.RegProbeCycles, 3)
	for _, longest := range []int64{1, 2, 5, 30, b.cycleClocks() / 2, 2 * b.cycleClocks()} {
		for _, oneIn := range []int{2, 12} {
			b.mix(pick(b, 40, 90), 60)
			for i := range b.macs {
				b.macs[i].stalled = b.sometimes(oneIn, longest)
			}
			b.run(max(6000, 8*longest))
		}
	}
	for _, load := range []int{2, 50} {
		b.drain()
		b.mix(load, 90)
		b.run(b.cycleClocks())
		b.macs[0].stalled = always
		b.run(5 * rotation / 2)
		b.macs[0].stalled = nil
		b.run(3 * b.cycleClocks())
	}
	b.drain()

	// A round ends at its boundary, and the MAC stalls in each clock around that.
	for offset := int64(-int64(b.design.Timing.SendLead) - 6); offset < 3; offset++ {
		b.nextCycle()
		b.macs[0].Send(b.ts(b.relative(0, 1), spec.MinFrame))
		b.nextCycle()
		end := b.checker.NextBoundary()
		from, until := end-b.cycleClocks(), end+offset
		b.macs[0].stalled = func() bool { return b.clock >= from && b.clock < until }
		b.macs[0].Send(b.endingAt(end-int64(b.design.Timing.D), b.ts(b.relative(0, b.design.Queues-1), spec.MinFrame)))
		b.cycles(2)
	}
	b.drain()
	b.checkCounters()
}

// incast has three ports send 0.4 of a budget each to one egress at once, under a flood.
func incast(b *bench) {
	d := b.design
	b.skipUnless(d.Ports > 1 && d.Queues >= 5, "two ports and five queues")
	b.begin()
	b.need(contract.FabricWait)
	out, senders := d.Ports-1, min(3, d.Ports)
	// On a slow wire, frames meet in the fabric only if they are aimed.
	for i := range senders {
		b.macs[i].Send(b.ts(b.relative(out, 1), spec.MinFrame))
	}
	b.drain()

	budget := b.read(spec.RegBudget)
	for _, length := range []int{spec.MinFrame + 5, 1514} {
		length = min(length, d.MaxFrame, budget/8)
		each := min(budget*6/5, d.Sizes.Burst) / senders / spec.WireBytes(length)
		if length < spec.MinFrame || senders*each*spec.WireBytes(length) <= budget {
			continue // The frame limit of the design keeps its bursts small.
		}
		b.need(contract.Shift)
		for i := range b.macs {
			b.macs[i].feed = func() traffic.Arrival { return b.be(out, b.rng.IntN(spec.Priorities), b.anyLength()) }
		}
		b.cycles(2)
		cycle, fates := b.ahead(3), b.fates()
		for i := range senders {
			for range each {
				b.macs[i].Send(b.ts(b.absolute(out, cycle), length))
			}
		}
		b.cycles(6)
		b.drain()
		b.checkIncast(*fates, senders*each, budget/spec.WireBytes(length), cycle)
	}
}

func (b *bench) checkIncast(fates []contract.Fate, sent, holds, cycle int) {
	latest, gone := map[uint8]int64{}, 0
	for _, f := range fates {
		if !f.Receive.TS {
			continue
		}
		want := cycle
		if gone++; gone > holds {
			want = cycle%b.design.Queues + 1
		}
		b.expect(left(f) && !f.Dequeue.Late && int(f.Dequeue.Queue) == want,
			"frame %d should have left in cycle %d: %+v", f.Frame, want, f)
		b.expect(f.Frame > latest[f.Enqueue.Ingress], "frame %d was overtaken by one from its own port", f.Frame)
		latest[f.Enqueue.Ingress] = f.Frame
	}
	b.expect(gone == sent, "%d of %d frames left", gone, sent)
}

// overload sends one egress far more than the fabric was sized for, and checks that the others
// do not notice.
func overload(b *bench) {
	d := b.design
	b.skipUnless(d.Ports > 1, "two ports")
	b.begin()
	b.limitCycle(shortCycle)
	b.needDrops(spec.DropTSFabricFull, spec.DropBEFabricFull)
	if int64(d.Sizes.TSCrosspointRows) > 2*b.cycleClocks() {
		b.needDrops(spec.DropMissed)
	}
	b.macs[0].stalled = b.sometimes(2, 500)
	for _, short := range []bool{false, true} {
		for _, ts := range []int{100, 50, 0} {
			fates := b.fates()
			for i := range b.macs {
				b.macs[i].feed = func() traffic.Arrival {
					length := max(spec.MinFrame, b.anyLength())
					switch {
					case b.oneIn(50) && i == 0:
						return unpaced(b.be(1, 0, spec.MinFrame))
					case b.rng.IntN(100) < ts && short:
						return unpaced(b.ts(b.relative(0, 1), 0))
					case b.rng.IntN(100) < ts:
						return unpaced(b.ts(b.relative(0, b.between(0, 2)%d.Queues), length))
					case short:
						length = spec.RuntBelow
					}
					return unpaced(b.be(0, b.rng.IntN(spec.Priorities), length))
				}
			}
			b.run(int64(5 * max(d.Sizes.TSCrosspointRows, d.Sizes.BECrosspointRows[0])))
			lost := count(*fates, func(f contract.Fate) bool { return f.Receive.Egress == 1 && !left(f) })
			b.expect(lost == 0, "a busy egress cost another %d frames", lost)
		}
	}
	b.drain()
	b.checkCounters()
}
