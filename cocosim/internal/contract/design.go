package contract

import (
	"cmp"
	"math/big"
	"math/bits"
	"slices"

	"pcsq/internal/intmath"
)

// Numbers that the rules fix. Package spec has most of them too, and the two are not to be merged: a
// mistake in one must show against the other.
const (
	maxPorts   = 8
	priorities = 7 // of best effort; the next one up is time-sensitive

	minFrame      = 60 // bytes without FCS, to which shorter frames are padded
	wireOverhead  = 24 // FCS, preamble and gap
	jumboFrame    = 9600
	standardFrame = 1522
	headerWindow  = 510 // bytes that the parser reads
	optionHeaders = 2   // that it steps over

	longestCycleNS = 10_000_000
	maxTrimPPB     = 250_000
	lockProbes     = 32

	// scaleBits is the precision of the bytes in a nanosecond, by which the core multiplies a cycle's length.
	scaleBits = 24
)

// wireBytes is the time that a frame holds the wire, in byte times.
func wireBytes(length int) int { return max(length, minFrame) + wireOverhead }

// A design is all the numbers that the rules need, worked out from the design file's own values.
type design struct {
	designFile
	sheet datasheet

	periodNS    float64
	wholeKeep   uint64 // tkeep of a full beat, or of its first 64 bytes
	feeders     int    // ingresses that have a path to each egress
	forwarding  int64  // clocks: D and the longest wait in the fabric
	marginNS    int64  // at reset
	probeCycles int64  // at reset
	toleranceNS int64  // of wander
	burst       int    // bytes that the fabric of a plain design must take for one egress, however they come

	follows, mixesRates, hasEdge, hasPlayout bool

	core     egress // a port of the design's rate
	egresses []egress
	edge     edgeSizes
	store    storeSizes
}

// An egress holds the numbers that follow from a port's rate.
type egress struct {
	egressSheet
	rate       *big.Rat // bit/s
	bytesPerNS *big.Rat // that each nanosecond of a cycle is sure to have
	perClock   *big.Rat // byte times
	longest    int      // frame that it sends

	// twoClocksExtra is the bytes by which two clocks outlast a minimum frame. Held frames are so far apart.
	twoClocksExtra int

	lineScale, shareScale int64 // bytesPerNS in fixed point, whole and less be_reserve
}

// edgeSizes are those of an edge port's way in.
type edgeSizes struct {
	buckets int   // in each way of a look-up table
	lag     int64 // clocks by which an edge may be later than its work and the pipeline of an ordinary ingress
}

// storeSizes are those of a playout port's store and calendar.
type storeSizes struct {
	holdCycles       int64 // a hold may last so many cycles, less a nanosecond
	cells, cellBytes int
	slots, slotNS    int
}

// derive works the numbers out. Where the file leaves a key to pcsq, it takes the datasheet's value.
func derive(file designFile, sheet datasheet) *design {
	d := &design{designFile: file, sheet: sheet, follows: file.follow != noPort, feeders: file.ports}
	d.width, d.period = cmp.Or(file.width, sheet.width), cmp.Or(file.period, sheet.period)
	d.wholeKeep = 1<<(d.width/8) - 1
	d.periodNS, _ = d.period.Float64()
	if !d.hairpin {
		d.feeders--
	}
	d.mixesRates = slices.ContainsFunc(d.portConfig, func(c portConfig) bool { return c.rate.Cmp(d.rate) != 0 })
	d.hasEdge = slices.ContainsFunc(d.portConfig, func(c portConfig) bool { return c.edge })
	d.hasPlayout = slices.ContainsFunc(d.portConfig, func(c portConfig) bool { return c.playout })

	d.forwarding = sheet.current + int64(sheet.backlog)
	d.marginNS = ceil(times(d.period, d.forwarding))
	d.probeCycles = ceil(over(d.probeInterval, d.cycle))
	d.toleranceNS = 16 + ceil(times(d.period, 4))

	d.core = d.egressAt(d.rate, sheet.core)
	d.maxFrame = cmp.Or(file.maxFrame, d.defaultMaxFrame())
	d.core.longest = d.maxFrame
	d.burst = d.burstBytes()
	for port := range min(d.ports, sheet.ports) { // The bounds refuse a difference.
		e := d.core
		if rate := d.portConfig[port].rate; rate.Cmp(d.rate) != 0 {
			e = d.egressAt(rate, sheet.egresses[port])
			e.longest = min(d.maxFrame, d.longestInCycle(&e))
		}
		e.egressSheet = sheet.egresses[port]
		d.egresses = append(d.egresses, e)
	}

	// The margin that plans rely on has a clock of rounding each for the boundary and the position.
	const rounding = 2
	d.edge.lag = floor(over(whole(int64(sheet.edgeDelayNS)), d.period)) - d.forwarding - rounding
	d.edge.buckets = max(d.edgeFlows/2, 32)
	d.deriveStore()
	return d
}

func (d *design) egressAt(rate *big.Rat, sheet egressSheet) egress {
	e := egress{egressSheet: sheet, rate: rate, bytesPerNS: over(rate, whole(8e9))}
	e.perClock = product(e.bytesPerNS, d.period)
	e.twoClocksExtra = max(0, 2*int(ceil(e.perClock))-wireBytes(minFrame))
	if d.follows { // A full cycle must fit the wire at the largest trim.
		e.bytesPerNS = product(e.bytesPerNS, big.NewRat(1e9-maxTrimPPB, 1e9))
	}
	share := product(e.bytesPerNS, new(big.Rat).Sub(whole(1), d.reserve))
	e.lineScale, e.shareScale = ceil(times(e.bytesPerNS, 1<<scaleBits)), ceil(times(share, 1<<scaleBits))
	return e
}

// defaultMaxFrame is a jumbo frame, or what a cycle holds. It may be a standard one if the file sets the buffer.
func (d *design) defaultMaxFrame() int {
	longest := min(jumboFrame, d.longestInCycle(&d.core))
	if d.buffer != 0 && d.core.maxFrame == standardFrame {
		return min(longest, standardFrame)
	}
	return longest
}

// longestInCycle is the longest frame that a cycle holds beside its guard, at reset.
func (d *design) longestInCycle(e *egress) int {
	line := int(floor(times(e.bytesPerNS, d.cycleNS())))
	return max(minFrame, line-e.guardWith(d.probeCycles > 0)-wireOverhead)
}

// deriveStore follows the table of sizes in docs/playout.md.
func (d *design) deriveStore() {
	s, cycleNS := &d.store, int(d.cycleNS())
	s.holdCycles = int64(powerOfTwo(d.queues))
	s.cellBytes = max(64, 2*d.width/8)
	s.cells = min(max(powerOfTwo(d.core.buffer/4/s.cellBytes), 1024), 4096)
	mostSlots := min(256, 4096/int(s.holdCycles))
	s.slotNS = powerOfTwo(max(intmath.CeilDiv(cycleNS, mostSlots), int(ceil(times(d.period, 8)))))
	s.slots = max(powerOfTwo(intmath.CeilDiv(cycleNS, s.slotNS)), 4)
}

// cycleNS is the whole nanoseconds of the cycle at reset.
func (d *design) cycleNS() int64 { return floor(d.cycle) }

// beats is the number of bus words, or rows, in a frame.
func (d *design) beats(length int) int { return intmath.CeilDiv(length, d.width/8) }

// clocks is the least number of clocks that lasts so many ns.
func (d *design) clocks(ns *big.Rat) int64 { return ceil(over(ns, d.period)) }

// heldCells is what a frame of this length takes of a playout port's store.
func (d *design) heldCells(length int) int { return intmath.CeilDiv(length, d.store.cellBytes) }

// edgeClocks is the most clocks that an edge takes for a frame that grows by so many bytes: one for each
// beat that leaves. A frame that does not grow may take one more, and none counts for under 64 bytes.
func (d *design) edgeClocks(length, growth int) int {
	beats := d.beats(length + growth)
	if growth == 0 {
		beats++
	}
	return max(beats, d.beats(64))
}

// burstBytes is 1.2 budgets, or a frame if that is more.
func (d *design) burstBytes() int {
	perCycle := d.core.budget(d.cycleNS(), d.probeCycles > 0)
	if d.queueFrames > 0 {
		perCycle = min(perCycle, d.queueFrames*wireBytes(d.maxFrame))
	}
	return max(intmath.CeilDiv(6*perCycle, 5), wireBytes(d.maxFrame))
}

// mappedWindow is how many cycles before its mapped cycle a frame may arrive.
func mappedWindow(marginNS, cycleNS int64) int { return 2 + int(intmath.CeilDiv(marginNS, cycleNS)) }

func (e *egress) guardWith(probing bool) int {
	if probing {
		return e.probeGuard
	}
	return e.guard
}

// lineBytes is T × rate for a cycle of so many whole nanoseconds.
func (e *egress) lineBytes(cycleNS int64) int { return int(cycleNS * e.lineScale >> scaleBits) }

// wantedBudget is T × rate, less be_reserve or the guard, whichever is larger.
func (e *egress) wantedBudget(cycleNS int64, probing bool) int {
	return min(e.lineBytes(cycleNS)-e.guardWith(probing), int(cycleNS*e.shareScale>>scaleBits))
}

// budget is that, or what the buffer holds two cycles of.
func (e *egress) budget(cycleNS int64, probing bool) int {
	return min(e.wantedBudget(cycleNS, probing), e.budgetCap)
}

// Exact arithmetic. None of these changes its operands.
func whole(n int64) *big.Rat             { return big.NewRat(n, 1) }
func product(a, b *big.Rat) *big.Rat     { return new(big.Rat).Mul(a, b) }
func over(a, b *big.Rat) *big.Rat        { return new(big.Rat).Quo(a, b) }
func times(a *big.Rat, n int64) *big.Rat { return product(a, whole(n)) }
func floor(v *big.Rat) int64             { return new(big.Int).Div(v.Num(), v.Denom()).Int64() }
func ceil(v *big.Rat) int64              { return -floor(new(big.Rat).Neg(v)) }

// powerOfTwo is the least one that is n or more.
func powerOfTwo(n int) int { return 1 << bits.Len(uint(max(n, 1)-1)) }
