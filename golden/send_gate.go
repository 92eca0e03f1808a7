package golden

import "pcsq/spec"

// A slot is one beat in the gate's stages: of a frame from a lane, or of a probe.
type slot struct {
	valid  bool
	reply  bool
	held   bool   // it is of a held frame, which stands in for one of the cycle's lane
	frame  *frame // nil for a probe
	lane   int
	length int // with padding
	index  int
	left   int // beats after this one
}

func (s *slot) probe() bool { return s.valid && s.frame == nil }

// A sendGate picks the next frame and paces the wire.
type sendGate struct {
	bytes     int
	paceExtra int
	quick     bool // any frame may start in the clock after another
	longest   int  // of all frames, with padding

	debt      int // bytes until the wire is free, from the end of this clock
	charge    int // of a frame that started in the last clock, and is paid for in this one
	fits      laneSet
	probeFits bool
	slow      slowWire

	slot1, slot2, slot3 slot
	probeData           [2 * halfBeat]byte // at G3
}

func (g *sendGate) idle() bool {
	return !g.slot1.valid && !g.slot2.valid && !g.slot3.valid && g.debt < 0 && g.fits == 0 && g.slow.settled()
}

// show puts stage G3 on the pins.
func (g *sendGate) show(pins *spec.Beat) {
	s := &g.slot3
	if !s.valid {
		*pins = spec.Beat{}
		return
	}
	at := s.index * g.bytes
	pins.Valid, pins.Last = true, s.left == 0
	pins.Keep = 1<<min(s.length-at, g.bytes) - 1
	switch {
	case s.frame == nil:
		pins.Data = [halfBeat]byte(g.probeData[:])
	case g.bytes >= halfBeat:
		pins.Data = [64]byte(s.frame.data[at:])
	default:
		pins.Data = [64]byte{}
		copy(pins.Data[:g.bytes], s.frame.data[at:])
	}
}

// showUpper does the same for the upper half of a bus of 1,024 bits.
func (g *sendGate) showUpper(pins *spec.UpperHalf) {
	s := &g.slot3
	at := s.index*g.bytes + halfBeat
	switch {
	case !s.valid || s.length <= at:
		*pins = spec.UpperHalf{}
	case s.frame == nil:
		pins.Data, pins.Keep = [halfBeat]byte(g.probeData[at:]), 1<<(s.length-at)-1
	default:
		pins.Data, pins.Keep = [halfBeat]byte(s.frame.data[at:]), 1<<(s.length-at)-1
	}
}

// step moves every stage on, unless the MAC stalls. It reports whether a probe started.
func (g *sendGate) step(c *Core, p *port, advance bool) (probeStart bool) {
	lanes, room := &p.egress.prefetch, p.wire.room
	var timer *releaseTimer
	if playout := p.egress.playout; playout != nil {
		timer = &playout.timer
		room = min(room, timer.room)
	}
	fits, probeFits := g.fits, g.probeFits
	g.probeFits = spec.ProbeLength <= room
	g.look(lanes, c.now, room)
	if !advance {
		if c.design.SlowWire {
			g.slow.step(false)
		}
		if g.debt >= 0 || g.charge > 0 { // The wire goes on with what it has.
			g.debt, g.charge = g.debt+g.charge-p.wire.credit, 0
		}
		return false
	}

	// The MAC has taken the beat on the pins. If it was a last one, its frame is done with.
	if g.slot3.valid && g.slot3.left == 0 && g.slot3.frame != nil {
		c.frames.put(g.slot3.frame)
	}
	if g.slot2.probe() {
		p.mapping.writer.beat(c, p, &g.slot2, &g.probeData)
	}
	g.slot3, g.slot2 = g.slot2, g.slot1

	// G0. A time-sensitive frame is charged to the pacer at once, and any other a clock later: that
	// keeps the choice among the lanes out of the RTL's shortest loop.
	s, charge := &g.slot1, g.charge
	g.charge = 0
	more := s.valid && s.left > 0
	free := g.debt < 0 && !more && charge == 0
	switch {
	case free && timer != nil && timer.due:
		g.begin(c, p.egress.playout.store.next(c.now).frame, tsLane)
		s.held, charge = true, spec.WireBytes(s.length)
	case free && lanes.shown&(1<<tsLane) != 0 && (timer == nil || !timer.justStarted):
		g.begin(c, lanes.start(tsLane), tsLane)
		charge = spec.WireBytes(s.length)
	case free && probeFits && p.mapping.writer.wants():
		*s = slot{valid: true, reply: p.mapping.writer.wantReply, length: spec.ProbeLength}
		s.left, probeStart = c.shape.beats(s.length)-1, true
		g.charge = spec.WireBytes(s.length) + g.paceExtra
	case free && fits != 0:
		g.begin(c, lanes.start(fits.highest()), fits.highest())
		g.charge = spec.WireBytes(s.length) + g.paceExtra
	case more:
		s.index, s.left = s.index+1, s.left-1
	default:
		s.valid, s.held, s.frame = false, false, nil
	}
	if g.quick && g.charge > 0 { // Such a gate waits neither to charge, nor to look at the next frame.
		charge, g.charge = g.charge, 0
		g.look(lanes, c.now, room)
	}
	idle := g.debt < 0 && charge == 0 && g.charge == 0
	if c.design.SlowWire {
		g.slow.step(idle)
	}
	if idle {
		// An idle wire earns nothing, but is free even in a clock that is shorter than a byte.
		g.debt = min(p.wire.whole, 1) - 1
	}
	g.debt += charge - p.wire.credit
	return probeStart
}

// look notes the best-effort lanes whose first frame may start in the next clock.
func (g *sendGate) look(lanes *prefetch, now int64, room int) {
	if lanes.filled != lanes.shown {
		lanes.show(now)
	}
	g.fits = lanes.shown &^ (1 << tsLane)
	if room < g.longest {
		g.fits = lanes.fitting(g.fits, room)
	}
	if g.slow.holds() {
		g.fits = 0
	}
}

func (g *sendGate) begin(c *Core, f *frame, lane int) {
	g.slot1 = slot{valid: true, frame: f, lane: lane, length: f.padded(), left: c.shape.beats(f.padded()) - 1}
}
