package golden

import (
	"encoding/binary"

	"pcsq/spec"
)

// Clocks after an order enters the pipeline, at P2, or reaches the counters, at H2.
const (
	slotFilled     = 3
	counterFetched = 4
)

// An edgeEntry is what software has committed for a flow.
type edgeEntry struct {
	booking
	egress       uint8
	trafficClass uint8
	listed       int // segments in the SRH
	stamp, full  bool
	hold         bool
	bank         int // the copy of the flow's SIDs that is in use
}

// edgeControl is software's side of an edge port. A write that acts on a table becomes an order, which
// takes the first clock that has no frame at P2.
type edgeControl struct {
	regs           bank
	lead, cutoffNS int
	clearedAt      int64 // the first clock after the sweep that follows a reset
	count          uint32

	order    uint16 // the register whose write waits for its clock, or 0
	traveler uint16 // the same for a commit or a fetch that is on its way to H2
	arrives  int64
}

func (k *edgeControl) reset(d *spec.Design) {
	k.clearedAt = int64(d.Edge.Flows*spec.EdgeCounters) + 1
	k.regs.load(d.EdgeRegisters(), func(uint16) {
		margin := int(k.regs.value(spec.RegEdgeMargin))
		k.lead, k.cutoffNS = margin>>spec.NSBits, margin&(1<<spec.NSBits-1)
	})
}

// access plays a bus access, in the clock in which the edge's registers see it.
func (k *edgeControl) access(c *Core, b *axilSlave, offset uint16) {
	r := k.regs.find(offset)
	b.doneAt = c.now + 1
	switch {
	case r == nil: // The refusal stands.
	case !b.writing && offset == spec.RegEdgeCount:
		b.refused, b.value = false, k.count
	case !b.writing:
		b.refused, b.value = false, r.value
	case r.takes(b.data, 0):
		b.refused, b.landing, b.addr = false, &k.regs, offset
		if r.Strobe {
			b.doneAt = 0 // The order gives the answer.
		}
	}
}

// step takes whether a frame is at P2.
func (k *edgeControl) step(c *Core, e *edgeIn, frame bool) {
	if k.traveler != 0 && c.now == k.arrives {
		if k.traveler == spec.RegEdgeCommit {
			e.encapsulator.drain()
		} else {
			k.count = e.flows[k.regs.value(spec.RegEdgeFlow)].counters[k.regs.value(spec.RegEdgeCounter)]
			c.bus.doneAt = c.now + counterFetched
		}
		k.traveler = 0
	}
	if k.order != 0 && !frame {
		k.obey(c, e)
		k.order = 0
	}
	if k.regs.written != noRegister && k.regs.find(k.regs.written).Strobe {
		k.order = k.regs.written
	}
}

// obey carries an order out. The RTL does that further down the pipeline, but always between the same two frames.
func (k *edgeControl) obey(c *Core, e *edgeIn) {
	value := func(addr uint16) int { return int(k.regs.value(addr)) }
	const lowHalf = 1<<spec.EdgeUpperShift - 1
	var address [16]byte
	for at := uint16(0); at < 16; at += 4 {
		binary.BigEndian.PutUint32(address[at:], k.regs.value(spec.RegEdgeAddress+at))
	}
	number := value(spec.RegEdgeFlow)
	flow := &e.flows[number]
	spare := 1 - flow.entry.bank

	switch k.order {
	case spec.RegEdgeSlot:
		slot, rest := value(spec.RegEdgeSlot), value(spec.RegEdgeKey)
		key := spec.EdgeKey{Address: address, Port: uint16(rest), IPv6: rest&spec.EdgeKeyIPv6 != 0}
		e.lookup.fill(slot>>spec.EdgeUpperShift, slot&lowHalf, matchSlot{key, rest&spec.EdgeKeyUsed != 0, number})
		c.bus.doneAt = c.now + slotFilled
		return
	case spec.RegEdgeSegment:
		e.sids(number, spare)[value(spec.RegEdgeSegment)] = address
		c.bus.doneAt = c.now + slotFilled
		return
	case spec.RegEdgeCommit:
		amount, cycles, header := value(spec.RegEdgeBooking), value(spec.RegEdgeCycles), value(spec.RegEdgeHeader)
		flow.entry = edgeEntry{
			booking: booking{
				period: 1 << (cycles >> spec.EdgePeriodShift), phase: cycles >> spec.EdgePhaseShift & 0xff,
				frames: amount >> spec.EdgeUpperShift, size: amount & lowHalf, wait: cycles & 0xff,
			},
			egress: uint8(value(spec.RegEdgeCommit)), trafficClass: uint8(header), listed: header >> spec.EdgeUpperShift,
			stamp: header&spec.EdgeHeaderStamp != 0, full: header&spec.EdgeHeaderFull != 0,
			hold: header&spec.EdgeHeaderHold != 0 && e.playout, bank: spare,
		}
	}
	// H2 is a clock before the receive event of a frame that would have had this place.
	k.traveler, k.arrives = k.order, c.now-lookUpAfter+int64(c.design.Timing.Receive)-1
}
