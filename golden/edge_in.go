package golden

import "pcsq/spec"

// lookUpAfter is the clocks from a last beat on the pins to P2, where its look-up starts.
const lookUpAfter = 3

// An edgeFlow is all that an edge port keeps of one flow, but for its SIDs.
type edgeFlow struct {
	entry    edgeEntry
	state    shaperState
	counters [spec.EdgeCounters]uint32
}

// An edgeVerdict is what an edge port has found out about a frame.
type edgeVerdict struct {
	frame             *frame
	at                int64 // when it reaches the next stage that acts on it
	matched, byIP     bool
	badIP, portUnread bool
	flow              int
	entry             edgeEntry // as the frame met it
	ipAt, ipLen       int
	reason            spec.Reason
	grown             *frame // if it was admitted
}

// edgeIn is an edge port's way in. It judges each frame beside the port's ingress, which asks for the
// verdict at H0.
type edgeIn struct {
	port     uint8
	playout  bool
	segments int
	control  edgeControl
	lookup   edgeLookup
	flows    []edgeFlow
	lists    [][16]byte // the SIDs: by flow, then by bank, then by place

	ended        fifo[timed]       // on their way to P2
	found        fifo[edgeVerdict] // to the shaper
	judged       fifo[edgeVerdict] // to H2
	encapsulator encapsulator

	badIP, portUnread bool // H3, for the port's counters
}

func newEdgeIn(d *spec.Design, port int) *edgeIn {
	e := &edgeIn{port: uint8(port), playout: d.PortConfig[port].Playout, segments: d.Edge.Segments}
	e.flows, e.lists = make([]edgeFlow, d.Edge.Flows), make([][16]byte, 2*d.Edge.Flows*d.Edge.Segments)
	e.encapsulator.rows.rows = d.Edge.Rows
	e.control.reset(d)
	e.lookup.reset(d)
	return e
}

// sids is one copy of a flow's SIDs: the destination, and then the segment list.
func (e *edgeIn) sids(flow, bank int) [][16]byte {
	return e.lists[(2*flow+bank)*e.segments:][:e.segments]
}

// idle leaves out the frames that are being judged, as ingress holds those too.
func (e *edgeIn) idle() bool { return e.encapsulator.idle() }

// step runs after the port's ingress has had its clock.
func (e *edgeIn) step(c *Core, p *port, in *spec.PortInputs) {
	if in.Valid && in.Last {
		e.ended.push(timed{p.ingress.newest, c.now + lookUpAfter})
	}
	if !e.found.empty() && e.found.head().at == c.now {
		v := e.found.head()
		if v.matched && v.reason == spec.NotDropped {
			e.shape(c, v)
		}
		e.judged.push(*v)
		e.found.pop()
	}
	f := due(&e.ended, c.now)
	if f != nil {
		e.ended.pop()
		e.found.push(e.lookUp(c, f))
	}
	e.control.step(c, e, f != nil)
	e.encapsulator.step(c, p)
}

// lookUp finds a frame's flow, and applies the rules that need no time.
func (e *edgeIn) lookUp(c *Core, f *frame) edgeVerdict {
	d := c.design
	v := edgeVerdict{frame: f, at: c.now - lookUpAfter + spec.EdgeSampleClocks}
	if f.bad || f.len < spec.RuntBelow || f.len > d.MaxFrame || c.now < e.control.clearedAt {
		return v
	}
	keys := readEdgeKeys(f.data[:f.len])
	v.flow, v.byIP, v.matched = e.lookup.match(&keys)
	if v.byIP || !v.matched {
		v.badIP, v.portUnread = keys.badIP, keys.portUnread
	}
	if !v.matched {
		return v
	}
	v.entry, v.ipAt, v.ipLen = e.flows[v.flow].entry, keys.ipAt, keys.ipLen
	grown := v.headerBytes(c) + len(v.carried())
	v.reason = spec.NotDropped.
		Or(spec.DropHairpin, !d.Joins(int(e.port), int(v.entry.egress))).
		Or(spec.DropHopLimit, v.byIP && keys.hops <= 1).
		Or(spec.DropTooLong, f.len > v.entry.size || grown > c.ports[v.entry.egress].design.MaxFrame)
	return v
}

// shape gives a frame its cycle, and makes the frame that will leave in it.
func (e *edgeIn) shape(c *Core, v *edgeVerdict) {
	b, t := &v.entry.booking, &c.time
	reach := reachNow(t, e.control.lead, e.control.cutoffNS)
	// No queue is further ahead than N - 1 cycles, whatever the entry allows.
	cycle, ok := e.flows[v.flow].state.take(b, reach.cycle, min(reach.cycle+b.wait, t.send.epoch+c.shape.queues-1))
	if !ok {
		v.reason = spec.DropPoliced
		return
	}
	v.grown = e.encapsulate(c, v, reach.hold(b, cycle, t))
	v.grown.due = cycle
}

// verdictOn gives the verdict on a frame whose last beat is at H0, H1 or H2.
func (e *edgeIn) verdictOn(f *frame) *edgeVerdict {
	for i := 0; ; i++ {
		if v := e.judged.at(i); v.frame == f {
			return v
		}
	}
}

// report is stage H2. For a frame of a flow, it fills in the receive event and counts the frame.
func (e *edgeIn) report(c *Core, stored bool, ev *spec.ReceiveEvent) {
	v := e.judged.head()
	defer e.judged.pop()
	e.badIP, e.portUnread = v.badIP, v.portUnread
	if !v.matched {
		return
	}
	tally := spec.EdgeOtherDrops
	switch {
	case stored:
		tally = spec.EdgePassed
		e.encapsulator.add(c, v)
	case v.reason == spec.NotDropped:
		ev.Reason = spec.DropTSFabricFull
		c.frames.put(v.grown)
	case v.reason == spec.DropPoliced:
		tally = spec.EdgePoliced
	case v.reason == spec.DropTooLong:
		tally = spec.EdgeTooLong
	}
	if v.reason == spec.NotDropped {
		ev.TS, ev.Egress = true, v.entry.egress
	}
	e.flows[v.flow].counters[tally]++
}
