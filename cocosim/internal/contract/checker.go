// Package contract checks a core against the rules of the manual, from its pins alone. It shares
// no code with the model, so it catches what the model and the RTL get wrong together.
//
// It works out each frame's fate from the bytes that went in and from its own exact grid. The
// event pins are claims to be checked; the one thing taken from them is what the rules leave
// open, such as the order in which an egress took frames from several ports.
//
// Nor does it take its numbers from package spec, which the model and the RTL share. It reads the design
// file's text (design_file.go) and works them out (design.go). Where the rules leave a figure to the
// implementation it takes the datasheet's (datasheet.go), and holds that to the rules' limits (bounds.go).
//
// Where the rules allow more than one outcome, the checker keeps the set of those that are possible,
// and fails only on one outside it. So its comments often say "surely", for what every correct core
// does, and "may", for what some do. A register that is written while a frame is inside is the
// usual cause: the frame may have met the old value or the new.
package contract

import (
	"fmt"

	"pcsq/internal/beat"
	"pcsq/spec"
)

// A Violation is a broken rule.
type Violation struct {
	Clock int64
	Cycle uint8
	Port  int    // -1 for the node
	Rule  string // what happened, and what should have
	Frame string // the frame that it happened to, if any
}

func (v *Violation) Error() string { return fmt.Sprintf("clock %d: %s", v.Clock, v.Rule) }

// A Checker follows one core. Its first clock must have Reset set.
type Checker struct {
	Tally Tally

	// OnFate, if set, is told what became of each frame.
	OnFate func(Fate)

	design  *design
	clock   int64 // since the run began
	now     int64 // since reset
	frames  int64 // received so far
	pending int   // of those, still inside the core
	cycle   uint8
	spare   []*frame // for reuse, so that a long run allocates nothing
	scratch scratch
	broken  *Violation

	grid      grid
	following following
	bus       bus
	ports     []port
}

// A port is what the checker knows of one port, in the order in which a frame meets it.
type port struct {
	index    int
	egress   *egress
	perByte  float64  // clocks of wire time
	counters []uint64 // what the pins have shown, by the counter's number
	unsure   []uint64 // how many more each may have counted
	intake   intake
	edge     *edge // nil unless it is an edge port
	queues   queues
	playout  *playout // nil unless it has playout
	wire     wire
	mapping  mapping
}

// A Fate is what became of one frame.
type Fate struct {
	Frame   int64 // counts the frames received, from 1, by their first beats
	Flow    int   // its number in an edge port's table; NoFlow if it has none, or a change of the table leaves a doubt
	Receive spec.ReceiveEvent
	Enqueue spec.EnqueueEvent // if it got that far
	Dequeue spec.DequeueEvent
	Delay   int64 // clocks from its last beat in to its first beat out
}

// NoFlow is the flow of a frame that matched none.
const NoFlow = -1

// New returns a checker for a design. If the design's own figures break a rule, the first Step says so.
func New(d *spec.Design) *Checker {
	c := &Checker{design: newDesign(d)}
	c.Tally.design = c.design
	c.ports = make([]port, len(c.design.egresses))
	for i := range c.ports {
		e := &c.design.egresses[i]
		perClock, _ := e.perClock.Float64()
		c.ports[i] = port{index: i, egress: e, perByte: 1 / perClock}
	}
	c.checkDatasheet()
	return c
}

func (c *Checker) reset(in *spec.Inputs) {
	for i := range c.ports {
		p := &c.ports[i]
		c.Tally.hit(ResetInFrame, p.intake.open != nil || p.wire.open)
		*p = port{index: i, egress: p.egress, perByte: p.perByte}
		p.counters, p.unsure = make([]uint64, c.design.sheet.counterSlots), make([]uint64, c.design.sheet.counterSlots)
		if c.design.portConfig[i].edge {
			p.edge = newEdge(c.design)
		}
		if c.design.portConfig[i].playout {
			p.playout = &playout{from: never, by: never}
		}
		p.intake.cut = in.Port[i].Valid && !in.Port[i].Last
		p.queues.cycles = make([]cycleQueue, c.design.queues)
		p.wire.reset()
		p.mapping.reset(c.design)
	}
	c.now, c.pending = 0, 0
	c.grid.reset(c.design)
	c.following.reset(c.design)
	c.bus.reset(c.design)
}

// Step checks one clock. After the first violation it does nothing more.
func (c *Checker) Step(in *spec.Inputs, out *spec.Outputs) *Violation {
	if c.broken != nil {
		return c.broken
	}

	if in.Reset {
		c.reset(in)
		c.clock++
		return nil
	}
	c.cycle = out.Cycle
	// In most clocks little happens, so each step is skipped where it could neither change nor refuse anything.
	if c.bus.busy || out.Bus.AWReady || out.Bus.WReady || out.Bus.BValid || out.Bus.ARReady || out.Bus.RValid {
		c.stepBus(in, out)
	}
	if c.design.follows {
		c.slip(c.stepFollowing(out.Follow))
	}
	if in.Sync || !c.grid.staysInCycle(c.now, out) {
		c.stepGrid(in.Sync, out)
	}
	for i := range c.ports {
		p, pins, ev := &c.ports[i], &in.Port[i], &out.Port[i].Receive
		if ev.Valid || p.intake.due(c) {
			c.received(p, ev)
		}
		if pins.Valid {
			c.beatIn(p, pins, beat.UpperOf(in.Upper, i))
		} else if p.intake.open != nil {
			c.Tally.hit(GapInFrame, true)
		}
		if p.edge != nil && p.edge.fifo.busy() {
			c.stepEncapsulator(p)
		}
	}
	for i := range c.ports {
		p, o := &c.ports[i], &out.Port[i]
		q, w := &p.queues, &p.wire
		if c.now >= q.freeAt {
			q.spare++
		}
		if o.Enqueue.Valid || q.offeredTS > 0 || q.sending != c.grid.latest {
			c.stepQueues(p, &o.Enqueue)
		}
		if p.playout != nil {
			c.stepRelease(p)
		}
		if o.Valid || o.Dequeue.Valid || w.open || w.ended {
			c.stepWire(p, o, beat.UpperOf(out.Upper, i), in.Port[i].Ready)
			continue
		}
		w.advance(c.now)
		if len(q.started) > 0 || p.playout != nil || c.now%neglectClocks == 0 {
			c.idle(p)
		}
	}
	c.now++
	c.clock++
	return c.broken
}

// Pending is the number of frames that have come in and have neither left nor been dropped.
func (c *Checker) Pending() int { return c.pending }

// NextBoundary is the clock of the next cycle_tick, unless sync_in brings one sooner, or following moves it.
func (c *Checker) NextBoundary() int64 {
	next := c.grid.at(c.now - 1).end
	if next == 0 {
		next = c.design.sheet.firstTick
	}
	return c.clock - c.now + next
}

// fail records the first broken rule. The port and the frame may be nil.
func (c *Checker) fail(p *port, f *frame, format string, args ...any) {
	if c.broken != nil {
		return
	}
	c.broken = &Violation{Clock: c.clock, Cycle: c.cycle, Port: -1, Rule: fmt.Sprintf(format, args...)}
	if p != nil {
		c.broken.Port = p.index
	}
	if f != nil {
		c.broken.Frame = f.String()
	}
}

// Subject describes the frame that a group of a port's pins is about in the next clock: "receive",
// "enqueue", "dequeue", or anything else for the stream. It is for reports.
func (c *Checker) Subject(port int, group string, out *spec.Outputs) string {
	p, enqueue := &c.ports[port], &out.Port[port].Enqueue
	var f *frame
	switch group {
	case "receive":
		f = p.intake.ended.first()
	case "enqueue":
		if enqueue.Valid {
			f = p.queues.offered[class(enqueue.TS)][enqueue.Ingress].first()
		}
	default:
		f = p.queues.guess(p.wire.sofar(beat.Out(out, port)))
		if c.heldMayBeDue(p.playout) {
			f = p.playout.next[0].frame
		}
	}
	if f == nil {
		return ""
	}
	return f.String()
}

// The two classes, as indices.
const (
	bestEffort = iota
	timeSensitive
)

func class(ts bool) int {
	if ts {
		return timeSensitive
	}
	return bestEffort
}
