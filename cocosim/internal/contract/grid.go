package contract

import (
	"math/big"

	"pcsq/spec"
)

// A duration is a cycle's length: whole nanoseconds, and four base-1000 digits down to the zeptosecond.
type duration struct{ ns, zeptos int64 }

const zeptosPerNS = 1_000_000_000_000

func durationOf(ns int64, digits [4]int) duration {
	t := duration{ns: ns}
	for _, digit := range digits {
		t.zeptos = 1000*t.zeptos + int64(digit)
	}
	return t
}

func splitDuration(ns *big.Rat) duration {
	fraction := new(big.Rat).Sub(ns, whole(floor(ns)))
	return duration{floor(ns), floor(times(fraction, zeptosPerNS))}
}

// A boundary is the start of one cycle at the pins.
type boundary struct {
	clock   int64
	serial  int64 // boundaries since reset
	id      int   // 1..N
	length  duration
	probing bool  // its guard holds a probe and a reply
	end     int64 // the clock of the next boundary, unless sync_in cuts the cycle short
	offGrid bool  // its length or its phase differs from the last cycle's
	cut     bool  // it restarts the grid
	slipped int64 // ns by which following had lengthened all cycles before it
	before  *boundary
}

// budget is that of the cycle, at the rate of a port.
func (b *boundary) budget(e *egress) int { return e.budget(b.length.ns, b.probing) }

// A grid works out the boundaries in exact arithmetic, as far ahead of the pins as the core does.
type grid struct {
	lead    int64   // clocks by which the core's timer is ahead of cycle_tick
	origin  int64   // the clock of the grid's first boundary
	elapsed big.Int // zeptoseconds from there to the next
	slipped int64   // ns by which following has lengthened the cycles since
	next    int64   // the clock of the next boundary
	restart bool    // it is the first of a new grid
	latest  *boundary

	length, newLength duration
	changeFrom        int64 // the clock from which newLength may be taken; 0 if none is pending
	step              int64
	stepPending       bool
	armed, rose       bool
	syncPins          uint8

	// A clock lasts perClocks / clocks zeptoseconds.
	perClocks, clocks *big.Int
	term, rest        big.Int // for the sums, which then allocate nothing
}

// keptBoundaries is more than can lie between the grid's lead and the pins.
const keptBoundaries = 8

func (g *grid) reset(d *design) {
	*g = grid{lead: d.sheet.timerLead, length: splitDuration(d.cycle)}
	g.latest = &boundary{clock: -1, length: g.length, probing: d.probeCycles > 0}
	period := times(d.period, zeptosPerNS)
	g.perClocks, g.clocks = period.Num(), period.Denom()
	g.start(d.sheet.firstTick)
}

func (g *grid) start(clock int64) {
	g.origin, g.slipped, g.next, g.restart = clock, 0, clock, true
	g.elapsed.SetInt64(0)
}

var bigZeptosPerNS = big.NewInt(zeptosPerNS)

// extend moves the next boundary by a time, and returns the first clock at or after it. Each boundary is
// worked out from the grid's first, so that no rounding can add up.
func (g *grid) extend(by duration) int64 {
	g.elapsed.Add(&g.elapsed, g.term.Mul(g.rest.SetInt64(by.ns), bigZeptosPerNS))
	g.elapsed.Add(&g.elapsed, g.term.SetInt64(by.zeptos))
	g.term.QuoRem(g.term.Mul(&g.elapsed, g.clocks), g.perClocks, &g.rest)
	return g.origin + g.term.Int64() + int64(max(0, g.rest.Sign()))
}

// staysInCycle reports whether the pins show the latest cycle going on, with no boundary or restart to work out.
func (g *grid) staysInCycle(now int64, out *spec.Outputs) bool {
	return g.latest.clock < now && now+g.lead != g.next && g.syncPins == 0 && !out.Tick && int(out.Cycle) == g.latest.id
}

// at returns the start of the cycle that is being sent in a clock.
func (g *grid) at(clock int64) *boundary {
	b := g.latest
	for b.clock > clock && b.before != nil {
		b = b.before
	}
	return b
}

// cutBetween returns the first boundary that sync_in has brought after one clock and by another, or nil.
func (g *grid) cutBetween(after, by int64) (cut *boundary) {
	for b := g.latest; b != nil && b.clock > after; b = b.before {
		if b.cut && b.clock <= by {
			cut = b
		}
	}
	return cut
}

// restarting reports whether a clock lies between a rise of sync_in and the boundary that it brings.
func (g *grid) restarting(clock, syncToTick int64) bool {
	for b := g.latest; b != nil && b.clock > clock; b = b.before {
		if b.cut && clock >= b.clock-syncToTick {
			return true
		}
	}
	return g.restart && clock >= g.next-syncToTick
}

// stepGrid checks cycle_tick and cycle_id against the exact grid.
func (c *Checker) stepGrid(syncIn bool, out *spec.Outputs) {
	g := &c.grid
	const syncRise = 3 // clocks from the pin to the restart
	if g.rose {
		g.start(c.now - syncRise + c.design.sheet.syncToTick)
		c.Tally.hit(Sync, true)
	}
	if c.now+g.lead == g.next {
		c.addBoundary()
	}
	g.rose = g.armed && g.syncPins&0b110 == 0b010
	g.armed = g.armed && !g.rose
	g.syncPins <<= 1
	if syncIn {
		g.syncPins |= 1
	}

	b := g.at(c.now)
	if out.Tick != (b.clock == c.now) {
		c.fail(nil, nil, "cycle_tick is %t, but the grid has its boundaries at clocks %d and %d after reset, "+
			"and this is clock %d", out.Tick, b.clock, b.end, c.now)
	} else if int(out.Cycle) != b.id {
		c.fail(nil, nil, "cycle_id is %d, and should be %d", out.Cycle, b.id)
	}
	if out.Tick {
		c.Tally.Rotations++
		b.slipped = c.following.slipped
	}
}

// slip moves the next boundary, as the node's time has lost or gained a nanosecond.
func (c *Checker) slip(ns int64) {
	g := &c.grid
	if ns == 0 || g.restart { // The time of a new grid has not started yet.
		return
	}
	c.following.slipped, g.slipped = c.following.slipped+ns, g.slipped+ns
	was := g.next
	g.next = max(g.extend(duration{ns: ns}), c.now+g.lead)
	g.latest.end = g.next
	for i := range c.ports {
		c.ports[i].mapping.moveSettling(was, g.next)
	}
}

// position is how many ns of the node's time lie between a boundary and a recent clock.
func (c *Checker) position(b *boundary, clock int64) float64 {
	return float64(clock-b.clock)*c.design.periodNS - float64(c.following.slipped-b.slipped)
}

// checkTime checks a read of time_lo: the ns since the grid's first boundary, as they were during the read.
func (c *Checker) checkTime(at int64, got uint32) {
	g := &c.grid
	if at < g.origin {
		return // The time has no meaning until its grid starts.
	}
	const slackNS = 3 // for whole nanoseconds, and a slip on either side
	timeAt := func(clock int64) int64 { return floor(times(c.design.period, clock-g.origin)) - g.slipped }
	least, most := timeAt(at)-slackNS, timeAt(c.now)+slackNS
	if got-uint32(least) > uint32(most-least) { // The word wraps.
		c.fail(nil, nil, "time_lo reads %d, and the grid started from %d to %d ns before", got, least, most)
	}
}

// addBoundary starts a cycle, with whatever new length or phase step was waiting for one.
func (c *Checker) addBoundary() {
	g, d := &c.grid, c.design
	last := g.latest
	b := &boundary{clock: g.next, serial: last.serial + 1, id: last.id%d.queues + 1, before: last}
	if g.restart {
		b.id, b.offGrid, b.cut, g.restart = 1, true, true, false
	}
	if g.changeFrom != 0 && c.now >= g.changeFrom {
		g.length, g.changeFrom, b.offGrid = g.newLength, 0, true
		c.Tally.hit(CycleChange, true)
	}
	b.length, b.probing = g.length, c.bus.settings().probeCycles != 0
	length := g.length
	if g.stepPending {
		length.ns += g.step
		g.stepPending, b.offGrid = false, true
		c.Tally.hit(PhaseStep, true)
	}
	g.next = g.extend(length)
	b.end, g.latest = g.next, b
	for i, old := 0, b; old != nil; i, old = i+1, old.before {
		if i == keptBoundaries {
			old.before = nil
		}
	}
	switch {
	case b.offGrid && last.clock > c.now: // The tick that is still on its way counts as one of the two.
		c.discardMappings(c.now+1, b.end)
	case b.offGrid:
		c.discardMappings(b.end, b.end)
	}
}
