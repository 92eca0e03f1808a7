// Package check holds a subsystem to the rules of docs/subsystem.md. It is shown each clock edge
// with the pins of that clock, and with them the pins of the core inside.
//
// It learns of resets and stopped clocks from those edges, not from the scenario, and it knows
// nothing of how the crossings are built. What the core does between its own pins is left to the
// model and the contract checker.
package check

import (
	"fmt"
	"math/big"

	"pcsq/internal/beat"
	"pcsq/spec"
	"pcsq/verilator"
)

// A Time is an instant of a run, or a span of it, in femtoseconds. At that resolution a clock's
// period is right to a fraction of a ppm.
type Time int64

// Nanosecond is the unit in which times are reported.
const Nanosecond Time = 1e6

// FromNS converts exact nanoseconds.
func FromNS(ns *big.Rat) Time {
	f, _ := ns.Float64()
	return Time(f*float64(Nanosecond) + 0.5)
}

// NS is the time in nanoseconds.
func (t Time) NS() float64 { return float64(t) / float64(Nanosecond) }

// A Violation is a broken rule.
type Violation struct {
	Port  int    // -1 for the register bus
	Rule  string // what happened, and what should have
	Frame string // the frame that it happened to, if any
}

func (v *Violation) Error() string { return v.Rule }

// A Checker follows one subsystem from power-up.
type Checker struct {
	Ports []*Port
	Bins  map[string]int64

	// Steady is set by a scenario while no MAC stalls, so that each delay must keep within the
	// probe tolerance.
	Steady bool

	design   *spec.Design
	period   Time // of clk
	now      Time
	lastClk  Time  // its latest edge
	cycle    int64 // boundaries so far
	boundary Time  // the latest
	bus      bus
	broken   *Violation
}

// A Port follows the two crossings of one port.
type Port struct {
	Rx Receive
	Tx Transmit
}

// Clocking is what a checker must be told of a MAC, as no pin shows it.
type Clocking struct {
	Period Time    // of its clock
	Byte   float64 // femtoseconds that a byte takes on its wire
}

// New returns a checker for a design. The MACs' clockings must be set before the first edge.
func New(d *spec.Design) *Checker {
	c := &Checker{design: d, period: FromNS(d.Period), Bins: EmptyBins()}
	for i := range d.Ports {
		p := new(Port)
		p.Rx.crossing = newCrossing(c, i, "receive", d.Crossing(i).Rx)
		p.Tx.crossing = newCrossing(c, i, "transmit", d.Crossing(i).Tx)
		c.Ports = append(c.Ports, p)
	}
	return c
}

// Step checks one edge. It returns the first violation, and after that does nothing more.
func (c *Checker) Step(e *verilator.Edge, s *verilator.Sample) *Violation {
	if c.broken != nil {
		return c.broken
	}
	c.now = Time(e.TimeFS)
	if c.now-c.lastClk > 2*c.period {
		c.coreIsGone()
	}

	port, transmit := e.Clock.Port()
	switch {
	case e.Clock == verilator.CoreClock:
		c.stepCore(e, s)
	case e.Clock == verilator.BusClock:
		c.stepBus(e, &s.Bus)
	case transmit:
		c.Ports[port].Tx.stepMAC(e, &s.Tx)
	default:
		c.Ports[port].Rx.stepMAC(e)
	}
	return c.broken
}

func (c *Checker) stepCore(e *verilator.Edge, s *verilator.Sample) {
	c.lastClk = c.now
	if e.Reset || s.In.Reset {
		c.coreIsGone()
	}
	if !e.Checked {
		return // The pins are still random.
	}
	if s.Out.Tick {
		c.cycle, c.boundary = c.cycle+1, c.now
	}
	c.stepCoreBus(&s.In, &s.Out.Bus)
	for i, p := range c.Ports {
		p.Rx.stepCore(&s.In.Port[i], beat.UpperOf(s.In.Upper, i), s.In.Reset)
		p.Tx.stepCore(&s.Out.Port[i], beat.UpperOf(s.Out.Upper, i), s.In.Port[i].Ready, s.In.Reset)
	}
}

// coreIsGone notes that the core is in reset or has no clock, which may cost any port its frames.
func (c *Checker) coreIsGone() {
	c.bus.coreGoneAt = c.now
	for _, p := range c.Ports {
		p.Rx.excuse()
		p.Tx.excuse()
	}
}

// Cycle counts the boundaries so far.
func (c *Checker) Cycle() int64 { return c.cycle }

// Broken is the first violation, or nil.
func (c *Checker) Broken() *Violation { return c.broken }

func (c *Checker) fail(port int, f *Frame, format string, args ...any) {
	if c.broken != nil {
		return
	}
	c.broken = &Violation{Port: port, Rule: fmt.Sprintf(format, args...)}
	if f != nil {
		c.broken.Frame = f.String()
	}
}

// Hit counts a case, if it happened.
func (c *Checker) Hit(bin string, happened bool) {
	if happened {
		c.Bins[bin]++
	}
}
