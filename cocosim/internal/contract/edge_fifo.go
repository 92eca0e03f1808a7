package contract

import "pcsq/spec"

// An edgeFIFO follows the frames that an edge port has admitted. No pin shows when one is encapsulated, so
// the checker plays the slowest encapsulator that the rules allow, and the core may never be behind it.
type edgeFIFO struct {
	jobs []job // oldest first
	work int   // clocks that they still need
	peak int   // what that was after the last admission

	skipping     int   // clocks of the work that are for the padding of a frame which has been enqueued
	unhinderedBy int64 // when the work would be done if the fabric never refused a frame

	// By egress: the rows that are not yet enqueued, and those of them that are encapsulated.
	admitted, crossing [maxPorts]int
}

// A job is a frame that the slowest encapsulator has not finished.
type job struct {
	frame  *frame
	clocks int
}

// encapsulationClocks is the most work that any reading of a frame makes. The stated bound does not count on
// tags or padding being taken off.
func (c *Checker) encapsulationClocks(f *frame) (clocks int) {
	for i := range f.readings {
		r, growth := &f.readings[i], 0
		if !r.toEdge {
			growth = ipv6Bytes + r.entry.srhSize()
			if r.payload.kind == nextEthernet {
				growth += ethernetBytes
			}
		}
		clocks = max(clocks, c.design.edgeClocks(f.length, growth))
	}
	return clocks
}

// admitAtEdge follows a frame into its edge's FIFO.
func (c *Checker) admitAtEdge(egress, ingress *port, f *frame) {
	fifo, clocks := &ingress.edge.fifo, c.encapsulationClocks(f)
	c.Tally.hit(EdgeBacklog, fifo.work > c.design.sheet.edgeBacklog/2)
	fifo.jobs, fifo.work = append(fifo.jobs, job{f, clocks}), fifo.work+clocks
	fifo.peak = fifo.work
	// What it would have encapsulated by now is more than its crosspoint holds.
	c.Tally.hit(EncapsulatorWaited,
		int64(fifo.admitted[egress.index]-c.design.sheet.crosspointRows[ingress.index][egress.index]) > max(0, fifo.unhinderedBy-c.now))
	fifo.unhinderedBy = max(fifo.unhinderedBy, c.now) + int64(clocks)
	f.latest, f.inFabricBy = forever, forever
	q := &egress.queues
	q.offered[timeSensitive][ingress.index].push(f)
	q.offeredTS++
	q.edgeRows, fifo.admitted[egress.index] = q.edgeRows+f.rows, fifo.admitted[egress.index]+f.rows
}

// checkEdgeDrop allows a full FIFO only beyond the backlog that it is said to hold.
func (c *Checker) checkEdgeDrop(p *port, f *frame) {
	fifo := &p.edge.fifo
	// The drop is decided beat by beat, so the work that counts is that at its first beat.
	backlog := min(fifo.peak, fifo.work+int(f.last-f.first)) + c.encapsulationClocks(f)
	c.Tally.hit(EdgeFIFOFull, true)
	if backlog <= c.design.sheet.edgeBacklog {
		c.fail(p, f, "the edge dropped it with a backlog of %d clocks, and must hold one of %d", backlog, c.design.sheet.edgeBacklog)
	}
}

func (fifo *edgeFIFO) busy() bool { return len(fifo.jobs) > 0 || fifo.skipping > 0 }

// stepEncapsulator does one clock of the slowest encapsulator's work.
func (c *Checker) stepEncapsulator(p *port) {
	fifo := &p.edge.fifo
	if fifo.skipping > 0 {
		fifo.skipping, fifo.work = fifo.skipping-1, fifo.work-1
		return
	}
	if c.fabricMayRefuse(p, fifo.jobs[0].frame) {
		return
	}
	j := &fifo.jobs[0]
	j.clocks, fifo.work = j.clocks-1, fifo.work-1
	if j.clocks == 0 {
		c.finishJob(fifo)
	}
}

// fabricMayRefuse reports whether an edge may have to wait with a frame, because the traffic for its egress
// is more than the fabric is said to hold. One ingress alone cannot exceed that, once the egress is set up.
func (c *Checker) fabricMayRefuse(p *port, f *frame) bool {
	d, egress := c.design, int(f.fate.Receive.Egress)
	q, fifo := &c.ports[egress].queues, &p.edge.fifo
	if d.feeders == 1 && c.now > c.setUpBy() {
		return false
	}
	own := fifo.crossing[egress] + f.rows
	inCrosspoint := own + int(max(0, q.readUntil-c.now))
	backlog := own + q.edgeRows - fifo.admitted[egress] + int(max(0, q.freeAt-c.now))
	return inCrosspoint > d.sheet.crosspointRoom[p.index][egress] || backlog > d.sheet.backlog
}

// finishJob puts the oldest frame into the fabric.
func (c *Checker) finishJob(fifo *edgeFIFO) {
	j, t := fifo.jobs[0], &c.design.sheet
	fifo.jobs, fifo.work = fifo.jobs[1:], fifo.work-j.clocks
	j.frame.inFabricBy = max(c.now+t.enqueue-t.receive+c.design.edge.lag, c.setUpBy())
	fifo.crossing[j.frame.fate.Receive.Egress] += j.frame.rows
}

// enqueuedFromEdge takes an enqueue event as proof that the encapsulator has finished the frame, and those
// before it. The fabric's reader then spends so many rows on it.
func (c *Checker) enqueuedFromEdge(egress *port, f *frame, ev *spec.EnqueueEvent) {
	q, fifo := &egress.queues, &c.ports[ev.Ingress].edge.fifo
	for f.inFabricBy == forever {
		// It may still have to read past the padding of the last.
		skipping := min(fifo.jobs[0].clocks, c.design.beats(f.length-f.readings[0].payload.to))
		fifo.work, fifo.skipping = fifo.work+skipping-fifo.skipping, skipping
		c.finishJob(fifo)
	}
	fifo.crossing[egress.index] -= f.rows
	q.edgeRows, fifo.admitted[egress.index] = q.edgeRows-f.rows, fifo.admitted[egress.index]-f.rows

	rows := int64(c.design.beats(int(ev.Length)))
	q.freeAt, q.yielded = max(q.freeAt, c.now)+rows, q.yielded+rows
}

// checkOldestFirst wants a time-sensitive frame that is enqueued to pass none that was surely in the fabric
// before it can have been. Between ordinary ingresses, the clock by which each must be enqueued sees to that.
func (c *Checker) checkOldestFirst(p *port, f *frame) {
	for i := range c.ports {
		older := p.queues.offered[timeSensitive][i].first()
		if older != nil && (f.fromEdge() || older.fromEdge()) && older.inFabricBy < f.last+c.design.sheet.enqueue {
			c.fail(p, older, "it waits in the fabric while frame %d, which ended later, is enqueued", f.number)
		}
	}
}
