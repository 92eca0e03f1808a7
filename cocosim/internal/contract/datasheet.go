package contract

import (
	"math/big"

	"pcsq/spec"
)

// A datasheet holds the figures that the rules leave to the implementation, as package spec declares them.
// The checker takes none on trust: bounds.go holds them to the rules' limits, and then the pins must keep
// to them. No other file of this package may use anything that spec has worked out.
type datasheet struct {
	// The keys that shape the pins, or that no pin shows. The file may leave the width and the clock to pcsq.
	ports, width, readLatency int
	period                    *big.Rat

	// Delays, in clocks. The first three run from a frame's last beat.
	receive    int64 // to its receive event
	enqueue    int64 // to its enqueue event, if no frame is ahead of it
	current    int64 // D: to the clock whose cycle is its current one
	firstTick  int64 // from reset
	syncToTick int64 // from a rise of sync_in
	sendLead   int64 // from admission's view of a boundary to cycle_tick
	timerLead  int64 // from the timer's

	minCycleNS int64
	reachNS    int // how far off a followed probe may be, and still be pulled back

	// The fabric, in rows.
	backlog          int
	crosspointRows   [maxPorts][maxPorts]int // by ingress and egress
	crosspointRoom   [maxPorts][maxPorts]int // the part that frames can count on
	beCrosspointRows [priorities]int
	beOrderRows      int

	edgeBacklog int // clocks of work that an edge's FIFO holds
	edgeDelayNS int // the least edge_margin, with no backlog
	edgeMargin  uint32
	holdLag     int64 // clocks from a held frame's time to its first beat

	slowWire     bool // the core is built as the subsystem builds it
	counterSlots int
	reasons      []spec.Reason

	core     egressSheet // for a port of the design's rate
	egresses []egressSheet
}

// An egressSheet holds those figures that depend on a port's rate. Bytes are byte times on the wire.
type egressSheet struct {
	maxFrame, buffer  int
	guard, probeGuard int // bytes left free before a boundary, with probing off and on
	paceExtra         int // bytes added to the wire time of best effort and probes, for the gate to keep up
	budgetCap         int // bytes
	tsRows            int
	beRows            [priorities]int
}

// Depths of the RTL's lanes and pipelines, by which the pins lag behind the buffer.
const (
	laneRows         = spec.LaneRows
	tsLaneRows       = spec.TSLaneRows
	heldLaneRows     = spec.HeldLaneRows
	endingRows       = spec.EndingRows
	stuckClocks      = spec.StuckClocks
	slowWireClocks   = spec.SlowWireLimit
	edgeSampleClocks = spec.EdgeSampleClocks
)

// newDesign reads the design file's text and the datasheet, and works out the rules' numbers.
func newDesign(d *spec.Design) *design {
	return derive(readDesignFile(d.Given()), readDatasheet(d))
}

func readDatasheet(d *spec.Design) datasheet {
	t := &d.Timing
	s := datasheet{
		ports: d.Ports, width: d.Width, readLatency: d.ReadLatency, period: d.Period,

		receive: int64(t.Receive), enqueue: int64(t.Enqueue), current: int64(t.D),
		firstTick: int64(t.FirstTick), syncToTick: int64(t.SyncToTick),
		sendLead: int64(t.SendLead), timerLead: int64(1 + t.AdmitLag + t.SendLead),
		minCycleNS: int64(t.MinCycleNS),

		backlog: d.Sizes.Backlog, beCrosspointRows: d.Sizes.BECrosspointRows, beOrderRows: d.Sizes.BEOrderRows,
		edgeBacklog: d.Edge.Backlog, edgeDelayNS: d.EdgeDelay(0), holdLag: int64(d.Playout.Lag),

		slowWire: d.SlowWire, counterSlots: d.CounterSlots(), reasons: d.Reasons(), core: readEgressSheet(d),
	}
	if d.Following.ErrorBits > 0 {
		s.reachNS = d.Following.ReachNS()
	}
	for _, r := range d.EdgeRegisters() {
		if r.Addr == spec.RegEdgeMargin {
			s.edgeMargin = r.Reset()
		}
	}
	for egress := range d.Ports {
		s.egresses = append(s.egresses, readEgressSheet(d.AtPort(egress)))
		for ingress := range d.Ports {
			s.crosspointRows[ingress][egress] = d.CrosspointRows(ingress, egress)
			s.crosspointRoom[ingress][egress] = d.CrosspointRoom(ingress, egress)
		}
	}
	return s
}

func readEgressSheet(d *spec.Design) egressSheet {
	s := &d.Sizes
	return egressSheet{
		maxFrame: d.MaxFrame, buffer: d.Buffer, guard: s.Guard, probeGuard: s.ProbeGuard, paceExtra: s.PaceExtra,
		budgetCap: s.BudgetCap, tsRows: s.TSRows, beRows: s.BERows,
	}
}
