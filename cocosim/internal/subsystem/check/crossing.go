package check

import (
	"slices"

	"pcsq/internal/beat"
	"pcsq/spec"
)

// A crossing holds the rules that both directions share: frames come out whole and in order, or are
// lost for a reason and counted, and their delay is steady.
//
// A reason is a reset or a stopped clock of that MAC or of the core. It excuses the loss of every
// frame that went in before the crossing should have recovered.
type crossing struct {
	Clocking
	Delay Range // of the frames that crossed while the checker was Steady

	c      *Checker
	port   int
	design *spec.Design // as that port sees it
	name   string
	sizes  spec.Crossing
	stated spec.DelayRange

	inside  []*Frame // those that have gone in, oldest first
	in, out *Frame   // those that are going in and coming out
	frames  int64

	excusedUntil Time
	lastEdge     Time // of the MAC's clock
	paused       bool // the MAC's clock has paused inside the frame that is crossing

	// After a reset of the core a crossing counts nothing until it is first up, so the frames that
	// are lost before one gets through may or may not have been counted.
	resetAt      Time
	fresh        bool
	lost, unsure uint32
}

// A Range is the least and the most of some times.
type Range struct {
	Min, Max Time
	Count    int64
}

func (r *Range) add(t Time) {
	if r.Count == 0 {
		r.Min, r.Max = t, t
	}
	r.Min, r.Max, r.Count = min(r.Min, t), max(r.Max, t), r.Count+1
}

// Spread is how much the times vary.
func (r Range) Spread() Time { return r.Max - r.Min }

func newCrossing(c *Checker, port int, name string, stated spec.DelayRange) crossing {
	return crossing{c: c, port: port, design: c.design.AtPort(port), name: name, sizes: c.design.Crossing(port), stated: stated, fresh: true}
}

// Recovery is how long after the end of a reset or a stop the crossing must carry frames again:
// time to notice, to drain, and for the handshake that restarts it.
func (x *crossing) Recovery() Time {
	both := x.c.period + x.Period
	return Time(x.sizes.Silence)*x.c.period + Time(x.sizes.TxDepth+spec.RestartClocks)*both
}

// LongestPause is how long the MAC's clock may stand still without costing a frame.
func (x *crossing) LongestPause() Time { return Time(x.sizes.Silence) * x.c.period / 4 }

// Idle reports whether every frame that went in has come out, or is known to be lost.
func (x *crossing) Idle() bool { return len(x.inside) == 0 }

func (x *crossing) excuse() { x.excusedUntil = x.c.now + x.Recovery() }

// stopped reports whether the MAC's clock has stood still for longer than it may.
func (x *crossing) stopped() bool { return x.c.now-x.lastEdge > x.LongestPause()+2*x.Period }

// macEdge notes an edge of the MAC's clock, and reports whether it ends a stop.
func (x *crossing) macEdge(reset, inFrame bool) (wasStopped bool) {
	wasStopped = x.stopped()
	if wasStopped || reset {
		x.excuse()
	}
	if inFrame && !wasStopped && x.c.now-x.lastEdge > 2*x.Period {
		x.paused = true
	}
	x.lastEdge = x.c.now
	return wasStopped
}

// coreEdge notes an edge of clk.
func (x *crossing) coreEdge(reset bool) {
	if x.stopped() {
		x.excuse()
	}
	if reset {
		x.resetAt, x.fresh, x.lost, x.unsure = x.c.now, true, 0, 0
	}
}

// enter adds a beat of so many bytes to the frame that is going in, and returns that frame.
func (x *crossing) enter(b beat.Pins, width int) (f *Frame, first bool) {
	first = x.in == nil
	if first {
		x.frames++
		x.in = &Frame{number: x.frames, first: x.c.now}
		x.inside = append(x.inside, x.in)
	}
	f = x.in
	f.add(x.c.now, b, width)
	if b.Last {
		x.in = nil
	}
	return f, first
}

// leave accounts for a frame that has come out. It returns the frame that went in if this is the
// whole of it, and reports whether any before it was lost.
func (x *crossing) leave(out *Frame) (whole *Frame, afterLoss bool) {
	i := slices.IndexFunc(x.inside, func(f *Frame) bool { return f.cameOutAs(out) })
	if i < 0 {
		x.checkCut(out)
		return nil, false
	}
	whole = x.inside[i]
	x.lose(x.inside[:i])
	x.inside = x.inside[i+1:]
	if whole.first > x.resetAt {
		x.fresh = false
	}
	return whole, i > 0
}

// checkCut is for a frame that came out unlike any that went in. Only a cut one may, and only once.
func (x *crossing) checkCut(out *Frame) {
	i := slices.IndexFunc(x.inside, func(f *Frame) bool { return !f.cut && f.wasCutTo(out) })
	switch {
	case len(x.inside) == 0:
		x.c.fail(x.port, nil, "a frame of %d bytes came out of the %s crossing, but none is inside", len(out.Data), x.name)
	case !out.marked || i < 0:
		x.c.fail(x.port, x.inside[0], "the %s crossing changed a frame: %s", x.name, x.inside[0].difference(out))
	case x.inside[i].first > x.excusedUntil:
		x.c.fail(x.port, x.inside[i], "the %s crossing cut a frame short after %d bytes, though nothing was reset or stopped",
			x.name, len(out.Data)-out.lastBeat)
	default:
		x.inside[i].cut = true
	}
}

func (x *crossing) lose(frames []*Frame) {
	for _, f := range frames {
		if f.first > x.excusedUntil {
			x.c.fail(x.port, f, "the %s crossing lost a frame, though it has had no reset and no stopped clock for %.0f ns",
				x.name, (f.first - x.excusedUntil + x.Recovery()).NS())
		}
		if x.fresh {
			x.unsure++
		} else {
			x.lost++
		}
	}
}

// account takes every frame that is still inside as lost, and compares the crossing's own count.
func (x *crossing) account(register string, count uint32) {
	x.lose(x.inside)
	x.inside = nil
	if count < x.lost || count > x.lost+x.unsure {
		x.c.fail(x.port, nil, "%s is %d, but the %s crossing has lost %d frames, and %d more while it was starting",
			register, count, x.name, x.lost, x.unsure)
	}
}

// checkStated holds the delay of a frame that waited for nothing to what the datasheet states.
func (x *crossing) checkStated(f *Frame, delay Time) {
	const ppm = 1e6
	usual := FromNS(x.c.design.MAC(x.port).Period)
	if off := float64(x.Period-usual) / float64(usual) * ppm; off < -250 || off > 250 {
		return // The datasheet's figures are for the MAC's usual clock.
	}
	if delay < Time(x.stated.MinNS)*Nanosecond || delay > Time(x.stated.MaxNS)*Nanosecond {
		x.c.fail(x.port, f, "the %s crossing took %.1f ns, and the datasheet gives %d to %d",
			x.name, delay.NS(), x.stated.MinNS, x.stated.MaxNS)
	}
}

// undisturbed reports whether a frame's delay is one that must be steady.
func (x *crossing) undisturbed(f *Frame) bool { return x.c.Steady && f.first > x.excusedUntil }

// addDelay holds the delays to the probe tolerance. A link has a crossing at each end, so the two
// directions share it.
func (x *crossing) addDelay(f *Frame, delay Time) {
	x.Delay.add(delay)
	p, tolerance := x.c.Ports[x.port], x.c.design.Timing.ToleranceNS
	if p.Rx.Delay.Spread()+p.Tx.Delay.Spread() >= Time(tolerance)*Nanosecond {
		x.c.fail(x.port, f, "the %s delay is %.1f ns; it has varied by %.1f ns on receive and %.1f ns on transmit, "+
			"and the probe tolerance is %d ns", x.name, delay.NS(), p.Rx.Delay.Spread().NS(), p.Tx.Delay.Spread().NS(), tolerance)
	}
}
