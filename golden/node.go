// Package golden is a model of the core that equals the RTL on every output pin at every clock.
//
// It keeps frames whole and moves references to them, where the RTL moves beats. Each file has the
// name of the RTL module whose behaviour it gives, and uses that module's names for its stages: a
// letter for the pipeline and a number for the clock. P is the parser's, H follows the header hold,
// F runs from the fabric through admission, R is the buffer's read, and G the gate's.
//
// Most parts have the same three methods. reset gives the state after the reset pin. step plays one
// clock, and runs a pipeline from its last stage to its first, so that each stage takes what the one
// before it held. idle reports that a step with no input would change nothing but the time, which is
// what lets [Core.Skip] jump ahead.
package golden

import (
	"errors"

	"pcsq/spec"
)

// A Core is one node. It starts as the RTL is after a reset. It is not safe for concurrent use.
type Core struct {
	design   *spec.Design
	shape    shape
	frames   pool
	now      int64 // clocks since reset
	time     timebase
	follower *follower // nil unless the design follows a port
	bus      axilSlave
	regs     nodeRegs
	ports    []port
	irq      bool
	unseen   []spec.UpperHalf // takes the outputs of the clocks that Skip plays
}

// shape holds the numbers of the design that every clock needs.
type shape struct {
	queues    int
	bytes     int // in a beat
	byteShift int
	uppers    int // upper halves of beats in a clock's pins: one a port at 1,024 bits, or none
	epochMask int // the RTL counts boundaries modulo a power of two
}

func (s *shape) beats(length int) int { return (length + s.bytes - 1) >> s.byteShift }

// A port is everything that the core has one of for each MAC.
type port struct {
	design   *spec.Design // as this port's egress sees it
	wire     *wireClock   // of its rate
	regs     portRegs
	counters counters
	ingress  ingress
	edge     *edgeIn // nil unless it is an edge port
	fabric   fabric
	egress   egress
	mapping  mapping
}

// New returns the model of a design.
func New(d *spec.Design) *Core {
	c := &Core{design: d, ports: make([]port, d.Ports)}
	c.shape = shape{queues: d.Queues, bytes: d.Width / 8, epochMask: 1<<d.Sizes.EpochBits - 1}
	c.unseen = d.NewOutputs().Upper
	c.shape.uppers = len(c.unseen)
	for 1<<c.shape.byteShift < c.shape.bytes {
		c.shape.byteShift++
	}
	if d.Follows() {
		c.follower = new(follower)
	}
	c.reset()
	return c
}

func (c *Core) reset() {
	c.now, c.irq, c.bus = 0, false, axilSlave{}
	c.regs.reset(c.design)
	c.time.reset(c.design)
	if c.follower != nil {
		c.follower.reset(c.design)
	}
	for i := range c.ports {
		p := &c.ports[i]
		*p = port{design: c.design.AtPort(i), counters: counters{totals: make([]uint64, c.design.CounterSlots())}}
		p.wire = c.time.wireOf(i)
		p.regs.reset(c.design, i)
		p.ingress.reset(c, i)
		if c.design.PortConfig[i].Edge {
			p.edge = newEdgeIn(c.design, i)
		}
		p.fabric.reset(c.design, i)
		p.egress.reset(c, p.design, c.design.PortConfig[i].Playout)
	}
}

var _ spec.Device = (*Core)(nil)

// Run implements [spec.Device].
func (c *Core) Run(in []spec.Inputs, out []spec.Outputs) error {
	if len(out) < len(in) {
		return errors.New("golden: Run needs an Outputs for each Inputs")
	}
	for i := range in {
		if len(in[i].Port) != len(c.ports) || len(out[i].Port) != len(c.ports) ||
			len(in[i].Upper) != c.shape.uppers || len(out[i].Upper) != c.shape.uppers {
			return errors.New("golden: the pins are for another number of ports or width; make them with " +
				"the design's NewInputs and NewOutputs")
		}
		c.Step(&in[i], &out[i])
	}
	return nil
}

// Step plays one clock: out gets the outputs during it, and the edge that ends it samples in.
// Both must have an entry for each port.
func (c *Core) Step(in *spec.Inputs, out *spec.Outputs) {
	out.Tick, out.Cycle, out.IRQ, out.Bus = c.time.cycleTick, c.time.cycleID, c.irq, c.bus.pins
	out.Follow = spec.FollowPins{}
	if c.follower != nil {
		out.Follow = c.follower.show()
	}
	for i := range c.ports {
		p, o := &c.ports[i], &out.Port[i]
		p.egress.gate.show(&o.Beat)
		o.Receive, o.Enqueue, o.Dequeue = p.ingress.event, p.egress.admission.event, p.egress.rounds.event
	}
	for i := range c.shape.uppers {
		c.ports[i].egress.gate.showUpper(&out.Upper[i])
	}
	if in.Reset {
		// A reset of many clocks need only rebuild the state once.
		if c.now > 0 {
			c.reset()
		}
		for i := range c.ports {
			c.ports[i].ingress.framer.cut = in.Port[i].Valid && !in.Port[i].Last
		}
		return
	}

	// Each part reads what the others held during this clock, so the order below matters: a part
	// runs before those whose state it reads, and register writes land last.
	c.time.begin()
	if !c.bus.idle() || in.Bus.AWValid || in.Bus.ARValid {
		c.bus.step(c, &in.Bus)
	}
	c.irq = false
	for i := range c.ports {
		p := &c.ports[i]
		c.irq = c.irq || p.regs.flags&p.regs.irqEnable != 0
		p.count()
		p.ingress.step(c, p, in)
		if p.edge != nil {
			p.edge.step(c, p, &in.Port[i])
		}
	}
	for i := range c.ports {
		p := &c.ports[i]
		p.egress.step(c, p, in.Port[i].Ready)
		p.fabric.step(c)
		if p.edge == nil { // An edge port neither takes probes nor sends them.
			p.mapping.step(c, p)
		}
	}
	slip := 0
	if c.follower != nil {
		slip = c.follower.trimmer.slip
		c.follower.step(c)
	}
	c.time.step(c, in.Sync, slip)
	c.bus.commit(c)
	c.now++
}

// refreshClocks is how many clocks it takes the registers that follow the time to catch up.
const refreshClocks = 3

// Skip plays up to limit clocks at once, with no beat, bus access, reset or sync_in, and every MAC
// ready. It stops before any output would change, and returns how many clocks it played: none,
// while a frame is on the move. Frames that wait for a later cycle do not hold it up.
func (c *Core) Skip(limit int64) int64 {
	if limit <= refreshClocks || !c.bus.idle() || !c.time.idle() {
		return 0
	}
	for i := range c.ports {
		p := &c.ports[i]
		if !p.ingress.idle() || !p.fabric.idle() || !p.egress.idle() || !p.mapping.idle() ||
			p.edge != nil && !p.edge.idle() {
			return 0
		}
	}
	irq := false
	for i := range c.ports {
		irq = irq || c.ports[i].regs.flags&c.ports[i].regs.irqEnable != 0
	}
	clocks := min(limit, c.time.timer.clocksToRotate())
	if f := c.follower; f != nil {
		if !f.idle() {
			return 0
		}
		clocks = min(clocks, f.trimmer.quietClocks())
	}
	for i := range c.ports {
		if playout := c.ports[i].egress.playout; playout != nil {
			clocks = min(clocks, playout.quietClocks(c))
		}
	}
	if clocks <= refreshClocks || irq != c.irq {
		return 0
	}
	if c.follower != nil {
		c.follower.trimmer.skip(clocks - refreshClocks)
	}
	c.time.skip(clocks - refreshClocks)
	c.now += clocks - refreshClocks
	var in [spec.MaxPorts]spec.PortInputs
	var out [spec.MaxPorts]spec.PortOutputs
	for i := range c.ports {
		in[i].Ready = true
		if playout := c.ports[i].egress.playout; playout != nil {
			playout.timer.skip()
		}
	}
	// The last few clocks are played in full, so that the time reaches the registers that copy it.
	for range refreshClocks {
		c.Step(&spec.Inputs{Port: in[:len(c.ports)]}, &spec.Outputs{Port: out[:len(c.ports)], Upper: c.unseen})
	}
	return clocks
}
