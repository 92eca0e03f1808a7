package spec

import (
	"fmt"
	"math/big"

	"pcsq/internal/intmath"
)

// Sizes holds a design's capacities. A row is one bus word of memory; "bytes" are byte times on
// the wire, so a frame takes [WireBytes] of them.
type Sizes struct {
	Budget     int // bytes of time-sensitive frames in a cycle, at reset
	BudgetCap  int // the largest budget of which the buffer holds two cycles
	Guard      int // bytes left free before a boundary
	ProbeGuard int // the same with probing on
	PaceExtra  int // bytes added to other frames' wire time, to keep them two clocks apart
	LineScale  int // bytes a nanosecond, with ScaleBits fraction bits
	ShareScale int // the same, less the best-effort reserve
	CycleRows  int // rows that one cycle takes at the worst frame size

	// QuickGate is set if the gate can start any frame in the clock after another, so that PaceExtra
	// is zero on however fast a wire. Only a bus of 1,024 bits has that.
	QuickGate bool

	// Backlog is the rows of whole time-sensitive frames that may wait in the fabric for one egress.
	// Within it Timing.Forwarding holds, and none is dropped while its own crosspoint has room: see
	// [Design.CrosspointRoom].
	Backlog int
	// Burst is 1.2 budgets, in bytes. In a design with hairpins and one rate, traffic keeps to the
	// backlog and to the crosspoints if no more than this reaches an egress before its fabric next
	// runs empty. Far more may, if it comes slowly enough.
	Burst int

	Pages    int             // in the buffer of one egress
	PageRows int             // a power of two
	TSRows   int             // of the buffer, for time-sensitive frames
	BERows   [Priorities]int // a priority is admitted while best effort holds no more than this

	TSCrosspointRows int             // between one ingress and one egress; the largest, if they differ
	BECrosspointRows [Priorities]int // the same for best effort; a frame starts only if max_frame would fit
	TSOrderRows      int             // clocks with an arrival that one egress can remember
	BEOrderRows      int
	EpochBits        int // of the cycle count that follows a frame through the fabric
}

// Rows of the lanes between the buffer and the gate.
const (
	// LaneRows is the size of a best-effort lane.
	LaneRows = 64
	// TSLaneRows is the size of the cycle's lane. It covers the round trip to the buffer.
	TSLaneRows = 16
	// ReadyRows of a longer best-effort frame are in its lane before it starts. They cover that
	// round trip, and the reads that fill the cycle's lane.
	ReadyRows = 32
	// EndingRows is how few rows of a round are unread, at most, when its cycle ends on time.
	EndingRows = 8
	// StuckClocks of stall in a row keep even such a round from counting as gone.
	StuckClocks = 4
)

// Constants of the memories.
const (
	uramRows       = 4096
	uramBits       = 72
	partURAMs      = 128 * 80 / 100 // what a default design may take of a KU15P
	defaultFrame   = 9600
	standardFrame  = 1522
	pipelineRows   = 32 // covers the rows in flight between a write and its read
	sparePages     = 4  // covers pages on their way back to the free list
	defaultCycles  = 4
	defaultBEBytes = 256 << 10
)

// rowsPerByte is the most beats that any frame takes for each of its byte times. The worst frame
// either is the smallest or has one byte in its last beat.
func rowsPerByte(width, maxFrame int) (ratio *big.Rat, length int) {
	bytes := width / 8
	ratio, length = big.NewRat(int64(intmath.CeilDiv(MinFrame, bytes)), int64(WireBytes(MinFrame))), MinFrame
	first, last := intmath.CeilDiv(MinFrame, bytes)*bytes+1, (maxFrame-1)/bytes*bytes+1
	for _, n := range []int{first, last} { // The ratio is monotonic between the two.
		r := big.NewRat(int64(intmath.CeilDiv(n, bytes)), int64(WireBytes(n)))
		if n > MinFrame && n <= maxFrame && r.Cmp(ratio) > 0 {
			ratio, length = r, n
		}
	}
	return ratio, length
}

// deriveGuards sets what the budget formula needs. The guard covers a cycle that is a clock
// short, a frame that starts late in its clock, and rounding to whole bytes.
func (d *Design) deriveGuards() {
	s := &d.Sizes
	twoClocks := 2 * ceil(d.BytesPerClock())
	s.QuickGate = d.Width == widest
	if !s.QuickGate {
		// The gate takes two clocks to start a best-effort frame, which on a fast wire is more than a
		// minimum frame lasts.
		s.PaceExtra = max(0, twoClocks-WireBytes(MinFrame))
	}
	s.Guard = twoClocks + 4 + s.PaceExtra
	if d.Follows() { // LineScale covers the trim, but a cycle may have one slip more than its share.
		s.Guard += ceil(d.bytesPerNS())
	}
	s.ProbeGuard = s.Guard + 2*(WireBytes(ProbeLength)+1) + s.PaceExtra
	s.LineScale = scale(d.cycleBytesPerNS())
	s.ShareScale = scale(mul(d.cycleBytesPerNS(), sub(whole(1), d.BEReserve)))
}

// rowsFor is the most rows that so many byte times of frames can take, in so many frames at most.
func (d *Design) rowsFor(bytes, frames int) int {
	ratio, _ := rowsPerByte(d.Width, d.MaxFrame)
	rows := ceil(times(bytes, ratio))
	// A limit on frames may hold a cycle to fewer rows than its bytes would.
	if frames > 0 {
		rows = min(rows, frames*d.Beats(d.MaxFrame))
	}
	return rows
}

// paging splits a buffer into pages, and returns the rows that frames can count on: each queue
// may leave almost two pages unused.
func (d *Design) paging(buffer int) (pages, pageRows, usable int) {
	rows, queues := buffer/(d.Width/8), d.Queues+Priorities
	// About 2,048 pages keep the link memory to one block RAM. Smaller pages are used if the pages
	// that queues leave part empty would waste over an eighth of the buffer.
	pageRows = max(4, pow2(intmath.CeilDiv(rows, 2048)))
	for pageRows > 4 && 2*queues*pageRows > rows/8 {
		pageRows /= 2
	}
	pages = rows / pageRows
	return pages, pageRows, (pages - 2*queues - sparePages) * pageRows
}

// leastBERows lets the lowest priority hold two frames, and each one above it one more.
func leastBERows(frameRows int) int { return (Priorities + 1) * frameRows }

// bufferHolds reports whether a buffer has room for its least best-effort and time-sensitive parts.
func (d *Design) bufferHolds(buffer, maxFrame int) bool {
	ratio, _ := rowsPerByte(d.Width, maxFrame)
	_, _, usable := d.paging(buffer)
	return usable >= leastBERows(d.Beats(maxFrame))+2*ceil(times(WireBytes(maxFrame), ratio))
}

// defaultBuffer grows the buffer by one UltraRAM's depth at a time, until it holds four cycles and a
// share for best effort, or reaches this port's part of the device.
func (d *Design) defaultBuffer(cycleRows int) int {
	bytes := d.Width / 8
	line := d.rowsFor(d.LineBytes(d.Timing.Cycle.NS), 0)
	bestEffort := max(leastBERows(d.Beats(d.MaxFrame)), cycleRows, min(line, defaultBEBytes/bytes))
	most := partURAMs / d.Ports / intmath.CeilDiv(d.Width+1, uramBits) * uramRows * bytes
	buffer := uramRows * bytes
	for {
		_, _, usable := d.paging(buffer)
		enough := usable >= defaultCycles*cycleRows+bestEffort || buffer >= most
		if enough && d.bufferHolds(buffer, d.MaxFrame) {
			return buffer
		}
		buffer += uramRows * bytes
	}
}

// deriveBuffer shares the buffer between the two classes, and caps the budget to fit.
func (d *Design) deriveBuffer() {
	s := &d.Sizes
	wanted := d.uncappedBudget(d.Timing.Cycle.NS, d.Timing.ProbeCycles > 0)
	cycleRows, frameRows := d.rowsFor(wanted, d.QueueFrames), d.Beats(d.MaxFrame)
	if d.Buffer == 0 {
		d.Buffer = d.defaultBuffer(cycleRows)
	}
	var usable int
	s.Pages, s.PageRows, usable = d.paging(d.Buffer)
	// Best effort gets a fifth at least, and whatever the cycle queues could never fill.
	s.TSRows = usable - max(leastBERows(frameRows), usable/5)
	s.TSRows = min(s.TSRows, max(d.Queues, defaultCycles)*max(cycleRows, frameRows))
	bestEffort := usable - s.TSRows
	// Each priority may fill less than the one above it, so that it cannot lock that one out.
	for p := range s.BERows {
		s.BERows[p] = bestEffort - (Priorities-1-p)*max(frameRows, bestEffort/16)
	}

	ratio, _ := rowsPerByte(d.Width, d.MaxFrame)
	s.BudgetCap = floor(quo(whole(int64(s.TSRows/2)), ratio))
	if d.QueueFrames > 0 && 2*cycleRows <= s.TSRows {
		s.BudgetCap = max(s.BudgetCap, wanted) // The frame limit is what keeps a cycle small.
	}
	s.Budget = min(wanted, s.BudgetCap)
	s.CycleRows = d.rowsFor(s.Budget, d.QueueFrames)
	if s.Budget < wanted {
		d.warn("the buffer of %s does not hold two cycles, so the budget is capped at %d of %d bytes; "+
			"a larger buffer or a shorter cycle lifts the cap", formatSize(d.Buffer), s.Budget, wanted)
	}
}

func (d *Design) warn(format string, args ...any) {
	d.Warnings = append(d.Warnings, fmt.Sprintf(format, args...))
}
