package golden

import "pcsq/spec"

// admission decides on a frame's first beat whether the buffer takes it. Beats and boundaries pass
// through its stages side by side.
type admission struct {
	cycleQueues
	admitted [2]int // rows so far, by class

	// The beats at F1 to F4, by the clock in which they were at F0, modulo 8. Those in the middle of a
	// frame change nothing here, and are left out.
	beats         [8]beat
	event4, event spec.EnqueueEvent

	tick2, tick3 bool
	epoch        int     // of the cycle being sent, as F3 sees it
	request3     request // the limits, as they were read at F2
	round4       round   // one with frames starts
}

func (a *admission) idle() bool { return a.beats == [8]beat{} && !a.event.Valid }

// expect takes a beat that leaves F0.
func (a *admission) expect(b beat, now int64) { a.beats[now&7] = b }

// at is the beat at a stage, from F1 to F4. It has no frame if there is none.
func (a *admission) at(stage, now int64) *beat { return &a.beats[(now-stage)&7] }

// write is stage F4: the beat is written to the buffer, or its frame is let go once its last beat has
// passed. A best-effort frame may be read only once all of it has been written.
func (a *admission) write(c *Core, p *port, b *beat) {
	f := b.frame
	if b.index == 0 {
		a.event = a.event4
	}
	if f.kept {
		writeRow(*b, &p.regs, c.shape.bytes)
	}
	switch {
	case !b.last():
	case !f.kept:
		c.frames.put(f)
	case !f.ts:
		p.egress.prefetch.store(f)
	}
	*b = beat{}
}

// turn moves a boundary on by a stage. No other comes for many clocks.
func (a *admission) turn(c *Core, p *port) {
	a.round4.frames = 0
	if a.tick3 {
		a.round4, a.epoch = a.rotate(c.time.admit.cycle), c.time.admit.epoch
		if playout := p.egress.playout; playout != nil {
			playout.turn(c.now)
		}
	}
	a.tick3, a.tick2 = a.tick2, c.time.admitTick
}

// readLimits is stage F2, so a register written in this clock counts for the frame that is there.
func (a *admission) readLimits(c *Core, p *port) {
	a.request3.budget, a.request3.maxFrames = p.wire.budget, c.regs.queueFrames
}

// judge is stage F3.
func (a *admission) judge(c *Core, p *port, f *frame) {
	ev, sizes := &a.event4, &p.design.Sizes
	*ev = spec.EnqueueEvent{Valid: true, Length: uint16(f.len), TS: f.ts, Ingress: f.ingress}
	// A frame whose cycle has passed wraps to a number of N or more, and is dropped as missed.
	a.request3.ahead = (f.due - a.epoch) & c.shape.epochMask
	used := a.admitted[f.class()] - p.egress.prefetch.reads[f.class()].freed(c.now)
	held := f.ts && f.held && p.egress.playout != nil
	switch {
	case held:
		ev.Reason, ev.Shift = p.egress.playout.judge(c, f, a.sending, a.request3.ahead)
	case f.ts:
		ev.Reason, ev.Shift = a.choose(f, &a.request3, used+f.rows <= sizes.TSRows)
	case used+f.rows > sizes.BERows[f.prio]:
		ev.Reason = spec.DropBEBufferFull
	}
	if !f.ts {
		ev.Queue = f.prio
	} else if ev.Reason != spec.DropMissed {
		ev.Queue = uint8(f.queue + 1)
	}
	f.kept = ev.Reason == spec.NotDropped
	if f.kept && !held {
		a.admitted[f.class()] += f.rows
	}
}
