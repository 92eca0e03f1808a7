package scenario

import (
	"math/bits"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

// timeslotMiss is the paper's case: the last of 100 frames comes just as its cycle starts.
func timeslotMiss(b *bench.Bench) {
	b.Begin()
	b.Need(contract.QueueSending, contract.Shift)
	d := b.Egress
	spacing := int64(b.InBeats(spec.MinFrame))
	budget := b.Budget(b.Out)
	b.NextCycle()
	frames := min(100, budget/spec.WireBytes(spec.MinFrame), int((b.CycleClocks()-int64(d.Timing.D)-2)/spacing))
	// A frame that ends in clock miss is the first to find its own cycle being sent.
	cycle, miss, fates := b.Ahead(1), b.Checker.NextBoundary()-int64(d.Timing.D), b.Fates()
	for i := int64(frames - 1); i >= 0; i-- {
		b.MACs[b.In].Send(b.EndingAt(miss-i*spacing, b.TS(b.Absolute(b.Out, cycle), spec.MinFrame)))
	}
	b.Drain()
	b.Expect(count(*fates, left) == frames, "%d of %d frames left", count(*fates, left), frames)
	last := (*fates)[frames-1]
	b.Expect(count(*fates, shifted) == 1 && int(last.Dequeue.Queue) == cycle%d.Queues+1,
		"%d frames were shifted, and the last left in cycle %d: only it should have missed cycle %d",
		count(*fates, shifted), last.Dequeue.Queue, cycle)
}

// overflow is the paper's 120 frames for a queue of 100: by count, and then by wire time.
func overflow(b *bench.Bench) {
	b.Begin()
	d := b.Egress
	budget := b.Budget(b.Out)
	// check sends a fifth more than a queue holds, for the cycle so many ahead.
	check := func(holds, length, ahead int) {
		b.NextCycle()
		cycle, sent, fates := b.Ahead(ahead), holds+max(1, holds/5), b.Fates()
		for range sent {
			b.MACs[b.In].Send(bench.Unpaced(b.TS(b.Absolute(b.Out, cycle), length)))
		}
		b.Drain()
		inTime := count(*fates, func(f contract.Fate) bool { return left(f) && int(f.Dequeue.Queue) == cycle })
		later, excess := count(*fates, shifted), sent-holds
		if d.Queues == 2 { // The next queue is the one being sent.
			excess = 0
		}
		b.Expect(inTime == holds && later == excess,
			"of %d frames %d left in their cycle and %d in the next; that should be %d and %d",
			sent, inTime, later, holds, excess)
	}

	// By count: as near 100 as lets all of them arrive within one cycle, and fit the budget.
	room := int(b.CycleClocks()) - d.Timing.D - 4
	holds := max(1, min(100, budget/spec.WireBytes(spec.MinFrame)-1, room/b.InBeats(spec.MinFrame)*5/6-1))
	b.Write(spec.RegQueueFrames, holds)
	check(holds, spec.MinFrame, 1)
	b.Write(spec.RegQueueFrames, 0)

	// By wire time: frames of a hundredth of the budget.
	length := max(spec.MinFrame, min(budget/100-spec.WireOverhead, d.MaxFrame))
	holds = budget / spec.WireBytes(length)
	if holds > 1 {
		b.Need(contract.QueueOutOfFrames)
	}
	if d.Queues >= 5 && 2*holds*d.Beats(length) <= d.Sizes.TSRows {
		b.Need(contract.QueueOutOfTime, contract.Shift, contract.FullCycle)
		check(holds, length, 3)
	}
}

// closedQueue shows that a short frame cannot overtake a long one that was turned away.
func closedQueue(b *bench.Bench) {
	b.Begin()
	b.LimitCycle(bench.ShortCycle)
	d, budget := b.Egress, b.Budget(b.Out)
	long := min(d.MaxFrame, (budget-spec.WireBytes(spec.MinFrame))*2/3-spec.WireOverhead)
	b.SkipUnless(long > 2*spec.MinFrame+spec.WireOverhead, "a budget of several frames")
	b.Need(contract.QueueClosed)
	// From the next queue a frame can shift; from the last it cannot, and is dropped.
	for _, ahead := range []int{1, d.Queues - 1} {
		holdCycle(b)
		fits := (budget - spec.WireBytes(spec.MinFrame)) / spec.WireBytes(long)
		for range fits {
			b.MACs[b.In].Send(bench.Unpaced(b.TS(b.Relative(b.Out, ahead), long)))
		}
		spare := budget - fits*spec.WireBytes(long) - spec.WireOverhead
		if spare >= d.MaxFrame { // No legal frame would be too long for that.
			b.MACs[b.In].Send(bench.Unpaced(b.TS(b.Relative(b.Out, ahead), spec.MinFrame)))
			spare -= spec.WireBytes(spec.MinFrame)
		}
		// The first of these is a byte too long. The last would fit, and must not be let in.
		b.MACs[b.In].Send(bench.Unpaced(b.TS(b.Relative(b.Out, ahead), spare+1)))
		b.MACs[b.In].Send(bench.Unpaced(b.TS(b.Relative(b.Out, ahead), d.MaxFrame)))
		b.MACs[b.In].Send(bench.Unpaced(b.TS(b.Relative(b.Out, ahead), spec.MinFrame)))
		b.Drain()
		b.Settle()
	}
	b.NeedDrops(spec.DropQueueFull)
}

// aroundBoundary has frames end in every clock around the one at which their current cycle changes.
func aroundBoundary(b *bench.Bench) {
	b.Begin()
	b.LimitCycle(bench.ShortCycle)
	b.Need(contract.QueueSending, contract.Shift)
	d := b.Egress
	b.MapBy(b.In, 0)
	for offset := -8; offset <= min(d.Timing.D+4, 32); offset++ {
		// One frame of each mode, and one whose tag leaves it no queue to shift to.
		for kind := range 4 {
			b.NextCycle()
			frame := b.TS(b.Relative(b.Out, 1), spec.MinFrame)
			switch kind {
			case 1:
				frame = b.TS(b.Absolute(b.Out, b.Ahead(1)), spec.MinFrame)
			case 2:
				frame = b.TS(b.SID(b.Out, spec.Mapped, 1, b.Ahead(1)), spec.MinFrame)
			case 3:
				frame = b.TS(b.Relative(b.Out, d.Queues-1), spec.MinFrame)
			}
			b.MACs[b.In].Send(b.EndingAt(b.Checker.NextBoundary()+int64(offset-d.Timing.D), frame))
		}
	}
	b.Drain()

	// Then back to back, as fast as the bus goes.
	for tag := range min(d.Queues, 3) {
		b.NextCycle()
		at, beats := b.Checker.NextBoundary()-int64(d.Timing.D), b.InBeats(spec.MinFrame)
		for i := -4; i < 4; i++ {
			b.MACs[b.In].Send(b.EndingAt(at+int64(i*beats), b.TS(b.Relative(b.Out, tag), spec.MinFrame)))
		}
		b.Drain()
	}

	// A full round is still leaving when frames for its queue's next one come.
	b.Write(spec.RegProbeCycles, 0)
	b.Cycles(2)
	b.MACs[b.In].Feed = func() traffic.Arrival { return bench.Unpaced(b.TS(b.Relative(b.Out, 1), spec.MinFrame)) }
	b.Cycles(2)
	b.MACs[b.In].Feed = nil
	b.NextCycle()
	at, beats := b.Checker.NextBoundary()-int64(d.Timing.D), b.InBeats(spec.MinFrame)
	for i := 0; i < d.Timing.SendLead; i += beats {
		b.MACs[b.In].Send(b.EndingAt(at+int64(i), b.TS(b.Relative(b.Out, d.Queues-1), spec.MinFrame)))
	}
	b.Drain()
}

// tagModes tries each mode with the tags and stamps at the ends of their ranges, and some between.
func tagModes(b *bench.Bench) {
	b.Begin()
	b.LimitCycle(bench.ShortCycle)
	b.Need(contract.Unmapped, contract.LastHop)
	b.NeedDrops(spec.DropTagRange, spec.DropBadStamp)
	n := b.Design.Queues
	// Beyond the ends of each range come values that look legal if their upper bits are lost.
	values := []int{0, 1, 2, n - 4, n - 3, n - 2, n - 1, n, n + 1, 1<<bits.Len(uint(n)) + 1, 129, 255, 256, 257, 0x8001, b.Between(0, n)}
	// try runs with no mapping, with three forced ones, and with the mapping taken away again.
	try := func() {
		for _, tag := range values {
			for _, mode := range []spec.Mode{spec.Relative, spec.Absolute, spec.Mapped} {
				b.MACs[b.In].Send(b.TS(b.SID(b.Out, mode, tag, 0), spec.MinFrame))
			}
			for _, stamp := range values {
				b.MACs[b.In].Send(b.TS(b.SID(b.Out, bench.Pick(b, spec.Mapped, spec.Mapped, spec.Relative), tag, stamp), spec.MinFrame))
			}
			for ahead := range 5 {
				b.Sent(b.In)
				b.MACs[b.In].Send(b.TS(b.SID(b.Out, spec.Mapped, tag, b.Ahead(ahead)), spec.MinFrame))
			}
		}
		b.Drain()
	}
	try()
	for _, offset := range []int{0, 1, n - 1} {
		if b.MapBy(b.In, offset) > 0 {
			b.Need(contract.OutsideWindow)
		}
		try()
	}
	b.Write(spec.PortBase(b.In)+spec.RegRxMapForce, 0)
	try()
}

// fullBuffer fills each part of the buffer behind a stalled MAC.
func fullBuffer(b *bench.Bench) {
	b.Aim(b.Slowest())
	b.Begin()
	b.NeedDrops(spec.DropBEBufferFull)
	d, out := b.Egress, b.Out
	b.MACs[out].Stalled = bench.Always
	tally := &b.Checker.Tally
	// fill sends long frames until one is dropped, and then ever shorter ones for the room that is
	// left.
	fill := func(reason spec.Reason, rows int, frame func(length int)) {
		for _, length := range []int{d.MaxFrame, max(spec.MinFrame, d.MaxFrame/16), spec.MinFrame} {
			before := tally.Drops[reason]
			for sent := 0; tally.Drops[reason] == before && sent < rows; sent += d.Beats(length) {
				frame(length)
				b.Until(1<<40, "the sender finishes", func() bool { return b.MACs[b.In].Queued() == 0 })
			}
			b.Sent(b.In)
		}
	}

	// No priority can lock out a higher one.
	for priority := range spec.Priorities {
		admitted := b.Counter(out, spec.BEEnqueued)
		b.MACs[b.In].Send(b.BE(out, priority, d.MaxFrame))
		b.Sent(b.In)
		b.Expect(b.Counter(out, spec.BEEnqueued) == admitted+1, "lower priorities locked out priority %d", priority)
		fill(spec.DropBEBufferFull, 2*d.Sizes.BERows[priority], func(length int) {
			b.MACs[b.In].Send(bench.Unpaced(b.BE(out, priority, length)))
		})
	}

	// Best effort has taken nothing from the cycles.
	budget, timed := b.Budget(b.Out), b.Timed()
	if b.TakesSIDs() && (d.Queues-2)*budget/spec.WireBytes(d.MaxFrame)*d.Beats(d.MaxFrame) > 2*d.Sizes.TSRows {
		b.NeedDrops(spec.DropTSBufferFull)
	}
	fill(spec.DropTSBufferFull, 3*d.Sizes.TSRows, func(length int) {
		b.MACs[b.In].Send(bench.Unpaced(timed(b.In, out, b.Between(1, d.Queues-1), length)))
	})
	b.Drain()

	// Every page has been used, so from here on they come from the free list.
	b.Mix(100, 50)
	b.Run(int64(2 * d.Sizes.Pages * d.Sizes.PageRows))
	b.Drain()
	b.CheckCounters()
}
