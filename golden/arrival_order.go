package golden

import "pcsq/spec"

// How many frames may be kept before `full` stops an ingress, and before it stops an edge port.
const (
	orderInFlight     = 4
	edgeOrderInFlight = 16
)

// An arrivalOrder lists one class of frames for one egress, and offers their beats one by one.
// Frames that ended in one clock share a row of the RTL's memory, and so count once.
type arrivalOrder struct {
	frames fifo[timed]
	limit  int  // rows of the RTL's memory from which it is full
	rows   int  // those in use
	pushed bool // a row is being added in this clock
	full   bool
	moving bool // the next step has something to do

	offer beat        // stage F0
	from  *crosspoint // which holds it
}

// A beat is a frame's row on its way through the fabric and admission.
type beat struct {
	frame *frame
	index int
}

func (b beat) last() bool { return b.index == b.frame.rows-1 }

func (o *arrivalOrder) reset(d *spec.Design, rows int) {
	o.limit = rows - orderInFlight
	if d.HasEdge() {
		o.limit = rows - edgeOrderInFlight
	}
}

// announce adds a frame that a crosspoint has kept.
func (o *arrivalOrder) announce(f *frame, now int64) {
	o.frames.push(timed{f, now + fifoLatency})
	o.pushed, o.moving = true, true
}

func (o *arrivalOrder) idle() bool { return o.rows == 0 && !o.full && o.offer.frame == nil }

// step runs after the fabric has taken this clock's beat.
func (o *arrivalOrder) step(now int64, b *fabric) {
	o.full = o.rows >= o.limit
	if o.pushed {
		o.rows, o.pushed = o.rows+1, false
	}
	if f := due(&o.frames, now); f != nil && o.offer.frame == nil {
		at := o.frames.head().at
		o.frames.pop()
		o.offer, o.from = beat{f, 0}, b.crosspointOf(f)
		// The row is free once the last of the frames that share it is on offer.
		if o.frames.empty() || o.frames.head().at != at {
			o.rows--
		}
	}
	o.moving = o.full != (o.rows >= o.limit) || o.offer.frame == nil && !o.frames.empty()
}
