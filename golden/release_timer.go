package golden

import (
	"math"
	"math/bits"

	"pcsq/internal/intmath"
	"pcsq/spec"
)

const (
	// dueToPins is the clocks from the timer seeing that a frame is due to its first beat.
	dueToPins = 4
	// waitToPins is the clocks from a wait to the first beat of a frame that fits in it.
	waitToPins = 7
	// settleClocks after the last move of a held frame, every stage of the release has seen it.
	settleClocks = 12
)

// A pageStart is the number of frames on all the pages that have started, and the clock from which
// it is known.
type pageStart struct {
	total int
	at    int64
}

// A releaseTimer says when the next held frame is due, and what best effort may send until then. It
// runs on the cycle at the pins, some clocks behind.
type releaseTimer struct {
	behind      int    // clocks
	turning     uint64 // the bits of ticks for which the gate has the next cycle, and the timer not yet
	longestStep int    // of the position in one clock, in ns
	// A wait in ns is (wait * factor >> shift) - reserved bytes of a frame.
	factor, shift, reserved int

	steady    int     // the position, but for a leap that sync_in has caused
	trusted   int     // clocks for which a leap is that of a skip
	positions [16]int // steady as it was in the last clocks, in a ring
	newest    int
	ticks     uint64 // bit i: admission's cycle started i + 1 clocks ago
	rotations uint   // bit i: the pins' cycle ended i + 1 clocks ago

	// Running counts of frames.
	unseen, unbegun fifo[pageStart]
	announced       int // on the pages that have started at F3
	total           int // on those that the timer knows of
	begun, ended    int // of the cycles that have begun, and that have ended
	overdue         int // of those whose next has ended too, at the pins
	started, sent   int

	due         bool
	justStarted bool // a held frame started in the last clock
	wait, bytes int  // until the frame at the gate is due
	room        int
	calmAt      int64 // from this clock on, nothing is on its way through the stages
}

func (t *releaseTimer) reset(d *spec.Design) {
	const roundingClocks, roundingNS = 6, 2
	scale := d.Sizes.LineScale
	dropped := bits.Len(uint(scale)) - spec.WaitFactorBits
	*t = releaseTimer{
		behind: d.Playout.Lag - dueToPins, longestStep: int(d.Timing.Period.NS) + 2,
		factor: scale >> dropped, shift: spec.ScaleBits - dropped, room: maxLength,
		reserved: spec.WireOverhead + d.Sizes.PaceExtra + roundingClocks*(d.Timing.Credit+1) +
			roundingNS*(scale>>spec.ScaleBits+1),
	}
	t.turning = (1<<(waitToPins+t.behind) - 1) << (d.Timing.SendLead - waitToPins - 1)
}

// announce takes the number of frames on a page that starts.
func (t *releaseTimer) announce(frames int, at int64) {
	t.announced += frames
	t.unseen.push(pageStart{t.announced, at})
	t.unbegun.push(pageStart{t.announced, at})
}

// finish counts a frame whose last beat the MAC takes, and reports whether it is late.
func (t *releaseTimer) finish() (late bool) {
	t.sent++
	return t.sent <= t.overdue
}

// step takes the frame that is at the gate, if any, and whether it starts.
func (t *releaseTimer) step(c *Core, next *heldFrame, start bool) {
	if !t.unseen.empty() && t.unseen.head().at <= c.now {
		t.total = t.unseen.head().total
		t.unseen.pop()
	}
	t.room = min(max(t.bytes-t.reserved, 0), maxLength)
	if t.started == t.total {
		t.room = maxLength
	}
	t.bytes = t.wait * t.factor >> t.shift

	now := t.follow(c)
	t.due, t.wait, t.justStarted = false, 0, start
	if next != nil {
		if t.started < t.ended || now >= next.offset {
			t.due = !start
		} else if t.ticks&t.turning == 0 { // Its offset may lie beyond a cycle that was cut short.
			t.wait = next.offset - now
		}
	}
	if start {
		t.started++
	}

	t.ticks <<= 1
	if c.time.admitTick {
		t.ticks |= 1
	}
	rotate := t.rotations>>(t.behind-1)&1 != 0
	t.rotations <<= 1
	if c.time.sendRotate() {
		t.rotations |= 1
		t.overdue = t.ended
	}
	if rotate {
		t.ended, t.begun = t.begun, t.unbegun.head().total
		t.unbegun.pop()
	}
}

// follow takes this clock's position, and returns the one that the timer goes by.
func (t *releaseTimer) follow(c *Core) int {
	const ring = len(t.positions)
	t.newest = (t.newest + 1) % ring
	t.positions[t.newest] = t.steady
	position := c.time.positionNS()
	step := (position - t.steady) & (1<<spec.PositionBits - 1)
	if step <= t.longestStep || t.trusted > 0 || c.time.cycleTick {
		t.steady = position
	}
	t.trusted = max(0, t.trusted-1)
	return t.positions[(t.newest+ring-(t.behind-1))%ring]
}

// quietClocks is a number of clocks in none of which the frame at the gate falls due.
func (t *releaseTimer) quietClocks(c *Core, next *heldFrame) int64 {
	switch {
	case next == nil:
		return math.MaxInt64
	case t.started < t.ended:
		return 0
	}
	return int64(intmath.CeilDiv(max(0, next.offset-c.time.positionNS()), t.longestStep)) - refreshClocks
}

// skip makes the timer follow the position's next leap. Until its ring has filled again it goes by
// older positions. That changes nothing: no frame is due yet, and best effort needs longer to get here.
func (t *releaseTimer) skip() { t.trusted = refreshClocks }
