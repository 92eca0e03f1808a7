package cocosim

import (
	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

// timeslotMiss is the paper's case: the last of 100 frames comes just as its cycle starts.
func timeslotMiss(b *bench) {
	b.begin()
	b.need(contract.QueueSending, contract.Shift)
	d := b.design
	spacing := int64(d.Beats(spec.MinFrame))
	budget := b.read(spec.RegBudget)
	b.nextCycle()
	frames := min(100, budget/spec.WireBytes(spec.MinFrame), int((b.cycleClocks()-int64(d.Timing.D)-2)/spacing))
	cycle, miss, fates := b.ahead(1), b.checker.NextBoundary()-int64(d.Timing.D), b.fates()
	for i := int64(frames - 1); i >= 0; i-- {
		b.macs[0].Send(b.endingAt(miss-i*spacing, b.ts(b.absolute(0, cycle), spec.MinFrame)))
	}
	b.drain()
	b.expect(count(*fates, left) == frames, "%d of %d frames left", count(*fates, left), frames)
	last := (*fates)[frames-1]
	b.expect(count(*fates, shifted) == 1 && int(last.Dequeue.Queue) == cycle%d.Queues+1,
		"%d frames were shifted, and the last left in cycle %d: only it should have missed cycle %d",
		count(*fates, shifted), last.Dequeue.Queue, cycle)
}

// overflow is the paper's 120 frames for a queue of 100: by count, and then by wire time.
func overflow(b *bench) {
	b.begin()
	d := b.design
	budget := b.read(spec.RegBudget)
	check := func(holds, length, ahead int) {
		b.nextCycle()
		cycle, sent, fates := b.ahead(ahead), holds+max(1, holds/5), b.fates()
		for range sent {
			b.macs[0].Send(unpaced(b.ts(b.absolute(0, cycle), length)))
		}
		b.drain()
		inTime := count(*fates, func(f contract.Fate) bool { return left(f) && int(f.Dequeue.Queue) == cycle })
		later, excess := count(*fates, shifted), sent-holds
		if d.Queues == 2 { // The next queue is the one being sent.
			excess = 0
		}
		b.expect(inTime == holds && later == excess,
			"of %d frames %d left in their cycle and %d in the next; that should be %d and %d",
			sent, inTime, later, holds, excess)
	}

	room := int(b.cycleClocks()) - d.Timing.D - 4
	holds := max(1, min(100, budget/spec.WireBytes(spec.MinFrame)-1, room/d.Beats(spec.MinFrame)*5/6-1))
	b.write(spec.RegQueueFrames, holds)
	check(holds, spec.MinFrame, 1)
	b.write(spec.RegQueueFrames, 0)

	length := max(spec.MinFrame, min(budget/100-spec.WireOverhead, d.MaxFrame))
	if holds = budget / spec.WireBytes(length); holds > 1 {
		b.need(contract.QueueOutOfFrames)
	}
	if d.Queues >= 5 && 2*holds*d.Beats(length) <= d.Sizes.TSRows {
		b.need(contract.QueueOutOfTime, contract.Shift, contract.FullCycle)
		check(holds, length, 3)
	}
}

// closedQueue shows that a short frame cannot overtake a long one that was turned away.
func closedQueue(b *bench) {
	b.begin()
	b.limitCycle(shortCycle)
	d, budget := b.design, b.read(spec.RegBudget)
	long := min(d.MaxFrame, (budget-spec.WireBytes(spec.MinFrame))*2/3-spec.WireOverhead)
	b.skipUnless(long > 2*spec.MinFrame+spec.WireOverhead, "a budget of several frames")
	b.need(contract.QueueClosed)
	for _, ahead := range []int{1, d.Queues - 1} {
		b.holdCycle()
		fits := (budget - spec.WireBytes(spec.MinFrame)) / spec.WireBytes(long)
		for range fits {
			b.macs[0].Send(unpaced(b.ts(b.relative(0, ahead), long)))
		}
		spare := budget - fits*spec.WireBytes(long) - spec.WireOverhead
		b.macs[0].Send(unpaced(b.ts(b.relative(0, ahead), min(spare+1, d.MaxFrame))))
		b.macs[0].Send(unpaced(b.ts(b.relative(0, ahead), d.MaxFrame)))
		b.macs[0].Send(unpaced(b.ts(b.relative(0, ahead), spec.MinFrame)))
		b.drain()
		b.settle()
	}
	b.needDrops(spec.DropQueueFull)
}

// aroundBoundary has frames end in every clock around the one at which their current cycle changes.
func aroundBoundary(b *bench) {
	b.begin()
	b.limitCycle(shortCycle)
	b.need(contract.QueueSending, contract.Shift)
	d := b.design
	b.mapBy(0, 0)
	for offset := -8; offset <= min(d.Timing.D+4, 32); offset++ {
		for kind := range 4 {
			b.nextCycle()
			frame := b.ts(b.relative(0, 1), spec.MinFrame)
			switch kind {
			case 1:
				frame = b.ts(b.absolute(0, b.ahead(1)), spec.MinFrame)
			case 2:
				frame = b.ts(b.sid(0, spec.Mapped, 1, b.ahead(1)), spec.MinFrame)
			case 3:
				frame = b.ts(b.relative(0, d.Queues-1), spec.MinFrame)
			}
			b.macs[0].Send(b.endingAt(b.checker.NextBoundary()+int64(offset-d.Timing.D), frame))
		}
	}
	b.drain()

	// Then back to back, as fast as the bus goes.
	for tag := range min(d.Queues, 3) {
		b.nextCycle()
		at, beats := b.checker.NextBoundary()-int64(d.Timing.D), d.Beats(spec.MinFrame)
		for i := -4; i < 4; i++ {
			b.macs[0].Send(b.endingAt(at+int64(i*beats), b.ts(b.relative(0, tag), spec.MinFrame)))
		}
		b.drain()
	}

	// A full round is still leaving when frames for its queue's next one come.
	b.write(spec.RegProbeCycles, 0)
	b.cycles(2)
	b.macs[0].feed = func() traffic.Arrival { return unpaced(b.ts(b.relative(0, 1), spec.MinFrame)) }
	b.cycles(2)
	b.macs[0].feed = nil
	b.nextCycle()
	at, beats := b.checker.NextBoundary()-int64(d.Timing.D), d.Beats(spec.MinFrame)
	for i := 0; i < d.Timing.SendLead; i += beats {
		b.macs[0].Send(b.endingAt(at+int64(i), b.ts(b.relative(0, d.Queues-1), spec.MinFrame)))
	}
	b.drain()
}

// tagModes tries each mode with the tags and stamps at the ends of their ranges, and some between.
func tagModes(b *bench) {
	b.begin()
	b.limitCycle(shortCycle)
	b.need(contract.Unmapped, contract.LastHop)
	b.needDrops(spec.DropTagRange, spec.DropBadStamp)
	n := b.design.Queues
	values := []int{0, 1, 2, n - 4, n - 3, n - 2, n - 1, n, n + 1, 255, 256, 257, 0x8001, b.between(0, n)}
	try := func() {
		for _, tag := range values {
			for _, mode := range []spec.Mode{spec.Relative, spec.Absolute, spec.Mapped} {
				b.macs[0].Send(b.ts(b.sid(0, mode, tag, 0), spec.MinFrame))
			}
			for _, stamp := range values {
				b.macs[0].Send(b.ts(b.sid(0, pick(b, spec.Mapped, spec.Mapped, spec.Relative), tag, stamp), spec.MinFrame))
			}
			for ahead := range 5 {
				b.sent(0)
				b.macs[0].Send(b.ts(b.sid(0, spec.Mapped, tag, b.ahead(ahead)), spec.MinFrame))
			}
		}
		b.drain()
	}
	try()
	for _, offset := range []int{0, 1, n - 1} {
		if b.mapBy(0, offset) > 0 {
			b.need(contract.OutsideWindow)
		}
		try()
	}
	b.write(spec.PortBase(0)+spec.RegRxMapForce, 0)
	try()
}

// fullBuffer fills each part of the buffer behind a stalled MAC.
func fullBuffer(b *bench) {
	b.begin()
	b.needDrops(spec.DropBEBufferFull)
	d, out := b.design, b.design.Ports-1
	b.macs[out].stalled = always
	tally := &b.checker.Tally
	fill := func(reason spec.Reason, rows int, frame func(length int)) {
		for _, length := range []int{d.MaxFrame, max(spec.MinFrame, d.MaxFrame/16), spec.MinFrame} {
			before := tally.Drops[reason]
			for sent := 0; tally.Drops[reason] == before && sent < rows; sent += d.Beats(length) {
				frame(length)
				b.until(1<<40, "the sender finishes", func() bool { return b.macs[0].Queued() == 0 })
			}
			b.sent(0)
		}
	}

	// No priority can lock out a higher one.
	for priority := range spec.Priorities {
		admitted := b.counter(out, spec.BEEnqueued)
		b.macs[0].Send(b.be(out, priority, d.MaxFrame))
		b.sent(0)
		b.expect(b.counter(out, spec.BEEnqueued) == admitted+1, "lower priorities locked out priority %d", priority)
		fill(spec.DropBEBufferFull, 2*d.Sizes.BERows[priority], func(length int) {
			b.macs[0].Send(unpaced(b.be(out, priority, length)))
		})
	}

	// Best effort has taken nothing from the cycles.
	budget := b.read(spec.RegBudget)
	if (d.Queues-2)*budget/spec.WireBytes(d.MaxFrame)*d.Beats(d.MaxFrame) > 2*d.Sizes.TSRows {
		b.needDrops(spec.DropTSBufferFull)
	}
	fill(spec.DropTSBufferFull, 3*d.Sizes.TSRows, func(length int) {
		b.macs[0].Send(unpaced(b.ts(b.relative(out, b.between(1, d.Queues-1)), length)))
	})
	b.drain()

	// Every page has been used, so from here on they come from the free list.
	b.mix(100, 50)
	b.run(int64(2 * d.Sizes.Pages * d.Sizes.PageRows))
	b.drain()
	b.checkCounters()
}
