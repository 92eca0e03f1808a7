package spec

import "pcsq/internal/intmath"

// A port with playout sends a frame that carries a hold that long after the start of its cycle. Such
// frames wait in a store of their own, and a calendar puts them in the order in which they fall due.

// Playout holds the sizes of that store and calendar. All playout ports of a design have the same, and a
// design without one has zeros.
type Playout struct {
	// HoldCycles is how many cycles a hold may last, less a nanosecond: see [Design.MaxHoldNS].
	HoldCycles int

	Cells     int // in the store; a frame takes [Design.HeldCells] of them
	CellBytes int

	// The frames that fall due in one cycle are sorted into so many slots of so many ns. Those of one
	// slot leave in the order in which they came, each no sooner than its own time.
	Slots, SlotNS int

	// Lag is the clocks from the time at which a held frame is due to its first beat, on a free wire.
	Lag int
}

// Constants of the release, which the RTL and the model share.
const (
	// HeldLaneRows is how many rows of held frames are read ahead of the gate.
	HeldLaneRows = 32
	// WaitFactorBits is the precision with which the wait for a held frame is turned into bytes, for
	// best effort to fill.
	WaitFactorBits = 8
)

func (d *Design) derivePlayout() {
	if !d.HasPlayout() {
		return
	}
	const (
		leastCells, mostCells = 1024, 4096
		leastSlots, mostSlots = 4, 256 // on a page; a page has two levels of up to 16 bits
		calendarSlots         = 8192   // on all the pages, which keeps their lists to a few block RAMs
		leastSlotClocks       = 8      // so that the scan of a page keeps well ahead of the time
		releaseStages         = 19     // from admission to the pins, without the divider and the read
	)
	p, cycleNS := &d.Playout, int(d.Timing.Cycle.NS)
	p.HoldCycles = pow2(d.Queues)

	// A cell has two rows at least, which gives the reader the time to look up the next.
	p.CellBytes = max(pow2(MinFrame), 2*d.Width/8)
	p.Cells = min(max(pow2(d.Buffer/4/p.CellBytes), leastCells), mostCells)

	// A frame may come almost N cycles before its own and be held for as many again, and each of those
	// cycles has a page.
	slots := min(calendarSlots/(2*p.HoldCycles), mostSlots)
	p.SlotNS = pow2(max(intmath.CeilDiv(cycleNS, slots), ceil(times(leastSlotClocks, d.Period))))
	p.Slots = max(pow2(intmath.CeilDiv(cycleNS, p.SlotNS)), leastSlots)

	p.Lag = releaseStages + log2(p.HoldCycles) + d.ReadLatency - d.Timing.SendLead
}

// MaxHoldNS is the longest hold at the design's cycle length. A longer one is cut to this, and counted.
func (d *Design) MaxHoldNS() int64 { return max(0, int64(d.Playout.HoldCycles)*d.Timing.Cycle.NS-1) }

// HeldCells is the number of cells that a frame takes in a playout port's store. The length is the one
// with which it leaves, without padding. The design must have such a port.
func (d *Design) HeldCells(length int) int { return intmath.CeilDiv(length, d.Playout.CellBytes) }

// HeldBytes is the wire time to book for a held frame. Such frames start two clocks apart at least, which
// on a fast wire is more than a minimum frame lasts.
func (d *Design) HeldBytes(length int) int {
	if d.Sizes.QuickGate {
		twoClocks := 2*d.Timing.Credit + int(intmath.CeilDiv(2*d.Timing.CreditRest.Num, d.Timing.CreditRest.Den))
		return max(WireBytes(length), twoClocks)
	}
	return WireBytes(length) + d.Sizes.PaceExtra
}
