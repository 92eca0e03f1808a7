package engine

import (
	"fmt"
	"math"
	"slices"

	"pcsq/golden"
	"pcsq/internal/beat"
	"pcsq/lockstep"
	"pcsq/netsim/internal/oscillator"
	"pcsq/netsim/internal/scenario"
	"pcsq/netsim/internal/topology"
	"pcsq/spec"
)

// never is the clock of an event that is not expected.
const never = math.MaxInt64

// A node is one core, with a MAC on each port and a processor on its bus.
type node struct {
	*topology.Core
	net     *network
	program *program
	design  *spec.Design
	clock   oscillator.Oscillator
	now     int64 // the next clock to play

	// The core is one of three: the model alone, the model and the RTL in lock step, or a folder's RTL alone.
	model *golden.Core
	pair  *lockstep.Pair
	given *givenCore
	in    spec.Inputs // of the model alone; a pair has its own pins
	out   spec.Outputs

	rx      []receiver // by port
	tx      []transmitter
	cpu     processor
	meters  []groupMeter // by group, of the frames whose last hop this is
	scratch []byte       // for the frame that a receiver should have got

	events []event // that faults and an update still have for it, in order
	resets int     // restarts that hold it in reset
	grid   int     // counts the restarts that are over

	parent       int          // the neighbour that it follows, or topology.NoParent
	parentProbes int64        // that have come whole from its parents
	locked       bool         // its pin follow_locked
	wander       *wanderMeter // nil if the run does not measure that

	cycle      uint8   // being sent
	cycleAt    int64   // the clock in which it began
	rotationAt float64 // when cycle 1 last began
	busyUntil  float64 // when the last frame that it has sent or will get arrives
}

// newNode returns a node that has just left reset.
func newNode(net *network, core *topology.Core, p *program) (*node, error) {
	d, folder := p.design, net.options.Folders[core.Node]
	if folder != nil {
		if err := folder.fits(d); err != nil {
			return nil, fmt.Errorf("%s cannot be node %s: %w", folder.Dir, net.Names.Node(core.Node), err)
		}
		d = folder.Design
	}
	n := &node{
		Core: core, net: net, program: p, design: d, clock: net.oscillatorOf(core.Node, d), in: d.NewInputs(), out: d.NewOutputs(),
		rx: make([]receiver, d.Ports), tx: make([]transmitter, d.Ports),
	}
	n.cpu.node, n.parent = n, topology.NoParent
	if net.scheduler == scenario.PCSQ { // The baselines send no probes to follow.
		n.parent = net.ParentOf(core.Node)
		if net.watchesWander() {
			n.wander = new(wanderMeter)
		}
	}
	for port := range d.Ports {
		n.rx[port].wake = never
		n.tx[port].portMeter = portMeter{strictPriority: net.scheduler == scenario.SP, busy: noSpan}
	}
	if err := n.startCore(folder); err != nil {
		return nil, err
	}
	n.cpu.setUp(true)
	return n, nil
}

// startCore plays the clock of reset.
func (n *node) startCore(folder *Folder) (err error) {
	o, seed := &n.net.options, n.net.seed+uint64(n.Node)
	switch {
	case folder != nil:
		n.given, err = startGiven(n.net.ctx, folder, seed)
		return err
	case o.AllRTL || slices.Contains(o.RTL, n.Node):
		rtl, err := startRTL(n.net.ctx, n.design, nil, seed)
		if err != nil {
			return err
		}
		n.pair = lockstep.New(n.design, rtl)
	default:
		n.model = golden.New(n.design)
	}
	n.inputs().Reset = true
	n.playClock()
	return nil
}

// label is the node as messages give it.
func (n *node) label() string { return n.net.Names.Node(n.Node) }

// inputs are the core's pins for the next clock.
func (n *node) inputs() *spec.Inputs {
	if n.pair != nil {
		return n.pair.Inputs()
	}
	return &n.in
}

func (n *node) playClock() *spec.Outputs {
	if n.pair != nil {
		return n.pair.Step()
	}
	n.model.Step(&n.in, &n.out)
	return &n.out
}

// advance plays the clocks that start before a time.
func (n *node) advance(until float64) {
	for port := range n.rx { // The last window may have put something on an empty link.
		if rx := &n.rx[port]; rx.wake == never && rx.from != nil {
			n.refill(rx)
		}
	}
	end := n.clock.ClockAt(until)
	for n.now < end {
		nextEvent := n.doEvents()
		if n.given != nil {
			n.playGiven(min(nextEvent, end))
			continue
		}
		wake := min(n.step(), nextEvent)
		if wake > n.now && n.model != nil { // An idle model skips to its next event. The RTL cannot.
			n.now += n.model.Skip(min(wake, end) - n.now)
		}
	}
	for port := range n.tx { // On a short link, a frame's head arrives before its tail has left.
		n.putOnLink(&n.tx[port], noEnd)
	}
}

// step plays one clock, and returns the next in which anything outside the core has work.
func (n *node) step() (wake int64) {
	wake = n.drive(n.inputs())
	out := n.playClock()
	wake = min(wake, n.observe(out), n.serveBus(out))
	n.now++
	return wake
}

// drive sets the inputs of the present clock, and returns the next clock in which a beat arrives.
func (n *node) drive(in *spec.Inputs) (wake int64) {
	in.Reset, in.Bus = n.resets > 0, n.cpu.bus.Pins
	wake = never
	for port := range n.rx {
		rx, pins := &n.rx[port], &in.Port[port]
		pins.Ready, pins.Valid = true, rx.wake <= n.now
		if pins.Valid {
			n.driveBeat(rx, pins, beat.UpperOf(in.Upper, port))
		}
		wake = min(wake, rx.wake)
	}
	return wake
}

// observe takes the outputs of the present clock, but for the bus's. It returns that clock if the next
// must be played too.
func (n *node) observe(out *spec.Outputs) (wake int64) {
	if n.resets > 0 { // What arrives meanwhile is lost, and the outputs mean nothing.
		return n.now
	}
	wake = never
	n.locked = out.Follow.Locked
	if out.Tick {
		if n.wander != nil {
			n.noteTick()
		}
		n.cycle, n.cycleAt = out.Cycle, n.now
		if out.Cycle == 1 {
			n.rotationAt = n.clock.Time(n.now)
		}
	}
	for port := range n.tx {
		tx, pins := &n.tx[port], &out.Port[port]
		if pins.Receive.Valid && len(n.rx[port].pending) > 0 {
			n.noteAdmitted(&n.rx[port], &pins.Receive)
		}
		if pins.Enqueue.Valid || pins.Dequeue.Valid {
			tx.count(pins, n.timeSlice())
		}
		if pins.Valid {
			n.takeBeat(tx, beat.Out(out, port))
			wake = n.now
		}
	}
	return wake
}

// serveBus gives the processor its clock, and returns the next in which it has work.
func (n *node) serveBus(out *spec.Outputs) (wake int64) {
	if n.resets == 0 && (out.IRQ || n.cpu.bus.Busy()) {
		return n.cpu.step(&out.Bus)
	}
	return never
}
