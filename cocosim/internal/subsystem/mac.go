package subsystem

import (
	"math"

	"pcsq/cocosim/internal/subsystem/check"
	"pcsq/internal/beat"
	"pcsq/spec"
	"pcsq/verilator"
)

// A port is the MAC at one port of the subsystem.
type port struct {
	index  int
	design *spec.Design // as its egress sees it
	mac    spec.MAC
	rx, tx side
	check  *check.Port

	// The receive side.
	pins   spec.PortInputs
	upper  spec.UpperHalf
	feed   func() *arrival // gives the next frame, or nil for none yet
	pacing pacing
	frame  *arrival // the one that it is delivering
	sent   int      // bytes of that
	begun  bool
	credit float64 // byte times that have come off the wire, and have not been delivered

	// The transmit side.
	capacity float64     // byte times that its buffer holds
	stalled  func() bool // if set, holds tready low
}

// An arrival is a frame that comes off the wire.
type arrival struct {
	data      []byte
	dest      uint8
	idle      int  // byte times of silence before it
	bad       bool // tuser
	holed     bool // tkeep leaves out its second byte
	emptyLast bool // if it fills its last beat, one more follows with no byte
}

// A pacing is how a MAC spreads a frame's beats over time.
type pacing int

const (
	asTheyCome pacing = iota // each beat when its bytes have come off the wire
	inBursts                 // a frame's beats in a row, and frames at the wire's rate
	flatOut                  // a beat in every clock, which no wire could bring
)

// alwaysReady is the capacity of a MAC that never holds tready low.
var alwaysReady = math.Inf(1)

// tight is the capacity of a MAC with the least buffer that keeps its wire busy.
func (p *port) tight() float64 { return float64(p.mac.Width / 8) }

// receive sets the pins for one edge of the receive clock. They keep what was on them, as a real
// bus may.
func (p *port) receive() {
	pins := &p.pins
	pins.Valid = false
	if p.rx.reset {
		p.frame, p.credit = nil, 0
		return
	}
	p.credit += p.rx.bytesPerClock()
	if p.frame == nil && !p.nextFrame() {
		return
	}

	f, width := p.frame, p.mac.Width/8
	rest := f.data[p.sent:]
	bytes := min(len(rest), width)
	if !p.paidFor(bytes) {
		return
	}
	beat.Pins{Beat: &pins.Beat, Upper: &p.upper}.Put(rest, width)
	pins.Valid = true
	pins.Last = len(rest) < width || len(rest) == width && !f.emptyLast

	// Where they mean nothing, tdest and tuser say the wrong thing.
	pins.Dest, pins.User = ^f.dest, pins.Last == f.bad
	if !p.begun {
		pins.Dest = f.dest
		if f.holed {
			pins.Keep &^= 2
		}
	}
	p.sent, p.begun = p.sent+bytes, true
	if pins.Last {
		p.frame = nil
	}
}

// nextFrame takes a frame from the feed, and reports whether there was one.
func (p *port) nextFrame() bool {
	if p.feed != nil {
		p.frame = p.feed()
	}
	if p.frame == nil {
		p.credit = min(p.credit, 0)
		return false
	}
	p.sent, p.begun = 0, false
	p.credit -= float64(p.frame.idle + spec.WireBytes(len(p.frame.data)) - len(p.frame.data))
	return true
}

// paidFor reports whether a beat of so many bytes is due, and if so charges for it.
func (p *port) paidFor(bytes int) bool {
	const roundOff = 1e-6
	switch {
	case p.pacing == flatOut:
		p.credit = 0
		return true
	case p.pacing == inBursts && p.begun, p.credit+roundOff >= float64(bytes):
		p.credit -= float64(bytes)
		return true
	}
	return false
}

// transmit describes the MAC's buffer for one edge of the transmit clock; the harness works out
// tready from that.
func (p *port) transmit(e *verilator.Edge) {
	e.Drain, e.Capacity = p.tx.bytesPerClock(), p.capacity
	e.Stalled = p.stalled != nil && p.stalled()
}

// loopBack joins a port's transmit wire to its receive wire, with a delay. Frames then go to
// the given egress.
func (b *Bench) loopBack(p *port, delay check.Time, egress int) {
	var onTheWay []*check.Frame
	p.check.Tx.OnWire = func(f *check.Frame) { onTheWay = append(onTheWay, f) }
	p.feed = func() *arrival {
		if len(onTheWay) == 0 || onTheWay[0].OnWire+delay > b.now {
			return nil
		}
		f := onTheWay[0]
		onTheWay = onTheWay[1:]
		return &arrival{data: f.Data, dest: uint8(egress)}
	}
}
