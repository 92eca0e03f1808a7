package contract

import (
	"fmt"
	"slices"

	"pcsq/spec"
)

// A round is the frames of one queue for one cycle.
type round struct {
	list
	bytes, frames, rows int
	start               *boundary
	disturbed           bool // a stall or a change of the grid may have held it up
	holds               bool // its cycle is over, and it surely keeps its queue
}

// A cycleQueue is a queue and the round that it is gathering.
type cycleQueue struct {
	round
	closed      bool
	mayBeClosed bool
	freedAt     int64 // when a disturbed round of it last finished
}

// queues is what the rules say that one egress holds.
type queues struct {
	fabric
	cycles     []cycleQueue
	started    []*round // oldest first
	priorities [priorities]list
	rows       [2]int // by class
	sending    *boundary
	budget     int // in that cycle
}

// stepQueues checks an enqueue event, or that none is overdue.
func (c *Checker) stepQueues(p *port, ev *spec.EnqueueEvent) {
	q, t := &p.queues, &c.design.sheet
	if b := c.grid.at(c.now + t.current - t.enqueue); b != q.sending {
		c.rotate(p, b)
	}
	if ev.Valid {
		c.enqueued(p, ev)
	}
	for i := range c.ports {
		if f := q.offered[timeSensitive][i].first(); f != nil && q.overdue(f, c.now) {
			c.fail(p, f, "it is still not enqueued, though no time-sensitive frame is ahead of it")
		}
	}
}

// overdue reports whether a time-sensitive frame should have been enqueued by now.
func (q *queues) overdue(f *frame, now int64) bool {
	return f.latest+q.yielded <= now || f.inFabricBy <= now && f.fromEdge() && q.readUntil <= now
}

// rotate starts a cycle at admission: its queue's frames become a round that is due on the wire.
func (c *Checker) rotate(p *port, b *boundary) {
	q := &p.queues
	q.sending, q.budget = b, b.budget(p.egress)
	if b.id == 0 {
		return
	}
	// What is unsent now may keep its queue, unless it is about to leave. The core decides that a
	// few clocks before an event could show it.
	const decided, inFlight = stuckClocks + 5, endingRows + tsLaneRows + 8
	for i, r := range q.started {
		r.disturbed = r.disturbed || b.offGrid
		r.holds = (r.holds || r.start.serial == b.serial-1) &&
			(p.wire.stalledFor(c.now) >= decided || r.rows-p.wire.beats > inFlight || i > 0 && q.started[0].holds)
	}
	queue := &q.cycles[b.id-1]
	if r := queue.round; r.frames > 0 {
		r.start = b
		r.disturbed = b.cut || r.bytes > q.budget || p.wire.behind(c.now, b.clock) || q.behind()
		q.started = append(q.started, &r)
		c.Tally.hit(FullCycle, r.bytes > q.budget-wireBytes(p.egress.longest) && queue.closed)
	}
	*queue = cycleQueue{freedAt: queue.freedAt}
}

// disturb notes that every round that has started may now be late.
func (q *queues) disturb() {
	for i := len(q.started) - 1; i >= 0 && !q.started[i].disturbed; i-- {
		q.started[i].disturbed = true
	}
}

func (q *queues) behind() bool { return len(q.started) > 0 && q.started[len(q.started)-1].disturbed }

// held says whether a queue must refuse frames for holding an older round, and whether it may.
func (q *queues) held(id int, now int64) (must, may bool) {
	const eventLag = 4
	for _, r := range q.started {
		if r.start.id == id {
			must, may = must || r.holds, may || r.disturbed
		}
	}
	freedAt := q.cycles[id-1].freedAt
	return must, may || freedAt > 0 && now <= freedAt+eventLag
}

// enqueued checks an enqueue event, which must be for the oldest frame of its class and ingress.
func (c *Checker) enqueued(p *port, ev *spec.EnqueueEvent) {
	q := &p.queues
	var f *frame
	if int(ev.Ingress) < len(c.ports) {
		f = q.offered[class(ev.TS)][ev.Ingress].pop()
	}
	otherLength := func(r reading) bool { return r.storedLength(f.length) != int(ev.Length) }
	if f == nil || !slices.ContainsFunc(f.readings, func(r reading) bool { return !otherLength(r) }) {
		c.fail(p, f, "the enqueue event %+v is not for the oldest frame of that class from that port", *ev)
		return
	}
	switch {
	case f.fromEdge():
		c.enqueuedFromEdge(p, f, ev)
	case !ev.TS:
		c.noteCongestion(q)
		q.offeredRows[ev.Ingress] -= f.rows
	}
	f.readings = slices.DeleteFunc(f.readings, otherLength)
	c.measure(f)
	f.fate.Enqueue = *ev
	c.countEnqueue(p, ev)
	var problem string
	if ev.TS {
		problem = c.enqueuedTS(p, f, ev)
	} else {
		problem = c.enqueuedBE(p, f, ev)
		if problem == "" && ev.Reason == spec.NotDropped {
			p.wire.yieldTo(int(ev.Queue), c.now)
		}
	}
	switch {
	case problem != "":
		c.fail(p, f, "the enqueue event is %+v, but %s", *ev, problem)
	case ev.Reason != spec.NotDropped:
		c.retire(f)
	case !slices.ContainsFunc(f.readings, func(r reading) bool { return r.held }):
		q.rows[class(ev.TS)] += f.rows
	}
}

// checkRoom compares a verdict on the buffer with the rows that have not left the pins. Some of
// those have left the buffer, for the lanes.
func checkRoom(full bool, held, rows, limit, lanes int) string {
	switch {
	case full && held+rows <= limit:
		return fmt.Sprintf("the buffer holds %d rows of the %d that this frame may fill", held, limit)
	case !full && held+rows > limit+lanes:
		return fmt.Sprintf("the buffer already holds %d rows, and this frame may fill it to %d only", held, limit)
	}
	return ""
}

// enqueuedBE says what is wrong with a best-effort frame's event, if anything is.
func (c *Checker) enqueuedBE(p *port, f *frame, ev *spec.EnqueueEvent) string {
	q := &p.queues
	q.offeredBE, q.readingRows, f.storedAt = q.offeredBE-1, f.rows, q.spare+int64(f.rows)
	priority := f.readings[0].priority
	f.readings = slices.DeleteFunc(f.readings, func(r reading) bool { return r.priority != ev.Queue })
	if len(f.readings) == 0 {
		return fmt.Sprintf("its priority is %d", priority)
	}
	if ev.Shift || ev.Reason != spec.NotDropped && ev.Reason != spec.DropBEBufferFull {
		return "that cannot happen to best effort"
	}
	if ev.Reason == spec.NotDropped {
		q.priorities[ev.Queue].push(f)
	}
	lanes := priorities*laneRows + c.design.beats(p.egress.longest) + 8
	return checkRoom(ev.Reason != spec.NotDropped, q.rows[bestEffort], f.rows, p.egress.beRows[ev.Queue], lanes)
}

// enqueuedTS does the same for a time-sensitive frame. It is enough that one of the cycles that the
// frame may be due in explains the event.
func (c *Checker) enqueuedTS(p *port, f *frame, ev *spec.EnqueueEvent) (problem string) {
	p.queues.readUntil = c.now + int64(f.rows)
	p.queues.offeredTS--
	c.checkOldestFirst(p, f)
	c.checkBooking(p, f, ev)
	for _, r := range f.readings {
		choices := f.choices
		if r.entry != nil {
			choices = []int{r.ahead}
		}
		for _, choice := range choices {
			problem = c.enqueuedAs(p, f, &r, choice-int(p.queues.sending.serial-f.current.serial), ev)
			if problem == "" {
				return ""
			}
		}
	}
	return problem
}

// enqueuedAs takes the event if the readings that have the frame due so many cycles after the one being sent
// explain it. If its entry changed as it came, some may have a hold and some none.
func (c *Checker) enqueuedAs(p *port, f *frame, r *reading, ahead int, ev *spec.EnqueueEvent) (problem string) {
	var v verdict
	held := slices.ContainsFunc(f.readings, func(other reading) bool { return other.ahead == r.ahead && other.held })
	unheld := slices.ContainsFunc(f.readings, func(other reading) bool { return other.ahead == r.ahead && !other.held })
	if held {
		problem = c.judgeHeld(p, f, ahead, ev)
		held = problem == ""
	}
	if unheld {
		v, problem = c.judge(p, f, ahead, ev)
		unheld = problem == ""
	}
	if !held && !unheld {
		return problem
	}

	f.readings = slices.DeleteFunc(f.readings, func(other reading) bool {
		return other.ahead != r.ahead || other.held && !held || !other.held && !unheld
	})
	switch {
	case !held:
		c.apply(p, f, v, ev)
	case ev.Reason == spec.NotDropped:
		c.hold(p, f, ahead, unheld)
	}
	return ""
}

// A verdict is a way in which the rules give an enqueue event.
type verdict struct {
	ids     [2]int  // the frame's own queue, and the next
	refusal [2]Case // why each turned it away, if it did
}

// judge checks an event for a frame that is due so many cycles after the one being sent.
func (c *Checker) judge(p *port, f *frame, ahead int, ev *spec.EnqueueEvent) (v verdict, problem string) {
	q, n := &p.queues, c.design.queues
	want := spec.EnqueueEvent{Valid: true, Length: ev.Length, TS: true, Ingress: ev.Ingress}
	missed := ahead < 0 || ahead >= n
	v.ids = [2]int{1, 0}
	if !missed {
		v.ids[0] = (q.sending.id-1+ahead)%n + 1
		v.ids[1] = v.ids[0]%n + 1
	}
	want.Queue = uint8(v.ids[0])
	switch {
	case f.wireBytes() > q.budget:
		want.Reason = spec.DropOverBudget
	case missed:
		want.Reason, want.Queue = spec.DropMissed, 0
	default:
		want.Reason = spec.DropQueueFull
		for i, id := range v.ids {
			claimed := ev.Reason == spec.DropTSBufferFull || ev.Reason == spec.NotDropped && ev.Shift == (i == 1)
			v.refusal[i] = c.refusal(q, f, id, claimed)
			if v.refusal[i] != noCase {
				continue
			}
			if ev.Reason == spec.DropTSBufferFull {
				want.Reason = ev.Reason
			} else {
				want.Reason, want.Queue, want.Shift = spec.NotDropped, uint8(id), i == 1
			}
			lanes := tsLaneRows + c.design.beats(p.egress.longest) + 8
			problem = checkRoom(want.Reason != spec.NotDropped, q.rows[timeSensitive], f.rows, p.egress.tsRows, lanes)
			break
		}
	}
	if want != *ev {
		problem = wrongQueue(&want, q.sending.id, ahead)
	}
	return v, problem
}

func wrongQueue(want *spec.EnqueueEvent, sending, ahead int) string {
	return fmt.Sprintf("it should be %+v: cycle %d is being sent, and the frame is due %d later", *want, sending, ahead)
}

// refusal says why a queue turns a frame away. Where the rules allow either, it follows the claim.
func (c *Checker) refusal(q *queues, f *frame, id int, claimedTaken bool) Case {
	queue := &q.cycles[id-1]
	mustHold, mayHold := q.held(id, c.now)
	mustCount, mayCount := true, false
	const eventLag = 4
	for _, s := range c.bus.since(c.now - eventLag) {
		over := s.queueFrames > 0 && queue.frames >= s.queueFrames
		mustCount, mayCount = mustCount && over, mayCount || over
	}
	switch {
	case id == q.sending.id:
		return QueueSending
	case queue.bytes+f.wireBytes() > q.budget:
		return QueueOutOfTime
	case mustCount || mayCount && !claimedTaken:
		return QueueOutOfFrames
	case mustHold || mayHold && !claimedTaken:
		return QueueHeld
	case queue.closed || queue.mayBeClosed && !claimedTaken:
		return QueueClosed
	}
	return noCase
}

// apply closes the queues that turned the frame away, and adds it to the one that took it.
func (c *Checker) apply(p *port, f *frame, v verdict, ev *spec.EnqueueEvent) {
	q := &p.queues
	c.Tally.cross(c, p, f, v.refusal[0], ev)
	for i, why := range v.refusal {
		c.Tally.hit(why, why != noCase)
		if why != noCase && why != QueueSending {
			q.cycles[v.ids[i]-1].closed = true
		}
	}
	switch ev.Reason {
	case spec.NotDropped:
		queue := &q.cycles[ev.Queue-1]
		queue.push(f)
		queue.bytes, queue.frames, queue.rows = queue.bytes+f.wireBytes(), queue.frames+1, queue.rows+f.rows
	case spec.DropTSBufferFull:
		// The event does not say which queue had room. If its own may have turned it away, that one
		// is closed, and the next is not.
		if own := v.ids[0]; v.refusal[0] == noCase && c.refusal(q, f, own, false) != noCase {
			q.cycles[own-1].mayBeClosed = true
		}
	}
}

// guess returns a frame at the head of some queue that starts like these bytes.
func (q *queues) guess(sofar []byte) *frame {
	var best *frame
	most := 0
	consider := func(f *frame) {
		same := 0
		for i := 0; f != nil && i < min(len(sofar), len(f.data)); i++ {
			if sofar[i] == f.data[i] {
				same++
			}
		}
		if same > most {
			best, most = f, same
		}
	}
	if len(q.started) > 0 {
		consider(q.started[0].first())
	}
	for i := range q.priorities {
		consider(q.priorities[i].first())
	}
	return best
}
