package golden

import "pcsq/spec"

// maxLength is the largest length that the core's counters of a frame's bytes hold.
const maxLength = 1<<spec.LengthBits - 1

// A wireClock counts time in the bytes of one rate: for the gates, and as the budget.
type wireClock struct {
	design *spec.Design // at that rate
	budget int

	whole  int      // byte times in a clock
	rest   fraction // and the part of one more
	credit int      // bytes in this clock
	left   int      // of the cycle, for a frame's own bytes; negative once it is spent
	room   int      // the longest frame that may start in the next clock; it may be negative
}

func (w *wireClock) reset(d *spec.Design) {
	*w = wireClock{design: d, budget: d.Sizes.Budget, whole: d.Timing.Credit, credit: d.Timing.Credit, left: -1}
	w.rest.Fraction = d.Timing.CreditRest
}

// tick plays a clock that is far from a boundary.
func (w *wireClock) tick() {
	w.room = w.left
	w.left -= w.credit
	w.credit = w.whole + int(w.rest.step())
}

func (w *wireClock) step(t *timebase) {
	w.tick()
	if t.wireReload() {
		w.left = w.design.LineBytes(t.cycle.NS) - w.design.Sizes.Guard - spec.WireOverhead
	}
	if t.admitTick {
		w.budget = w.design.Budget(t.cycle.NS, t.probing)
	}
}

func (w *wireClock) skip(clocks int64) {
	w.left -= w.credit + int(clocks-1)*w.whole + int(w.rest.skip(clocks-1))
	w.credit = w.whole + int(w.rest.step())
}
