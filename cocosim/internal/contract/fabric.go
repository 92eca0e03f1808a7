package contract

// fabric is what the checker knows of the frames on their way to one egress.
type fabric struct {
	offered     [2][maxPorts]list // by class and ingress
	offeredRows [maxPorts]int     // of best effort, by ingress
	offeredBE   int               // frames
	offeredTS   int               // frames
	congested   [priorities]int64 // the last clock with more of those rows than a priority allows
	readingRows int               // of the last best-effort frame enqueued, which may not be wholly read yet

	// An ideal reader that takes a time-sensitive row on every clock.
	freeAt     int64
	unread     [maxPorts]crosspoint // by ingress
	burstBytes int                  // since it was last idle
	burstFrom  int64
	overloaded int64 // the last clock that an excess of traffic reached
	spare      int64 // clocks in which it was idle

	// No pin shows when an edge's frame reaches the fabric, so the reader takes it when its event comes.
	// The frames that wait are then that much later: every clock that is noted for them is short by `yielded`.
	yielded   int64
	edgeRows  int   // of the frames that edges have admitted for this egress, and that have not had that event
	readUntil int64 // the end of the last time-sensitive frame that was enqueued
}

// A crosspoint holds the time-sensitive frames of one ingress that the ideal reader has not finished.
type crosspoint struct {
	frames []unreadFrame // oldest first
	rows   int
}

type unreadFrame struct {
	rows   int
	readBy int64
}

func (x *crosspoint) add(rows int, readBy int64) {
	x.frames, x.rows = append(x.frames, unreadFrame{rows, readBy}), x.rows+rows
}

// forget takes out the frames that were wholly read by a clock. Clocks must not go back.
func (x *crosspoint) forget(clock int64) {
	for len(x.frames) > 0 && x.frames[0].readBy <= clock {
		x.frames, x.rows = x.frames[1:], x.rows-x.frames[0].rows
	}
}

// offer follows a frame into the fabric.
func (c *Checker) offer(egress, ingress *port, f *frame) {
	q, t := &egress.queues, &c.design.sheet
	ts := f.fate.Receive.TS
	q.offered[class(ts)][ingress.index].push(f)
	c.Tally.hit(ToSlowerPort, egress.perByte > ingress.perByte)
	c.Tally.hit(ToFasterPort, egress.perByte < ingress.perByte)
	if !ts {
		q.offeredRows[ingress.index] += f.rows
		q.offeredBE++
		return
	}
	q.offeredTS++
	// It may wait for the time-sensitive frames that ended before it, and for nothing else.
	earliest := f.last + t.enqueue
	if q.freeAt < earliest {
		q.burstBytes, q.burstFrom = 0, earliest
	}
	latest := max(earliest, q.freeAt, c.setUpBy())
	f.inFabricBy, f.latest = earliest, latest-q.yielded
	q.freeAt, q.burstBytes = latest+int64(f.rows), q.burstBytes+f.wireBytes()
	x := &q.unread[ingress.index]
	x.forget(f.first - q.yielded)
	x.add(f.rows, q.freeAt-q.yielded)
	backlog := int(q.freeAt - earliest)
	c.Tally.hit(DeepBacklog, backlog > c.design.sheet.backlog/2 && backlog <= c.design.sheet.backlog)
	c.Tally.hit(FabricWait, latest > earliest)
	c.Tally.LongestWait = max(c.Tally.LongestWait, latest-earliest)
	if !c.withinBurst(q, 0) {
		q.overloaded = q.freeAt
	} else if wait := latest - earliest; wait > int64(t.backlog) {
		c.fail(egress, f, "it would wait %d clocks in the fabric, beyond the forwarding delay of %d, "+
			"in a burst of only %d bytes", wait, c.design.forwarding, q.burstBytes)
	}
}

// noteCongestion is called before the best-effort rows in the fabric go down.
func (c *Checker) noteCongestion(q *queues) {
	total := q.readingRows + c.design.beats(c.design.maxFrame)
	for _, rows := range q.offeredRows {
		total += rows
	}
	for priority, limit := range c.design.sheet.beCrosspointRows {
		if total > limit {
			q.congested[priority] = c.now
		}
	}
}

// setUpBy is the first clock after reset in which an egress can report an enqueue.
func (c *Checker) setUpBy() int64 { return int64(c.design.queues + priorities + 5) }

// withinBurst reports whether the traffic, with some bytes more, is too little to fill the fabric
// however it comes. One ingress cannot exceed that. Several keep to it within 1.2 budgets, unless the
// fabric was cut down to what their wires can bring, or an edge makes frames grow.
func (c *Checker) withinBurst(q *queues, more int) bool {
	d := c.design
	afterReset := q.burstFrom > 0 && q.burstFrom < c.setUpBy()
	return !afterReset && (d.feeders == 1 || d.hairpin && !d.mixesRates && !d.hasEdge && q.burstBytes+more <= d.burst)
}

// checkFabricDrop allows a drop only where the traffic was more than the fabric is said to hold.
func (c *Checker) checkFabricDrop(egress, ingress *port, f *frame) {
	q, sizes := &egress.queues, &c.design.sheet
	if f.fate.Receive.TS {
		// The drop is decided beat by beat, so the burst that counts is the one at its first beat.
		if c.withinBurst(q, f.wireBytes()) && q.overloaded < f.first {
			c.fail(egress, f, "the fabric dropped it in a burst of %d bytes, and must hold one of %d",
				q.burstBytes, c.design.burst)
		}
		x := &q.unread[ingress.index]
		x.forget(f.first - q.yielded)
		backlog := int(max(0, q.freeAt-f.last-c.design.sheet.enqueue)) + q.edgeRows + f.rows
		held, room := x.rows+f.rows, c.design.sheet.crosspointRoom[ingress.index][egress.index]
		if backlog <= sizes.backlog && held <= room {
			c.fail(egress, f, "the fabric dropped it with a backlog of %d rows, %d of them in its crosspoint, "+
				"and must hold %d and %d", backlog, held, sizes.backlog, room)
		}
		return
	}
	c.noteCongestion(q)
	priority, waiting := f.readings[0].priority, ingress.intake.waiting[egress.index]
	limit := sizes.beCrosspointRows[priority] - c.design.beats(c.design.maxFrame)
	const inFlight = 16
	if c.design.feeders > 1 && priority < priorities-1 && q.congested[priority] >= f.first {
		return // It may have given way to a higher priority from any port.
	}
	if waiting <= limit && q.offeredBE < sizes.beOrderRows-inFlight && len(f.readings) == 1 {
		c.fail(egress, f, "the fabric dropped it with %d rows waiting, and must hold %d", waiting, limit)
	}
}
