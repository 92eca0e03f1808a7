package engine

import (
	"pcsq/internal/beat"
	"pcsq/netsim/internal/topology"
	"pcsq/spec"
)

// noPort as tdest drops what has no local SID. Such a frame is for the node itself, and was measured
// as it left the node before.
const noPort = 255

// Between two cores of one kind, a frame's beats arrive as they left. Where a wire is slower than its core,
// or the two ends have different buses, the MACs convert, and the bytes arrive at the wire's rate.

// byteTime is how long a port's wire takes for a byte.
func byteTime(d *spec.Design, port int) float64 { return 8e9 / topology.Float(d.AtPort(port).Rate) }

// wirePace is that for a port which is slower than its core, and else 0.
func wirePace(d *spec.Design, port int) float64 {
	if d.PortConfig[port].Rate == 0 {
		return 0
	}
	return byteTime(d, port)
}

// afterFirst is how long after the first bytes of a frame a MAC has so many. It takes eight at a time.
func afterFirst(bytes int, nsPerByte float64) float64 { return float64((bytes-1)&^7) * nsPerByte }

// A feeder gives the pieces that arrive at a port, in order. Each stays valid until the next call.
type feeder interface{ next() (piece, bool) }

// A receiver is the receiving side of a MAC. It gives the core one beat a clock.
type receiver struct {
	from  feeder // a link, the node's senders, or nil
	piece        // what is left of the present one
	wake  int64  // the clock of the next beat

	inFrame bool
	dest    uint8         // of the present frame
	pending []pendingNote // of recorded frames, in their order
}

// A transmitter is the sending side of a MAC. It is always ready, since the core paces itself.
type transmitter struct {
	link   *link // nil if nothing is plugged in
	toCore bool  // a host only measures, so nothing need travel to it

	frame  []byte  // so far
	onLink int     // bytes of it that the link has
	first  int64   // the clock of its first beat
	delay  float64 // of the link, for this frame
	ledger *ledger // of the recorded frames that end with this link, or nil

	portMeter
}

// refill takes the next piece from a receiver's feeder.
func (n *node) refill(rx *receiver) {
	next, ok := rx.from.next()
	rx.piece, rx.wake = next, never
	if ok {
		n.awaitBeat(rx)
	}
}

func (n *node) awaitBeat(rx *receiver) {
	rx.wake = n.clock.ClockAt(rx.at + afterFirst(min(len(rx.data), n.design.Width/8), rx.nsPerByte))
}

// driveBeat puts a receiver's next beat on the core's pins.
func (n *node) driveBeat(rx *receiver, pins *spec.PortInputs, upper *spec.UpperHalf) {
	if !rx.inFrame {
		rx.dest = n.destination(rx.data)
	}
	bytes := beat.Pins{Beat: &pins.Beat, Upper: upper}.Put(rx.data, n.design.Width/8)
	rx.data = rx.data[bytes:]
	pins.Dest = rx.dest
	pins.Last = rx.end != noEnd && len(rx.data) == 0
	rx.inFrame = !pins.Last
	pins.User = pins.Last && rx.end == badEnd
	if pins.Last && rx.end == probeEnd && rx.from.(*link).from == n.parent {
		n.parentProbes++
	}
	if len(rx.data) == 0 {
		n.refill(rx)
	} else if rx.nsPerByte > 0 {
		rx.at += float64(bytes) * rx.nsPerByte
		n.awaitBeat(rx)
	}
}

// takeBeat takes a beat that the core sends. The last one of a frame has it measured and passed on.
func (n *node) takeBeat(tx *transmitter, pins beat.Pins) {
	if tx.link == nil {
		return
	}
	if len(tx.frame) == 0 {
		tx.first = n.now
		tx.delay = max(tx.link.delayAt(n.clock.Time(n.now)), n.net.leastDelay)
	}
	tx.frame = pins.Append(tx.frame, pins.Len())
	if !pins.Last {
		return
	}
	left, end := n.clock.Time(tx.first), goodEnd
	if isProbe(tx.frame, n.design) {
		end = tx.probeEnding(left)
	} else {
		arrival := max(n.clock.Time(n.now), left+afterFirst(len(tx.frame), tx.link.nsPerByte)) + tx.delay
		n.busyUntil = max(n.busyUntil, arrival)
		n.measure(tx, left, arrival)
	}
	n.net.record(tx, left)
	n.putOnLink(tx, end)
	tx.frame, tx.onLink = tx.frame[:0], 0
}

// probeEnding says how a probe or a reply that leaves at a time will arrive.
func (tx *transmitter) probeEnding(left float64) ending {
	if tx.link.losesProbes(left) {
		return badEnd
	}
	if probe, ok := spec.DecodeProbe(tx.frame); ok && !probe.Reply {
		return probeEnd
	}
	return goodEnd
}

// putOnLink gives the link the beats that it does not have yet. What would arrive before every node
// is up is lost, as on a real link.
func (n *node) putOnLink(tx *transmitter, end ending) {
	if !tx.toCore {
		return
	}
	l, until := tx.link, len(tx.frame)
	if end == noEnd { // Only a frame's last beat may be short.
		until -= until % l.beatBytes
	}
	if first := n.clock.Time(tx.first); tx.onLink < until && first+tx.delay >= 0 {
		at := first + float64(tx.onLink)*l.nsPerByte
		if l.nsPerByte == 0 {
			at = n.clock.Time(tx.first + int64(n.design.Beats(tx.onLink)))
		}
		l.put(piece{at: at + tx.delay, nsPerByte: l.nsPerByte, data: tx.frame[tx.onLink:until], end: end})
	}
	tx.onLink = until
}
