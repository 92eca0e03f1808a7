package contract

import (
	"slices"

	"pcsq/spec"
)

// An outcome is one thing that the rules allow an edge port to do with a frame.
type outcome struct {
	match
	reading reading
	state   booking // of its flow, afterwards
	event   spec.ReceiveEvent

	// For coverage: it did not get the first cycle that it could reach; it was policed for want of queues; its
	// flow had long been idle.
	waited, pastQueues, afterIdle bool
}

// scratch holds the lists that judging one frame at an edge needs, so that a long run allocates nothing.
type scratch struct {
	views    []view
	matches  []match
	outcomes []outcome
	states   []booking
}

// receivedAtEdge looks a frame up, and checks its receive event if it belongs to a flow. It reports false
// if the ordinary rules must explain the event.
func (c *Checker) receivedAtEdge(p *port, f *frame, ev *spec.ReceiveEvent) bool {
	if f.bad || f.length < ethernetBytes || f.length > c.design.maxFrame {
		return false
	}
	k, s := readKeys(f.data), &c.scratch
	s.views, s.matches, s.outcomes = p.edge.views(f.last, s.views[:0]), s.matches[:0], s.outcomes[:0]
	for _, v := range s.views {
		s.matches = c.lookUp(v, &k, s.matches)
	}
	s.matches = slices.Compact(s.matches)
	c.countUnreadable(p, &k, s.matches)
	c.Tally.hit(ChangedUnderFrame, len(s.matches) > 1)

	unmatched := false
	for _, m := range s.matches {
		if m.entry == nil {
			unmatched = true
			continue
		}
		c.addOutcomes(p, f, &k, m)
	}
	if len(s.outcomes) == 0 {
		return false
	}
	first := s.outcomes[0]
	s.outcomes = slices.DeleteFunc(s.outcomes, func(o outcome) bool { return !o.explains(ev) })
	switch {
	case len(s.outcomes) > 0:
		// A frame of no flow may be sent back by its tdest too.
		c.keepOutcomes(p, f, ev, unmatched && ev.Reason == spec.DropHairpin)
	case unmatched && !ev.TS:
		return false
	default:
		f.readings = append(f.readings, first.reading)
		c.fail(p, f, "the receive event is %+v, and for its flow should be %+v", *ev, first.event)
	}
	return true
}

// explains allows a full FIFO in place of any admission; [Checker.checkEdgeDrop] then judges that.
func (o *outcome) explains(ev *spec.ReceiveEvent) bool {
	want := o.event
	if want.TS && ev.Reason == spec.DropTSFabricFull {
		want.Reason = ev.Reason
	}
	return want == *ev
}

// addOutcomes lists what may become of a frame with this match.
func (c *Checker) addOutcomes(p *port, f *frame, k *keys, m match) {
	e, all := m.entry, &c.scratch.outcomes
	r := reading{entry: e, ts: true, priority: priorities, egress: e.egress, payload: k.packet}
	if m.table == byMAC {
		r.payload = payload{nextEthernet, 0, f.length}
	}
	r.toEdge = c.design.portConfig[e.egress].edge
	r.held = e.hold && c.design.portConfig[e.egress].playout
	dropped := outcome{match: m, reading: r, event: spec.ReceiveEvent{Valid: true, Length: uint16(f.length)}}
	dropped.event.Reason = spec.NotDropped.
		Or(spec.DropHopLimit, m.table != byMAC && k.hops <= 1).
		Or(spec.DropHairpin, e.egress == p.index && !c.design.hairpin).
		Or(spec.DropTooLong, f.length > e.size || r.storedLength(f.length) > c.ports[e.egress].egress.longest)

	for _, state := range p.edge.flow(e.flow).shaped {
		dropped.state = state
		if dropped.event.Reason != spec.NotDropped {
			*all = append(*all, dropped)
			continue
		}
		for _, settings := range c.bus.since(f.last) {
			s := c.sample(f, &settings.ports[p.index])
			for reach := s.reach[0]; reach <= s.reach[1]; reach++ {
				*all = append(*all, c.shape(f, dropped, &s, reach))
			}
		}
	}
}

// shape completes an outcome for a frame that is fit to be sent: it gets a cycle, or is policed.
func (c *Checker) shape(f *frame, o outcome, s *sample, reach int64) outcome {
	e, last := o.entry, o.state
	var admitted bool
	o.state, admitted = e.next(last, reach, min(reach+e.wait, s.count+int64(c.design.queues)-1))
	if !admitted {
		o.event.Reason = spec.DropPoliced
		_, o.pastQueues = e.next(last, reach, reach+e.wait)
		return o
	}
	o.event.TS, o.event.Egress = true, uint8(e.egress)
	o.reading.ahead, o.waited = int(o.state.cycle-f.current.serial), o.state.cycle > reach
	o.afterIdle = last.cycle > 0 && s.count > last.cycle+LongIdle
	if e.hold {
		o.reading.hold = c.holdAbout(s.holdNS(e, o.state.cycle))
	}
	return o
}

// LongIdle is the number of cycles after which a flow's last cycle, by its low 12 bits, seems to be yet to come.
const LongIdle = 2048

// keepOutcomes takes the outcomes that explain a frame's receive event as all that may have happened.
func (c *Checker) keepOutcomes(p *port, f *frame, ev *spec.ReceiveEvent, perhapsUnmatched bool) {
	s := &c.scratch
	first := &s.outcomes[0]
	oneFlow := !perhapsUnmatched
	for i := range s.outcomes {
		o := &s.outcomes[i]
		oneFlow = oneFlow && o.entry.flow == first.entry.flow
		if !slices.Contains(f.readings, o.reading) {
			f.readings = append(f.readings, o.reading)
		}
	}
	if oneFlow {
		f.fate.Flow = first.entry.flow
	}
	for i := range s.outcomes {
		number := s.outcomes[i].entry.flow
		if slices.IndexFunc(s.outcomes, func(o outcome) bool { return o.entry.flow == number }) == i {
			c.advance(p.edge.flow(number), ev.Reason, oneFlow)
		}
	}

	c.Tally.hit(MatchedByMAC+Case(first.table), true)
	c.Tally.hit(WaitedForCycle, first.waited)
	c.Tally.hit(PolicedByQueues, first.pastQueues)
	c.Tally.hit(BackFromIdle, first.afterIdle)
}

// advance moves a flow's shaper and counters on by a frame that surely was the flow's, or may have been.
func (c *Checker) advance(fl *flow, reason spec.Reason, surely bool) {
	s := &c.scratch
	s.states = s.states[:0]
	if !surely {
		s.states = append(s.states, fl.shaped...)
	}
	for i := range s.outcomes {
		if o := &s.outcomes[i]; o.entry.flow == fl.entry.flow && !slices.Contains(s.states, o.state) {
			s.states = append(s.states, o.state)
		}
	}
	fl.shaped = append(fl.shaped[:0], s.states...)

	count := &fl.counts[spec.EdgeOtherDrops]
	switch reason {
	case spec.NotDropped:
		count = &fl.counts[spec.EdgePassed]
	case spec.DropPoliced:
		count = &fl.counts[spec.EdgePoliced]
	case spec.DropTooLong:
		count = &fl.counts[spec.EdgeTooLong]
	}
	count.most++
	if surely {
		count.least++
	}
	fl.countedAt = c.now
}

// countUnreadable counts a frame whose IP header or port could not be read, unless its MAC address matched.
func (c *Checker) countUnreadable(p *port, k *keys, matches []match) {
	macMatches := 0
	for _, m := range matches {
		if m.table == byMAC {
			macMatches++
		}
	}
	surely, perhaps := macMatches == 0, macMatches < len(matches)
	p.countPerhaps(spec.BadIP, k.badIP && surely, k.badIP && perhaps)
	p.countPerhaps(spec.PortUnread, k.portUnread && surely, k.portUnread && perhaps)
	c.Tally.hit(BadIP, k.badIP && surely)
	c.Tally.hit(PortUnread, k.portUnread && surely)
}
