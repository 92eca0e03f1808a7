package bench

import (
	"pcsq/internal/axilite"
	"pcsq/spec"
)

// BusPatience is more clocks than any register access takes, but for one that waits for an edge's tables.
const BusPatience = 200

// edgePatience is more than that takes. The checker knows what it waits for, and has a closer limit.
const edgePatience = 1 << 22

// access makes one access, and plays clocks until the core has answered it.
func (n *Node) access(a axilite.Access) (data uint32, ok bool) {
	b := n.Bench
	a.Done = func(d uint32, accepted bool) { data, ok = d, accepted }
	n.Bus.Add(a)
	patience := int64(BusPatience)
	if b.Design.HasEdge() {
		patience = edgePatience
	}
	for end := b.Clock + patience; n.Bus.Busy(); {
		if b.Clock >= end {
			b.Expect(false, "waited %d clocks in vain until the access to register %#x was answered", patience, a.Addr)
		}
		b.Step()
	}
	return data, ok
}

// TryWrite writes a register, and reports whether the core took the value.
func (n *Node) TryWrite(addr uint16, value uint32) bool {
	return n.WriteBytes(addr, value, axilite.AllBytes)
}

// WriteBytes is TryWrite with a choice of byte strobes.
func (n *Node) WriteBytes(addr uint16, value uint32, strobes uint8) bool {
	_, ok := n.access(axilite.Access{Addr: addr, Write: true, Data: value, Strobes: strobes})
	return ok
}

// TryRead reads a register, and reports whether the core allowed that.
func (n *Node) TryRead(addr uint16) (value uint32, ok bool) {
	return n.access(axilite.Access{Addr: addr})
}

// Write writes a register. The scenario fails if the core refuses.
func (n *Node) Write(addr uint16, value int) {
	n.Bench.Expect(n.TryWrite(addr, uint32(value)), "the core refused %#x for register %#x", value, addr)
}

// Read reads a register. The scenario fails if the core refuses.
func (n *Node) Read(addr uint16) int {
	value, ok := n.TryRead(addr)
	n.Bench.Expect(ok, "the core refused a read of register %#x", addr)
	return int(value)
}

// Counter reads both halves of a counter. The lower comes first, since reading it latches the upper.
func (n *Node) Counter(port int, c spec.Counter) int {
	return n.Read(c.Addr(port)) | n.Read(c.Addr(port)+4)<<32
}

// TakeFlags reads and clears a port's flags.
func (n *Node) TakeFlags(port int) int {
	flags := n.Read(spec.PortBase(port) + spec.RegFlags)
	n.Write(spec.PortBase(port)+spec.RegFlags, flags)
	return flags
}

// Start takes the node out of reset, with the registers as the design gives them.
func (n *Node) Start() {
	n.Reset = true
	n.Bench.Step()
	n.Reset = false
}

// Plain sets the registers that a directed scenario relies on to their usual values.
func (n *Node) Plain() {
	d := n.Bench.Design
	n.Write(spec.RegQueueFrames, 0)
	if d.Follows() {
		n.Write(spec.RegFollow, spec.FollowNone)
	}
	n.Write(spec.RegPCP, 0x76543210)
	for i := range 8 {
		n.Write(spec.RegDSCP+4*uint16(i), 0x11111111*i)
	}
	for port := range d.Ports {
		n.Write(spec.PortBase(port)+spec.RegControl, 0)
	}
	n.LimitCycle(LongCycle)
	n.Settle()
	n.NextCycle()
}

// Begin is how a directed scenario starts: out of reset, with plain registers, at the start of a
// cycle.
func (b *Bench) Begin() {
	b.keepUp()
	b.Start()
	b.Plain()
}

// MapBy gives a port a mapping by hand, with a margin of one cycle or, for three queues, none.
// It returns the largest mapped tag.
func (n *Node) MapBy(port, offset int) int {
	n.Write(spec.RegMarginNS, n.CycleNS*min(1, max(0, n.Bench.Design.Queues-3)))
	n.Settle()
	n.Write(spec.PortBase(port)+spec.RegRxMapForce, offset%n.Bench.Design.Queues+1)
	return n.Read(spec.RegMappedTagMax)
}

// CheckCounters reads every counter; the checker compares each with what it saw on the pins.
func (n *Node) CheckCounters() {
	for port := range n.MACs {
		for _, c := range n.Bench.Design.Counters() {
			n.Counter(port, c)
		}
	}
}
