package golden

import "pcsq/spec"

// A beatKind says where a beat in the gate comes from.
type beatKind uint8

const (
	noBeat        beatKind = iota
	laneBeat               // a frame from a lane
	heldFrameBeat          // a held frame, which stands in for one of the cycle's lane
	probeBeat
	replyBeat
)

// A slot is one beat in the gate's stages. It is small, since every clock copies two.
type slot struct {
	frame  *frame // nil for a probe
	length uint16 // with padding
	index  uint16
	left   uint16 // beats after this one
	lane   uint8
	kind   beatKind
}

func (s *slot) valid() bool { return s.kind != noBeat }
func (s *slot) probe() bool { return s.kind >= probeBeat }

// readsRow reports whether the beat has a row in a lane. One that is all padding has none.
func (s *slot) readsRow() bool { return s.frame != nil && int(s.index) < s.frame.rows }

// A sendGate picks the next frame and paces the wire.
type sendGate struct {
	bytes     int
	fullKeep  uint64
	paceExtra int
	quick     bool // any frame may start in the clock after another
	slowWire  bool

	debt   int // bytes until the wire is free, from the end of this clock
	charge int // of a frame that started in the last clock, and is paid for in this one
	slow   slowWire

	// What a probe or best effort must meet is looked at a clock ahead.
	room     int  // the longest that fits before the boundary
	heldBack bool // the slow wire holds best effort back

	slot1, slot2, slot3 slot
	probeData           [2 * halfBeat]byte // at G3
}

func (g *sendGate) idle() bool {
	return !g.slot1.valid() && !g.slot2.valid() && !g.slot3.valid() && g.debt < 0 && g.slow.settled()
}

// show puts the beat at G3 on the pins.
func (g *sendGate) show(pins *spec.Beat) {
	s := &g.slot3
	at := int(s.index) * g.bytes
	pins.Valid, pins.Last, pins.Keep = true, s.left == 0, g.fullKeep
	if pins.Last {
		pins.Keep = 1<<uint(int(s.length)-at) - 1
	}
	switch {
	case s.frame == nil:
		pins.Data = [halfBeat]byte(g.probeData[:])
	case g.bytes >= halfBeat:
		pins.Data = [halfBeat]byte(s.frame.data[at : at+halfBeat])
	default:
		pins.Data = [halfBeat]byte{}
		for i := 0; i < g.bytes; i += 8 { // A call of copy would take longer.
			*(*[8]byte)(pins.Data[i:]) = [8]byte(s.frame.data[at+i:])
		}
	}
}

// showUpper does the same for the upper half of a bus of 1,024 bits.
func (g *sendGate) showUpper(pins *spec.UpperHalf) {
	s := &g.slot3
	at, length := int(s.index)*g.bytes+halfBeat, int(s.length)
	switch {
	case !s.valid() || length <= at:
		*pins = spec.UpperHalf{}
	case s.frame == nil:
		pins.Data, pins.Keep = [halfBeat]byte(g.probeData[at:]), 1<<(length-at)-1
	default:
		pins.Data, pins.Keep = [halfBeat]byte(s.frame.data[at:]), 1<<(length-at)-1
	}
}

// stall plays a clock in which the MAC does not take the beat on the pins.
func (g *sendGate) stall(wire *wireClock) {
	g.paceSlowWire(false)
	if g.debt >= 0 || g.charge > 0 { // The wire goes on with what it has.
		g.debt, g.charge = g.debt+g.charge-wire.credit, 0
	}
}

func (g *sendGate) paceSlowWire(idle bool) {
	if g.slowWire {
		g.heldBack = g.slow.holds()
		g.slow.step(idle)
	}
}

// step plays any other clock: every stage moves on.
func (g *sendGate) step(c *Core, p *port) {
	if g.slot2.probe() {
		p.mapping.writer.beat(c, p, &g.slot2, &g.probeData)
	}
	g.slot3 = g.slot2
	g.slot2 = g.slot1

	s, charge := &g.slot1, g.charge
	g.charge = 0
	if s.left > 0 {
		s.index++
		s.left--
	} else {
		*s = slot{}
		if g.debt < 0 && charge == 0 && (p.egress.prefetch.filled != 0 || p.mapping.awake || p.egress.playout != nil) {
			charge = g.start(c, p)
		}
	}
	idle := g.debt < 0 && charge == 0 && g.charge == 0
	if idle {
		// An idle wire earns nothing, but is free even in a clock that is shorter than a byte.
		g.debt = min(p.wire.whole, 1) - 1
	}
	g.debt += charge - p.wire.credit
	g.paceSlowWire(idle)
}

// start is stage G0 while the wire is free. It returns what the pacer is charged at once: the bytes of
// a time-sensitive frame. Any other is charged a clock later, which keeps the choice among the lanes
// out of the RTL's shortest loop.
func (g *sendGate) start(c *Core, p *port) (charge int) {
	lanes, playout, writer := &p.egress.prefetch, p.egress.playout, &p.mapping.writer
	switch {
	case playout != nil && playout.timer.due:
		f := playout.store.next(c.now).frame
		return g.begin(c, slot{frame: f, kind: heldFrameBeat, lane: tsLane}, f.padded())
	case lanes.ready(tsLane, c.now) && (playout == nil || !playout.timer.justStarted):
		f := lanes.start(tsLane)
		return g.begin(c, slot{frame: f, kind: laneBeat, lane: tsLane}, f.padded())
	case writer.wants() && spec.ProbeLength <= g.room:
		kind := probeBeat
		if writer.wantReply {
			kind = replyBeat
		}
		charge, writer.started = g.begin(c, slot{kind: kind}, spec.ProbeLength), true
	default:
		lane := lanes.fitting(c.now-1, g.room)
		if lane == noLane || g.heldBack {
			return 0
		}
		f := lanes.start(lane)
		charge = g.begin(c, slot{frame: f, kind: laneBeat, lane: uint8(lane)}, f.padded())
	}
	if g.quick {
		return charge + g.paceExtra
	}
	g.charge = charge + g.paceExtra
	return 0
}

// begin puts a first beat at G1, and returns its frame's bytes on the wire.
func (g *sendGate) begin(c *Core, first slot, length int) int {
	g.slot1 = first
	g.slot1.length, g.slot1.left = uint16(length), uint16(c.shape.beats(length)-1)
	return spec.WireBytes(length)
}
