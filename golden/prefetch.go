package golden

import (
	"math/bits"

	"pcsq/spec"
)

// The lanes: one for each priority, and then the cycle's.
const (
	tsLane   = spec.Priorities
	numLanes = tsLane + 1
	noLane   = -1
)

// A laneSet has a bit for each lane.
type laneSet uint8

func (s laneSet) highest() int { return bits.Len8(uint8(s)) - 1 }

// A lane holds a queue's next rows close to the gate.
type lane struct {
	unread chain // frames that are not wholly read from the buffer
	row    int   // the next to read of the first of them
	level  int   // rows in the lane, or on their way to it
	ready  fifo[timed]
}

// A startedRound is a round that may be read from a clock on.
type startedRound struct {
	round
	at int64
}

// prefetch shares the buffer's read port among the lanes.
type prefetch struct {
	lanes   [numLanes]lane
	stored  laneSet // have rows to read
	full    laneSet
	filled  laneSet // have a frame that is ready, or will be
	urgent  laneSet // holds the frame on the wire, which is not wholly read
	rounds  fifo[startedRound]
	left    int         // rows of the cycle's round
	reads   [2]rowCount // from the buffer, by class
	latency int64       // from a grant until the gate sees its row
	tsReady int         // the row of a time-sensitive frame that lets it start
}

func (p *prefetch) reset(d *spec.Design) {
	p.latency = int64(2 + d.ReadLatency + fifoLatency)
	if d.Width == 64 {
		// A row of 64 bits has spare bits for only half of a frame's length.
		p.tsReady = 1
	}
}

// A rowCount counts the rows that leave the buffer, at most one a clock.
type rowCount struct {
	total        int
	last, before int64 // the clocks of the last two
}

func (r *rowCount) add(now int64) { r.total, r.last, r.before = r.total+1, now, r.last }

// freed is those whose room admission may use. A row is at R1 in the clock after its read, and counts
// from the one after that.
func (r *rowCount) freed(now int64) int {
	switch {
	case r.before >= now-1:
		return r.total - 2
	case r.last >= now-1:
		return r.total - 1
	}
	return r.total
}

func (p *prefetch) idle() bool { return p.filled == 0 && p.asleep() }

// asleep reports whether a step can be left out. With no rows to read, it does not matter which frame is urgent.
func (p *prefetch) asleep() bool { return p.stored|p.urgent == 0 && p.rounds.empty() }

// step reads a row for the cycle's lane, or else for the frame on the wire, or else for the
// highest priority. sending is the gate's stage G1.
func (p *prefetch) step(now int64, sending *slot) {
	wants := p.stored &^ p.full
	if wants&(1<<tsLane) == 0 && wants&p.urgent != 0 {
		wants = p.urgent
	}
	p.urgent = 0
	if lane := sending.lane % numLanes; lane != tsLane && sending.frame != nil && int(sending.left) >= p.lanes[lane].level {
		p.urgent = 1 << lane
	}
	if wants != 0 {
		p.read(wants.highest(), now)
	}
	// The cycle's lane takes the next round only when it has read the whole of the last.
	if p.left == 0 && !p.rounds.empty() && p.rounds.head().at <= now {
		r := p.rounds.head()
		p.lanes[tsLane].unread, p.left = r.chain, r.rows
		p.stored |= 1 << tsLane
		p.rounds.pop()
	}
}

// leave takes a row out of a lane, for the gate.
func (p *prefetch) leave(lane uint8) {
	p.lanes[lane%numLanes].level--
	p.full &^= 1 << (lane % numLanes)
}

// read moves one row from the buffer to a lane. A frame may start once enough of its rows are on
// their way that it can never run dry.
func (p *prefetch) read(index int, now int64) {
	l, bit := &p.lanes[index], laneSet(1)<<index
	f := l.unread.head
	readyRow, size, class := min(f.rows, spec.ReadyRows)-1, spec.LaneRows, classBE
	if index == tsLane {
		readyRow, size, class = p.tsReady, spec.TSLaneRows, classTS
		p.left--
	}
	p.reads[class].add(now)
	if l.row == readyRow {
		l.ready.push(timed{f, now + p.latency})
		p.filled |= bit
	}
	l.level++
	if l.level == size {
		p.full |= bit
	}
	l.row++
	if l.row == f.rows {
		l.row = 0
		l.unread.pop()
		if l.unread.head == nil {
			p.stored &^= bit
		}
	}
}

// store takes a best-effort frame that is wholly in the buffer.
func (p *prefetch) store(f *frame) {
	p.lanes[f.prio].unread.push(f)
	p.stored |= 1 << f.prio
}

// ready reports whether a lane has a frame that may start.
func (p *prefetch) ready(index int, now int64) bool {
	return p.filled>>index&1 != 0 && p.lanes[index].ready.head().at <= now
}

// fitting returns the highest priority whose first frame is ready and no longer than room, or noLane.
func (p *prefetch) fitting(now int64, room int) int {
	for rest := p.filled &^ (1 << tsLane); rest != 0; {
		index := rest.highest()
		if first := p.lanes[index].ready.head(); first.at <= now && first.frame.padded() <= room {
			return index
		}
		rest &^= 1 << index
	}
	return noLane
}

// start removes a lane's first ready frame.
func (p *prefetch) start(index int) *frame {
	ready := &p.lanes[index].ready
	f := ready.head().frame
	ready.pop()
	if ready.empty() {
		p.filled &^= 1 << index
	}
	return f
}
