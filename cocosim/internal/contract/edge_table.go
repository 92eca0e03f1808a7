package contract

import (
	"encoding/binary"
	"slices"

	"pcsq/spec"
)

// An entry is one flow's booking and outer header, as the registers stood when software committed it.
type entry struct {
	flow                 int
	egress, size, frames int
	period, phase, wait  int64 // in cycles

	class             uint8
	stamp, full, hold bool
	listed            int       // segments in the SRH
	segments          []segment // the destination, and then the Segment List
}

// A segment is one SID of an entry. One that software did not write for that entry may hold anything.
type segment struct {
	address [16]byte
	written bool
}

// A place is where a slot lies. The ways of the three look-up tables are numbered through.
type place struct{ way, bucket int }

// A slot leads from a key to a flow.
type slot struct {
	used bool
	key  key
	flow int
}

// A flow is all that an edge port keeps under one flow number.
type flow struct {
	entry    *entry
	shaped   []booking // each state that its shaper may be in
	enqueued booking   // what the enqueue events have shown

	counts    [flowCounters]span
	countedAt int64
}

// flowCounters is the number of counters that each flow has.
const flowCounters = 4

// A span is the least and the most that a counter may read.
type span struct{ least, most uint64 }

// A change is a write of a slot or an entry, with what it replaced. It takes effect in one clock between
// its request and its response, so a frame that ends by then may have met the tables without it.
type change struct {
	until int64 // the clock of the response
	place place
	slot  slot
	entry *entry // nil if it wrote a slot
}

// edge is what the checker knows of one edge port's way in.
type edge struct {
	slots   map[place]slot
	flows   map[int]*flow
	staged  []segment // for the next commit
	changes []change  // oldest first
	fifo    edgeFIFO

	fetching *span // the flow's counter that software is fetching
	fetched  span  // what edge_count may hold
}

func newEdge(d *design) *edge {
	return &edge{slots: map[place]slot{}, flows: map[int]*flow{}, staged: make([]segment, d.edgeSegments)}
}

// flow returns a flow by its number. One that was never committed has an entry of zeros.
func (e *edge) flow(number int) *flow {
	if e.flows[number] == nil {
		e.flows[number] = &flow{entry: &entry{flow: number, period: 1}, shaped: []booking{{}}, countedAt: longAgo}
	}
	return e.flows[number]
}

// A view is an edge's tables as they stood before some of the latest changes.
type view struct {
	*edge
	undone []change
}

// views lists the states of the tables that a frame which ended in this clock may have met.
func (e *edge) views(last int64, all []view) []view {
	e.changes = slices.DeleteFunc(e.changes, func(c change) bool { return c.until < last })
	for i := range len(e.changes) + 1 {
		all = append(all, view{e, e.changes[i:]})
	}
	return all
}

func (v view) slot(at place) slot {
	for _, c := range v.undone {
		if c.entry == nil && c.place == at {
			return c.slot
		}
	}
	return v.slots[at]
}

func (v view) entry(number int) *entry {
	for _, c := range v.undone {
		if c.entry != nil && c.entry.flow == number {
			return c.entry
		}
	}
	return v.flow(number).entry
}

// edgeAt returns the edge port whose tables a register belongs to, or nil, and the register's offset.
func (c *Checker) edgeAt(addr uint16) (*port, uint16) {
	for i := range c.ports {
		offset := addr - spec.PortBase(i)
		if c.ports[i].edge != nil && offset >= spec.RegEdgeShape && offset < spec.RegEdgeShape+spec.EdgeRegisterSpan {
			return &c.ports[i], offset
		}
	}
	return nil, 0
}

// answerBy is the last clock for the response to an access that is made now, unless
// [Checker.extendWrite] gives it longer. An edge port answers nothing until its tables are clear.
func (c *Checker) answerBy(addr uint16) int64 {
	if p, _ := c.edgeAt(addr); p != nil {
		return max(c.now, c.clearedBy()) + c.bus.answerWithin
	}
	return c.now + c.bus.answerWithin
}

// extendWrite lets a write to an edge port wait for a clock in which no frame ends there, and then for as long
// as a frame takes. A commit may wait until the frames that may have met the old entry have left the FIFO.
func (c *Checker) extendWrite(w *access, in *spec.Inputs) {
	p, offset := c.edgeAt(w.addr)
	if p == nil {
		return
	}
	if pins := &in.Port[p.index]; pins.Valid && pins.Last && c.now <= w.gapAt {
		w.gapAt = c.now + 1
	}
	const pipeline = 16 // clocks, between the pins and the tables
	takenBy := max(w.gapAt, c.clearedBy()) + pipeline
	w.by = max(w.by, takenBy+c.design.sheet.receive+c.bus.answerWithin)
	if offset != spec.RegEdgeCommit {
		return
	}
	oldest := p.intake.ended.first()
	if jobs := p.edge.fifo.jobs; len(jobs) > 0 {
		oldest = jobs[0].frame
	}
	if c.now <= takenBy || p.edge.fifo.skipping > 0 || oldest != nil && oldest.last <= takenBy {
		w.by = max(w.by, c.now+c.design.sheet.receive+c.design.edge.lag+c.bus.answerWithin)
	}
}

// storeEdge does what a write of one of an edge port's table registers asks for.
func (c *Checker) storeEdge(p *port, offset uint16) {
	e := p.edge
	value := func(offset uint16) int { return int(c.bus.registers[spec.PortBase(p.index)+offset].value) }
	var address [16]byte
	for at := 0; at < len(address); at += 4 {
		binary.BigEndian.PutUint32(address[at:], uint32(value(spec.RegEdgeAddress+uint16(at))))
	}
	number := value(spec.RegEdgeFlow)

	switch offset {
	case spec.RegEdgeSegment:
		e.staged[value(offset)] = segment{address, true}
	case spec.RegEdgeSlot:
		at, rest := place{value(offset) >> spec.EdgeUpperShift, value(offset) & 0xffff}, value(spec.RegEdgeKey)
		c.noteChange(p, change{place: at, slot: e.slots[at]})
		e.slots[at] = slot{rest&spec.EdgeKeyUsed != 0, key{address, uint16(rest), rest&spec.EdgeKeyIPv6 != 0}, number}
	case spec.RegEdgeCommit:
		c.noteChange(p, change{entry: e.flow(number).entry})
		e.flow(number).entry = c.stagedEntry(p, value)
		clear(e.staged)
	case spec.RegEdgeCounter:
		c.startFetch(e, e.flow(number), value(offset))
	}
}

// noteChange remembers a change, and forgets those that no frame can still have missed.
func (c *Checker) noteChange(p *port, latest change) {
	e := p.edge
	e.changes = slices.DeleteFunc(e.changes, func(old change) bool { return old.until < c.now-c.design.sheet.receive })
	latest.until = forever
	e.changes = append(e.changes, latest)
}

// stagedEntry reads an entry out of the port's registers.
func (c *Checker) stagedEntry(p *port, value func(offset uint16) int) *entry {
	booking, cycles, header := value(spec.RegEdgeBooking), int64(value(spec.RegEdgeCycles)), value(spec.RegEdgeHeader)
	return &entry{
		flow: value(spec.RegEdgeFlow), egress: value(spec.RegEdgeCommit),
		size: booking & 0xffff, frames: booking >> spec.EdgeUpperShift,
		wait: cycles & 0xff, phase: cycles >> spec.EdgePhaseShift & 0xff, period: 1 << (cycles >> spec.EdgePeriodShift),
		class: uint8(header), stamp: header&spec.EdgeHeaderStamp != 0, full: header&spec.EdgeHeaderFull != 0,
		hold:   header&spec.EdgeHeaderHold != 0 && c.design.portConfig[p.index].playout,
		listed: header >> spec.EdgeUpperShift, segments: slices.Clone(p.edge.staged),
	}
}

// edgeWritten takes the response to a write of a table register.
func (c *Checker) edgeWritten(p *port, w *access) {
	e := p.edge
	if n := len(e.changes); n > 0 && e.changes[n-1].until == forever {
		e.changes[n-1].until = c.now
		c.Tally.hit(ChangeWaited, c.now > w.gapAt+c.design.sheet.receive+c.bus.answerWithin && w.at > c.clearedBy())
	}
	c.Tally.hit(WriteWhileClearing, c.now > w.at+8 && w.at < c.clearedBy())
	if e.fetching != nil {
		// A frame may be counted before its receive event shows it.
		e.fetched.most = e.fetching.most
		for f := p.intake.ended.first(); f != nil; f = f.next {
			e.fetched.most++
		}
		e.fetching = nil
	}
}

// clearedBy is the clock after reset by which an edge's tables have cleared themselves.
func (c *Checker) clearedBy() int64 { return 4 * int64(c.design.edgeFlows) }

// startFetch notes the least that the counter can read: the latest frames may not be in it yet.
func (c *Checker) startFetch(e *edge, f *flow, which int) {
	const counterLag = 8
	e.fetching = &f.counts[which]
	e.fetched = *e.fetching
	if c.now < f.countedAt+counterLag {
		e.fetched.least -= min(e.fetched.least, counterLag)
	}
}

// checkFlowCounter checks a read of edge_count, which wraps.
func (c *Checker) checkFlowCounter(p *port, got uint32) {
	want := p.edge.fetched
	c.Tally.hit(FlowCounterRead, got != 0)
	if got-uint32(want.least) > uint32(want.most-want.least) {
		c.fail(p, nil, "edge_count reads %d, but the pins show from %d to %d for that flow", got, want.least, want.most)
	}
}
