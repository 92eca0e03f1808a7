package contract

import (
	"bytes"

	"pcsq/internal/beat"
	"pcsq/spec"
)

// gateClocks is how long before its first beat a frame is committed to the wire.
const gateClocks = 3

// neglectClocks is how often an idle wire is searched for best effort that should be on it.
const neglectClocks = 64

// longAgo is a clock before any that matters.
const longAgo = -1 << 40

// wire follows one port's output.
type wire struct {
	held  spec.Beat      // on the pins in the last clock, and not taken
	upper spec.UpperHalf // of that beat
	open  bool           // a frame is on the pins
	ended bool           // its last beat was taken in the last clock
	data  []byte
	beats int
	moved [gateClocks]int64 // the last clocks without a stall

	// What the frame should be, and whether that has a stamp.
	want    []byte
	stamped bool

	// Of that frame.
	shown, taken int64 // its first beat
	cycle        *boundary
	cycleAtEnd   *boundary
	tsWasDue     bool
	committed    bool  // it was on its way to the pins when the MAC stalled
	passed       uint8 // priorities that had a frame waiting
	neglected    int   // the highest priority that had long had one that would fit, or -1
	stalls       int64 // since it was shown

	// The wire is free of the frames before it no sooner than `free`, and no later than `freeBy`.
	base         int64
	free, freeBy float64

	lastStall, stallFrom, lastTS int64
	heldUntil                    int64 // the end of the last frame that was held up

	// A lane needs time to fill after its own frames, or a higher lane's, took the read port. Once it
	// has had the wire for a streak of frames, it has caught up.
	refilling      [priorities]int64
	streak, leader int
}

// caughtUp is the streak of frames after which a lane has surely refilled.
const caughtUp = 10

func (w *wire) sentBE(priority int, now int64) {
	w.streak++
	if priority != w.leader {
		w.streak, w.leader = 0, priority
	}
	for p := range priority + 1 {
		if p < priority || w.streak < caughtUp {
			w.refilling[p] = now
		}
	}
}

// yieldTo notes that the lanes below a priority may lose the read port to a new frame of it.
func (w *wire) yieldTo(priority int, now int64) {
	for p := range priority {
		w.refilling[p] = now
	}
	if w.leader < priority {
		w.streak = 0
	}
}

func (w *wire) reset() { w.lastStall, w.lastTS = longAgo, longAgo }

// advance notes a clock without a stall.
func (w *wire) advance(now int64) { w.moved[0], w.moved[1], w.moved[2] = w.moved[1], w.moved[2], now }

func (w *wire) stalledFor(now int64) int64 {
	if w.lastStall < now-1 {
		return 0
	}
	return w.lastStall - w.stallFrom + 1
}

// behind reports whether a stall, or a round that was held up, may keep the wire at a boundary.
func (w *wire) behind(now, boundary int64) bool {
	return w.open && (w.stalls > 0 || w.committed) || w.lastStall >= now-2*gateClocks || w.heldUntil >= boundary
}

func (w *wire) sofar(pins beat.Pins) []byte {
	if !w.open && !w.ended {
		return pins.Append(nil, pins.Len())
	}
	return w.data
}

// stepWire checks the stream's handshake and gathers the frame that is leaving.
func (c *Checker) stepWire(p *port, out *spec.PortOutputs, upper *spec.UpperHalf, ready bool) {
	w, pins := &p.wire, beat.Pins{Beat: &out.Beat, Upper: upper}
	midFrame := w.open && !w.held.Valid && out.Valid && ready && !out.Last && !out.Dequeue.Valid
	if midFrame && out.Keep == c.design.wholeKeep && upper == nil {
		w.advance(c.now)
		w.beats++
		w.data = appendWhole(w.data, &out.Beat, c.design.width/8)
		return
	}
	if w.ended != out.Dequeue.Valid {
		c.fail(p, nil, "dequeue.valid is %t, but an event follows each last beat by one clock", out.Dequeue.Valid)
		return
	}
	if w.ended {
		c.sent(p, &out.Dequeue)
		w.ended, w.beats = false, 0
	}
	switch {
	case w.held.Valid && (out.Beat != w.held || upper != nil && *upper != w.upper):
		c.fail(p, nil, "the output changed while tready was low")
	case !out.Valid && w.open:
		c.fail(p, p.queues.guess(w.data), "tvalid dropped inside a frame")
	case !out.Valid:
		c.idle(p)
	case !w.open:
		c.begin(p)
	}
	if ready || !out.Valid {
		w.advance(c.now)
	}
	w.held.Valid = false
	if !out.Valid {
		return
	}
	if !ready {
		c.stall(p, pins)
		return
	}
	count, solid := pins.Kept(beat.Most)
	if !solid || count == 0 || !out.Last && count != c.design.width/8 {
		c.fail(p, p.queues.guess(w.data), "tkeep is %s with tlast %t", pins.KeepText(), out.Last)
	}
	w.beats++
	if w.beats == 1 {
		w.taken = c.now
	}
	w.data = pins.Append(w.data, count)
	if out.Last {
		w.open, w.ended, w.cycleAtEnd = false, true, c.grid.at(c.now)
	}
}

// stall notes that the MAC did not take a beat. Every round that has started may now be late.
func (c *Checker) stall(p *port, pins beat.Pins) {
	w := &p.wire
	if w.lastStall != c.now-1 {
		w.stallFrom = c.now
	}
	w.held, w.lastStall = *pins.Beat, c.now
	if pins.Upper != nil {
		w.upper = *pins.Upper
	}
	w.stalls++
	p.queues.disturb()
	c.Tally.hit(Stall, true)
}

// dueRound returns the round whose frames should be leaving.
func (c *Checker) dueRound(p *port) *round {
	if q := &p.queues; len(q.started) > 0 && q.started[0].start.clock <= c.now {
		return q.started[0]
	}
	return nil
}

// idle checks that nothing should be on the wire.
func (c *Checker) idle(p *port) {
	w := &p.wire
	if float64(c.now-w.base) < w.freeBy+p.perByte || c.now <= w.lastStall+gateClocks+1 {
		return
	}
	switch r := c.dueRound(p); {
	case c.heldIsDue(p.playout, c.now):
		c.fail(p, p.playout.next[0].frame, "the wire is idle, but this frame's hold is over")
	case c.heldMayBeDue(p.playout):
	case r != nil && c.now > r.start.clock:
		c.fail(p, r.first(), "the wire is idle, but this frame has been due since clock %d after reset", r.start.clock)
	case c.now%neglectClocks == 0 && p.queues.rows[bestEffort] > 0 && !c.catchingUp(w):
		if priority := c.neglected(p); priority >= 0 {
			c.fail(p, p.queues.priorities[priority].first(), "the wire is idle, but this frame would fit")
		}
	}
}

// catchingUp reports whether best effort may be waiting for a slow wire. The subsystem's own checker
// bounds what these waits cost in all.
func (c *Checker) catchingUp(w *wire) bool {
	return c.design.sheet.slowWire && float64(c.now-max(w.base, w.lastStall)) < w.freeBy+slowWireClocks+2*gateClocks
}

// neglected returns the highest priority with a frame that would fit, and has had time to get to
// the gate, or -1.
func (c *Checker) neglected(p *port) int {
	q, w, b := &p.queues, &p.wire, c.grid.at(c.now)
	// Time for the longest frame to leave, and for every lane to fill.
	patience := int64(c.design.beats(p.egress.longest) + (priorities+1)*laneRows)
	if c.now < max(w.lastTS, w.lastStall, b.clock)+patience {
		return -1
	}
	left := float64(p.egress.lineBytes(b.length.ns)-p.egress.guard) - float64(c.now-b.clock+2)/p.perByte
	left = min(left, c.bytesBeforeHeld(p))
	for priority := priorities - 1; priority >= 0; priority-- {
		f := q.priorities[priority].first()
		if f != nil && q.spare > f.storedAt+patience && c.now > w.refilling[priority]+patience &&
			float64(f.wireBytes()) < left {
			return priority
		}
	}
	return -1
}

// begin notes the state of things as a frame starts; only its event will say which frame it is.
func (c *Checker) begin(p *port) {
	w := &p.wire
	if p.playout != nil {
		c.beginRelease(p)
	}
	w.open, w.data, w.stalls = true, w.data[:0], 0
	w.shown, w.cycle, w.tsWasDue = c.now, c.grid.at(c.now), c.dueRound(p) != nil
	w.committed, w.neglected, w.passed = w.lastStall >= c.now-gateClocks, -1, 0
	if p.queues.rows[bestEffort] > 0 && !w.tsWasDue {
		w.neglected = c.neglected(p)
		for priority := range priorities {
			if p.queues.priorities[priority].first() != nil {
				w.passed |= 1 << priority
			}
		}
	}
	start := w.moved[0] + gateClocks // when it would have been shown, had the MAC not stalled
	since := float64(start - w.base)
	if since <= w.free-1-2*p.perByte {
		c.fail(p, nil, "a frame starts %.1f clocks before the wire is free of the last", w.free-since)
	}
	w.base, w.free, w.freeBy = start, max(0, w.free-since), max(0, w.freeBy-since)
}

// sent checks a frame that has left, and its dequeue event.
func (c *Checker) sent(p *port, ev *spec.DequeueEvent) {
	w, q := &p.wire, &p.queues
	byteTimes := wireBytes(len(w.data))
	w.free += float64(byteTimes) * p.perByte
	var held *heldFrame
	if ev.TS && p.playout != nil {
		held = c.heldFrameSent(p, ev)
	}
	switch {
	case held != nil:
		byteTimes += p.egress.twoClocksExtra
	case !ev.TS:
		byteTimes += p.egress.paceExtra
	}
	w.freeBy = min(w.freeBy, 1+p.perByte) + float64(byteTimes)*p.perByte
	if w.stalls > 0 || w.committed || ev.TS && w.tsWasDue && q.started[0].disturbed {
		w.heldUntil = max(w.base+int64(w.freeBy), c.now+gateClocks) + 1
	}
	c.countDequeue(p, ev)

	want := spec.DequeueEvent{Valid: true, Length: uint16(len(w.data)), TS: ev.TS, Probe: ev.Probe && !ev.TS}
	var f *frame
	switch {
	case held != nil:
		f = held.frame
		c.sentHeld(p, held, &want, ev.Late)
	case ev.TS:
		f = c.sentTS(p, &want)
	case ev.Probe:
		c.probeOut(p, w.data)
	case ev.Queue < priorities:
		f, want.Queue = q.priorities[ev.Queue].pop(), ev.Queue
		w.sentBE(int(ev.Queue), c.now)
		c.Tally.hit(LowerPriorityPassed, w.passed>>ev.Queue > 1 && c.now > w.cycle.end-int64(float64(p.egress.longest)*p.perByte))
	}
	if f == nil && !want.Probe {
		c.fail(p, nil, "a frame left as %+v, but no such frame is due", *ev)
		return
	}
	if ev.TS && p.playout != nil {
		p.playout.release.freeBy = float64(w.base) + w.freeBy + p.perByte
	}
	if !ev.TS && !w.committed {
		c.checkYielding(p, f, ev)
	}
	if want != *ev {
		c.fail(p, f, "the dequeue event is %+v, and should be %+v", *ev, want)
	}
	if f != nil {
		c.checkBytes(p, f)
		if held == nil {
			q.rows[class(ev.TS)] -= f.rows
		}
		f.fate.Dequeue, f.fate.Delay = *ev, w.taken-f.last
		c.retire(f)
	}
}

// sentTS takes the frame that was due next, or nil if none was, and completes the event that it should have.
func (c *Checker) sentTS(p *port, want *spec.DequeueEvent) *frame {
	w, q := &p.wire, &p.queues
	if !w.tsWasDue {
		return nil
	}
	r := q.started[0]
	f := r.pop()
	r.rows, w.lastTS, w.streak = r.rows-f.rows, c.now, 0
	want.Queue, want.Late = uint8(r.start.id), w.cycleAtEnd != r.start
	if want.Late && !r.disturbed {
		c.fail(p, f, "it left after cycle %d, though nothing held it up", r.start.id)
	}
	if r.first() == nil {
		q.started = q.started[:copy(q.started, q.started[1:])]
		if r.disturbed {
			q.cycles[r.start.id-1].freedAt = c.now
		}
	}
	return f
}

// checkYielding applies the rules that keep other frames out of the way of the cycles.
func (c *Checker) checkYielding(p *port, f *frame, ev *spec.DequeueEvent) {
	w := &p.wire
	switch {
	case w.tsWasDue || p.playout != nil && p.playout.release.due:
		c.fail(p, f, "it started while a time-sensitive frame was due")
	case w.free > float64(w.cycle.end-w.base)+1e-6:
		c.fail(p, f, "it holds the wire %.1f clocks past the boundary", w.free-float64(w.cycle.end-w.base))
	case !ev.Probe && w.neglected > int(ev.Queue):
		c.fail(p, f, "it left at priority %d, while a frame of priority %d waited and would fit", ev.Queue, w.neglected)
	}
}

// readingThatLeft returns the reading under which forwarding makes the frame into the bytes that have just left,
// or nil.
func (c *Checker) readingThatLeft(p *port, f *frame) *reading {
	w, all := &p.wire, c.bus.since(f.first)
	for i := range f.readings {
		r := &f.readings[i]
		for _, s := range all {
			if r.payload.kind == 0 {
				w.want, w.stamped = r.forward(w.want[:0], f.data, s.locator.block, int(f.fate.Enqueue.Queue))
			} else {
				w.want, w.stamped = r.repack(w.want[:0], f, all, w.data), r.entry != nil && r.entry.stamp
			}
			if len(w.want) == len(w.data) && bytes.Equal(w.want[addressBytes:], w.data[addressBytes:]) &&
				addressesFit(w.data[:addressBytes], w.want, r.takesAddresses(), all, p.index) {
				return r
			}
			if r.payload.kind != 0 {
				break // It has tried every setting.
			}
		}
	}
	return nil
}

// checkBytes compares the frame that left with what forwarding makes of the one that came.
func (c *Checker) checkBytes(p *port, f *frame) {
	w := &p.wire
	if r := c.readingThatLeft(p, f); r != nil {
		c.countForward(f, r, w.stamped, !bytes.Equal(w.data[:addressBytes], w.want[:addressBytes]))
		return
	}
	at := 0
	if len(w.data) >= addressBytes && addressesFit(w.data[:addressBytes], w.want, f.readings[0].takesAddresses(), c.bus.since(f.first), p.index) {
		at = addressBytes
	}
	for at < min(len(w.want), len(w.data)) && w.want[at] == w.data[at] {
		at++
	}
	c.fail(p, f, "it left with %d bytes, and should have %d; from byte %d they are %x, and should be %x",
		len(w.data), len(w.want), at, w.data[at:min(at+8, len(w.data))], w.want[at:min(at+8, len(w.want))])
}

// addressesFit takes each byte from any setting, since a write may fall between two beats.
func addressesFit(got, original []byte, local bool, all []*settings, port int) bool {
	for i, b := range got {
		fits := false
		for _, s := range all {
			if ps := &s.ports[port]; local && ps.rewrite {
				fits = fits || b == ps.addresses[i]
			} else {
				fits = fits || b == original[i]
			}
		}
		if !fits {
			return false
		}
	}
	return true
}
