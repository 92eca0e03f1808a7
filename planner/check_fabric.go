package planner

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"pcsq/spec"
)

// An arrivals is what one ingress may bring to an egress, by the cycle in which it is sent.
type arrivals struct {
	from        *checkedLink // nil for the node's own senders
	rows, bytes tally
	span        float64 // within which the senders' frames of one cycle arrive
	longest     int     // frame, in rows

	shortest, largest int     // bytes of any frame that the senders may send
	largestPerByte    float64 // rows for each byte time, at worst, if every sender sends only its largest
}

// rowsPerByte is that of the frame which fills its rows worst.
func (in *arrivals) rowsPerByte(core *spec.Design) (most float64) {
	for length := in.shortest; length <= in.largest; length++ {
		most = max(most, float64(core.Beats(length))/float64(spec.WireBytes(length)))
	}
	return most
}

// ingress returns the arrivals at a link that come by a port of its node.
func (l *checkedLink) ingress(port int, from *checkedLink) *arrivals {
	if l.arriving == nil {
		l.arriving = map[int]*arrivals{}
	}
	if l.arriving[port] == nil {
		l.arriving[port] = &arrivals{from: from, shortest: math.MaxInt}
	}
	return l.arriving[port]
}

// sendersIngress stands for the port of a node's senders, which a plan need not name.
const sendersIngress = -1

// A stream is one ingress as the fabric sees it. Times are in ns.
type stream struct {
	rows, frame float64 // of its fullest cycle, and of its longest frame
	perNS       float64 // rows, at its line rate
	cycle, span float64 // from one cycle to the next at least, and within which a cycle's frames end
	bunching    float64 // how much closer than their wire times two frames may end
	room        float64 // rows of its crosspoint
	wired       float64 // the most cycles to which the wire's limit is applied as a whole
}

// gap is the shortest time from the last frame of one cycle to the first of the cycle n − 1 later.
func (s *stream) gap(n float64) float64 { return (n-1)*s.cycle - s.span }

// onWire is the most rows of n cycles whose frames the wire can end within a time, if those cycles
// had any number. Of the first and the last cycle, only what the gap leaves of the time counts.
func (s *stream) onWire(n, ns float64) float64 {
	unbroken := s.frame + s.perNS*(ns+s.bunching)
	ends := (n-2)*s.rows + 2*s.frame + s.perNS*(ns-s.gap(n))
	switch {
	case n == 1:
		return unbroken
	case n <= s.wired: // Beyond that the wire's limit is left out, so that the curve repeats.
		return min(unbroken, ends)
	}
	return ends
}

// within is the most rows whose frames can end within a time.
func (s *stream) within(ns float64) (rows float64) {
	for n := 1.0; s.gap(n) <= ns+1e-6; n++ {
		rows = max(rows, min(n*s.rows, s.onWire(n, ns)))
	}
	return rows
}

// allIn is the time within which all the frames of n cycles can end.
func (s *stream) allIn(n float64) float64 {
	return max(0, s.gap(n), (n*s.rows-s.onWire(n, 0))/s.perNS)
}

// streams lists a link's ingresses, with the wire's limit applied to so many further cycles. Their fixed
// order gives the same sums of floats on every run.
func (c *checker) streams(l *checkedLink, further int) (list []stream) {
	const fastest = 1 + spec.MaxTrimPPB/1e9 // a neighbour's clock, against ours
	for _, port := range slices.Sorted(maps.Keys(l.arriving)) {
		in := l.arriving[port]
		_, rows := c.fullest(in.rows)
		if rows == 0 { // Its flows had a fault before they got here.
			continue
		}
		rate, span := l.near.sendersRate, in.span
		if in.from != nil {
			rate, span = in.from.Rate, in.from.sendTime
		}
		if port == sendersIngress {
			port = l.near.sendersPort(l.port)
		}
		perNS := in.rowsPerByte(l.core) * float64(rate) / 8e9 * fastest
		if l.core.PortConfig[port].Edge && in != l.arriving[sendersIngress] { // Its FIFO gives a row in every clock.
			clock, _ := l.core.Period.Float64()
			perNS = 1 / clock
		}
		list = append(list, stream{
			rows: float64(rows), frame: float64(in.longest), perNS: perNS,
			cycle: c.cycle / fastest, span: span + l.near.tolerance, bunching: 2 * l.near.tolerance,
			room:  float64(l.core.CrosspointRoom(port, l.port)),
			wired: math.Floor((span+l.near.tolerance)*fastest/c.cycle) + 2 + float64(further),
		})
	}
	return list
}

// mostWaiting is the most rows that can wait for an egress that takes one in each clock: the most by
// which, over any time, its ingresses can bring more than it takes.
func mostWaiting(streams []stream, clock float64) (most float64) {
	if len(streams) == 0 {
		return 0
	}
	if len(streams) == 1 {
		return streams[0].frame // One port never gets more than a frame ahead of the fabric.
	}
	perCycle, horizon := 0.0, 0.0 // Past the horizon, each further cycle brings no more than it takes away.
	for _, s := range streams {
		perCycle += s.rows
		horizon = max(horizon, s.allIn(s.wired)+s.cycle)
	}
	if perCycle > streams[0].cycle/clock+epsilon {
		return math.Inf(1)
	}
	// Between the times tried, every curve is straight or bends upwards.
	for _, s := range streams {
		for n := 1.0; s.gap(n) <= horizon; n++ {
			for _, ns := range []float64{max(0, s.gap(n)), s.allIn(n)} {
				waiting := -ns / clock
				for _, other := range streams {
					waiting += other.within(ns)
				}
				most = max(most, waiting)
			}
		}
	}
	return most
}

// checkFabric asks that no frame waits longer for an egress than the forwarding delay allows for, and
// that each crosspoint holds the frames that wait in it, with the one that is arriving.
func (c *checker) checkFabric(l *checkedLink) {
	if c.withinBurst(l) || c.fabricFault(l, 0) == nil {
		return
	}
	// The search may have allowed for a longer spread than the admitted flows have, and so have applied the
	// wire's limit to more cycles. No spread is a rotation longer. That takes more time, so it comes second.
	if err := c.fabricFault(l, l.core.Queues+1); err != nil {
		c.fault("link %s: %v", l, err)
	}
}

func (c *checker) fabricFault(l *checkedLink, further int) error {
	clock, _ := l.core.Period.Float64()
	streams := c.streams(l, further)
	waiting := mostWaiting(streams, clock)
	if waiting > float64(l.core.Sizes.Backlog)+epsilon {
		return fmt.Errorf("more may wait in its fabric than the backlog of %d rows that its forwarding delay covers", l.core.Sizes.Backlog)
	}
	for _, s := range streams {
		if held := min(waiting, s.within(waiting*clock)) + s.frame; held > s.room+epsilon {
			return fmt.Errorf("a crosspoint may have %.0f rows, and there is room for %.0f", math.Ceil(held), s.room)
		}
	}
	return nil
}

// withinBurst is the other way to show that: no more than Sizes.Burst reaches the egress before its
// fabric runs empty. It holds for a core with hairpins, one rate and no edge port, and pcsq 0.1.0
// planned by it.
func (c *checker) withinBurst(l *checkedLink) bool {
	if !l.core.Hairpin || l.core.MixesRates() || l.core.HasEdge() {
		return false
	}
	type source struct{ perCycle, span, perNS float64 } // in bytes and ns
	var ingresses []source
	slowest := 0.0
	for _, port := range slices.Sorted(maps.Keys(l.arriving)) {
		in := l.arriving[port]
		_, most := c.fullest(in.bytes)
		one := source{float64(most), in.span, float64(l.Rate) / 8e9}
		if in.from != nil {
			one.span, one.perNS = in.from.sendTime, float64(in.from.Rate)/8e9
		}
		ingresses, slowest = append(ingresses, one), max(slowest, in.largestPerByte)
	}
	if len(ingresses) == 1 && ingresses[0].perNS <= float64(l.Rate)/8e9 {
		return true
	}
	// Add what can come while the fabric moves what has come, until that adds nothing.
	clock, _ := l.core.Period.Float64()
	bytes, burst := 0.0, float64(l.core.Sizes.Burst)
	for before := -1.0; bytes-before > epsilon && bytes <= burst; {
		busy := bytes * slowest * clock
		before, bytes = bytes, 0
		for _, in := range ingresses {
			cycles := 1 + c.cycleOf(busy+in.span+l.near.tolerance)
			bytes += min(in.perCycle*float64(cycles), in.perNS*busy+float64(l.longest))
		}
	}
	return bytes <= burst
}
