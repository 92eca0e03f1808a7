package golden

import "pcsq/spec"

// scalerClocks is how long the RTL takes to turn a new length into bytes.
const scalerClocks = spec.ScaleBits

// A timebase is all that the ports share about time.
type timebase struct {
	timer cycleTimer
	timeline
	wire      wireClock   // at the design's rate
	portWires []wireClock // if the ports' rates differ

	// The cycle length in force, and what follows from it.
	cycle        spec.Duration
	cyclePending bool
	applyAt      int64 // a pending length waits for a boundary from this clock on
	probing      bool  // as it was at the last boundary

	// The tag window.
	window, tagMax int
	dividing       int // clocks until they take newWindow
	newWindow      int

	probeElapsed int
	probeDue     bool

	settling bool // during this clock

	// Between boundaries the time only passes, and few clocks read it. So those clocks are counted,
	// and the timer catches up with them when it is read.
	calm   int64 // such clocks to come
	behind int64 // and played, but not by the timer
}

func (t *timebase) reset(d *spec.Design) {
	*t = timebase{
		cycle: d.Timing.Cycle, window: d.MappedWindow(), tagMax: d.MaxMappedTag(),
		probeElapsed: spec.SequenceMask,
	}
	t.timer.reset(d)
	t.timeline.reset(d)
	t.wire.reset(d)
	if d.MixesRates() {
		t.portWires = make([]wireClock, d.Ports)
		for port := range t.portWires {
			t.portWires[port].reset(d.AtPort(port))
		}
	}
}

// wireOf returns the count of time in one port's bytes.
func (t *timebase) wireOf(port int) *wireClock {
	if t.portWires == nil {
		return &t.wire
	}
	return &t.portWires[port]
}

// timeNS is the time that software and the probes read.
func (t *timebase) timeNS() int64 {
	t.catchUp()
	return t.timer.before.NS
}

// positionNS is the time since the last cycle_tick.
func (t *timebase) positionNS() int {
	t.catchUp()
	return t.position
}

// coast plays a plain clock, in place of begin and step.
func (t *timebase) coast() {
	t.calm--
	t.behind++
	t.wire.tick()
	wires := t.portWires
	for i := range wires {
		wires[i].tick()
	}
}

func (t *timebase) catchUp() {
	if t.behind == 0 {
		return
	}
	if t.behind > 1 {
		t.timer.skip(t.behind - 1)
	}
	t.follow(t.timer.now.NS)
	t.timer.step(false, 0)
	t.behind = 0
}

// begin works out the signals of this clock that the ports need.
func (t *timebase) begin() {
	t.catchUp()
	t.settling = t.unsettled > 0 || t.dividing > 0
	if t.timer.rotate() {
		t.rotations |= 1
		if t.timer.first {
			t.firsts |= 1
		}
	}
}

// step takes the sync_in pin, and the ns by which the follower lengthens the cycle in this clock.
func (t *timebase) step(c *Core, syncIn bool, slip int) {
	regs, d := &c.regs, c.design
	t.stepProbeTimer(regs.probeCycles)
	t.wire.step(t)
	for i := range t.portWires {
		t.portWires[i].step(t)
	}

	// A new length, a phase step and the larger guard of probing all wait for a boundary.
	apply, moved := false, false
	if t.rotated(0) {
		apply = t.cyclePending && c.now >= t.applyAt
		if apply {
			t.cycle, t.cyclePending = regs.newCycle(), false
		}
		moved, t.probing = apply || t.timer.stepPending, regs.probeCycles != 0
		t.timer.begin(t.cycle, int64(regs.value(spec.RegStepNS)))
	}
	t.timeline.step(moved, t.timer.now.NS)
	t.timer.step(syncIn, slip)

	// The RTL divides the margin by T by subtracting, once a clock.
	if apply || regs.written == spec.RegMarginNS {
		cycles := min(d.Queues, int((int64(regs.marginNS)+t.cycle.NS-1)/t.cycle.NS))
		t.dividing, t.newWindow = cycles+1, cycles+2
	} else if t.dividing > 0 { // A result for a margin that has just been replaced is never shown.
		t.dividing--
		if t.dividing == 0 {
			t.window, t.tagMax = t.newWindow, max(0, d.Queues-t.newWindow)
		}
	}
	// Writes that start something.
	switch regs.written {
	case spec.RegCycleNS:
		t.cyclePending, t.applyAt = true, c.now+1+scalerClocks
	case spec.RegStepNS:
		t.timer.stepPending = true
	case spec.RegSync:
		t.timer.syncArmed = regs.value(spec.RegSync) != 0
	}

	t.calm = 0
	if t.idle() && !t.settling && t.unsettled == 0 {
		t.calm = t.timer.clocksToRotate()
	}
}

// stepProbeTimer asks for a probe as soon as the grid has settled, then every interval.
func (t *timebase) stepProbeTimer(interval int) {
	t.probeDue = false
	switch {
	case t.settling || interval == 0:
		t.probeElapsed = spec.SequenceMask
	case t.cycleTick && t.probeElapsed >= interval:
		t.probeDue, t.probeElapsed = true, 1
	case t.cycleTick:
		t.probeElapsed++
	}
}

func (t *timebase) idle() bool {
	return t.rotations == 0 && !t.cycleTick && !t.probeDue && t.dividing == 0 && t.timer.idle()
}

func (t *timebase) skip(clocks int64) {
	t.calm = 0
	t.timer.skip(clocks)
	t.wire.skip(clocks)
	for i := range t.portWires {
		t.portWires[i].skip(clocks)
	}
}
