package golden

// Clocks after a step is at N0.
const (
	rowSigned    = 4 // the header takes the source addresses
	rowSent      = 6 // the row goes into the fabric
	rowAnnounced = 8 // the egress learns of a frame that ended with it
)

// jobsInFlight is how many frames may be kept before a full list stops the next.
const jobsInFlight = 4

// A job is an admitted frame, and the steps in which the RTL makes it: one a clock, each of which may
// read a row of the frame as it came, and may send a row of the frame as it leaves.
type job struct {
	frame               *frame // as it leaves
	at                  int64  // when it is at the head of the list, at the earliest
	header              int    // bytes
	rows                int    // The frame may have left, and been used again, before the last step.
	egress              uint8
	firstRead, lastRead int // steps
	firstSend, lastStep int
}

// A sentRow is a row on its way from N0 to the fabric.
type sentRow struct {
	beat
	header int
	at     int64 // when it was at N0
}

// An encapsulator holds an edge port's admitted frames, and sends them into the fabric a row a clock.
type encapsulator struct {
	rows     crosspoint
	jobs     fifo[job]
	listed   int // frames that have not started
	listFull bool
	added    bool // a frame joins them in this clock

	draining bool // software waits for the frames that came before its commit
	owed     int

	job            job // N0; it has no frame if there is none
	next           int // its step
	read1, started bool

	signing, sending fifo[sentRow]
	announcing       fifo[timed]
	scratch          []byte
}

func (x *encapsulator) idle() bool {
	return x.listed == 0 && !x.listFull && x.job.frame == nil && !x.read1 && x.signing.empty() && x.sending.empty() &&
		x.announcing.empty()
}

// write takes a beat at H1, and reports whether that completed a frame which is kept.
func (x *encapsulator) write(c *Core, b *heldBeat, admitted bool) bool {
	return x.rows.write(b, false, admitted && !x.listFull, c.now)
}

// add lists a frame that was kept, at H2.
func (x *encapsulator) add(c *Core, v *edgeVerdict) {
	j := job{frame: v.grown, at: c.now + fifoLatency, header: v.headerBytes(c), rows: v.grown.rows, egress: v.grown.egress}
	growth := j.header
	if v.byIP {
		growth -= v.ipAt
	}
	// A frame that shrinks needs the row after the one that it sends, so its first step only reads.
	if growth < 0 {
		j.firstSend = 1
	} else {
		j.firstRead = growth / c.shape.bytes
	}
	j.lastRead = j.firstRead + v.frame.rows - 1
	j.lastStep = max(j.lastRead, j.firstSend+v.grown.rows-1)
	x.jobs.push(j)
	x.added = true
}

// drain has the bus answered once the frames that are listed now have all started.
func (x *encapsulator) drain() { x.draining, x.owed = true, x.listed }

func (x *encapsulator) step(c *Core, p *port) {
	x.deliver(c, p)

	// N1.
	if x.read1 {
		x.rows.waiting--
	}
	x.listFull = x.listed >= c.design.Edge.Frames-jobsInFlight
	if x.started {
		x.listed, x.owed = x.listed-1, x.owed-1
	}
	if x.added {
		x.listed, x.added = x.listed+1, false
	}
	if x.draining && x.owed == 0 {
		x.draining, c.bus.doneAt = false, c.now+1
	}

	// N0.
	x.read1, x.started = false, false
	if j := &x.job; j.frame != nil && !c.ports[j.egress].fabric.crowded(p.ingress.port) {
		x.read1, x.started = x.next >= j.firstRead && x.next <= j.lastRead, x.next == 0
		if index := x.next - j.firstSend; index >= 0 && index < j.rows {
			x.signing.push(sentRow{beat{j.frame, index}, j.header, c.now})
		}
		if x.next == j.lastStep {
			j.frame = nil
		}
		x.next++
	}
	if x.job.frame == nil && !x.jobs.empty() && x.jobs.head().at <= c.now {
		x.job, x.next = *x.jobs.head(), 0
		x.jobs.pop()
	}
}

// deliver plays N4 to N8.
func (x *encapsulator) deliver(c *Core, p *port) {
	if f := due(&x.announcing, c.now); f != nil {
		x.announcing.pop()
		c.ports[f.egress].fabric.announce(f, c.now)
	}
	if !x.sending.empty() && x.sending.head().at+rowSent == c.now {
		row := x.sending.head()
		c.ports[row.frame.egress].fabric.writeGrown(row.beat, c.now)
		if row.last() {
			x.announcing.push(timed{row.frame, row.at + rowAnnounced})
		}
		x.sending.pop()
	}
	if !x.signing.empty() && x.signing.head().at+rowSigned == c.now {
		row := x.signing.head()
		signRow(c, p, row.beat, row.header)
		x.sending.push(*row)
		x.signing.pop()
	}
}
