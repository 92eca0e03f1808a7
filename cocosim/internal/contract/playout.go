package contract

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"pcsq/spec"
)

// A moment is a time on the node's grid: a cycle, counted from reset, and ns into it. A moment beyond the
// end of its cycle has come once the next cycle starts.
type moment struct {
	cycle int64
	ns    float64
}

func (m moment) compare(other moment) int {
	return cmp.Or(cmp.Compare(m.cycle, other.cycle), cmp.Compare(m.ns, other.ns))
}

func (m moment) before(other moment) bool { return m.compare(other) < 0 }

func (m moment) plus(ns float64) moment { return moment{m.cycle, m.ns + ns} }

func earlier(a, b moment) moment {
	if a.before(b) {
		return a
	}
	return b
}

func later(a, b moment) moment {
	if a.before(b) {
		return b
	}
	return a
}

// never is later than every other moment.
var never = moment{cycle: forever}

// timeAt gives the least and the most that the node's time, in whole ns, may be in a recent clock.
func (c *Checker) timeAt(clock int64) (least, most moment) {
	b := c.grid.at(clock)
	if c.grid.restarting(clock, c.design.sheet.syncToTick) {
		return moment{b.serial, 0}, moment{b.serial, math.Inf(1)} // It has no position until the new grid starts.
	}
	position, slack := c.position(b, clock), c.positionSlackNS()
	return moment{b.serial, max(0, position-slack)}, moment{b.serial, position + slack}
}

// A heldFrame waits in a playout port's store. Its hold is known exactly if it came in a TLV, and to a few
// ns if an edge of this node worked it out, so each time has a least and a most.
type heldFrame struct {
	*frame
	turn  int64     // in the order of the enqueue events
	due   [2]moment // when it falls due
	slot  [2]moment // the start of the slot that it is sorted by
	cells int

	cycleNS int64 // the length by which its hold was turned into cycles
}

// surelyBefore reports whether every correct core sends it before another.
func (h *heldFrame) surelyBefore(other *heldFrame) bool {
	return cmp.Or(h.slot[1].compare(other.slot[0]), cmp.Compare(h.turn, other.turn)) < 0
}

// playout is what the rules say that one playout port holds.
type playout struct {
	held  []*heldFrame // by the earliest slot that each may have, and then by turn
	next  []*heldFrame // those of them that may be the first to leave
	turns int64
	cells int

	// One of `next` may be due from the first of these, and whichever is first is due by the second.
	from, by moment

	// The cells of frames that have just left, which the core may not have freed yet.
	lingering   int
	lingerUntil int64

	release release
}

// slotOf is the start of the slot in which a moment lies. The last slot runs to the end of the cycle.
func (c *Checker) slotOf(m moment) moment {
	width := float64(c.design.store.slotNS)
	return moment{m.cycle, min(math.Floor(m.ns/width), float64(c.design.store.slots-1)) * width}
}

// findNext works out which frames may leave first, and when.
func (c *Checker) findNext(o *playout) {
	o.next, o.from, o.by = o.next[:0], never, never
	if len(o.held) == 0 {
		return
	}
	first := o.held[0] // the one whose latest place in the order is earliest
	for _, h := range o.held {
		if first.surelyBefore(h) {
			break
		}
		if h.slot[1].before(first.slot[1]) || h.slot[1] == first.slot[1] && h.turn < first.turn {
			first = h
		}
		o.next = append(o.next, h)
	}
	o.next = slices.DeleteFunc(o.next, first.surelyBefore)

	// What goes before `first` lies in its slot at the latest.
	slotEnd := first.slot[1].plus(float64(c.design.store.slotNS))
	if c.slotOf(slotEnd) == first.slot[1] {
		slotEnd.ns = math.Inf(1)
	}
	o.by = moment{}
	for _, h := range o.next {
		o.from, o.by = earlier(o.from, h.due[0]), later(o.by, earlier(h.due[1], slotEnd))
	}
}

// judgeHeld says what is wrong with a held frame's enqueue event, if anything is. The frame is due so
// many cycles after the one being sent.
func (c *Checker) judgeHeld(p *port, f *frame, ahead int, ev *spec.EnqueueEvent) (problem string) {
	q, n := &p.queues, c.design.queues
	want := spec.EnqueueEvent{Valid: true, Length: ev.Length, TS: true, Ingress: ev.Ingress}
	switch {
	case ahead < 0 || ahead >= n:
		want.Reason = spec.DropMissed
	case ev.Reason == spec.DropHoldFull:
		want.Reason, want.Queue = ev.Reason, uint8((q.sending.id-1+ahead)%n+1)
		problem = c.checkStore(p, f, true)
	default:
		want.Queue, want.Shift = uint8((q.sending.id-1+max(1, ahead))%n+1), ahead == 0
		problem = c.checkStore(p, f, false)
	}
	if want != *ev {
		return wrongQueue(&want, q.sending.id, ahead)
	}
	return problem
}

// checkStore compares a verdict on the store with the cells of the frames that have not left the pins. Some
// of those have left the store, for the lane before the gate.
func (c *Checker) checkStore(p *port, f *frame, full bool) (problem string) {
	o, d := p.playout, c.design
	cells := o.cells + d.heldCells(f.stored)
	if c.now > o.lingerUntil {
		o.lingering = 0
	}
	readAhead := d.heldCells(len(p.wire.data)) + heldLaneRows + 8
	switch {
	case full && cells+o.lingering <= d.store.cells && !c.calendarMayBeFull(p):
		return fmt.Sprintf("with it the store would hold %d of its %d cells", cells, d.store.cells)
	case !full && cells-readAhead > d.store.cells:
		return fmt.Sprintf("with it the store holds %d cells, and has only %d", cells, d.store.cells)
	}
	return ""
}

// calendarMayBeFull reports whether the cycles may be passing faster than the calendar can sort the frames
// that it holds. Software has then lately cut T to under a quarter of a length at which frames were held, or
// sync_in has ended two cycles within a few clocks for each slot.
func (c *Checker) calendarMayBeFull(p *port) bool {
	const clocksPerSlot = 8
	first := c.grid.cutBetween(c.now-clocksPerSlot*int64(c.design.store.slots), forever)
	if first != nil && len(p.playout.held) > 0 && c.grid.cutBetween(first.clock, forever) != nil {
		return true
	}
	return slices.ContainsFunc(p.playout.held, func(h *heldFrame) bool { return h.cycleNS > 4*p.queues.sending.length.ns })
}

// hold puts a frame that was admitted in the store. One that perhaps has no hold, and so lies in its cycle's queue,
// is kept here too: it may leave at any time from the start of its cycle.
func (c *Checker) hold(p *port, f *frame, ahead int, perhapsNot bool) {
	o, sending := p.playout, p.queues.sending
	h := &heldFrame{frame: f, turn: o.turns, cells: c.design.heldCells(f.stored), due: [2]moment{never}}
	// A hold is turned into cycles by the length in force, which near a boundary may be that of either side.
	const near = 8 // clocks
	admission := c.now + c.design.sheet.current - c.design.sheet.enqueue
	surelyCut, perhapsCut := true, false
	for _, length := range [2]int64{c.grid.at(admission - near).length.ns, c.grid.at(admission + near).length.ns} {
		limit := c.design.store.holdCycles*length - 1
		due := func(ns int64) moment {
			ns = min(ns, limit)
			return moment{sending.serial + int64(max(1, ahead)) + ns/length, float64(ns % length)}
		}
		for i := range f.readings {
			hold := f.readings[i].hold
			h.due = [2]moment{earlier(h.due[0], due(hold.least)), later(h.due[1], due(hold.most))}
			surelyCut, perhapsCut = surelyCut && hold.least > limit, perhapsCut || hold.most > limit
		}
		h.cycleNS = max(h.cycleNS, length)
	}
	if perhapsNot {
		h.due, surelyCut = [2]moment{{cycle: sending.serial + int64(max(1, ahead)) - 1}, never}, false
		p.queues.cycles[f.fate.Enqueue.Queue-1].mayBeClosed = true // It may be fuller than it seems.
	}
	h.slot = [2]moment{c.slotOf(h.due[0]), c.slotOf(h.due[1])}

	at, _ := slices.BinarySearchFunc(o.held, h, func(a, b *heldFrame) int {
		return cmp.Or(a.slot[0].compare(b.slot[0]), cmp.Compare(a.turn, b.turn))
	})
	c.Tally.hit(HeldOvertakes, at < len(o.held))
	o.held, o.turns, o.cells = slices.Insert(o.held, at, h), o.turns+1, o.cells+h.cells
	c.findNext(o)

	p.countPerhaps(spec.Held, !perhapsNot, true)
	p.countPerhaps(spec.HoldCut, surelyCut, perhapsCut)
	c.Tally.hit(HoldCut, surelyCut)
	c.Tally.hit(HeldOverCycles, f.readings[0].hold.least >= h.cycleNS)
}
