package check

import (
	"pcsq/internal/beat"
	"pcsq/spec"
	"pcsq/verilator"
)

// Receive follows the frames from one MAC to the core.
type Receive struct {
	crossing

	// Overdriven is set by a scenario while the MAC delivers more than the core's bus can carry.
	Overdriven bool
}

// InFrame reports whether the MAC is inside a frame.
func (r *Receive) InFrame() bool { return r.in != nil }

func (r *Receive) stepMAC(e *verilator.Edge) {
	c := r.c
	wasStopped := r.macEdge(e.Reset, r.InFrame())
	c.Hit(RxStopInFrame, wasStopped && r.InFrame())
	c.Hit(RxResetInFrame, e.Reset && r.InFrame())
	if r.Overdriven {
		r.excuse()
	}
	if e.Reset {
		r.in = nil // It stays inside, never to end.
	}
	if e.Reset || !e.Rx.Valid {
		return
	}

	f, first := r.enter(beat.Pins{Beat: &e.Rx.Beat, Upper: &e.RxUpper}, c.design.MAC(r.port).Width/8)
	if first {
		f.dest = e.Rx.Dest
	}
	f.marked = e.Rx.Last && e.Rx.User
}

func (r *Receive) stepCore(pins *spec.PortInputs, upper *spec.UpperHalf, reset bool) {
	c := r.c
	r.coreEdge(reset)
	if reset {
		r.out = nil
	}
	if reset && pins.Valid && !pins.Last {
		c.fail(r.port, nil, "the core is reset inside a received frame, so it will drop the next one as the rest of that")
	}
	if reset || !pins.Valid {
		return
	}
	if r.out == nil {
		r.out = &Frame{first: c.now, dest: pins.Dest}
	}
	out := r.out
	out.add(c.now, beat.Pins{Beat: &pins.Beat, Upper: upper}, c.design.Width/8)
	if pins.Last {
		out.marked, r.out = pins.User, nil
		r.arrived(out)
	}
}

// arrived checks a frame whose last beat has reached the core.
func (r *Receive) arrived(out *Frame) {
	c := r.c
	f, afterLoss := r.leave(out)
	paused := r.paused
	r.paused = false
	c.Hit(RxCut, f == nil)
	c.Hit(RxOverrun, r.Overdriven && (f == nil || afterLoss))
	if f == nil {
		return
	}
	c.Hit(RxWhole, true)
	c.Hit(RxRecovered, afterLoss)
	c.Hit(RxPauseInFrame, paused)
	c.Hit(RxBad, f.marked)
	c.Hit(RxHole, f.holed)
	c.Hit(RxEmptyLast, f.lastBeat == 0)
	c.Hit(RxLongest, len(f.Data) == c.design.MaxFrame)
	if !r.undisturbed(f) {
		return
	}

	// Where beats are gathered, a word waits for its last; where a word is split, its first goes first.
	delay := out.first - f.first
	if c.design.Width > c.design.MAC(r.port).Width {
		delay = out.last - f.last
	}
	r.checkStated(f, delay)
	r.addDelay(f, delay)
}

// Account compares rx_lost with the frames that went in and never came out. The MAC must have
// been quiet for longer than Recovery.
func (r *Receive) Account(count uint32) {
	r.account("rx_lost", count)
	r.c.Hit(RxLossCounted, r.lost > 0 && r.unsure == 0)
}
