package scenario

import (
	"net/netip"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
)

// A cross, as in SystemVerilog's coverage, has a bin for every combination of several things. These
// are the places on its four axes, in the checker's order.
const (
	// The mode of the frame's SID.
	modeRelative, modeAbsolute, modeMapped = 0, 1, 2

	// What became of it: it got its own queue; it was shifted from one that was being sent, or full;
	// or it was dropped because both queues were full, or the buffer was.
	ownQueue, fromSending, fromFull, queueFull, bufferFull = 0, 1, 2, 3, 4

	// Where in the cycle it was judged.
	lastClock, firstClock, midCycle = 0, 1, 2

	// How full the buffer was.
	fillLow, fillBetween, fillHigh = 0, 1, 2
)

type crossBin struct{ mode, outcome, distance, fill int }

func (c crossBin) String() string { return contract.CrossBin(c.mode, c.outcome, c.distance, c.fill) }

func crossBins() (all []crossBin) {
	for fill := range contract.Fills {
		for mode := range contract.Modes {
			for outcome := range contract.Outcomes {
				for distance := range contract.Distances {
					all = append(all, crossBin{mode, outcome, distance, fill})
				}
			}
		}
	}
	return all
}

// impossible says why no traffic within the design's limits reaches the bin, if that is so.
func (c crossBin) impossible() string {
	switch {
	case c.outcome == bufferFull && c.fill != fillHigh:
		return "only a nearly full buffer refuses a frame"
	case c.mode == modeMapped && c.outcome == fromSending && c.distance == lastClock:
		return "a mapped frame would have to wait a whole cycle in the fabric"
	}
	return ""
}

// A crosser aims one frame at each bin. It fills the buffer behind a stalled MAC, and so must keep
// track of the queues that this leaves empty.
type crosser struct {
	*bench.Bench
	used   map[int]bool // queues with frames
	rows   int          // of the buffer that those frames take, one for each beat
	budget int          // of a cycle, in wire bytes

	// It takes long cycles to fill the buffer, and aiming a frame only waits for boundaries.
	fillNS, aimNS int
	// A queue that turns a frame away stays closed until its turn. From this boundary on none is closed and empty.
	allOpen int64
}

// cross covers mode × outcome × distance to a boundary × state of the buffer.
func cross(b *bench.Bench) {
	b.Aim(b.Fastest()) // A slow port's cycles cannot fill its buffer.
	d := b.Egress
	b.SkipUnless(d.Queues >= 8, "eight queues")
	b.Begin()
	c := &crosser{Bench: b}
	b.Write(spec.RegProbeCycles, 0)
	const longestRotation = 200_000 // clocks; each bin may wait a rotation or two
	if int64(d.Queues)*b.CycleClocks() > longestRotation {
		b.LimitCycle(longestRotation / int64(d.Queues))
	}
	// A short cycle still has room for the longest frame.
	roomNS := b.CycleNS * spec.WireBytes(d.MaxFrame) / b.Budget(b.Out)
	c.fillNS = b.CycleNS
	c.aimNS = min(b.CycleNS, max(b.Nanoseconds(bench.ShortCycle), d.Timing.MinCycleNS, roomNS*3/2))
	for _, bin := range crossBins() {
		if bin.impossible() == "" {
			c.aim(bin)
		}
	}
	b.Drain()
	b.Need(contract.QueueSending, contract.QueueOutOfFrames)
}

// retime sets the cycle's length.
func (c *crosser) retime(ns int) {
	if ns != c.CycleNS {
		c.SetCycle(ns)
	}
	c.budget = c.Budget(c.Out)
}

// fillTo empties the buffer, and then fills it to a state with as few queues as it can.
func (c *crosser) fillTo(fill int) {
	d := c.Egress
	c.Drain()
	for c.Checker.Tally.Rotations < c.allOpen {
		c.NextCycle()
	}
	c.used, c.rows = map[int]bool{}, 0
	c.Write(spec.RegQueueFrames, 0)
	if fill != fillLow {
		c.retime(c.fillNS)
	}
	c.MACs[c.Out].Stalled = bench.Always
	target := [...]int{0, d.Sizes.TSRows / 3, d.Sizes.TSRows - d.Beats(d.MaxFrame)/2}[fill]
	length := min(d.MaxFrame, max(2, d.Beats(spec.MinFrame))*d.Width/8+1)
	if d.Width < 512 {
		length = min(d.MaxFrame, c.budget/8)
	}
	// Five queues stay empty for the aimed frames.
	for queues := 0; c.rows+d.Beats(length) <= target && queues < d.Queues-5; queues++ {
		c.NextCycle()
		cycle := c.Ahead(3)
		c.used[cycle] = true
		for bytes := spec.WireBytes(length); bytes <= c.budget && c.rows+d.Beats(length) <= target; {
			c.MACs[c.In].Send(bench.Unpaced(c.TS(c.Absolute(c.Out, cycle), length)))
			bytes, c.rows = bytes+spec.WireBytes(length), c.rows+d.Beats(length)
		}
	}
	c.Sent(c.In)
	c.retime(c.aimNS)
	c.MapBy(c.In, 0)
	// From here on one small frame makes a queue full.
	c.Write(spec.RegQueueFrames, 1)
}

// state is the bin of the buffer as it is now, or -1 if a few more frames could change it.
func (c *crosser) state() int {
	d := c.Egress
	few := 4 * d.Beats(spec.MinFrame)
	switch {
	case c.used == nil || c.rows+few > d.Sizes.TSRows:
		return -1
	case c.rows+d.Beats(d.MaxFrame) > d.Sizes.TSRows+spec.TSLaneRows:
		return fillHigh
	case c.rows+few < d.Sizes.TSRows/4:
		return fillLow
	}
	return fillBetween
}

// aim waits until the coming queues are empty and the buffer is as full as the bin wants, and then
// sends the bin's frame.
func (c *crosser) aim(bin crossBin) {
	d := c.Egress
	for refills, waited := 0, 0; ; waited++ {
		if c.state() != bin.fill || waited == d.Queues {
			refills++
			if refills > 2 {
				return // This design's cycles cannot fill its buffer so far.
			}
			c.fillTo(bin.fill)
			waited = 0
		}
		c.NextCycle()
		// The frame is judged around the boundary after next.
		if !c.used[c.Ahead(2)] && !c.used[c.Ahead(3)] && !c.used[c.Ahead(4)] && c.state() == bin.fill {
			break
		}
	}

	judged := 2 // the cycle being sent then, counted from this one
	if bin.distance == lastClock {
		judged = 1
	}
	ahead := 1
	if bin.outcome == fromSending {
		ahead = 0
	}
	own, next := c.Ahead(judged+ahead), c.Ahead(judged+ahead+1)
	// small fills a queue, so that the aimed frame is turned away from it.
	small := func(cycle int) {
		c.MACs[c.In].Send(c.TS(c.Absolute(c.Out, cycle), spec.MinFrame))
		c.used[cycle], c.rows = true, c.rows+d.Beats(spec.MinFrame)
	}
	if bin.outcome == fromFull || bin.outcome == queueFull {
		small(own)
	}
	if bin.outcome == queueFull {
		small(next)
	}
	c.NextCycle()

	// A frame belongs to the cycle that is being sent D clocks after its last beat.
	at := c.Checker.NextBoundary() - int64(d.Timing.D) + [...]int64{-1, 0, 5}[bin.distance]
	sid := [...]netip.Addr{c.Relative(c.Out, ahead), c.Absolute(c.Out, own), c.SID(c.Out, spec.Mapped, 1, own)}[bin.mode]
	length := spec.MinFrame
	if bin.outcome == bufferFull {
		length = min(d.MaxFrame, c.budget-spec.WireOverhead)
	}
	if bin.mode == modeMapped && bin.outcome == fromSending {
		// It comes in time, and waits in the fabric behind a longer frame.
		blocker := min(d.MaxFrame, 16*d.Width/8+spec.MinFrame)
		at -= int64(d.Beats(blocker))
		c.allOpen = c.Checker.Tally.Rotations + int64(d.Queues)
		c.MACs[c.In].Send(c.EndingAt(at, c.TS(c.Absolute(c.Out, c.Ahead(d.Queues-1)), blocker)))
		c.used[c.Ahead(d.Queues-1)], c.rows = true, c.rows+d.Beats(blocker)
		at += int64(c.InBeats(length))
	}
	c.MACs[c.In].Send(c.EndingAt(at, c.TS(sid, length)))
	// Note the queue in which it should end.
	switch bin.outcome {
	case ownQueue:
		c.used[own], c.rows = true, c.rows+d.Beats(length)
	case fromSending, fromFull:
		c.used[next], c.rows = true, c.rows+d.Beats(length)
	}
	c.NextCycle()
}
