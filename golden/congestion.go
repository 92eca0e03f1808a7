package golden

import "pcsq/spec"

// totalLag is how many clocks old the sum of all crosspoints is when a frame meets it.
const totalLag = 3

// congestion says which best-effort frames may not enter the fabric to one egress.
type congestion struct {
	limits [spec.Priorities]int
	period int64 // clocks; a priority is remembered for the rest of one, and the whole of the next
	ports  int
	shared bool // more than one of them has a path to the egress

	// The rows waiting in all the crosspoints, as this clock began and the ones before it, if shared.
	totals [totalLag + 1]int
	// The clocks in which a frame of each priority ended, the latest first, without repeats.
	seen [spec.Priorities][3]int64
}

func (g *congestion) reset(d *spec.Design) {
	g.ports, g.period = d.Ports, 2*int64(d.Sizes.BECrosspointRows[spec.Priorities-1])
	g.shared = d.Feeders() > 1
	for p, rows := range d.Sizes.BECrosspointRows {
		// A frame is judged at its first beat, before its length is known, so the longest must fit.
		g.limits[p] = rows - d.Beats(d.MaxFrame)
		g.seen[p] = [3]int64{-never, -never, -never}
	}
}

func (g *congestion) idle() bool { return g.totals == [totalLag + 1]int{} }

// see notes that a frame of a priority has ended.
func (g *congestion) see(prio uint8, now int64) {
	if s := &g.seen[prio]; s[0] != now {
		*s = [3]int64{now, s[0], s[1]}
	}
}

// about reports whether a frame of a priority had come in the period of the last clock, or the
// period before.
func (g *congestion) about(prio int, now int64) bool {
	for _, at := range g.seen[prio] {
		if at < now-1 {
			return at/g.period >= (now-1)/g.period-1
		}
	}
	return false
}

// refuses reports whether a frame must stay out. Its own crosspoint may be over its priority's limit.
// Or a higher priority has come lately, and all the crosspoints together are over that limit: the
// higher one would otherwise wait behind them all.
func (g *congestion) refuses(f *frame, own *crosspoint, now int64) bool {
	limit := g.limits[f.prio]
	if own.waitingBefore(now) > limit {
		return true
	}
	for p := int(f.prio) + 1; g.shared && g.totals[totalLag] > limit && p < spec.Priorities; p++ {
		if g.about(p, now) {
			return true
		}
	}
	return false
}

// step takes the crosspoints as this clock leaves them.
func (g *congestion) step(crosspoints *[spec.MaxPorts]crosspoint) {
	total := 0
	for i := range g.ports {
		total += crosspoints[i].waiting
	}
	g.totals = [...]int{total, g.totals[0], g.totals[1], g.totals[2]}
}
