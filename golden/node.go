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
//
// In most clocks a part has a beat from the middle of a frame, or nothing. So a step plays those two
// cases itself, in few instructions, and calls other methods for a frame's ends and for boundaries.
package golden

import (
	"errors"

	"pcsq/spec"
)

// A Core is one node. It starts as the RTL is after a reset. It is not safe for concurrent use.
type Core struct {
	design    *spec.Design
	shape     shape
	frames    pool
	now       int64 // clocks since reset
	time      timebase
	follower  *follower // nil unless the design follows a port
	bus       axilSlave
	regs      nodeRegs
	ports     []*port
	firstPort *port // A list costs a clock less to walk than the slice does.
	irq       bool
	plain     bool             // in this clock the time only passes, and the registers are as they were in the last
	unseen    []spec.UpperHalf // takes the outputs of the clocks that Skip plays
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
	number   int
	next     *port
	ready    bool         // the MAC's tready in this clock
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
	c := &Core{design: d, ports: make([]*port, d.Ports)}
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
		p := &port{number: i, design: c.design.AtPort(i)}
		c.ports[i], p.counters.totals = p, make([]uint64, c.design.CounterSlots())
		if i == 0 {
			c.firstPort = p
		} else {
			c.ports[i-1].next = p
		}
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
	out.Tick, out.Cycle, out.IRQ = c.time.cycleTick, c.time.cycleID, c.irq
	out.Bus = c.bus.pins
	out.Follow = spec.FollowPins{}
	if c.time.calm == 0 || c.follower != nil || !c.bus.idle() || in.Bus.AWValid || in.Bus.ARValid || in.Sync || in.Reset {
		c.stepAll(in, out)
		return
	}
	c.plain = true
	c.stepPorts(in, out)
	c.time.coast()
	c.now++
}

// stepAll is Step for a clock in which more than the ports may have something to do.
func (c *Core) stepAll(in *spec.Inputs, out *spec.Outputs) {
	slip := 0
	if c.follower != nil {
		out.Follow, slip = c.follower.show(), c.follower.trimmer.slip
	}
	if in.Reset {
		c.stepInReset(in, out)
		return
	}

	// Each part reads what the others held during this clock, so the order below matters: a part
	// runs before those whose state it reads, and register writes land last.
	c.plain = c.time.calm > 0 && !in.Sync && c.bus.strobed == nil && slip == 0
	if !c.plain {
		c.time.begin()
	}
	c.bus.step(c, &in.Bus)
	c.stepPorts(in, out)
	if c.follower != nil {
		c.follower.step(c)
	}
	if c.plain {
		c.time.coast()
	} else {
		c.time.step(c, in.Sync, slip)
	}
	c.bus.commit()
	c.now++
}

// stepPorts runs every ingress before any fabric, since each may feed them all.
func (c *Core) stepPorts(in *spec.Inputs, out *spec.Outputs) {
	c.irq = false
	for p := c.firstPort; p != nil; p = p.next {
		p.show(c, out)
		p.ingress.step(c, p, in)
	}
	for p := c.firstPort; p != nil; p = p.next {
		if p.fabric.resting && c.plain && !p.mapping.awake {
			continue
		}
		p.egress.step(c, p)
		p.fabric.step(c, p)
		// An edge port neither takes probes nor sends them.
		if (p.mapping.awake || !c.plain) && p.edge == nil {
			p.mapping.step(c, p)
		}
		p.fabric.resting = c.now%restClocks == 0 && p.mayRest()
	}
}

// restClocks is how often a busy port looks whether it may rest. Looking takes a good part of a step.
const restClocks = 16

// mayRest reports whether the port's fabric and egress need no step until a frame, a probe, a
// boundary or a register write comes. Playout and an edge port's flag change in other clocks too.
func (p *port) mayRest() bool {
	return p.egress.idle() && p.fabric.idle() && p.egress.playout == nil && p.fabric.edges == 0
}

func (c *Core) stepInReset(in *spec.Inputs, out *spec.Outputs) {
	for _, p := range c.ports {
		p.show(c, out)
	}
	// A reset of many clocks need only rebuild the state once.
	if c.now > 0 {
		c.reset()
	}
	for i, p := range c.ports {
		p.ingress.framer.cut = in.Port[i].Valid && !in.Port[i].Last
	}
}

// show puts the port's beat and events on the pins. An event lasts one clock, in which it is counted.
func (p *port) show(c *Core, out *spec.Outputs) {
	if p.regs.interrupts() {
		c.irq = true
	}
	o := &out.Port[p.number]
	o.Receive = p.ingress.event
	o.Enqueue = p.egress.admission.event
	o.Dequeue = p.egress.rounds.event
	if p.egress.gate.slot3.valid() {
		p.egress.gate.show(&o.Beat)
	} else {
		o.Beat = spec.Beat{}
	}
	if c.shape.uppers > 0 {
		p.egress.gate.showUpper(&out.Upper[p.number])
	}
	if p.ingress.event.Valid {
		p.countReceive()
	}
	if p.egress.admission.event.Valid {
		p.countEnqueue()
	}
	if p.egress.rounds.event.Valid {
		p.countDequeue()
	}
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
	for _, p := range c.ports {
		if !p.ingress.idle() || !p.fabric.idle() || !p.egress.idle() || !p.mapping.idle() ||
			p.edge != nil && !p.edge.idle() {
			return 0
		}
	}
	irq := false
	for _, p := range c.ports {
		irq = irq || p.regs.interrupts()
	}
	c.time.catchUp()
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
