package cocosim

import (
	"math"

	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

// beginShort starts a scenario that needs many short cycles, and no probes.
func (b *bench) beginShort() {
	b.begin()
	b.write(spec.RegProbeCycles, 0)
	b.limitCycle(shortCycle)
	b.cycles(2)
}

// holdCycle lengthens a cycle and not its budget, so that several budgets can arrive while it is sent.
func (b *bench) holdCycle() {
	b.write(spec.RegStepNS, 4*b.cycleNS+b.nanoseconds(int64(4*b.design.Timing.D)))
	for b.read(spec.RegStatus)&spec.StatusStepPending != 0 {
		b.step()
	}
	b.run(int64(b.design.Timing.D))
}

// brim fills queues to the last byte of their budget, and to one byte more.
func brim(b *bench) {
	b.beginShort()
	d, budget := b.design, b.read(spec.RegBudget)
	least := spec.WireBytes(spec.MinFrame)
	b.skipUnless(budget >= 3*least && spec.WireBytes(d.MaxFrame) >= 2*least && 2*d.Beats(2*budget) <= d.Sizes.TSRows,
		"a budget of several frames, and a buffer that holds two")
	send := func(ahead, length int) { b.macs[0].Send(unpaced(b.ts(b.relative(0, ahead), length))) }
	// With more than one queue, the frames that are turned away meet the next as full.
	for queues := 1; queues <= min(2, d.Queues-1); queues++ {
		for _, lengths := range [][]int{{spec.MinFrame}, {spec.MinFrame + 1, spec.MinFrame}} {
			b.holdCycle()
			for ahead := 1; ahead <= queues; ahead++ {
				for rest := budget - least; rest > 0; {
					cost := min(rest, spec.WireBytes(d.MaxFrame))
					if cost < rest {
						cost = min(cost, rest-least)
					}
					send(ahead, cost-spec.WireOverhead)
					rest -= cost
				}
			}
			b.sent(0)
			fates := b.fates()
			for _, length := range lengths {
				send(1, length)
			}
			b.drain()
			away := count(*fates, func(f contract.Fate) bool { return shifted(f) || !left(f) })
			b.expect(away == 2*(len(lengths)-1), "with room for %d bytes, %d of the frames %v were turned away",
				spec.MinFrame, away, lengths)
			b.settle()
		}
	}
}

// lastChance has a best-effort frame, and then a probe, find the wire free in each of the last
// clocks of a cycle. In one of them it is a byte too long.
func lastChance(b *bench) {
	d := b.design
	b.skipUnless(d.MaxFrame >= spec.ProbeLength, "frames as long as a probe")
	b.beginShort()
	perClock, _ := d.BytesPerClock().Float64()
	// The gate's room falls by a clock's bytes at a time, so few cycle lengths bring it to that byte.
	miss := func(ns int) float64 {
		bytes := d.LineBytes(int64(ns)) - d.Sizes.Guard - spec.WireBytes(spec.ProbeLength) + 1
		return math.Abs(math.Remainder(float64(bytes), perClock))
	}
	best := b.cycleNS
	for ns := b.cycleNS; ns < b.cycleNS+64; ns++ {
		if miss(ns) < miss(best) {
			best = ns
		}
	}
	b.setCycle(best)
	b.need(contract.Stall, contract.ProbeSent)

	m := &b.macs[0]
	latest := int64(float64(spec.WireBytes(spec.ProbeLength)+d.Sizes.Guard) / perClock)
	for _, probing := range []bool{false, true} {
		if probing {
			b.write(spec.RegProbeCycles, 1)
		}
		for trial := range int64(32) {
			// One frame waits on the pins, so that the next cannot start until the MAC takes it.
			b.nextCycle()
			m.stalled = always
			for i := 0; i < 3 && !probing; i++ {
				m.Send(b.be(0, 0, spec.ProbeLength))
			}
			b.cycles(1)
			release := b.checker.NextBoundary() - latest - int64(d.Beats(spec.ProbeLength)) - 4 + trial%8
			b.run(release - b.clock)
			m.stalled = nil
			b.nextCycle()
		}
	}
	b.write(spec.RegProbeCycles, 0)
	b.drain()
}

// overrun has a round still leaving as its cycle ends: with each number of rows around that at
// which its queue is freed early, and then for a whole rotation.
func overrun(b *bench) {
	b.beginShort()
	d, m := b.design, &b.macs[0]
	bytes := d.Width / 8
	most := min(d.MaxFrame, b.read(spec.RegBudget)-spec.WireOverhead) / bytes
	b.skipUnless(most >= spec.TSLaneRows, "frames of more beats than the cycle's lane holds")
	b.need(contract.Late, contract.QueueHeld)
	// linger leaves the MAC stalled in a round of so many rows, and sends a frame for its queue's next.
	linger := func(rows int) {
		b.nextCycle()
		m.stalled = always
		m.Send(unpaced(b.ts(b.relative(0, 1), rows*bytes)))
		b.nextCycle()
		end := b.checker.NextBoundary()
		m.stalled = func() bool { // It takes a few beats, so as not to count as stuck.
			to := end - int64(d.Timing.SendLead) - b.clock
			return to < -4 || to > 4 || to%2 != 0
		}
		m.Send(b.endingAt(end-int64(d.Timing.D)+2, b.ts(b.relative(0, d.Queues-1), spec.MinFrame)))
		b.nextCycle()
	}
	for rows := spec.TSLaneRows; rows <= min(most, spec.TSLaneRows+2*spec.EndingRows+4); rows++ {
		linger(rows)
		b.drain()
	}

	// The queue was freed early. When that round ends at last, it must stay held for the next.
	linger(spec.TSLaneRows)
	b.cycles(d.Queues - 1)
	gone := false
	m.receiver, m.deliver = traffic.Receiver{}, func(*traffic.Departure) { gone = true }
	m.stalled = func() bool { return gone }
	b.cycles(1)
	for tag := range d.Queues {
		m.Send(b.ts(b.absolute(0, tag+1), spec.MinFrame))
	}
	b.sent(0)
	m.deliver = nil
	b.drain()
	b.starveLastRow()
}

// starveLastRow has a round start to be read in each clock around the reading of a long best-effort
// frame's last row, while a higher priority wants the buffer too. The frame must not run dry.
func (b *bench) starveLastRow() {
	d, m := b.design, &b.macs[0]
	rows, bytes := spec.LaneRows+16, d.Width/8
	if d.MaxFrame < rows*bytes {
		return
	}
	for offset := range int64(24) {
		b.nextCycle()
		m.stalled = always
		m.Send(unpaced(b.be(0, 0, rows*bytes)))
		b.cycles(2)
		m.Send(b.ts(b.relative(0, 1), spec.MinFrame))
		release := b.checker.NextBoundary() - int64(d.Timing.SendLead) - 20 + offset
		m.Send(b.endingAt(release-int64(d.Timing.Enqueue+rows)+4, b.be(0, 1, rows*bytes)))
		b.run(release - b.clock)
		b.drain()
	}
}
