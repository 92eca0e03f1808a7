package spec

import (
	"math/big"
	"math/bits"

	"pcsq/internal/intmath"
	"pcsq/internal/quantity"
)

// ZeptosPerNS is the span of the timer's four base-1000 digits.
const ZeptosPerNS = 1_000_000_000_000

// A Duration is a time as the cascade timer holds it.
type Duration struct {
	NS     int64
	Zeptos int64 // below ZeptosPerNS
}

// Digits returns the ps, fs, as and zs digits.
func (t Duration) Digits() [4]int {
	z := int(t.Zeptos)
	return [4]int{z / 1e9, z / 1e6 % 1000, z / 1e3 % 1000, z % 1000}
}

// Rat is the duration in exact nanoseconds.
func (t Duration) Rat() *big.Rat {
	return new(big.Rat).Add(whole(t.NS), big.NewRat(t.Zeptos, ZeptosPerNS))
}

// A Fraction is Num/Den, below 1.
type Fraction struct{ Num, Den int64 }

// maxDenominatorBits bounds the remainder counters of the timer and the pacer.
const maxDenominatorBits = 60

// split separates v into its whole part and the rest, and reports whether the rest fits a counter.
func split(v *big.Rat) (int64, Fraction, bool) {
	n := int64(floor(v))
	rest := sub(v, whole(n))
	return n, Fraction{rest.Num().Int64(), rest.Denom().Int64()}, rest.Denom().BitLen() <= maxDenominatorBits
}

// splitTime serves times below 9 ms, whose zeptoseconds fit an int64.
func splitTime(ns *big.Rat) (Duration, Fraction, bool) {
	zeptos, rest, ok := split(mul(ns, whole(ZeptosPerNS)))
	return Duration{zeptos / ZeptosPerNS, zeptos % ZeptosPerNS}, rest, ok
}

// Timing holds a design's delays, in clocks unless a name says otherwise.
type Timing struct {
	Period     Duration // of the clock, to 12 decimals
	PeriodRest Fraction // of a zeptosecond, which makes Period exact
	Cycle      Duration // T at reset
	Credit     int      // whole byte times in a clock
	CreditRest Fraction // of a byte time

	// AdmitLag is how much later admission sees a boundary than ingress does, and SendLead how
	// much later again the pins see it.
	AdmitLag, SendLead int
	// FirstTick is the clock of the first cycle_tick; clock 0 is the first after reset.
	FirstTick int
	// SyncToTick runs from the first clock with sync_in high to cycle_tick.
	SyncToTick int
	// Receive runs from a frame's last beat to its receive event.
	Receive int
	// Enqueue runs from a frame's last beat to its enqueue event, if no frame is ahead of it.
	Enqueue int
	// D runs from a frame's last beat to the clock whose cycle is the frame's current one.
	D int
	// Forwarding is D plus the longest wait in the fabric, while the backlog keeps to Sizes.Backlog.
	Forwarding int

	MarginNS       int // Forwarding, rounded up: the mapper's margin at reset
	ToleranceNS    int // how far probes may wander before that counts as drift
	ProbeArrivalNS int // how much later than its first beat a probe is timed
	TimeOriginNS   int // how far below zero the time starts, to be zero at the first tick
	MinCycleNS     int // the shortest length that the cycle register takes
	ProbeCycles    int // cycles between probes at reset; 0 is off
}

// The lengths of the RTL's pipelines, in clocks. The templates do not read these: they describe the
// RTL, and the checker fails if the RTL departs from the delays that follow from them.
const (
	parseStages   = 10 // from the pins to a verdict that waits for its frame
	resolveStages = 3  // from the header hold to the receive event
	fabricStages  = 6  // from ingress reading the cycle to admission reading it
	admitStages   = 4  // from there to the enqueue event
	sendStages    = 13 // from there to the pins, without the buffer's read latency
	timerStages   = 7  // from a step of the cascade to its tick
	syncStages    = 4  // from sync_in to the cascade's restart
)

// HeaderBeats is the number of beats that cover the parser's window.
func (d *Design) HeaderBeats() int { return d.Beats(HeaderWindow) }

// HoldBeats is the number of beats for which ingress holds a frame's end back, beyond its parser's
// stages. It is [Design.HeaderBeats], unless an edge port's look-up needs longer.
func (d *Design) HoldBeats() int {
	if d.HasEdge() {
		return max(d.HeaderBeats(), edgeHoldBeats)
	}
	return d.HeaderBeats()
}

// derivePipeline fills in the delays that depend on the bus and the clock alone.
func (d *Design) derivePipeline() error {
	t := &d.Timing
	var credit int64
	var periodFits, creditFits bool
	t.Period, t.PeriodRest, periodFits = splitTime(d.Period)
	credit, t.CreditRest, creditFits = split(d.BytesPerClock())
	if !periodFits || !creditFits {
		nearest, _ := new(big.Rat).SetString(quo(whole(1e3), d.Period).FloatString(6))
		return d.fail("clock", "it has more digits than the timer's remainder can hold; use %sMHz",
			quantity.Number.Format(nearest))
	}
	t.Credit = int(credit)
	t.Cycle = Duration{NS: int64(floor(d.Cycle))}
	t.Cycle.Zeptos = int64(floor(mul(sub(d.Cycle, whole(t.Cycle.NS)), whole(ZeptosPerNS))))

	t.AdmitLag, t.SendLead = fabricStages, sendStages+d.ReadLatency
	if d.Width == 64 {
		t.SendLead++ // A frame's length takes two rows to arrive.
	}
	// A last beat leaves the header hold this long after it came, whatever its frame's length.
	hold := parseStages + d.HoldBeats()
	t.Receive = hold + resolveStages
	t.Enqueue = hold + 1 + fabricStages + admitStages
	t.D = hold + 1 + fabricStages + t.SendLead
	t.FirstTick = timerStages + fabricStages + t.SendLead
	t.SyncToTick = syncStages + t.FirstTick
	t.TimeOriginNS = floor(times(t.FirstTick-timerStages+1, d.Period))
	t.ProbeArrivalNS = floor(times(t.Receive-1+d.Beats(ProbeLength), d.Period))
	// Four clocks cover the rounding to a clock at both ends and in a crossing; 16 ns is for the link.
	t.ToleranceNS = 16 + ceil(times(4, d.Period))
	return nil
}

// minCycleClocks leaves the timer and the mapper time to finish one boundary before the next, and
// lets the queues be set up, one a clock, within the first cycle.
func (d *Design) minCycleClocks() int {
	return max(64, d.Timing.Receive+d.Beats(ProbeLength)+8, d.Queues+Priorities)
}

// minCycleNS is the shortest cycle that holds a frame of maxFrame bytes, or the smallest frame
// beside two probes.
func (d *Design) minCycleNS(maxFrame int) int {
	bytes := max(WireBytes(maxFrame)+d.Sizes.Guard, WireBytes(MinFrame)+d.Sizes.ProbeGuard)
	return max(ceil(quo(whole(int64(bytes)), d.cycleBytesPerNS())), ceil(times(d.minCycleClocks(), d.Period)))
}

// scale turns a rate into fixed point, rounded up so that a whole number of bytes is never lost.
func scale(bytesPerNS *big.Rat) int { return ceil(times(1<<ScaleBits, bytesPerNS)) }

// LineBytes is the number of byte times in a cycle of so many whole nanoseconds. In a design that
// follows a port, it is the number in such a cycle at the largest trim.
func (d *Design) LineBytes(cycleNS int64) int { return int(cycleNS) * d.Sizes.LineScale >> ScaleBits }

// ShareBytes is the part of [Design.LineBytes] outside the best-effort reserve.
func (d *Design) ShareBytes(cycleNS int64) int { return int(cycleNS) * d.Sizes.ShareScale >> ScaleBits }

// Budget is the number of byte times that time-sensitive frames may fill in a cycle of so many
// whole nanoseconds. The core computes the same when software changes the length.
func (d *Design) Budget(cycleNS int64, probing bool) int {
	return min(d.uncappedBudget(cycleNS, probing), d.Sizes.BudgetCap)
}

// uncappedBudget is the budget if the buffer were no limit.
func (d *Design) uncappedBudget(cycleNS int64, probing bool) int {
	guard := d.Sizes.Guard
	if probing {
		guard = d.Sizes.ProbeGuard
	}
	return min(d.LineBytes(cycleNS)-guard, d.ShareBytes(cycleNS))
}

// MaxMappedTag is the largest tag of a mapped SID at reset. Zero means that no tag works.
func (d *Design) MaxMappedTag() int { return max(0, d.Queues-d.MappedWindow()) }

// MappedWindow is how many cycles before its mapped cycle a frame may arrive, at reset.
func (d *Design) MappedWindow() int {
	return 2 + min(d.Queues, intmath.CeilDiv(d.Timing.MarginNS, int(d.Timing.Cycle.NS)))
}

// pow2 is the least power of two that is n or more.
func pow2(n int) int { return 1 << bits.Len(uint(max(n, 1)-1)) }
