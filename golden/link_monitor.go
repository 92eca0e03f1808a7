package golden

import "pcsq/spec"

// silentIntervals is how many probe intervals of silence raise the flag.
const silentIntervals = 4

// A linkMonitor reads the replies to our probes, and notices a silent neighbour.
type linkMonitor struct {
	reply    heardProbe // shown in the last clock
	good     bool       // it is of use
	answered uint32     // replies up to this number are old

	heard       bool
	wait        int // cycles until the neighbour counts as silent; 0 is not waiting
	txMap       uint32
	linkDelayNS uint32
}

// step takes what the reader shows, and what the mapper made of the probe before.
func (l *linkMonitor) step(c *Core, m *mapping, news mapperNews) (ignored, silent bool) {
	r, good, t := l.reply, l.good, &c.time
	ignored = r.valid && !good
	silent = t.cycleTick && l.wait == 1 && !news.accept

	l.reply.valid, l.good = false, false
	if shown := &m.reader.shown; shown.isReply() {
		// A reply counts if its probe is newer than the last one answered, and no newer than the last sent.
		age := (shown.Sequence - l.answered) & spec.SequenceMask
		open := (m.writer.lastSent - l.answered) & spec.SequenceMask
		l.reply = *shown
		l.good = shown.Prober == c.regs.locator.Node && !shown.mismatch && age != 0 && age <= open
		l.good = l.good && !good // Right behind a good one it would be judged by an old count, so it is let go.
	}
	if good {
		l.answered, l.txMap = r.Sequence, 0
		if r.Y != 0 {
			l.txMap = uint32((int(r.Y)-int(r.X)+c.shape.queues)%c.shape.queues + 1)
		}
		// Half of the round trip, less the time that the neighbour took to reply.
		l.linkDelayNS = uint32(max(0, int32(r.arrivalNS-r.T1-(r.T3-r.T2)))) / 2
	}
	if t.settling {
		l.answered, l.txMap = m.writer.lastSent, 0
	}

	switch {
	case news.accept:
		l.wait = silentIntervals * int(m.mapper.probe.Interval)
	case good && !l.heard: // A neighbour that sends no probes of its own is heard in its replies.
		l.wait = 0
	case t.probeDue && l.wait == 0:
		l.wait = silentIntervals * c.regs.probeCycles
	case t.cycleTick && l.wait > 0:
		l.wait--
	}
	l.heard = news.accept || l.heard && !silent && !news.stranger
	return ignored, silent
}
