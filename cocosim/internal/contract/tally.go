package contract

import (
	"fmt"
	"slices"

	"pcsq/spec"
)

// A Case is something that a run may reach.
type Case int

// The cases, other than drops and the cross of [Tally.Bins].
const (
	noCase Case = iota
	QueueSending
	QueueOutOfTime
	QueueOutOfFrames
	QueueClosed
	QueueHeld
	Shift
	FullCycle
	FabricWait
	Late
	Demoted
	Unmapped
	OutsideWindow
	EndX
	LastHop
	Stamped
	Rewritten
	Padded
	LowerPriorityPassed
	Stall
	GapInFrame
	EmptyLastBeat
	ResetInFrame
	CycleChange
	PhaseStep
	Sync
	AccessRefused
	CounterRead
	ProbeSent
	ReplySent
	StaleProbe
	Wander
	Relearned

	// Only a design that follows a port has these.
	SlipLonger
	SlipShorter
	SlipAtLimit
	TrimHeld
	PulledBack
	Locked
	Unlocked

	// Only a design in which ingresses merge has this.
	DeepBacklog

	// Only a design that mixes rates has these.
	ToSlowerPort
	ToFasterPort
	TooLongForPort

	// Only a design with an edge port has these. The first three are in the order of the look-up tables.
	MatchedByMAC
	MatchedByPort
	MatchedByAddress
	BadIP
	PortUnread
	WaitedForCycle
	BookingFilled
	PolicedByQueues
	BackFromIdle
	EdgeBacklog
	EdgeFIFOFull
	EncapsulatorWaited
	Encapsulated
	EdgeToEdge
	Decapsulated
	ChangedUnderFrame
	ChangeWaited
	WriteWhileClearing
	FlowCounterRead

	// Only a design with playout has these.
	HoldWritten
	HoldCut
	HeldOverCycles
	HeldOvertakes
	HeldOnTime
	HeldInTurn
	HeldBeforeRound
	HeldAmidBestEffort
	HeldLate
	cases
)

var caseNames = [cases]string{
	"", "queue sending", "queue out of time", "queue out of frames", "queue closed", "queue held",
	"shift", "full cycle", "fabric wait", "late", "demoted", "unmapped", "outside window",
	"End.X", "last hop", "stamped", "MAC rewritten", "padded", "lower priority passed",
	"stall", "gap in frame", "empty last beat", "reset in frame", "cycle change", "phase step", "sync",
	"access refused", "counter read", "probe sent", "reply sent", "stale probe", "wander", "relearned",
	"cycle lengthened", "cycle shortened", "trim at its limit", "trim held", "phase pulled back", "locked", "unlocked",
	"deep backlog", "to a slower port", "to a faster port", "too long for its port",
	"matched by MAC", "matched by port", "matched by address", "bad IP header", "port unread",
	"waited for a cycle", "booking filled", "policed for want of queues", "back from idle",
	"edge backlog", "edge FIFO full", "encapsulator waited", "encapsulated", "edge to edge", "decapsulated",
	"table changed under a frame", "commit waited", "write while tables clear", "flow counter read",
	"hold written", "hold cut", "held over a cycle", "held frame overtakes", "held frame on time",
	"held frame waits its turn", "held frame before a round", "held frame amid best effort", "held frame late",
}

// isIn reports whether a design has the case.
func (c Case) isIn(d *design) bool {
	switch {
	case c >= SlipLonger && c <= Unlocked:
		return d.follows
	case c == DeepBacklog:
		return d.feeders > 1
	case c >= ToSlowerPort && c <= TooLongForPort:
		return d.mixesRates
	case c >= MatchedByMAC && c <= FlowCounterRead:
		return d.hasEdge
	case c >= HoldWritten && c <= HeldLate:
		return d.hasPlayout
	}
	return true
}

func (c Case) String() string { return caseNames[c] }

// The axes of the cross of time-sensitive enqueues.
var (
	Modes     = [...]string{"relative", "absolute", "mapped"}
	Outcomes  = [...]string{"own queue", "shifted from sending", "shifted from full", "queue full", "buffer full"}
	Distances = [...]string{"last clock of a cycle", "first clock of a cycle", "within a cycle"}
	Fills     = [...]string{"buffer under a quarter", "buffer between", "buffer nearly full"}
)

// A Tally counts what a checker has seen.
type Tally struct {
	Enqueues, Dequeues, Rotations int64
	LongestWait                   int64 // clocks, of a time-sensitive frame in the fabric

	Drops [1 << spec.ReasonBits]int64 // by code
	Cases [cases]int64
	Cross [len(Modes)][len(Outcomes)][len(Distances)][len(Fills)]int64

	design *design
}

func (t *Tally) hit(c Case, happened bool) {
	if happened {
		t.Cases[c]++
	}
}

// DropBin is the name of the bin of a drop reason.
func DropBin(r spec.Reason) string { return "drop " + r.String() }

// CrossBin is the name of a bin of the cross.
func CrossBin(mode, outcome, distance, fill int) string {
	return fmt.Sprintf("%s / %s / %s / %s", Modes[mode], Outcomes[outcome], Distances[distance], Fills[fill])
}

// Bins returns every count of cases, drops and the cross by name, zeros included.
func (t *Tally) Bins() map[string]int64 {
	bins := map[string]int64{}
	for c := noCase + 1; c < cases; c++ {
		if c.isIn(t.design) {
			bins[c.String()] = t.Cases[c]
		}
	}
	for _, r := range t.design.sheet.reasons {
		bins[DropBin(r)] = t.Drops[r]
	}
	for m := range Modes {
		for o := range Outcomes {
			for d := range Distances {
				for f := range Fills {
					bins[CrossBin(m, o, d, f)] = t.Cross[m][o][d][f]
				}
			}
		}
	}
	return bins
}

// cross counts a time-sensitive enqueue by what it met.
func (t *Tally) cross(c *Checker, p *port, f *frame, refusal Case, ev *spec.EnqueueEvent) {
	r, q, d := &f.readings[0], &p.queues, c.design
	if f.fromEdge() {
		return // It has no SID of this node, and so no mode.
	}
	mode := int(r.sid.mode - relative)
	if r.sid.mode == mapped && (r.sid.stamp == 0 || f.fate.Receive.Unmapped) {
		mode = 0
	}
	outcome := 0
	switch {
	case ev.Reason == spec.DropQueueFull:
		outcome = 3
	case ev.Reason == spec.DropTSBufferFull:
		outcome = 4
	case ev.Reason != spec.NotDropped:
		return
	case refusal == QueueSending:
		outcome = 1
	case ev.Shift:
		outcome = 2
	}
	distance := 2
	if at := c.now + d.sheet.current - d.sheet.enqueue; at == q.sending.end-1 {
		distance = 0
	} else if at == q.sending.clock {
		distance = 1
	}
	fill := 1
	if rows := q.rows[timeSensitive]; rows+d.beats(p.egress.longest) > p.egress.tsRows {
		fill = 2
	} else if rows < p.egress.tsRows/4 {
		fill = 0
	}
	t.Cross[mode][outcome][distance][fill]++
}

func (p *port) count(which spec.Counter, happened bool) {
	if happened {
		p.counters[which]++
	}
}

// countPerhaps counts what no pin shows, and what the rules may leave open.
func (p *port) countPerhaps(which spec.Counter, surely, perhaps bool) {
	p.count(which, surely)
	if perhaps && !surely {
		p.unsure[which]++
	}
}

func (c *Checker) countDrop(p *port, reason spec.Reason) {
	if slices.Contains(c.design.sheet.reasons, reason) {
		c.Tally.Drops[reason]++
		p.counters[reason.Counter()]++
	}
}

func (c *Checker) countReceive(p *port, ev *spec.ReceiveEvent) {
	p.counters[spec.RxBytes] += uint64(ev.Length)
	p.count(spec.RxFrames, true)
	p.count(spec.RxProbes, ev.Probe)
	p.count(spec.Demoted, ev.Demoted)
	p.count(spec.Unmapped, ev.Unmapped)
	p.count(spec.OutsideWindow, ev.Outside)
	c.countDrop(p, ev.Reason)
	c.Tally.hit(Demoted, ev.Demoted)
	c.Tally.hit(Unmapped, ev.Unmapped)
	c.Tally.hit(OutsideWindow, ev.Outside)
}

func (c *Checker) countEnqueue(p *port, ev *spec.EnqueueEvent) {
	admitted := ev.Reason == spec.NotDropped
	p.count(spec.TSEnqueued, admitted && ev.TS)
	p.count(spec.BEEnqueued, admitted && !ev.TS)
	p.count(spec.Shifted, ev.Shift)
	c.countDrop(p, ev.Reason)
	c.Tally.hit(Shift, ev.Shift)
	if admitted {
		c.Tally.Enqueues++
	}
}

func (c *Checker) countDequeue(p *port, ev *spec.DequeueEvent) {
	p.counters[spec.TxBytes] += uint64(ev.Length)
	p.count(spec.TSSent, ev.TS)
	p.count(spec.BESent, !ev.TS && !ev.Probe)
	p.count(spec.ProbesSent, ev.Probe)
	p.count(spec.Late, ev.Late)
	c.Tally.hit(Late, ev.Late)
	c.Tally.Dequeues++
}

func (c *Checker) countForward(f *frame, r *reading, stamped, rewritten bool) {
	c.Tally.hit(EndX, r.srh != 0)
	c.Tally.hit(LastHop, r.local && r.srh == 0)
	c.Tally.hit(Stamped, stamped)
	c.Tally.hit(Rewritten, rewritten)
	c.Tally.hit(Padded, f.stored < minFrame)
	c.Tally.hit(Encapsulated, r.entry != nil && !r.toEdge)
	c.Tally.hit(HoldWritten, r.entry != nil && !r.toEdge && r.entry.hold)
	c.Tally.hit(EdgeToEdge, r.entry != nil && r.toEdge)
	c.Tally.hit(Decapsulated, r.entry == nil && r.toEdge)
}
