package bench

import (
	"pcsq/cocosim/internal/contract"
	"pcsq/internal/axilite"
	"pcsq/internal/beat"
	"pcsq/lockstep"
	"pcsq/spec"
	"pcsq/traffic"
	"pcsq/verilator"
)

// A Node is one core on the bench, with a MAC on each port and a processor on its bus.
type Node struct {
	Bench   *Bench
	pair    *lockstep.Pair
	Checker *contract.Checker
	MACs    []MAC // by port

	// The inputs in the next clock, apart from the ports'.
	Bus   axilite.Master
	Reset bool
	Sync  bool

	// The outputs in the last clock.
	Response spec.BusResponse
	Tick     bool
	Cycle    int
	IRQ      bool
	Taken    [8]bool // by port: the MAC took a beat

	// What the scenario has written to the registers, for the helpers that aim frames.
	Locator spec.Locator
	CycleNS int
	tables  [spec.MaxPorts]*tables // of the edge ports that it has used since reset
}

// A MAC is what stands on the far side of a port: it sends frames in, and takes those that leave.
type MAC struct {
	*traffic.Sender
	Receiver traffic.Receiver
	Feed     func() traffic.Arrival                  // if set, keeps the sender busy
	Deliver  func(*traffic.Departure)                // if set, gets each frame that leaves
	Stalled  func() bool                             // if set, holds tready low
	Gap      func() bool                             // if set, holds tvalid low
	Mangle   func(*spec.PortInputs, *spec.UpperHalf) // if set, changes each valid beat
}

// AddNode starts a core, which must happen before the first clock.
func (b *Bench) AddNode() *Node {
	var rtl *verilator.Core
	if b.StartRTL != nil {
		var err error
		rtl, err = b.StartRTL(len(b.Nodes))
		if err != nil {
			Abort(err)
		}
	}
	n := &Node{Bench: b, pair: lockstep.New(b.Design, rtl), Checker: contract.New(b.Design), Reset: true}
	n.Bus.Dawdle = b.Rand
	n.Forget()
	b.Nodes = append(b.Nodes, n)
	return n
}

// Forget empties the MACs, and returns what the bench knows of the registers to their reset values.
func (n *Node) Forget() {
	d := n.Bench.Design
	n.MACs, n.Locator, n.CycleNS = make([]MAC, d.Ports), d.Locator, int(d.Timing.Cycle.NS)
	for i := range n.MACs {
		n.MACs[i].Sender = traffic.NewSender(d.AtPort(i))
	}
}

// drive sets every input pin for the next clock.
func (n *Node) drive(in *spec.Inputs) {
	in.Reset, in.Sync = n.Reset, n.Sync
	in.Bus = n.Bus.Pins
	if n.Reset {
		clear(n.tables[:])
	}
	for i := range n.MACs {
		m, pins, upper := &n.MACs[i], &in.Port[i], beat.UpperOf(in.Upper, i)
		if m.Feed != nil && m.Queued() == 0 {
			m.Send(m.Feed())
		}
		// The pins keep whatever an earlier clock left on them, as a real bus may.
		pins.Valid = false
		if m.Gap == nil || !m.Gap() {
			m.DriveWide(n.Bench.Clock, pins, upper)
		}
		if m.Mangle != nil && pins.Valid {
			m.Mangle(pins, upper)
		}
		pins.Ready = m.Stalled == nil || !m.Stalled()
	}
}

// observe hands one clock's outputs to the MACs, the processor and the scenario.
func (n *Node) observe(in *spec.Inputs, out *spec.Outputs) {
	n.Response = out.Bus
	n.Tick, n.Cycle, n.IRQ = out.Tick, int(out.Cycle), out.IRQ
	for i := range n.MACs {
		n.Taken[i] = out.Port[i].Valid && in.Port[i].Ready
		m := &n.MACs[i]
		if m.Deliver == nil || !n.Taken[i] {
			continue // Putting frames together takes time, and the checker has its own copy.
		}
		frame := m.Receiver.TakeWide(n.Bench.Clock, &out.Port[i].Beat, beat.UpperOf(out.Upper, i), in.Port[i].Ready)
		if frame != nil {
			m.Deliver(frame)
		}
	}
	if n.Bus.Busy() {
		n.Bus.Step(&out.Bus)
	}
}
