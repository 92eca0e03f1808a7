package golden

import "pcsq/spec"

const noQueue = -1

// A leavingRound is a round that has frames still to leave the pins.
type leavingRound struct {
	queue   int
	frames  int
	number  int   // of its boundary
	shownAt int64 // when the RTL's FIFO shows it
	freed   bool  // its queue may take a new round already
}

// A roundTracker follows each round until its last frame has left.
type roundTracker struct {
	rounds  fifo[leavingRound]
	count   int
	stalled int // clocks in a row
	vacated int // the queue that is free from the next clock, or noQueue
	event   spec.DequeueEvent
}

// turn runs around a boundary, before admission does.
func (t *roundTracker) turn(c *Core, e *egress) {
	// Admission sees a boundary before the pins do, so a full round is never quite finished by then.
	// It counts as gone if it is nearly read and the MAC is not stuck.
	if e.admission.tick2 && t.count == 1 && t.rounds.head().shownAt <= c.now &&
		e.prefetch.left < spec.EndingRows && t.stalled < spec.StuckClocks {
		t.vacate(t.rounds.head())
	}
	if r := &e.admission.round4; r.frames > 0 {
		t.rounds.push(leavingRound{r.queue, r.frames, c.time.admit.epoch, c.now + fifoLatency, false})
		t.count++
	}
}

func (t *roundTracker) vacate(r *leavingRound) {
	if !r.freed {
		r.freed, t.vacated = true, r.queue
	}
}

// finish takes a last beat that the MAC takes.
func (t *roundTracker) finish(c *Core, e *egress, pins *slot) {
	ev := &t.event
	ev.Valid, ev.Length, ev.Probe, ev.Queue = true, pins.length, pins.probe(), pins.lane
	if pins.kind == heldFrameBeat {
		ev.TS, ev.Queue, ev.Late = true, uint8(pins.frame.queue+1), e.playout.timer.finish()
	} else if pins.lane == tsLane {
		r := t.rounds.head()
		ev.TS, ev.Queue, ev.Late = true, uint8(r.queue+1), r.number != c.time.send.epoch
		r.frames--
		if r.frames == 0 {
			t.vacate(r)
			t.rounds.pop()
			t.count--
		}
	}
	if pins.frame != nil {
		c.frames.put(pins.frame)
	}
}
