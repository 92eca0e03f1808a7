package golden

import "pcsq/spec"

// mapping is one port's side of cycle mapping.
type mapping struct {
	reader  probeReader
	mapper  cycleMapper
	monitor linkMonitor
	writer  probeWriter

	awake   bool // it is not idle; most clocks have nothing to do with probes
	refused bool // the frame shown in the last clock was malformed, or the mapper was not listening
	ignored bool // for the counter
}

func (m *mapping) idle() bool {
	return !m.reader.next.valid && !m.reader.shown.valid && !m.mapper.busy && !m.monitor.reply.valid &&
		!m.refused && !m.ignored && !m.writer.wants() && !m.writer.replying
}

func (m *mapping) step(c *Core, p *port) {
	t := &c.time
	forcing := p.regs.written == spec.RegRxMapForce
	if m.idle() && !t.cycleTick && !t.probeDue && !t.settling && !forcing {
		return
	}
	p.counters.add(spec.ProbesIgnored, m.ignored)
	shown, listening := &m.reader.shown, !m.mapper.busy && !t.settling
	followed := c.regs.follow == p.number
	news := m.mapper.step(c, m.monitor.heard, followed)
	replyIgnored, silent := m.monitor.step(c, m, news)
	if followed {
		news.phase.broken = news.phase.broken || silent || news.stranger
		c.follower.news0 = news.phase
	}
	m.writer.step(c, &m.mapper, news.answer)
	if shown.isProbe() && listening {
		m.mapper.look(c, shown)
	}

	if forcing {
		first := int(p.regs.value(spec.RegRxMapForce))
		m.mapper.forced, m.mapper.forceOffset = first != 0, first-1
	}
	// A mapping is of one grid and one margin, and so ends with either.
	if t.settling {
		m.mapper.busy, m.mapper.learned, m.mapper.forced = false, false, false
	}

	m.ignored = m.refused || news.ignored || replyIgnored
	m.refused = shown.valid && shown.malformed || shown.isProbe() && !listening
	m.reader.shown, m.reader.next.valid = m.reader.next, false
	p.regs.raise(spec.FlagDrift, news.drift)
	p.regs.raise(spec.FlagSilent, silent)
	p.regs.raise(spec.FlagMismatch, news.stranger)
	m.writer.started, m.writer.replyLeft, m.awake = false, false, !m.idle()
}
