package golden

import "pcsq/spec"

// Clocks after a probe is shown. The division adds one for each cycle that it steps over.
const (
	checkAfter  = 1
	judgeAfter  = 6
	answerAfter = 7
)

// A fix is where the margin after the neighbour's cycles ends on our grid.
type fix struct {
	offset int // Y - X, modulo N
	phase  int // ns from the start of Y, so negative
}

// A cycleMapper learns the mapping from the neighbour's probes.
type cycleMapper struct {
	// The probe being looked at.
	busy    bool
	probe   heardProbe
	shownAt int64
	fix     fix
	steps   int64 // cycles that the RTL's division steps over
	usable  bool  // its fields make sense, and its N and T are ours

	neighbour  uint16
	lastNumber uint32
	confirmed  bool // the neighbour has been heard twice
	rival      bool // another node has been heard since
	held       fix
	learned    bool
	doubt      bool // the last probe disagreed with what is held

	forced      bool
	forceOffset int
}

// mapperNews is what the mapper does in one clock.
type mapperNews struct {
	accept, stranger, ignored, drift, answer bool

	phase phaseNews // for the follower
}

func (m *cycleMapper) mapping() (offset int, valid bool) {
	if m.forced {
		return m.forceOffset, true
	}
	return m.held.offset, m.learned
}

// look starts on a probe. Y is the first cycle that starts more than the margin after the last
// frame of X can have arrived.
func (m *cycleMapper) look(c *Core, p *heardProbe) {
	t, timing := &c.time, &c.design.Timing
	cycleNS, queues := int(t.cycle.NS), c.shape.queues
	m.busy, m.probe, m.shownAt = true, *p, c.now
	m.usable = !p.mismatch && int64(p.Position) <= t.cycle.NS && p.Interval != 0
	if !m.usable {
		return
	}
	// All in ns from the start of our current cycle. X ends T - Position after the probe arrived.
	arrival := t.positionNS() - timing.ProbeArrivalNS
	end := arrival + cycleNS - int(p.Position) + timing.ToleranceNS + c.regs.marginNS
	steps := (end + cycleNS) / cycleNS
	m.steps = int64(steps)
	m.fix = fix{(int(t.cycleID) + steps - int(p.X) + queues) % queues, end - steps*cycleNS}
}

// moved is how much later the probe's fix is than the one held, in ns. It is known only if the two
// are in the same cycle or in neighbouring ones.
func (m *cycleMapper) moved(c *Core) (ns int, known bool) {
	ns = m.fix.phase - m.held.phase
	if m.fix.offset == m.held.offset {
		return ns, true
	}
	across := -1 // It may have wandered over a boundary.
	if ns < 0 {
		across = 1
	}
	return ns + across*int(c.time.cycle.NS), m.fix.offset == (m.held.offset+across+c.shape.queues)%c.shape.queues
}

// judge keeps the mapping, or learns it from the probe. On the followed port a probe agrees with the
// mapping for as long as the follower can pull it back.
func (m *cycleMapper) judge(c *Core, followed bool) (news mapperNews) {
	ns, known := m.moved(c)
	agrees := known && max(ns, -ns) <= c.design.Timing.ToleranceNS
	if followed && m.learned {
		reach := c.design.Following.ReachNS()
		agrees = known && ns >= -reach && ns < reach
		news.phase = phaseNews{measured: agrees, errorNS: ns}
	}
	disagrees := m.learned && !agrees
	news.drift, m.doubt = disagrees && m.doubt, disagrees && !m.doubt
	if !m.learned || news.drift {
		m.learned, m.held, news.phase.broken = true, m.fix, true
	}
	return news
}

// step goes on with the probe being looked at.
func (m *cycleMapper) step(c *Core, heard, followed bool) (news mapperNews) {
	if !m.busy {
		return news
	}
	switch p, age := &m.probe, c.now-m.shownAt; age {
	case checkAfter:
		// Sequence numbers wrap, so the newer of two is the one less than half the range ahead.
		newer := (p.Sequence - m.lastNumber) & spec.SequenceMask
		same := p.From.Node == m.neighbour
		fresh := !heard || same && newer != 0 && newer <= spec.SequenceMask/2 || !same && m.rival && !m.confirmed
		news.accept, news.stranger = fresh && m.usable, fresh && p.mismatch
		news.ignored, m.busy = !news.accept, news.accept
		m.rival = m.rival || !same
		if news.accept {
			m.neighbour, m.lastNumber, m.confirmed, m.rival = p.From.Node, p.Sequence, heard && same, false
		}
		m.learned = m.learned && !news.stranger
	case judgeAfter + m.steps:
		news = m.judge(c, followed)
	case answerAfter + m.steps:
		news.answer, m.busy = true, false
	}
	return news
}
