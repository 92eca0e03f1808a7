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
	ordinary    int       // beats to come that need only be kept, if they are full and not the last
	classifying [4]*frame // by the clock in which the classifier takes them, modulo 4
	released    int       // beats of a frame to be decapsulated that have left the hold
	newest      *frame    // of the last beat on the pins

	offering   bool        // the beat that left the hold last is at H1
	into       *crosspoint // takes the beats of that frame up to its last, if nothing else does
	end1, end2 ending
	stored3    *frame
	event      spec.ReceiveEvent
	hold       headerHold
}

func (g *ingress) reset(c *Core, port int) {
	g.port, g.headerBeats = uint8(port), c.design.HeaderBeats()
	g.holdBeats = c.design.HoldBeats()
	g.looksAhead = c.design.HasEdge()
	g.framer.reset(c)
}

func (g *ingress) idle() bool {
	return g.hold.empty() && !g.offering && g.end2.frame == nil && !g.event.Valid
}

// step runs the stages from the last to the first, so that each takes what the one before held.
func (g *ingress) step(c *Core, p *port, in *spec.Inputs) {
	if f := g.stored3; f != nil {
		c.ports[f.egress].fabric.announce(f, c.now)
		g.stored3 = nil
	}
	if g.end2.frame != nil {
		g.report(c, p)
	}
	if g.offering {
		g.offering = false
		if b := g.hold.popped(); g.into != nil && !b.last {
			g.into.add(b.row)
		} else {
			g.offer(c, p, b)
		}
	}
	// H0.
	if b := g.hold.head(); !g.hold.empty() && b.at <= c.now && b.frame.verdictAt <= c.now {
		g.hold.pop()
		g.offering = true
		if b.last || b.frame.inner.strip {
			g.release(c, p, b)
		}
	}
	if f := g.classifying[c.now&3]; f != nil {
		g.classifying[c.now&3] = nil
		classify(c, f, p.regs.untrusted || p.edge != nil)
	}

	pins := &in.Port[g.port]
	p.ready = pins.Ready
	switch {
	case !pins.Valid:
	case g.ordinary > 0 && !pins.Last && pins.Keep == g.framer.fullKeep:
		g.ordinary--
		g.framer.extend(pins)
		g.hold.push(g.newest, c.now+beatShown, false, true)
	default:
		g.receive(c, in)
	}
	if p.edge != nil {
		p.edge.step(c, p, pins)
	}
}

// receive takes any beat from the pins into the header hold. The headers are judged once the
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
		g.classifying[(c.now+classifyAfter)&3] = f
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
	g.hold.push(f, at, in.Last, row)
	g.newest = f
	switch next := g.framer.index; {
	case in.Last || g.looksAhead || upper != nil:
		g.ordinary = 0
	case next < g.headerBeats:
		g.ordinary = g.headerBeats - 1 - next
	default:
		g.ordinary = g.framer.maxIndex - next
	}
}

// release is stage H0 for a last beat, and for every beat of a frame that is decapsulated.
func (g *ingress) release(c *Core, p *port, b *heldBeat) {
	f := b.frame
	if f.inner.strip {
		b.row = f.inner.hasRow(&c.shape, g.released)
		g.released++
	}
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
		e.plan, tagReason = planTag(&f.sid, &p.mapping.mapper, c.shape.queues, c.time.window, c.time.tagMax)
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
func (g *ingress) offer(c *Core, p *port, b *heldBeat) {
	f, stored := b.frame, false
	if !f.probe && f.reason == spec.NotDropped {
		fabric := &c.ports[f.egress].fabric
		stored = fabric.write(b, g.end1.reason == spec.NotDropped && !g.end1.flows, c.now)
		g.into = fabric.crosspointOf(f)
	}
	// Whether a frame is of a flow shows only at its end, so an edge port's FIFO gets every beat too.
	if p.edge != nil {
		stored = p.edge.encapsulator.write(c, b, g.end1.reason == spec.NotDropped && g.end1.flows) || stored
		g.into = nil
	}
	if b.last {
		g.end2, g.into = g.end1, nil
		g.end2.stored, g.end2.view = stored, c.time.in
	}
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
		p.mapping.awake = true
	default:
		ev.TS, ev.Egress, ev.Demoted = f.ts, f.egress, f.demoted
		if f.ts {
			var ahead int
			ahead, ev.Outside = e.plan.ahead(e.view.cycle, c.shape.queues)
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
