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
	e.gate.quick = d.Sizes.QuickGate
	e.gate.longest = max(d.MaxFrame, spec.MinFrame)
	if hasPlayout {
		e.playout = newPlayout(d)
	}
}

func (e *egress) idle() bool {
	return e.admission.idle() && e.prefetch.idle() && e.gate.idle() && !e.rounds.event.Valid && e.rounds.stalled == 0
}

func (e *egress) step(c *Core, p *port, ready bool) {
	a, g := &e.admission, &e.gate
	advance := ready || !g.slot3.valid
	vacated := e.rounds.step(c, e, &g.slot3, ready)

	// A row leaves the buffer as it is read into a lane, and a best-effort frame may be read only once
	// all of it has been written.
	freed := e.prefetch.taking
	s := &g.slot1
	reads := advance && s.frame != nil && s.index < s.frame.rows
	readsHeld := reads && s.held
	e.prefetch.step(c.now, s, reads && !readsHeld)
	if a.round4.frames > 0 {
		e.prefetch.rounds.push(startedRound{a.round4, c.now + fifoLatency})
	}
	if b := a.beat4; b.frame != nil && !b.frame.ts && b.frame.kept && b.last() {
		e.prefetch.store(b.frame)
	}

	writer := &p.mapping.writer
	writer.replyLeft = false
	if g.slot1.probe() || g.slot2.probe() { // Nothing else reads the stamp.
		writer.watch(c, &g.slot2, advance)
	}
	writer.started = g.step(c, p, advance)
	if e.playout != nil {
		e.playout.beforeAdmission(c, advance && s.held && s.index == 0, readsHeld)
	}

	// Admission judges by the state as this clock began, so what is freed now is applied after it.
	a.step(c, p, p.fabric.beat1)
	if e.playout != nil {
		e.playout.afterAdmission(c)
	}
	if vacated >= 0 {
		a.queues[vacated].held = false
	}
	switch freed {
	case noLane:
	case tsLane:
		a.used[classTS]--
	default:
		a.used[classBE]--
	}
}
