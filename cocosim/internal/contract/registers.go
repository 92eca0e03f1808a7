package contract

import (
	"encoding/binary"
	"math"

	"pcsq/spec"
)

// This file is the register map as docs/reference.md gives it, with the design file's values for those at
// reset. Only the addresses and the names of bits come from package spec.

// A register is one word on the bus.
type register struct {
	name  string
	value uint32
	kind  registerKind

	writable uint32  // the bits that keep what is written
	ranges   []limit // a write outside one is refused
	lock     uint32  // and so is any, while this bit of status is set
}

type registerKind int

const (
	constant  registerKind = iota
	readOnly               // the core sets it
	readWrite              // software sets it
	sticky                 // the core sets bits, and software clears them
)

// A limit is the range of a field, which is judged by some bits of the word.
type limit struct {
	mask        uint32
	shift       int
	least, most int64
}

func (l limit) allows(word uint32) bool {
	value := int64(word >> l.shift & l.mask)
	return value >= l.least && value <= l.most
}

func fixed(name string, value int) *register { return &register{name: name, value: uint32(value)} }

func shown(name string) *register { return &register{name: name, kind: readOnly} }

func setting[T int | int64 | uint16 | uint32](name string, reset T, writable uint32) *register {
	return &register{name: name, value: uint32(reset), kind: readWrite, writable: writable}
}

// within gives the whole word a range.
func (r *register) within(least, most int64) *register {
	r.ranges = append(r.ranges, limit{math.MaxUint32, 0, least, most})
	return r
}

// halves gives the lower and the upper 16 bits a greatest value each.
func (r *register) halves(lower, upper int) *register {
	r.ranges = append(r.ranges, limit{0xffff, 0, 0, int64(lower)}, limit{0xffff, 16, 0, int64(upper)})
	return r
}

func (r *register) lockedBy(status uint32) *register {
	r.lock = status
	return r
}

// Masks of the writable bits.
const (
	allBits    = math.MaxUint32
	nsMask     = 1<<24 - 1
	digitsMask = 0x03ff03ff // two base-1000 digits
	anyHalf    = 0xffff
)

// registers returns every register but the counters, by address, as it is after reset.
func (d *design) registers() map[uint16]*register {
	all := d.nodeRegisters()
	for port, config := range d.portConfig {
		for offset, r := range d.portRegisters(port) {
			all[spec.PortBase(port)+offset] = r
		}
		if !config.edge {
			continue
		}
		for offset, r := range d.edgeRegisters() {
			all[spec.PortBase(port)+offset] = r
		}
	}
	return all
}

func (d *design) nodeRegisters() map[uint16]*register {
	cycle := splitDuration(d.cycle)
	digit := func(unit int64) int64 { return cycle.zeptos / unit % 1000 }
	all := map[uint16]*register{
		spec.RegID:           fixed("id", int(binary.BigEndian.Uint32([]byte("PCSQ")))),
		spec.RegVersion:      fixed("version", 1),
		spec.RegShape:        fixed("shape", d.width<<16|d.queues<<8|d.ports),
		spec.RegMaxFrame:     fixed("max_frame", d.maxFrame),
		spec.RegStatus:       shown("status"),
		spec.RegLocatorBlock: setting("locator_block", d.locator.block, allBits),
		spec.RegLocatorNode:  setting("locator_node", d.locator.node, 0xffff).within(0, 0xfffe),
		spec.RegCyclePSFS: setting("cycle_ps_fs", digit(1e9)<<16|digit(1e6), digitsMask).
			halves(999, 999).lockedBy(spec.StatusCyclePending),
		spec.RegCycleASZS: setting("cycle_as_zs", digit(1e3)<<16|digit(1), digitsMask).
			halves(999, 999).lockedBy(spec.StatusCyclePending),
		spec.RegCycleNS: setting("cycle_ns", cycle.ns, nsMask).
			within(d.sheet.minCycleNS, longestCycleNS).lockedBy(spec.StatusCyclePending),
		spec.RegActiveCycleNS: shown("active_cycle_ns"),
		spec.RegBudget:        shown("budget"),
		spec.RegQueueFrames:   setting("queue_frames", d.queueFrames, 0xffff).within(0, 0xffff),
		spec.RegMarginNS:      setting("margin_ns", d.marginNS, nsMask).within(0, nsMask),
		spec.RegMappedTagMax:  shown("mapped_tag_max"),
		spec.RegTimeLo:        shown("time_lo"),
		spec.RegTimeHi:        shown("time_hi"),
		spec.RegTimeCycle:     shown("time_cycle"),
		spec.RegTimePosition:  shown("time_position"),
		spec.RegStepNS:        setting("step_ns", 0, nsMask).within(0, nsMask).lockedBy(spec.StatusStepPending),
		spec.RegSync:          setting("sync", 0, 1),
		spec.RegProbeCycles:   setting("probe_cycles", d.probeCycles, sequenceMask).within(0, sequenceMask),
		spec.RegPCP:           priorityRegister("pcp", d.pcp[:]),
	}
	for i := range len(d.dscp) / 8 {
		all[spec.RegDSCP+4*uint16(i)] = priorityRegister("dscp"+string(rune('0'+i)), d.dscp[8*i:])
	}
	if d.follows {
		all[spec.RegFollow] = setting("follow", d.follow, spec.FollowNone|7).halves(d.ports-1, anyHalf)
		all[spec.RegFollowTrim] = shown("follow_trim")
	}
	return all
}

// priorityRegister holds the first eight entries of a table, one in each nibble.
func priorityRegister(name string, table []uint8) *register {
	var word uint32
	for i, priority := range table[:8] {
		word |= uint32(priority) << (4 * i)
	}
	return setting(name, word, 0x77777777)
}

func (d *design) portRegisters(port int) map[uint16]*register {
	c, be := &d.portConfig[port], binary.BigEndian
	when := func(condition bool, bit uint32) uint32 {
		if condition {
			return bit
		}
		return 0
	}
	const everyDesignsFlags = 0x7f
	flags := everyDesignsFlags | when(d.follows, spec.FlagLost) | when(d.hasEdge, spec.FlagPoliced) | when(d.hasPlayout, spec.FlagHoldCut)
	control := when(c.untrusted, spec.ControlUntrusted) | when(c.rewrite, spec.ControlRewrite)
	all := map[uint16]*register{
		spec.RegControl:      setting("control", control, spec.ControlUntrusted|spec.ControlRewrite),
		spec.RegMACLo:        setting("mac_lo", be.Uint32(c.mac[2:]), allBits),
		spec.RegMACHi:        setting("mac_hi", be.Uint16(c.mac[:]), 0xffff),
		spec.RegNextHopMACLo: setting("next_hop_mac_lo", be.Uint32(c.nextHop[2:]), allBits),
		spec.RegNextHopMACHi: setting("next_hop_mac_hi", be.Uint16(c.nextHop[:]), 0xffff),
		spec.RegFlags:        {name: "flags", kind: sticky},
		spec.RegIRQEnable:    setting("irq_enable", 0, flags),
		spec.RegRxMap:        shown("rx_map"),
		spec.RegRxMapForce:   setting("rx_map_force", 0, 0xff).within(0, int64(d.queues)).lockedBy(spec.StatusSettling),
		spec.RegTxMap:        shown("tx_map"),
		spec.RegLinkDelayNS:  shown("link_delay_ns"),
	}
	if d.mixesRates {
		all[spec.RegPortBudget] = shown("port_budget")
		all[spec.RegPortMaxFrame] = fixed("port_max_frame", d.egresses[port].longest)
		all[spec.RegPortRateMbps] = fixed("port_rate_mbps", int(floor(c.rate)/1e6))
	}
	return all
}

func (d *design) edgeRegisters() map[uint16]*register {
	const lastWay, lastCounter = lookUpTables*lookUpWays - 1, flowCounters - 1
	lastFlow, lastBucket, lastSegment := d.edgeFlows-1, d.edge.buckets-1, d.edgeSegments-1
	segmentMask := uint32(powerOfTwo(d.edgeSegments) - 1)
	all := map[uint16]*register{
		spec.RegEdgeShape:   fixed("edge_shape", d.edgeSegments<<16|d.edgeFlows),
		spec.RegEdgeMargin:  setting("edge_margin", d.sheet.edgeMargin, allBits),
		spec.RegEdgeFlow:    setting("edge_flow", 0, uint32(lastFlow)).within(0, int64(lastFlow)),
		spec.RegEdgeKey:     setting("edge_key", 0, spec.EdgeKeyUsed|spec.EdgeKeyIPv6|0xffff),
		spec.RegEdgeSlot:    setting("edge_slot", 0, 0xf<<16|uint32(lastBucket)).halves(lastBucket, lastWay),
		spec.RegEdgeSegment: setting("edge_segment", 0, segmentMask).within(0, int64(lastSegment)),
		spec.RegEdgeBooking: setting("edge_booking", 0, 0xffff3fff).halves(d.maxFrame, anyHalf),
		spec.RegEdgeCycles:  setting("edge_cycles", 0, 0x77fff),
		spec.RegEdgeHeader:  setting("edge_header", 0, segmentMask<<16|0x7ff).halves(anyHalf, lastSegment),
		spec.RegEdgeCommit:  setting("edge_commit", 0, 7).halves(d.ports-1, anyHalf),
		spec.RegEdgeCounter: setting("edge_counter", 0, lastCounter).within(0, lastCounter),
		spec.RegEdgeCount:   shown("edge_count"),
	}
	for i := range 4 {
		all[spec.RegEdgeAddress+4*uint16(i)] = setting("edge_address"+string(rune('0'+i)), 0, allBits)
	}
	return all
}

// splitEdgeMargin gives the two fields of edge_margin.
func splitEdgeMargin(word uint32) (lead, cutoffNS int64) {
	return int64(word >> 24), int64(word & nsMask)
}
