package contract

import (
	"math"

	"pcsq/spec"
)

// A booking is how much of its share a flow has used: its last frame's cycle, counted from reset, and its
// frames in that cycle.
type booking struct {
	cycle  int64
	frames int
}

// owns reports whether the entry's flow may send in a cycle.
func (e *entry) owns(cycle int64) bool { return cycle%e.period == e.phase%e.period }

// next gives the flow's state after one more frame, which can reach no cycle before `reach` and may wait
// for none after `limit`. It reports false if the frame is policed.
func (e *entry) next(last booking, reach, limit int64) (booking, bool) {
	for cycle := max(reach, last.cycle); cycle <= limit; cycle++ {
		after := booking{cycle, 1}
		if cycle == last.cycle {
			after.frames += last.frames
		}
		if e.owns(cycle) && after.frames <= e.frames {
			return after, true
		}
	}
	return last, false
}

// A sample is the node's time as the shaper read it for one frame, under one value of edge_margin.
type sample struct {
	count   int64    // cycles since reset
	reach   [2]int64 // the first cycle that the frame can reach: two, if it came just at the cutoff
	cycleNS float64

	// dueNS is how long after the start of cycle `count` the frame is due, if its flow may not wait. That is
	// a fixed time after it came. It is NaN if the grid or the margin leaves no time fixed.
	dueNS float64
}

// positionSlackNS is how far the core's position in a cycle, in whole ns, may be from the exact one.
func (c *Checker) positionSlackNS() float64 {
	if c.design.follows {
		return 3
	}
	return 1
}

// sample works out what the shaper saw of the time for a frame.
func (c *Checker) sample(f *frame, ps *portSettings) sample {
	at := f.last + edgeSampleClocks
	b := c.grid.at(at)
	s := sample{count: b.serial, cycleNS: float64(b.length.ns)}
	restarting := c.grid.restarting(at, c.design.sheet.syncToTick)
	past := c.position(b, at) - float64(ps.cutoffNS)
	for i, slack := range [2]float64{-c.positionSlackNS(), c.positionSlackNS()} {
		s.reach[i] = b.serial + ps.lead
		if restarting {
			slack *= math.Inf(1) // The time has been restarted under it, so it has no position.
		}
		if past+slack >= 0 || ps.cutoffNS == 0 {
			s.reach[i]++
		}
	}
	s.dueNS = past + float64(ps.lead+1)*s.cycleNS
	moved := b.offGrid || b.before == nil || b.before.offGrid || c.grid.latest.offGrid
	if restarting || moved || ps.cutoffNS > b.length.ns {
		s.dueNS = math.NaN()
	}
	return s
}

// holdNS is the hold that makes a frame in this cycle leave when one that had waited longest would.
func (s *sample) holdNS(e *entry, cycle int64) float64 {
	return s.dueNS + float64(s.count+e.wait-cycle)*s.cycleNS
}

// checkBooking is the promise that the shaper exists for, checked from the enqueue events alone: a flow
// asks only for cycles that it owns, in order, and for no more of each than it has booked.
func (c *Checker) checkBooking(p *port, f *frame, ev *spec.EnqueueEvent) {
	if f.fate.Flow == NoFlow || ev.Reason == spec.DropMissed || ev.Reason == spec.DropOverBudget {
		return // Such an event need not name the frame's cycle.
	}
	sending, n := p.queues.sending, c.design.queues
	cycle := sending.serial + int64((int(ev.Queue)-sending.id+n)%n)
	if ev.Shift {
		cycle--
	}
	used := &c.ports[ev.Ingress].edge.flow(f.fate.Flow).enqueued
	if cycle != used.cycle {
		*used = booking{cycle: cycle}
	}
	used.frames++

	for i := range f.readings {
		if e := f.readings[i].entry; e.owns(cycle) && used.frames <= e.frames && f.length <= e.size {
			c.Tally.hit(BookingFilled, used.frames == e.frames)
			return
		}
	}
	e := f.readings[0].entry
	c.fail(p, f, "it is its flow's frame %d in cycle %d from reset, beyond the booking of %d frames of %d bytes in "+
		"the cycles that are %d modulo %d", used.frames, cycle, e.frames, e.size, e.phase, e.period)
}
