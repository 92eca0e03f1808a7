package spec

import (
	"fmt"
	"math/bits"
	"slices"

	"pcsq/internal/intmath"
)

// An edge port faces devices that know nothing of SRv6 or cycles. It looks each frame up in a table of
// flows, holds the flow to its booking, and puts the frame inside an SRv6 packet.

// Limits on the size of an edge port's tables.
const (
	leastEdgeFlows    = 8
	maxEdgeFlows      = 4096
	leastEdgeSegments = 2 // A hold needs an SRH, and so a place for one listed segment.
	maxEdgeSegments   = 16
)

// MaxEdgePeriod is the most cycles from one that an edge flow owns to the next.
const MaxEdgePeriod = 128

// The lengths of the edge's pipelines, in clocks. Like those of the core, they describe the RTL.
const (
	// EdgeSampleClocks after a frame's last beat, the shaper reads the cycle and the position in it.
	EdgeSampleClocks = 10
	// edgeStages is how much later than another frame an encapsulated one starts into the fabric.
	edgeStages = 10
	// edgeHoldBeats is the shortest header hold that outlasts the look-up and the shaper.
	edgeHoldBeats = 8
)

// What an edge port puts in front of a frame.
const (
	// OuterBytes is the Ethernet and IPv6 headers.
	OuterBytes = RuntBelow + 40
	// OuterHopLimit is the hop limit in that IPv6 header.
	OuterHopLimit = 64
	// HoldType is the type of the SRH's TLV that carries a hold, and HoldBytes is that TLV's whole size.
	HoldType, HoldBytes = 124, 8

	srhFixedBytes = 8
)

// Edge holds the keys that size an edge port, and what follows from them. All edge ports of a design
// have the same sizes.
type Edge struct {
	Flows    int // entries in the table of flows
	Segments int // SIDs that one entry may have

	// Derived, if the design has an edge port.
	Buckets int // in each way of a look-up table
	Rows    int // of the FIFO in which admitted frames wait to be encapsulated
	Frames  int // that the FIFO can list
	// Backlog is the most work that the FIFO is sure to hold, as a sum of [Design.EdgeClocks].
	Backlog int
}

// HasEdge reports whether any port is an edge port.
func (d *Design) HasEdge() bool {
	return slices.ContainsFunc(d.PortConfig, func(c PortConfig) bool { return c.Edge })
}

// HasPlayout reports whether any port writes holds and releases held frames.
func (d *Design) HasPlayout() bool {
	return slices.ContainsFunc(d.PortConfig, func(c PortConfig) bool { return c.Playout })
}

func parseEdgeFlows(d *Design, text string) (err error) {
	d.Edge.Flows, err = parseInt(text, leastEdgeFlows, maxEdgeFlows)
	if err != nil {
		return err
	}
	if rounded := pow2(d.Edge.Flows); rounded != d.Edge.Flows {
		return fmt.Errorf("%s is not a power of two; use %d", text, rounded)
	}
	return nil
}

// deriveEdge sizes the look-up tables and the FIFO.
func (d *Design) deriveEdge() error {
	if !d.HasEdge() {
		return nil
	}
	if d.Follows() && d.PortConfig[d.Follow].Edge {
		return d.fail("follow", "port %d is an edge port, which takes no probes; follow another port", d.Follow)
	}
	// The delays were worked out before the ports were read, and an edge may lengthen the header hold.
	if err := d.derivePipeline(); err != nil {
		return err
	}
	e, frameRows := &d.Edge, d.Beats(d.MaxFrame)
	// Three ways of this size are two thirds full at most, where a cuckoo table fails at nine tenths.
	// A small table gets more, since chance counts for more in it.
	const leastBuckets = 32
	e.Buckets = max(e.Flows/2, leastBuckets)
	// The FIFO takes a small frame from every flow at once, or two of the largest, beside the frame that
	// is arriving.
	e.Rows = pow2(max(e.Flows*d.leastEdgeClocks(), 2*frameRows) + frameRows + pipelineRows)
	e.Frames = e.Rows / d.leastEdgeClocks()
	e.Backlog = e.Rows - frameRows - pipelineRows
	return nil
}

// leastEdgeClocks is what a small frame counts for in a backlog. Counting none for less bounds the
// number of frames in a backlog too.
func (d *Design) leastEdgeClocks() int { return d.Beats(pow2(MinFrame)) }

// edgeWaitClocks is the longest that a frame can stay in an edge's FIFO, whatever is booked: the FIFO is
// full of frames with the longest header, and all the other ports compete for their egress.
func (d *Design) edgeWaitClocks() int {
	if !d.HasEdge() {
		return 0
	}
	header := d.Beats(OuterBytes + srhFixedBytes + d.Edge.Segments*SegmentBytes)
	return d.Ports * (d.Edge.Rows + d.Edge.Frames*header)
}

// EdgeClocks is the most clocks that the encapsulator takes for a frame that came with so many bytes, and
// grows by at most so many: see [EdgeFlow.Growth].
func (d *Design) EdgeClocks(length, growth int) int {
	if growth <= 0 { // A frame that loses its VLAN tags takes a clock to read ahead.
		return max(d.Beats(length)+1, d.leastEdgeClocks())
	}
	return max(d.Beats(length+growth), d.leastEdgeClocks())
}

// EdgeDelay is the least margin, in ns, with which a frame makes the cycle that the shaper gives it. The
// backlog is the work in the edge's FIFO, in clocks, with the frame's own. A sender can fill all the cycles
// that its flow owns within its wait at once, so the backlog must allow for that much of every flow.
func (d *Design) EdgeDelay(backlog int) int {
	const rounding = 2 // clocks: a boundary, and the position in a cycle, are each up to one off
	ns := ceil(times(d.Timing.Forwarding+edgeStages+backlog+rounding, d.Period))
	if d.Follows() { // The node's time may run fast by the largest trim.
		ns += 1 + intmath.CeilDiv(ns*MaxTrimPPB, 1e9)
	}
	return ns
}

// EdgeMargin is the value of [RegEdgeMargin] with which a frame can reach only the cycles that start
// more than so many ns after its last beat. It holds for the design's cycle length.
func (d *Design) EdgeMargin(ns int) uint32 {
	cycle := int(d.Timing.Cycle.NS)
	left := max(1, ns-floor(times(EdgeSampleClocks, d.Period))) // when the shaper looks at the time
	lead := min(intmath.CeilDiv(left, cycle), maxQueues)
	cutoff := max(0, lead*cycle-left+1)
	return uint32(lead<<NSBits | cutoff)
}

// firstEdgeMargin is the margin at reset, in ns. It covers Edge.Backlog, or as much of that as leaves every
// frame a queue to reach.
func (d *Design) firstEdgeMargin() int {
	longest := max((d.Queues-2)*int(d.Timing.Cycle.NS), d.EdgeDelay(d.leastEdgeClocks()))
	return min(d.EdgeDelay(d.Edge.Backlog), longest)
}

// warnOfEdgeLimits warns of a design whose edge ports would drop frames that keep to any booking.
func (d *Design) warnOfEdgeLimits() {
	if !d.HasEdge() {
		return
	}
	if least := 2 + intmath.CeilDiv(d.EdgeDelay(d.leastEdgeClocks()), int(d.Timing.Cycle.NS)); d.Queues < least {
		d.warn("an edge port polices a frame that comes late in a cycle, as no queue is far enough ahead for it; "+
			"use %d queues or more", least)
	}
	if least := MinFrame + OuterBytes; d.MaxFrame < least {
		d.warn("an edge port makes a frame of %d bytes into one of %d or more, which is over max_frame; "+
			"raise max_frame, with a cycle that holds it", MinFrame, least)
	}
}

// log2 is the exponent of a power of two.
func log2(n int) int { return bits.Len(uint(n)) - 1 }
