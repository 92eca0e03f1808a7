package golden

// A booking is the cycles that an edge flow owns, and what it may send in them.
type booking struct {
	period, phase int // it owns the cycles whose count, modulo period, is phase
	frames, size  int
	wait          int // cycles beyond a frame's reach
}

// owned is the first cycle that the flow owns from this one on.
func (b *booking) owned(cycle int) int { return cycle + (b.phase-cycle)&(b.period-1) }

// A shaperState is the last cycle that a flow took, and its frames in that one.
type shaperState struct{ cycle, filled int }

// take gives a frame the flow's first cycle that has room, from reach to limit, if there is one.
func (s *shaperState) take(b *booking, reach, limit int) (cycle int, ok bool) {
	next := shaperState{b.owned(max(reach, s.cycle)), 1}
	if next.cycle == s.cycle {
		next.filled = s.filled + 1
	}
	if next.filled > b.frames {
		next = shaperState{next.cycle + b.period, 1}
	}
	if next.cycle > limit || b.frames == 0 {
		return 0, false
	}
	*s = next
	return next.cycle, true
}

// A reach is what the time says to a frame: the first cycle that it can be in.
type reach struct {
	cycle   int
	sinceNS int // since that last went up
}

// reachNow reads the time on the pins. Cycles are counted from reset.
func reachNow(t *timebase, lead, cutoffNS int) reach {
	// In a cycle that a phase step has lengthened, the time stops at T, or a later frame would get a shorter hold.
	cycleNS, position := int(t.cycle.NS), t.positionNS()
	afterCutoff := min(position, cycleNS) - cutoffNS
	if position >= cutoffNS {
		return reach{t.send.epoch + lead + 1, afterCutoff}
	}
	return reach{t.send.epoch + lead, afterCutoff + cycleNS}
}

// hold is the flow's longest wait, less that of a frame which takes this cycle, in ns.
func (r reach) hold(b *booking, cycle int, t *timebase) uint32 {
	return uint32((r.cycle+b.wait-cycle)*int(t.cycle.NS) + r.sinceNS)
}
