package check

import (
	"pcsq/internal/beat"
	"pcsq/spec"
	"pcsq/verilator"
)

// staleBeats is how many clocks a MAC may still be offered old frames for, when its clock comes
// back after a long stop: it takes that long for news of the stop to reach it.
const staleBeats = 6

// Transmit follows the frames from the core to one MAC, and on to its wire.
type Transmit struct {
	crossing

	// OnWire, if set, is told of each whole frame. It may keep the frame.
	OnWire func(*Frame)

	ended    *Frame           // its last beat left the core in the last clock
	pins     verilator.TxPins // at the MAC's last edge
	wasReset bool             // at that edge
	shown    Time             // when the frame on the pins was first offered
	waited   bool             // it came within two clocks of another, whose stall may have held it up
	quiet    int              // clocks since tvalid was high
	wireFree Time

	goneFor     int  // edges of clk since the MAC last had one outside reset
	staleBefore Time // frames from before this must have been dropped
	sinceStop   int  // the MAC's clocks since then in which it did not stall
	mayBeStale  bool // the frame on the pins began within staleBeats of them
}

// InFrame reports whether the MAC has taken a part of a frame.
func (t *Transmit) InFrame() bool { return t.out != nil }

// LastBeatWaits reports whether the MAC has left a frame's last beat on the pins.
func (t *Transmit) LastBeatWaits() bool { return t.held() && t.pins.Last }

func (t *Transmit) stepCore(pins *spec.PortOutputs, upper *spec.UpperHalf, ready, reset bool) {
	c := t.c
	t.coreEdge(reset)
	if t.ended != nil {
		t.ended.Dequeue, t.ended = pins.Dequeue, nil
	}

	// A stalled core would keep its frames, and send them in the wrong cycle later.
	t.goneFor++
	gone := t.goneFor > 2*t.sizes.Silence
	if gone && !ready {
		c.fail(t.port, nil, "the core is stalled, though its MAC has been in reset or without a clock for %d clocks", t.goneFor)
	}
	c.Hit(TxDropsWhileGone, gone && pins.Last)
	c.Hit(TxFull, pins.Valid && !ready)

	if pins.Valid && ready {
		f, first := t.enter(beat.Pins{Beat: &pins.Beat, Upper: upper}, c.design.Width/8)
		if first {
			f.Cycle, f.intoCycle = c.cycle, c.now-c.boundary
		}
		if pins.Last {
			t.ended = f
		}
	}
	if reset {
		c.Hit(CoreResetInFrame, t.in != nil && t.InFrame())
		t.in = nil
	}
}

func (t *Transmit) stepMAC(e *verilator.Edge, pins *verilator.TxPins) {
	c := t.c
	if t.macEdge(e.Reset, t.InFrame()) {
		c.Hit(TxStopInFrame, t.InFrame())
		if t.goneFor > 2*t.sizes.Silence {
			t.staleBefore, t.sinceStop = c.now, 0
		}
	}
	if !e.Reset {
		t.goneFor = 0
	}
	if !e.Checked {
		t.wasReset = e.Reset
		return // The pins are still random.
	}

	t.checkStream(pins)
	if pins.Valid && t.out == nil && !t.held() {
		t.shown, t.waited = c.now, t.quiet < 2
	}
	t.quiet++
	if pins.Valid {
		t.quiet = 0
	}
	if pins.Valid && !pins.Ready {
		c.Hit(TxStallFirst, t.out == nil)
		c.Hit(TxStallLast, pins.Last)
	} else {
		t.sinceStop++
	}
	if pins.Valid && pins.Ready {
		t.take(pins)
	}

	t.pins, t.wasReset = *pins, e.Reset
	if e.Reset {
		c.Hit(TxResetInFrame, t.InFrame())
		c.Hit(TxResetInStall, t.held())
		t.out, t.pins = nil, verilator.TxPins{}
	}
}

// held reports whether the beat of the last clock was not taken.
func (t *Transmit) held() bool { return t.pins.Valid && !t.pins.Ready }

func beatOf(pins *verilator.TxPins) beat.Pins { return beat.Pins{Beat: &pins.Beat, Upper: &pins.Upper} }

// checkStream applies the rules of AXI4-Stream, and those that a MAC adds to them.
func (t *Transmit) checkStream(pins *verilator.TxPins) {
	c := t.c
	switch {
	case t.wasReset && pins.Valid:
		c.fail(t.port, nil, "tvalid is high in the clock after the MAC's reset")
	case t.held() && (pins.Beat != t.pins.Beat || pins.Upper != t.pins.Upper || pins.User != t.pins.User):
		c.fail(t.port, t.oldest(), "the transmit pins changed while tready was low")
	case t.InFrame() && !pins.Valid:
		c.fail(t.port, t.oldest(), "tvalid dropped inside a transmit frame, after %d bytes", len(t.out.Data))
	case pins.Valid && (beatOf(pins).Len() == 0 || pins.User && !pins.Last):
		c.fail(t.port, t.oldest(), "a transmit beat has tkeep %s, tlast %t and tuser %t", beatOf(pins).KeepText(), pins.Last, pins.User)
	}
}

// oldest is the frame that a report is most likely about, or nil.
func (t *Transmit) oldest() *Frame {
	if len(t.inside) == 0 {
		return nil
	}
	return t.inside[0]
}

// take adds a beat that the MAC has taken.
func (t *Transmit) take(pins *verilator.TxPins) {
	c := t.c
	if t.out == nil {
		t.out = &Frame{first: c.now, OnWire: max(c.now, t.wireFree)}
		t.mayBeStale = t.sinceStop <= staleBeats
	}
	out := t.out
	out.add(c.now, beatOf(pins), c.design.MAC(t.port).Width/8)
	if !pins.Last {
		return
	}
	out.marked, t.out = pins.User, nil
	t.wireFree = max(c.now, out.OnWire+Time(float64(spec.WireBytes(len(out.Data)))*t.Byte))
	t.sent(out)
}

// sent checks a frame whose last beat the MAC has taken.
func (t *Transmit) sent(out *Frame) {
	c := t.c
	f, afterLoss := t.leave(out)
	paused := t.paused
	t.paused = false
	c.Hit(TxCut, f == nil)
	if f == nil {
		return
	}
	c.Hit(TxWhole, true)
	c.Hit(TxRecovered, afterLoss)
	c.Hit(TxPauseInFrame, paused)
	c.Hit(TxLongest, len(f.Data) == t.design.MaxFrame)
	if f.first < t.staleBefore && out.first >= t.staleBefore && !t.mayBeStale {
		c.fail(t.port, f, "a frame from before the MAC's clock came back was sent after it, %.0f ns late", (out.first - f.first).NS())
	}

	f.OnWire = out.OnWire
	if t.undisturbed(f) {
		if !t.waited {
			t.checkStated(f, t.shown-f.first)
		}
		if !t.behindItsCycle(f) {
			t.addDelay(f, f.OnWire-f.first)
		}
	}
	if t.OnWire != nil {
		t.OnWire(f)
	}
}

// behindItsCycle reports whether a frame may rightly be late on a slow wire. A cycle's frames go
// back to back and a probe may follow them; the core holds back best effort only.
func (t *Transmit) behindItsCycle(f *Frame) bool {
	rate, _ := t.c.design.MAC(t.port).Rate.Float64()
	slowness := t.Byte*rate/8e15 - 1
	return (f.Dequeue.TS || f.Dequeue.Probe) && float64(f.intoCycle)*slowness > float64(t.c.period)
}

// Account compares tx_lost with the frames that went in and never came out. The core must have
// been quiet for longer than Recovery.
func (t *Transmit) Account(count uint32) {
	t.account("tx_lost", count)
	t.c.Hit(TxLossCounted, t.lost > 0 && t.unsure == 0)
}
