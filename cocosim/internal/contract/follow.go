package contract

import (
	"math/big"

	"pcsq/spec"
)

// following is what the checker knows of a node that follows a neighbour. The rules leave the
// control loop open, so the slips on the pins are taken as they come, and held to the rules' limits;
// the grid must then keep to them exactly.
type following struct {
	gap      int64    // the fewest clocks from one slip to the next
	lastSlip int64    // the clock of the last
	inFlight [2]int64 // the slips of the last two clocks, the older first, which the grid has not seen
	slipped  int64    // ns by which all slips since reset have lengthened the cycles

	locked    bool  // the pin, in the last clock
	probes    int   // on the followed port, since the loop last had to start again
	endedAt   int64 // the clock in which it last had to
	heard     bool  // any probe has come on a followed port, since the node last ran free
	freedAt   int64 // the clock in which software let it run free
	lastProbe int64 // the clock of the last probe on the followed port

	trim   int32 // as it was last read
	trimAt int64
}

// loopLag is more clocks than the loop takes to act on a write, or on a probe that the mapper has judged.
const loopLag = 12

func (f *following) reset(d *design) {
	gap := d.clocks(big.NewRat(1e9, maxTrimPPB))
	*f = following{gap: gap, lastSlip: longAgo, endedAt: longAgo, freedAt: longAgo, lastProbe: longAgo}
}

// startAgain notes that the lock must end, and be earned again.
func (f *following) startAgain(now int64) { f.probes, f.endedAt = 0, now }

// stepFollowing checks the follow pins, and returns the slip that reaches the timer's comparison in
// this clock.
func (c *Checker) stepFollowing(pins spec.FollowPins) (slip int64) {
	f, followed := &c.following, c.bus.settings().follow
	slip, f.inFlight = f.inFlight[0], [2]int64{f.inFlight[1], 0}
	if pins.Longer || pins.Shorter {
		c.checkSlip(pins)
	}

	if followed != noPort && f.probes > 0 && c.grid.at(c.now).serial > c.ports[followed].mapping.neighbour.silentFrom {
		f.startAgain(c.now)
	}
	earned := f.probes >= lockProbes || f.locked && c.now <= f.endedAt+loopLag
	if pins.Locked && !earned {
		c.fail(nil, nil, "follow_locked is high after %d probes from the followed port, and a lock takes %d",
			f.probes, lockProbes)
	}
	c.Tally.hit(Locked, pins.Locked && !f.locked)
	c.Tally.hit(Unlocked, !pins.Locked && f.locked)
	f.locked = pins.Locked
	return slip
}

func (c *Checker) checkSlip(pins spec.FollowPins) {
	f := &c.following
	switch {
	case pins.Longer && pins.Shorter:
		c.fail(nil, nil, "follow_longer and follow_shorter are both high")
	case c.now-f.lastSlip < f.gap:
		c.fail(nil, nil, "the time slips %d clocks after it last did, and a trim of %d ppm allows that once in %d",
			c.now-f.lastSlip, maxTrimPPB/1000, f.gap)
	case !f.heard && c.now > f.freedAt+loopLag:
		c.fail(nil, nil, "the time slips, though the node has had no probe to follow")
	}
	f.inFlight[1] = -1
	if pins.Longer {
		f.inFlight[1] = 1
	}
	c.Tally.hit(SlipLonger, pins.Longer)
	c.Tally.hit(SlipShorter, pins.Shorter)
	c.Tally.hit(SlipAtLimit, c.now-f.lastSlip == f.gap)
	c.Tally.hit(TrimHeld, f.probes == 0 && c.now > f.endedAt+f.gap)
	f.lastSlip = c.now
}

// followWritten takes a write of the follow register.
func (c *Checker) followWritten() {
	f := &c.following
	f.startAgain(c.now)
	if c.bus.settings().follow == noPort {
		f.heard, f.freedAt = false, c.now
	}
	// A probe that a mapper is judging may meet either setting, and so agree or be drift.
	for i := range c.ports {
		if m := &c.ports[i].mapping; c.now <= m.busyUntil+lookupLag {
			m.allowAny()
			f.heard, f.lastProbe = true, c.now
		}
	}
}

// followProbe takes a probe that the mapper of a port may have accepted.
func (c *Checker) followProbe(p *port) {
	if f := &c.following; c.bus.settings().follow == p.index {
		f.probes, f.heard, f.lastProbe = f.probes+1, true, p.mapping.busyUntil
	}
}

// checkTrim checks a read of follow_trim: within its limit, zero without a neighbour, and held
// for as long as no probe comes.
func (c *Checker) checkTrim(at int64, trim int32) {
	f := &c.following
	switch changedAt := max(f.lastProbe, f.freedAt) + loopLag; {
	case max(trim, -trim) > maxTrimPPB:
		c.fail(nil, nil, "follow_trim reads %d ppb, beyond the limit of %d", trim, maxTrimPPB)
	case !f.heard && at > changedAt && trim != 0:
		c.fail(nil, nil, "follow_trim reads %d ppb, though the node has had no probe to follow", trim)
	case f.trimAt > changedAt && trim != f.trim:
		c.fail(nil, nil, "follow_trim went from %d to %d ppb with no probe between", f.trim, trim)
	}
	f.trim, f.trimAt = trim, at
}
