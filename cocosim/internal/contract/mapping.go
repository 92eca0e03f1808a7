package contract

import (
	"math"
)

const (
	noMapping = -1
	forever   = math.MaxInt64 / 2

	// lookupLag is how long before a receive event its frame met the mapping, with room to spare.
	lookupLag = 8
)

// mapping keeps the set of mappings that a port may hold. Probes of a steady neighbour leave one in
// it, or two if the margin ends on a boundary; what the rules leave open adds more.
type mapping struct {
	until                              []int64 // by offset + 1: the last clock in which it is possible
	forced                             int
	forcedFrom, forcedUntil            int64
	discardedAt                        int64
	surelySettlingUntil, settlingUntil int64

	empty    bool    // surely nothing is learned
	anchored bool    // what is learned surely came from a probe with this phase
	anchor   float64 // in ns, modulo N·T
	doubt    int     // the last probe: 0 agreed, 1 may have disagreed, 2 surely did

	neighbour neighbour
	busyUntil int64
	asked     []askedProbe
}

// A neighbour is what is known of the sender of the last probe accepted.
type neighbour struct {
	known, confirmed    bool
	node                uint16
	sure, newest        uint32 // sequence numbers: surely accepted, and perhaps accepted
	heardTo, silentFrom int64  // boundaries
}

type askedProbe struct {
	probe
	at int64
}

func (m *mapping) reset(d *design) {
	m.until = make([]int64, d.queues+1)
	for i := range m.until {
		m.until[i] = longAgo
	}
	m.until[0], m.empty, m.forcedUntil = forever, true, longAgo
	m.discardedAt, m.surelySettlingUntil, m.settlingUntil = longAgo, d.sheet.firstTick, d.sheet.firstTick
}

// possible reports whether the port may hold a mapping with this offset, or noMapping, in a clock.
func (m *mapping) possible(offset int, clock int64) bool {
	if offset+1 >= len(m.until) {
		return false
	}
	if clock <= m.forcedUntil+lookupLag && offset == m.forced {
		return true
	}
	overridden := clock > m.forcedFrom+lookupLag && clock < m.forcedUntil
	return !overridden && m.until[offset+1] >= clock
}

// force takes a write of rx_map_force.
func (m *mapping) force(now int64, first int) {
	if now <= m.forcedUntil+lookupLag { // The override before may have met a frame still in ingress.
		m.until[m.forced+1] = max(m.until[m.forced+1], now+lookupLag)
	}
	m.forcedUntil = min(m.forcedUntil, now)
	if first != 0 {
		m.forced, m.forcedFrom, m.forcedUntil = first-1, now, forever
	}
	if now <= m.settlingUntil && first != 0 { // The end of settling may have undone it.
		m.forcedFrom = forever
	}
}

// only ends every possibility by the given clock.
func (m *mapping) only(by int64) {
	for i := range m.until {
		m.until[i] = min(m.until[i], by)
	}
}

// allowAny gives up on knowing what is learned, until the mapping is next discarded or learned again.
func (m *mapping) allowAny() {
	for offset := 1; offset < len(m.until); offset++ {
		m.until[offset] = forever
	}
	m.anchored, m.empty = false, false
}

// moveSettling follows a boundary that has moved, if the settling ends with it.
func (m *mapping) moveSettling(from, to int64) {
	if m.surelySettlingUntil == from {
		m.surelySettlingUntil = to
	}
	if m.settlingUntil == from {
		m.settlingUntil = to
	}
}

// roundingNS is what whole nanoseconds add to the difference between two probes. A slip of the time
// may fall on either side of a boundary or a probe, and so adds to it.
func (c *Checker) roundingNS() float64 {
	if c.design.follows {
		return 5
	}
	return 3
}

// discardMappings starts a time of settling, which ends between the two clocks.
func (c *Checker) discardMappings(surely, atMost int64) {
	c.following.startAgain(c.now)
	for i := range c.ports {
		m := &c.ports[i].mapping
		if c.now >= m.surelySettlingUntil {
			m.discardedAt = c.now
		}
		m.only(c.now + lookupLag)
		m.until[0], m.empty, m.anchored = forever, true, false
		m.forcedUntil = min(m.forcedUntil, c.now)
		m.surelySettlingUntil, m.settlingUntil = surely, max(m.settlingUntil, atMost)
	}
}

// probeIn takes a frame that the mapper consumed.
func (c *Checker) probeIn(p *port, f *frame) {
	m, d, b := &p.mapping, c.design, c.grid.at(c.now)
	heard, formed := readProbe(f.data)
	mismatch := heard.queues != d.queues || heard.cycle != c.grid.latest.length
	usable := heard.x >= 1 && heard.x <= d.queues && heard.positionNS <= heard.cycle.ns && heard.interval != 0
	if !formed || heard.reply || !mismatch && !usable || c.now > m.discardedAt && c.now < m.surelySettlingUntil {
		return
	}
	margin, cycle := float64(c.bus.settings().marginNS), float64(b.length.ns)
	// The mapper surely looks at a probe only if it has settled, and has finished with the one before.
	looked := c.now > m.settlingUntil && c.now > m.busyUntil
	m.busyUntil = c.now + 12 + int64(margin/cycle) + 3
	fresh, stale := m.neighbour.judge(&heard, b.serial, looked && !mismatch)
	if stale {
		c.Tally.hit(StaleProbe, true)
		return
	}
	if mismatch {
		m.until[0], m.anchored, m.neighbour.known = forever, false, false
		return
	}
	m.asked = append(m.asked, askedProbe{heard, c.now})
	if len(m.asked) > 4096 {
		m.asked = append(m.asked[:1], m.asked[2048:]...) // The oldest may be the one answered.
	}

	c.followProbe(p)

	// Where the margin after cycle X ends, counted from the start of our own cycle X.
	arrival := c.position(b, f.last-int64(f.rows-1))
	end := float64(b.id-heard.x)*cycle + arrival + cycle - float64(heard.positionNS) + margin
	m.learn(c, end, cycle, looked && fresh, c.bus.settings().follow == p.index)
}

// judge says whether a probe is surely fresh, or surely stale or foreign, and then remembers it.
func (n *neighbour) judge(p *probe, serial int64, looked bool) (fresh, stale bool) {
	after := func(old uint32) bool {
		age := (p.sequence - old) & sequenceMask
		return age != 0 && age <= sequenceMask/2
	}
	same := n.known && p.from == n.node
	silent := serial > n.silentFrom
	fresh = silent || same && after(n.newest)
	stale = n.known && serial < n.heardTo && (!same && n.confirmed || same && !after(n.sure))
	if stale {
		return false, true
	}
	wait := 4 * p.interval
	n.silentFrom = max(n.silentFrom, serial+wait+1)
	switch {
	case fresh && looked:
		*n = neighbour{true, same && serial < n.heardTo, p.from, p.sequence, p.sequence, serial + wait - 1, serial + wait + 1}
	case fresh && same:
		n.newest, n.confirmed = p.sequence, n.confirmed && serial < n.heardTo
		n.heardTo = min(n.heardTo, serial+wait-1)
	default:
		n.known = false
	}
	return fresh, false
}

// learn takes a probe that was accepted, or that may have been if sure is false.
func (m *mapping) learn(c *Checker, end, cycle float64, sure, followed bool) {
	queues, tolerance := c.design.queues, float64(c.design.toleranceNS)
	moved := math.Abs(math.Remainder(end-m.anchor, float64(queues)*cycle))
	roundingNS := c.roundingNS()
	agreesTo, driftsFrom := tolerance-roundingNS, tolerance+roundingNS
	if followed { // What the node can pull back is no drift. The core sees a move of one cycle at most.
		reach := float64(c.design.sheet.reachNS)
		agreesTo, driftsFrom = min(reach, cycle)-1-roundingNS, reach+roundingNS
	}
	doubt := 1
	if moved <= agreesTo {
		doubt = 0
	} else if moved > driftsFrom && sure {
		doubt = 2
	}
	switch {
	case m.anchored && doubt == 0:
		if sure {
			m.doubt = 0
		}
		m.doubt = min(m.doubt, 1)
		c.Tally.hit(Wander, moved > 0)
		c.Tally.hit(PulledBack, followed && moved > tolerance+roundingNS)
		return
	case m.anchored && m.doubt == 0: // One probe alone changes nothing.
		m.doubt = doubt
		return
	case sure && (m.empty || m.anchored && doubt == 2 && m.doubt == 2):
		c.Tally.hit(Relearned, !m.empty)
		if followed {
			c.following.startAgain(m.busyUntil)
		}
		m.only(m.busyUntil + lookupLag)
		m.anchored, m.anchor, m.doubt = true, end, 0
	default: // The core may have kept its mapping, or learned this one.
		m.anchored = false
	}
	m.empty = false
	// Y is the first cycle that starts after the end, which the core may put later by its tolerance.
	for _, at := range [2]float64{end - c.design.periodNS - roundingNS, end + tolerance + 2*c.design.periodNS + roundingNS} {
		m.until[((int(math.Floor(at/cycle))+1)%queues+queues)%queues+1] = forever
	}
}

// probeOut checks a probe or a reply that has left.
func (c *Checker) probeOut(p *port, data []byte) {
	m, w, d := &p.mapping, &p.wire, c.design
	sent, formed := readProbe(data)
	if p.edge != nil {
		c.fail(p, nil, "a probe left by an edge port, which sends none")
		return
	}
	if !formed || !isAddressedAsProbe(data) || sent.queues != d.queues {
		c.fail(p, nil, "a probe left in a form that no neighbour would take: %x", data)
		return
	}
	if sent.reply {
		c.checkReply(p, m, &sent)
		return
	}
	c.Tally.hit(ProbeSent, true)
	// A probe of one beat has its time in that beat, which may not change while the MAC stalls.
	left := w.taken
	if d.beats(probeLength) == 1 {
		left = w.shown
	}
	b := c.grid.at(left - 1)
	position := c.position(b, left-1)
	if b.clock >= left || c.grid.restarting(left-1, d.sheet.syncToTick) {
		return // The time was restarted under it, so it has no position.
	}
	if sent.x != b.id || math.Abs(float64(sent.positionNS)-position) > c.roundingNS() {
		c.fail(p, nil, "a probe says that it left %d ns into cycle %d, but it left %.0f ns into cycle %d",
			sent.positionNS, sent.x, position, b.id)
	}
	// A length that changes while the probe is made may leave it with bytes of both.
	if steady := w.stalls == 0 && !w.committed && !b.offGrid && c.grid.latest == b; steady && sent.cycle != b.length {
		c.fail(p, nil, "a probe gives the cycle's length as %+v, and it is %+v", sent.cycle, b.length)
	}
}

// checkReply wants a reply to answer a probe that came, with a mapping that the port may hold.
func (c *Checker) checkReply(p *port, m *mapping, reply *probe) {
	c.Tally.hit(ReplySent, true)
	n := c.design.queues
	for i, a := range m.asked {
		if a.sequence != reply.sequence || a.from != reply.prober || a.t1 != reply.t1 || a.x != reply.x {
			continue
		}
		offset := (reply.y - reply.x + n) % n
		if reply.y == 0 || m.until[offset+1] < a.at && m.forcedUntil < a.at {
			c.fail(p, nil, "a reply maps cycle %d to %d, which the probes do not bear out", reply.x, reply.y)
		}
		m.asked = m.asked[:copy(m.asked, m.asked[i+1:])]
		return
	}
	c.fail(p, nil, "a reply left that answers no probe: %+v", *reply)
}
