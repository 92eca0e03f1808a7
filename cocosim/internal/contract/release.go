package contract

import (
	"math"
	"slices"

	"pcsq/spec"
)

// release is how things stood for a playout port's held frames when the frame on its pins began. Only that
// frame's event will say whether it is one of them.
type release struct {
	upTo    moment // no frame that falls due after this may be the one
	due     bool   // a held frame had to go
	overdue bool   // it had to go in the clock before, as no time-sensitive frame kept the wire

	freeBy float64 // the clock by which the wire is free of time-sensitive frames
}

// heldIsDue reports whether a held frame's first beat must be on the pins by a clock, if the wire is free.
func (c *Checker) heldIsDue(o *playout, clock int64) bool {
	if o == nil || len(o.held) == 0 {
		return false
	}
	least, _ := c.timeAt(clock - c.design.sheet.holdLag)
	return !least.before(o.by)
}

// heldMayBeDue reports whether a held frame may be on its way to the pins, and so keep the others back.
func (c *Checker) heldMayBeDue(o *playout) bool {
	if o == nil || len(o.held) == 0 {
		return false
	}
	_, most := c.timeAt(c.now)
	return !most.before(o.from)
}

// stepRelease notes that held frames go first, which may make any round that has started late.
func (c *Checker) stepRelease(p *port) {
	if len(p.queues.started) > 0 && c.heldMayBeDue(p.playout) {
		p.queues.disturb()
	}
}

// bytesBeforeHeld is the wire time that best effort is sure to be given before the next held frame.
func (c *Checker) bytesBeforeHeld(p *port) float64 {
	if p.playout == nil {
		return math.Inf(1)
	}
	_, now := c.timeAt(c.now)
	if from := p.playout.from; from.cycle <= now.cycle {
		const kept, clocksLost = 0.99, 8
		return (kept*(from.ns-now.ns)/c.design.periodNS - clocksLost) / p.perByte * float64(max(0, 1+from.cycle-now.cycle))
	}
	return math.Inf(1)
}

// beginRelease is called as a frame starts, while the wire still tells of the one before.
func (c *Checker) beginRelease(p *port) {
	o, w := p.playout, &p.wire
	r := &o.release
	_, r.upTo = c.timeAt(c.now - c.design.sheet.holdLag)
	r.due = w.lastStall < c.now-gateClocks && c.heldIsDue(o, c.now)
	freeBy := r.freeBy
	// The frame before could not know that sync_in would cut its cycle short, and bring a held frame forward.
	if cut := c.grid.cutBetween(w.base, c.now); cut != nil && !c.heldIsDue(o, cut.clock-1) {
		freeBy = max(freeBy, float64(w.base)+w.freeBy+p.perByte)
	}
	r.overdue = w.lastStall < w.shown-gateClocks && float64(c.now-1) >= freeBy && c.heldIsDue(o, c.now-1)
}

// heldFrameSent returns the held frame that has just left, or nil if it was the round's.
func (c *Checker) heldFrameSent(p *port, ev *spec.DequeueEvent) *heldFrame {
	o, w := p.playout, &p.wire
	is := func(f *frame) bool { return f.fate.Enqueue.Queue == ev.Queue && c.readingThatLeft(p, f) != nil }
	for _, h := range o.next {
		if !o.release.upTo.before(h.due[0]) && is(h.frame) {
			return h
		}
	}
	if w.tsWasDue && !o.release.due && is(p.queues.started[0].first()) {
		return nil
	}

	// Something is wrong. If it is a held frame that has left out of its time or its turn, that says most.
	for _, h := range o.held {
		switch {
		case !is(h.frame):
		case o.release.upTo.before(h.due[0]):
			c.fail(p, h.frame, "it left early: it falls due %.0f ns into cycle %d from reset, and left as if due %.0f ns into cycle %d",
				h.due[0].ns, h.due[0].cycle, o.release.upTo.ns, o.release.upTo.cycle)
		default:
			c.fail(p, h.frame, "it left out of turn: held frame %d falls due before it", o.next[0].number)
		}
	}
	switch {
	case w.tsWasDue && is(p.queues.started[0].first()):
		c.fail(p, o.next[0].frame, "its hold is over, and a frame without one went first")
	case len(o.next) > 0 && (o.release.due || !w.tsWasDue):
		return o.next[0] // Its bytes or its event will be found wrong.
	}
	return nil
}

// sentHeld takes a held frame out of the store, and completes the event that it should have.
func (c *Checker) sentHeld(p *port, h *heldFrame, want *spec.DequeueEvent, late bool) {
	o, w := p.playout, &p.wire
	if o.release.overdue {
		c.fail(p, h.frame, "it left after its time, %.0f ns into cycle %d from reset, though no time-sensitive frame held it up",
			h.due[1].ns, h.due[1].cycle)
	}
	at := slices.Index(o.held, h)
	o.held, o.cells = slices.Delete(o.held, at, at+1), o.cells-h.cells
	if c.now > o.lingerUntil {
		o.lingering = 0
	}
	const freeing = 8 // clocks
	o.lingering, o.lingerUntil = o.lingering+h.cells, c.now+freeing
	c.findNext(o)

	// A frame that falls due at the end of a cycle may rightly leave in the next.
	ended := w.cycleAtEnd
	want.Queue, want.Late = h.fate.Enqueue.Queue, ended.serial >= h.due[1].cycle+2
	justCut := c.grid.latest.cut || ended.cut || ended.before != nil && ended.before.cut
	if justCut || !want.Late && ended.serial >= h.due[0].cycle+2 {
		want.Late = late
	}
	w.lastTS, w.streak = c.now, 0
	w.heldUntil = max(w.heldUntil, w.base+int64(w.freeBy)+1)

	c.Tally.hit(HeldOnTime, o.release.upTo.before(h.due[1].plus(2*c.design.periodNS)))
	c.Tally.hit(HeldInTurn, float64(w.shown-1) < o.release.freeBy)
	c.Tally.hit(HeldBeforeRound, w.tsWasDue)
	c.Tally.hit(HeldAmidBestEffort, p.queues.rows[bestEffort] > 0)
	c.Tally.hit(HeldLate, want.Late)
}
