package scenario

import (
	"math"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

// beginShort starts a scenario that needs many short cycles, and no probes.
func beginShort(b *bench.Bench) {
	b.Begin()
	b.Write(spec.RegProbeCycles, 0)
	b.LimitCycle(bench.ShortCycle)
	b.Cycles(2)
}

// holdCycle lengthens one cycle by a phase step, which leaves its budget as it is. Several budgets can
// then arrive while it is being sent.
func holdCycle(b *bench.Bench) {
	b.Write(spec.RegStepNS, 4*b.CycleNS+b.Nanoseconds(int64(4*b.Design.Timing.D)))
	for b.Read(spec.RegStatus)&spec.StatusStepPending != 0 {
		b.Step()
	}
	b.Run(int64(b.Design.Timing.D))
}

// brim fills queues to the last byte of their budget, and to one byte more.
func brim(b *bench.Bench) {
	beginShort(b)
	d, budget := b.Egress, b.Budget(b.Out)
	least := spec.WireBytes(spec.MinFrame)
	b.SkipUnless(budget >= 3*least && spec.WireBytes(d.MaxFrame) >= 2*least && 2*d.Beats(2*budget) <= d.Sizes.TSRows,
		"a budget of several frames, and a buffer that holds two")
	send := func(ahead, length int) { b.MACs[b.In].Send(bench.Unpaced(b.TS(b.Relative(b.Out, ahead), length))) }
	// With more than one queue, the frames that are turned away meet the next as full.
	for queues := 1; queues <= min(2, d.Queues-1); queues++ {
		for _, lengths := range [][]int{{spec.MinFrame}, {spec.MinFrame + 1, spec.MinFrame}} {
			holdCycle(b)
			for ahead := 1; ahead <= queues; ahead++ {
				// Fill the queue to just one minimum frame below its budget, with no piece too short
				// to be a frame.
				for rest := budget - least; rest > 0; {
					cost := min(rest, spec.WireBytes(d.MaxFrame))
					if cost < rest {
						cost = min(cost, rest-least)
					}
					send(ahead, cost-spec.WireOverhead)
					rest -= cost
				}
			}
			b.Sent(b.In)
			fates := b.Fates()
			for _, length := range lengths {
				send(1, length)
			}
			b.Drain()
			// A minimum frame fits. One a byte longer does not, and closes the queue to the minimum
			// frame behind it.
			away := count(*fates, func(f contract.Fate) bool { return shifted(f) || !left(f) })
			b.Expect(away == 2*(len(lengths)-1), "with room for %d bytes, %d of the frames %v were turned away",
				spec.MinFrame, away, lengths)
			b.Settle()
		}
	}
}

// lastChance has a best-effort frame, and then a probe, find the wire free in each of the last
// clocks of a cycle. In one of them it is a byte too long.
func lastChance(b *bench.Bench) {
	probes := b.AimAtNetwork(b.Out)
	d := b.Egress
	b.SkipUnless(d.MaxFrame >= spec.ProbeLength, "frames as long as a probe")
	beginShort(b)
	perClock, _ := d.BytesPerClock().Float64()
	// The gate's room falls by a clock's bytes at a time, so few cycle lengths bring it to that byte.
	miss := func(ns int) float64 {
		bytes := d.LineBytes(int64(ns)) - d.Sizes.Guard - spec.WireBytes(spec.ProbeLength) + 1
		return math.Abs(math.Remainder(float64(bytes), perClock))
	}
	best := b.CycleNS
	for ns := b.CycleNS; ns < b.CycleNS+64; ns++ {
		if miss(ns) < miss(best) {
			best = ns
		}
	}
	b.SetCycle(best)
	b.Need(contract.Stall)
	if probes {
		b.Need(contract.ProbeSent)
	}

	in, out := &b.MACs[b.In], &b.MACs[b.Out]
	// The last clock before a boundary in which a frame of this length may start.
	latest := int64(float64(spec.WireBytes(spec.ProbeLength)+d.Sizes.Guard) / perClock)
	if d.Sizes.QuickGate {
		arriveLate(b, spec.ProbeLength, latest)
	}
	for _, probing := range []bool{false, true} {
		if probing {
			b.Write(spec.RegProbeCycles, 1)
		}
		for trial := range int64(32) {
			// One frame waits on the pins, so that the next cannot start until the MAC takes it.
			b.NextCycle()
			out.Stalled = bench.Always
			for i := 0; i < 3 && !probing; i++ {
				in.Send(b.BE(b.Out, 0, spec.ProbeLength))
			}
			b.Cycles(1)
			release := b.Checker.NextBoundary() - latest - int64(d.Beats(spec.ProbeLength)) - 4 + trial%8
			b.Run(release - b.Clock)
			out.Stalled = nil
			b.NextCycle()
		}
	}
	b.Write(spec.RegProbeCycles, 0)
	b.Drain()
}

// overrun has a round, the frames of one queue in one of its cycles, still leaving as that cycle ends.
// It tries each number of rows around that at which the queue is freed early, and then a round that
// lasts a whole rotation.
func overrun(b *bench.Bench) {
	beginShort(b)
	d, in, out := b.Egress, &b.MACs[b.In], &b.MACs[b.Out]
	bytes := d.Width / 8
	most := min(d.MaxFrame, b.Budget(b.Out)-spec.WireOverhead) / bytes
	b.SkipUnless(most >= spec.TSLaneRows, "frames of more beats than the cycle's lane holds")
	b.Need(contract.Late, contract.QueueHeld)
	// linger leaves the MAC stalled in a round of so many rows, and sends a frame for its queue's next.
	linger := func(rows int) {
		b.NextCycle()
		out.Stalled = bench.Always
		in.Send(bench.Unpaced(b.TS(b.Relative(b.Out, 1), rows*bytes)))
		b.NextCycle()
		end := b.Checker.NextBoundary()
		out.Stalled = func() bool { // It takes a few beats, so as not to count as stuck.
			to := end - int64(d.Timing.SendLead) - b.Clock
			return to < -4 || to > 4 || to%2 != 0
		}
		in.Send(b.EndingAt(end-int64(d.Timing.D)+2, b.TS(b.Relative(b.Out, d.Queues-1), spec.MinFrame)))
		b.NextCycle()
	}
	for rows := spec.TSLaneRows; rows <= min(most, spec.TSLaneRows+2*spec.EndingRows+4); rows++ {
		linger(rows)
		b.Drain()
	}

	// The queue was freed early. When that round ends at last, it must stay held for the next.
	linger(spec.TSLaneRows)
	b.Cycles(d.Queues - 1)
	gone := false
	out.Receiver, out.Deliver = traffic.Receiver{}, func(*traffic.Departure) { gone = true }
	out.Stalled = func() bool { return gone }
	b.Cycles(1)
	for tag := range d.Queues {
		in.Send(b.TS(b.Absolute(b.Out, tag+1), spec.MinFrame))
	}
	b.Sent(b.In)
	out.Deliver = nil
	b.Drain()
	starveLastRow(b)
}

// starveLastRow has a round start to be read in each clock around the reading of a long best-effort
// frame's last row, while a higher priority wants the buffer too. The frame must not run dry.
func starveLastRow(b *bench.Bench) {
	d, in, out := b.Egress, &b.MACs[b.In], &b.MACs[b.Out]
	rows, bytes := spec.LaneRows+16, d.Width/8
	if d.MaxFrame < rows*bytes {
		return
	}
	for offset := range int64(24) {
		b.NextCycle()
		out.Stalled = bench.Always
		in.Send(bench.Unpaced(b.BE(b.Out, 0, rows*bytes)))
		b.Cycles(2)
		in.Send(b.TS(b.Relative(b.Out, 1), spec.MinFrame))
		release := b.Checker.NextBoundary() - int64(d.Timing.SendLead) - 20 + offset
		in.Send(b.EndingAt(release-int64(d.Timing.Enqueue+rows)+4, b.BE(b.Out, 1, rows*bytes)))
		b.Run(release - b.Clock)
		b.Drain()
	}
}
