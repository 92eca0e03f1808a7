package netsim

import (
	"math"

	"pcsq/spec"
)

// Resolutions of what the report plots. They keep its data as large for a long run as for a short one.
const (
	timeSlices = 200
	binNS      = 50
)

// A span is the least and the most of some values.
type span struct{ least, most int64 }

var noSpan = span{math.MaxInt64, math.MinInt64}

func (s *span) add(v int64)     { s.least, s.most = min(s.least, v), max(s.most, v) }
func (s *span) join(other span) { s.least, s.most = min(s.least, other.least), max(s.most, other.most) }
func (s span) empty() bool      { return s.least > s.most }

func (s span) width() int64 {
	if s.empty() {
		return 0
	}
	return s.most - s.least
}

// orZero makes an empty span fit to print.
func (s span) orZero() span {
	if s.empty() {
		return span{}
	}
	return s
}

// A flowMeter is what a flow's receiver saw.
type flowMeter struct {
	delay, lateDelay   span // of all frames, and of those from the last fifth of the run
	expected           int64
	delivered          int64
	reordered, outside int64
}

func (m *flowMeter) reset() { *m = flowMeter{delay: noSpan, lateDelay: noSpan} }

// A groupMeter is what one node saw of a group's frames as it delivered them.
type groupMeter struct {
	sum      int64            // of their delays
	bins     map[int64]int64  // how many had each delay
	overTime [timeSlices]span // their delays, by when they were sent
	arrivals span
	harm     span // when frames were sent that came out of order, out of bounds, or after a gap
}

func (m *groupMeter) reset() {
	m.bins, m.arrivals, m.harm = map[int64]int64{}, noSpan, noSpan
	for i := range m.overTime {
		m.overTime[i] = noSpan
	}
}

func (m *groupMeter) join(other *groupMeter) {
	m.sum += other.sum
	for bin, frames := range other.bins {
		m.bins[bin] += frames
	}
	for i := range m.overTime {
		m.overTime[i].join(other.overTime[i])
	}
	m.arrivals.join(other.arrivals)
	m.harm.join(other.harm)
}

// A stop is where a traced frame waited.
type stop struct {
	node          int
	arrived, left float64
	cycle         int
	cycleAt       float64 // when that began
}

// measure takes a frame that has left on a link, and when it reaches the far end.
func (n *node) measure(o *outlet, left, arrival float64) {
	f, m, hop := n.net.identify(o.frame)
	o.frames, o.bytes = o.frames+1, o.bytes+int64(spec.WireBytes(len(o.frame)))
	o.busy.add(int64(left))
	if path := f.way.Path; hop < 0 || path[hop] != o.link.from || path[hop+1] != o.link.to {
		return // Its SIDs have led it off its path, and so it is lost.
	}
	delay := int64(arrival+0.5) - m.born()
	if f.hops != nil {
		f.hops[hop].add(delay)
	}
	if m&tracedBit != 0 {
		s := &n.net.journey[hop]
		if s.node, s.left, s.cycle, s.cycleAt = n.Node, left, int(n.cycle), n.clock.time(n.cycleAt); hop == 0 {
			s.arrived = float64(m.born())
		}
		n.net.journey[hop+1] = stop{node: o.link.to, arrived: arrival}
	}
	if hop == len(f.way.Path)-2 {
		n.deliver(f, m, delay)
	}
}

func (n *node) deliver(f *flow, m mark, delay int64) {
	g, sent := &n.meters[f.group], m.born()-int64(n.net.start)
	f.delivered++
	if f.delay.add(delay); float64(sent) >= 0.8*n.net.sendingNS {
		f.lateDelay.add(delay)
	}
	ahead := (m.number() - f.expected) & numberMask
	if ahead > numberMask/2 {
		f.reordered++
	} else {
		f.expected += ahead + 1
	}
	outside := f.bounded && (delay < f.way.DelayMinNS || delay > f.way.DelayMaxNS)
	if outside {
		f.outside++
	}
	if outside || ahead != 0 {
		g.harm.add(sent)
	}
	g.sum += delay
	g.bins[delay/binNS]++
	g.overTime[sliceOf(float64(sent), n.net.sendingNS)].add(delay)
	g.arrivals.add(sent + delay)
}

func sliceOf(time, whole float64) int { return int(max(0, min(timeSlices*time/whole, timeSlices-1))) }

// slice is the present one of the whole run's.
func (n *node) slice() int { return sliceOf(n.clock.time(n.now)-n.net.start, n.net.expectedNS) }

// A portMeter follows an egress's queues by its events. Its bytes are byte times on the wire.
type portMeter struct {
	topClass bool // priority 6 holds the flows that are otherwise time-sensitive

	queued    [256]int // in each cycle's queue, and at 0 in that top class
	held      [2]int   // by class: best effort, and time-sensitive
	queueMost int
	overTime  [timeSlices][2]int // the most held

	frames, bytes int64 // sent, without probes
	busy          span
}

func (m *portMeter) count(pins *spec.PortOutputs, slice int) {
	if e := &pins.Enqueue; e.Valid && e.Reason == spec.NotDropped {
		m.change(e.TS, e.Queue, spec.WireBytes(int(e.Length)), slice)
	}
	if e := &pins.Dequeue; e.Valid && !e.Probe {
		m.change(e.TS, e.Queue, -spec.WireBytes(int(e.Length)), slice)
	}
}

func (m *portMeter) change(ts bool, queue uint8, bytes, slice int) {
	class := 0
	if !ts && m.topClass && queue == spec.Priorities-1 {
		ts, queue = true, 0
	}
	if ts {
		class = 1
		m.queued[queue] += bytes
		m.queueMost = max(m.queueMost, m.queued[queue])
	}
	m.held[class] += bytes
	m.overTime[slice][class] = max(m.overTime[slice][class], m.held[class], m.held[class]-bytes)
}
