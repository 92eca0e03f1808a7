package golden

import "pcsq/spec"

// egress is one port's way out. The RTL's pages are not modelled, as no pin shows them.
type egress struct {
	admission admission
	prefetch  prefetch
	gate      sendGate
	rounds    roundTracker
	playout   *playout // nil unless the port has it
}

func (e *egress) reset(c *Core, d *spec.Design, hasPlayout bool) {
	e.admission.queues = make([]cycleQueue, c.shape.queues)
	e.prefetch.reset(d)
	e.gate.bytes, e.gate.paceExtra = c.shape.bytes, d.Sizes.PaceExtra
	e.gate.quick, e.gate.slowWire = d.Sizes.QuickGate, d.SlowWire
	e.gate.fullKeep, e.rounds.vacated = 1<<c.shape.bytes-1, noQueue
	if hasPlayout {
		e.playout = newPlayout(d)
	}
}

func (e *egress) idle() bool {
	return e.gate.idle() && e.prefetch.idle() && e.admission.idle() && !e.rounds.event.Valid && e.rounds.stalled == 0
}

// step runs from the pins back to admission. A boundary is on its way only in clocks that are not plain.
func (e *egress) step(c *Core, p *port) {
	a, g := &e.admission, &e.gate
	if !c.plain {
		e.rounds.turn(c, e)
	}
	advance := p.ready || !g.slot3.valid()
	if !advance {
		e.rounds.stalled++
	} else {
		e.rounds.stalled = 0
		if g.slot3.left == 0 && g.slot3.valid() {
			e.rounds.finish(c, e, &g.slot3)
		}
	}

	// Rows enter the lanes, and the one at G1 leaves its own.
	if !e.prefetch.asleep() {
		e.prefetch.step(c.now, &g.slot1)
	}
	readsHeld := false
	if advance && g.slot1.readsRow() {
		if g.slot1.kind == heldFrameBeat {
			readsHeld = true
		} else {
			e.prefetch.leave(g.slot1.lane)
		}
	}

	if g.slot1.probe() || g.slot2.probe() { // Nothing else reads the stamp.
		p.mapping.writer.watch(c, &g.slot2, advance)
	}
	if advance {
		g.step(c, p)
	} else {
		g.stall(p.wire)
	}
	g.room = p.wire.room
	if e.playout != nil {
		g.room = min(g.room, e.playout.timer.room)
		e.playout.beforeAdmission(c, advance && g.slot1.kind == heldFrameBeat && g.slot1.index == 0, readsHeld)
	}

	if b := a.at(4, c.now); b.frame != nil {
		a.write(c, p, b)
	}
	if !c.plain {
		if a.round4.frames > 0 {
			e.prefetch.rounds.push(startedRound{a.round4, c.now + fifoLatency})
		}
		a.turn(c, p)
	}
	if b := a.at(3, c.now); b.frame != nil && b.index == 0 {
		a.judge(c, p, b.frame)
	}
	if !c.plain {
		a.readLimits(c, p)
	}
	// Admission judges by the state as this clock began, so what is freed now is applied after it.
	if e.playout != nil {
		e.playout.afterAdmission(c)
	}
	if e.rounds.vacated != noQueue {
		a.queues[e.rounds.vacated].held, e.rounds.vacated = false, noQueue
	}
}
