package contract

import (
	"math"
	"math/big"

	"pcsq/internal/intmath"
	"pcsq/spec"
)

// This file holds the datasheet's figures to the limits that the rules give them. The pins are held to the
// same figures, so without these a core and its datasheet could agree on a guard of half a cycle.

// unbounded stands for a limit that the rules do not give.
const unbounded = math.MaxInt

// within fails a figure of the datasheet that lies outside its limits. The port may be nil.
func within[T int | int64](c *Checker, p *port, figure string, value, least, most T) {
	switch {
	case value < least:
		c.fail(p, nil, "the datasheet gives %s as %d, and the rules want at least %d", figure, value, least)
	case value > most:
		c.fail(p, nil, "the datasheet gives %s as %d, and the rules allow at most %d", figure, value, most)
	}
}

// checkDatasheet is called before the first clock.
func (c *Checker) checkDatasheet() {
	d, s := c.design, &c.design.sheet
	within(c, nil, "the number of ports", s.ports, d.ports, d.ports)
	within(c, nil, "the bus's bits", s.width, d.width, d.width)
	within(c, nil, "read_latency", s.readLatency, d.readLatency, d.readLatency)
	within(c, nil, "the number of counters", s.counterSlots, int(d.lastCounter())+1, unbounded)
	if c.broken != nil {
		return // It is not even the core that the design file describes.
	}
	c.checkDelays()
	c.checkFabricSizes()
	for i := range c.ports {
		c.checkGuards(&c.ports[i])
		c.checkBuffer(&c.ports[i])
	}
	if d.follows {
		within(c, nil, "the ns from which a followed phase is pulled back", int64(s.reachNS), 2*d.toleranceNS, unbounded)
	}
	if d.hasEdge {
		c.checkEdgeSizes()
	}
	if d.hasPlayout {
		lag := int64(6 + math.Log2(float64(d.store.holdCycles)))
		within(c, nil, "the clocks by which a held frame lags", s.holdLag, 0, lag)
	}
}

// lastCounter is the highest counter that the design's features need.
func (d *design) lastCounter() spec.Counter {
	switch {
	case d.hasPlayout:
		return spec.HoldCut
	case d.hasEdge:
		return spec.DropBadInner.Counter()
	}
	return spec.DropBEBufferFull.Counter()
}

func (c *Checker) checkDelays() {
	d, s := c.design, &c.design.sheet
	within(c, nil, "D", s.current, s.enqueue, unbounded)
	// The core forwards within three cycles of reset, and a frame's cycle is the second that starts.
	within(c, nil, "the clocks from reset to the first cycle", s.firstTick, 1, d.clocks(d.cycle))

	// A cycle must hold every port's longest frame. Beyond that and two probes, only the time for a frame to
	// cross the core, or for each queue to be set up, can be a reason to refuse a length.
	least, most := int64(0), ceil(times(d.period, max(2*s.current, 2*int64(d.queues))))
	for _, e := range append([]egress{d.core}, d.egresses...) {
		least = max(least, ceil(over(whole(int64(wireBytes(e.longest)+e.guard)), e.bytesPerNS)))
		most = max(most, least, ceil(over(whole(int64(wireBytes(minFrame)+e.probeGuard)), e.bytesPerNS)))
	}
	within(c, nil, "the ns of the shortest cycle", s.minCycleNS, least, min(most, d.cycleNS()))
}

func (c *Checker) checkFabricSizes() {
	d, s := c.design, &c.design.sheet
	frameRows, most := d.beats(d.maxFrame), d.rowsFor(d.burst, d.maxFrame)
	if d.feeders == 1 { // Nothing merges, so the forwarding delay is that of one port.
		most = frameRows
	}
	longest := 0
	for egress, e := range d.egresses {
		longest = max(longest, e.longest)
		for ingress := range d.ports {
			if d.hairpin || ingress != egress {
				within(c, &c.ports[egress], "the rows that a crosspoint has room for", s.crosspointRoom[ingress][egress],
					2*d.beats(e.longest), s.crosspointRows[ingress][egress])
			}
		}
	}
	within(c, nil, "the rows of the fabric's backlog", s.backlog, d.beats(longest), most)

	// A low priority cannot lock out a higher one.
	below := frameRows
	for _, rows := range s.beCrosspointRows {
		within(c, nil, "a priority's rows in the fabric", rows, below+d.beats(min(d.maxFrame, standardFrame)), unbounded)
		below = rows
	}
}

func (c *Checker) checkGuards(p *port) {
	d, e := c.design, p.egress
	clock := int(ceil(e.perClock))
	within(c, p, "the longest frame", e.maxFrame, e.longest, e.longest)
	within(c, p, "the bytes that pacing adds to a frame", e.paceExtra, 0, e.twoClocksExtra)

	// A cycle may be a clock short, and with following a nanosecond more. Two clocks more and the pacing
	// are more than rounding can need; at the usual rates the guard costs 0.5% of the default cycle at most.
	least := clock
	if d.follows {
		least += int(floor(e.bytesPerNS))
	}
	most := least + 2*clock + e.twoClocksExtra + 8
	if usual := usualBuses[floor(e.rate)]; usual != nil && d.hasBus(usual) {
		most = min(most, e.lineBytes(10_000)/200)
	}
	within(c, p, "the guard's bytes", e.guard, least, most)

	probes := 2 * wireBytes(probeLength) // A probe and a reply.
	within(c, p, "the bytes that probing adds to the guard", e.probeGuard-e.guard, probes, probes+2*clock+e.twoClocksExtra)
}

// hasBus reports whether the design's width and clock are these.
func (d *design) hasBus(bus fields) bool {
	other := designFile{rate: d.rate}
	other.readBus(bus)
	return other.width == d.width && other.period.Cmp(d.period) == 0
}

func (c *Checker) checkBuffer(p *port) {
	d, e := c.design, p.egress
	if d.buffer != 0 {
		least := d.buffer
		if e.rate.Cmp(d.rate) < 0 { // A slower port may do with less.
			least = 0
		}
		within(c, p, "the buffer's bytes", e.buffer, least, d.buffer)
	}

	// Pages that queues leave part empty may take a quarter of the buffer, or 16 rows for each queue.
	rows, frameRows := e.buffer/(d.width/8), d.beats(e.longest)
	within(c, p, "the rows that frames may fill", e.tsRows+e.beRows[priorities-1], rows*3/4-16*(d.queues+priorities), rows)
	below := 0
	for _, limit := range e.beRows {
		within(c, p, "a priority's rows in the buffer", limit, below+frameRows, unbounded)
		below = limit
	}

	// The default buffer holds four cycles, unless the ports' buffers already take a third of a KU15P's UltraRAM.
	const ultraRAMBytes = 4 << 20
	wanted := e.wantedBudget(d.cycleNS(), d.probeCycles > 0)
	cycleRows := d.rowsFor(wanted, e.longest)
	if d.queueFrames > 0 {
		cycleRows = min(cycleRows, d.queueFrames*frameRows)
	}
	if d.buffer == 0 && 3*d.ports*d.core.buffer < ultraRAMBytes {
		within(c, p, "the default buffer's rows for the cycles", e.tsRows, 4*cycleRows, unbounded)
	}

	// The budget is capped where two cycles would not fit, and no sooner. No port's cap is above the design's.
	fits := int(floor(over(whole(int64(e.tsRows/2)), d.rowsPerByte(e.longest))))
	if 2*cycleRows <= e.tsRows {
		fits = max(fits, wanted)
	}
	if e.rate.Cmp(d.rate) < 0 {
		fits = min(fits, d.core.budgetCap)
	}
	within(c, p, "the cap on the budget", e.budgetCap, fits, fits)
}

func (c *Checker) checkEdgeSizes() {
	d, s := c.design, &c.design.sheet
	// The FIFO takes a small frame from every flow at once, or two of the largest.
	within(c, nil, "the clocks of an edge's backlog", s.edgeBacklog, max(d.edgeFlows*d.beats(minFrame), 2*d.beats(d.maxFrame)), unbounded)
	trim := d.forwarding * maxTrimPPB / 1e9 // The node's time may run fast by so many clocks meanwhile.
	within(c, nil, "the clocks that an edge adds to the forwarding delay", d.edge.lag, 0, s.current+trim)

	// At reset the margin covers that backlog, or as much of it as leaves every frame a queue to reach.
	lead, cutoffNS := splitEdgeMargin(s.edgeMargin)
	marginNS := lead*d.cycleNS() - cutoffNS + ceil(times(d.period, edgeSampleClocks+1))
	fullNS := ceil(times(d.period, d.forwarding+d.edge.lag+int64(s.edgeBacklog)))
	within(c, nil, "the ns of edge_margin", marginNS, min(fullNS, int64(d.queues-2)*d.cycleNS()), unbounded)
}

// rowsPerByte is the most rows that a frame of up to a length takes for each of its byte times.
func (d *design) rowsPerByte(longest int) *big.Rat {
	rows, bytes := d.beats(minFrame), wireBytes(minFrame)
	// Of the frames that have as many rows, the shortest is the worst.
	for length := rows*d.width/8 + 1; length <= longest; length += d.width / 8 {
		if d.beats(length)*bytes > rows*wireBytes(length) {
			rows, bytes = d.beats(length), wireBytes(length)
		}
	}
	return big.NewRat(int64(rows), int64(bytes))
}

// rowsFor is the most rows that so many byte times of such frames take.
func (d *design) rowsFor(bytes, longest int) int {
	ratio := d.rowsPerByte(longest)
	return intmath.CeilDiv(bytes*int(ratio.Num().Int64()), int(ratio.Denom().Int64()))
}
