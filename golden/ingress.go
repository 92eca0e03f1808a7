package golden

import (
	"math"

	"pcsq/spec"
)

const never = math.MaxInt64

// Clocks after a beat is on the pins.
const (
	beatShown     = 1 + fifoLatency // it is at the head of the header hold, at the earliest
	classifyAfter = 3               // the classifier reads its registers
	verdictShown  = 9 + fifoLatency // the verdict taken on it is at the head of the hold
)

// A heldBeat is a beat in the header hold, or in stage H1.
type heldBeat struct {
	frame *frame
	at    int64 // when it may leave the hold
	last  bool
	row   bool // it holds a byte
}

// An ending is a frame's last beat on its way from H1 to H3.
type ending struct {
	frame  *frame
	length int // as it came
	reason spec.Reason
	plan   tagPlan
	view   view // of the current cycle
	stored bool
	flows  bool // it matched a flow of an edge port, which takes it from here
}

// ingress is one port's way in.
type ingress struct {
	port        uint8
	headerBeats int
	holdBeats   int
	looksAhead  bool // a beat leaves the hold only once the next of its frame has come
	framer      framer
	classifying fifo[timed]
	hold        fifo[heldBeat]
	released    int    // beats of the hold's first frame that have left it
	newest      *frame // of the last beat on the pins

	beat1      heldBeat
	end1, end2 ending
	stored3    *frame
	event      spec.ReceiveEvent
}

func (g *ingress) reset(c *Core, port int) {
	g.port, g.headerBeats = uint8(port), c.design.HeaderBeats()
	g.holdBeats = c.design.HoldBeats()
	g.looksAhead = c.design.HasEdge()
	g.framer.reset(c)
}

func (g *ingress) idle() bool {
	return g.hold.empty() && g.beat1.frame == nil && g.end2.frame == nil && !g.event.Valid
}

// step runs the stages from the last to the first, so that each takes what the one before held.
func (g *ingress) step(c *Core, p *port, in *spec.Inputs) {
	if f := g.stored3; f != nil {
		c.ports[f.egress].fabric.announce(f, c.now)
		g.stored3 = nil
	}
	g.event = spec.ReceiveEvent{}
	if g.end2.frame != nil {
		g.report(c, p)
	}
	if g.beat1.frame != nil {
		g.offer(c, p)
	}
	if !g.hold.empty() {
		g.release(c, p)
	}
	if f := due(&g.classifying, c.now); f != nil {
		g.classifying.pop()
		classify(c, f, p.regs.untrusted || p.edge != nil)
	}
	if in.Port[g.port].Valid {
		g.receive(c, in)
	}
}

// receive takes a beat from the pins into the header hold. The headers are judged once the
// parser's window, or a shorter frame, is complete.
func (g *ingress) receive(c *Core, pins *spec.Inputs) {
	in := &pins.Port[g.port]
	var upper *spec.UpperHalf
	if c.shape.uppers > 0 {
		upper = &pins.Upper[g.port]
	}
	f, index, row := g.framer.take(c, in, upper)
	if index == g.headerBeats-1 || in.Last && index < g.headerBeats {
		f.ingress, f.verdictAt = g.port, c.now+verdictShown
		g.classifying.push(timed{f, c.now + classifyAfter})
	}
	at := c.now + beatShown
	if g.looksAhead {
		if index > 0 {
			g.hold.tail().at = at - 1
		}
		at = never
	}
	if in.Last { // As late as if it were the first beat of a whole window.
		at = c.now + int64(g.holdBeats-1) + verdictShown
	}
	g.hold.push(heldBeat{f, at, in.Last, row})
	g.newest = f
}

// release is stage H0.
func (g *ingress) release(c *Core, p *port) {
	b := g.hold.head()
	f := b.frame
	if b.at > c.now || f.verdictAt > c.now {
		return
	}
	g.beat1 = *b
	g.hold.pop()
	if f.inner.strip {
		g.beat1.row = f.inner.hasRow(&c.shape, g.released)
	}
	g.released++
	if !b.last {
		return
	}
	g.released = 0
	e := &g.end1
	*e = ending{frame: f, length: f.len}
	if p.edge != nil {
		if v := p.edge.verdictOn(f); v.matched {
			e.flows, e.reason = true, v.reason
			return
		}
	}
	tagReason := spec.NotDropped
	if f.ts {
		e.plan, tagReason = planTag(&f.sid, &p.mapping.mapper, c.shape.queues, c.time.tagMax)
	}
	longest, routed := c.design.MaxFrame, !f.probe && f.reason == spec.NotDropped
	if routed {
		longest = c.ports[f.egress].design.MaxFrame
	}
	// A slower port's limit is for what it sends, so the headers that are taken off do not count.
	tooLong := f.inner.end-f.inner.start > longest
	if f.inner.strip {
		longest = c.design.MaxFrame
	}
	// The rules of this stage, in any order: the table of reasons says which takes precedence.
	e.reason = f.reason.
		Or(spec.DropBad, f.bad).
		Or(spec.DropRunt, f.len < spec.RuntBelow).
		Or(spec.DropOversize, f.len > longest).
		Or(spec.DropHairpin, routed && !c.design.Joins(int(g.port), int(f.egress))).
		Or(spec.DropTruncated, f.localSID && f.len < f.srh.need).
		Or(spec.DropTruncated, f.len < f.inner.end).
		Or(f.srh.reason, f.localSID).
		Or(f.inner.reason, f.inner.strip).
		Or(spec.DropTooLong, tooLong).
		Or(tagReason, f.ts)
	switch {
	case e.reason != spec.NotDropped:
	case f.inner.strip:
		decapsulate(&c.shape, f)
	case f.localSID:
		endX(f, c.regs.locator.Block)
	}
}

// offer is stage H1.
func (g *ingress) offer(c *Core, p *port) {
	b := &g.beat1
	f, stored := b.frame, false
	if !f.probe && f.reason == spec.NotDropped {
		stored = c.ports[f.egress].fabric.write(b, g.end1.reason == spec.NotDropped && !g.end1.flows, c.now)
	}
	// Whether a frame is of a flow shows only at its end, so an edge port's FIFO gets every beat too.
	if p.edge != nil {
		stored = p.edge.encapsulator.write(c, b, g.end1.reason == spec.NotDropped && g.end1.flows) || stored
	}
	if b.last {
		g.end2 = g.end1
		g.end2.stored, g.end2.view = stored, c.time.in
	}
	b.frame = nil
}

// report is stage H2.
func (g *ingress) report(c *Core, p *port) {
	e, ev := &g.end2, &g.event
	f := e.frame
	e.frame = nil
	ev.Valid, ev.Length, ev.Reason = true, uint16(e.length), e.reason
	if p.edge != nil {
		p.edge.report(c, e.stored, ev)
	}
	switch {
	case e.reason != spec.NotDropped || e.flows:
	case f.probe:
		ev.Probe = true
		p.mapping.reader.read(c, f.data[:f.len])
	default:
		ev.TS, ev.Egress, ev.Demoted = f.ts, f.egress, f.demoted
		if f.ts {
			var ahead int
			ahead, ev.Outside = e.plan.ahead(e.view.cycle, c.shape.queues, c.time.window)
			f.due, ev.Unmapped = e.view.epoch+ahead, e.plan.unmapped
		}
		// A stored frame lives on in the fabric. Any other ends here.
		if e.stored {
			g.stored3 = f
			return
		}
		ev.Reason = spec.DropBEFabricFull
		if f.ts {
			ev.Reason = spec.DropTSFabricFull
		}
	}
	c.frames.put(f)
}
