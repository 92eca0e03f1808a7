package contract

import (
	"encoding/binary"
	"slices"

	"pcsq/internal/beat"
	"pcsq/spec"
)

// lengthCounted is the length up to which an event gives a frame's exact size.
const lengthCounted = 16_000 + 64

// intake follows the frames of one port until their receive events.
type intake struct {
	open  *frame
	cut   bool // a reset fell inside the next frame
	ended list
	// By egress: the best-effort rows that were in its crosspoint when the last frame was judged.
	waiting [maxPorts]int
}

// due reports whether a frame's receive event must come in this clock.
func (n *intake) due(c *Checker) bool {
	return n.ended.head != nil && n.ended.head.last+c.design.sheet.receive == c.now
}

// beatIn adds a beat to the frame that is arriving.
func (c *Checker) beatIn(p *port, in *spec.PortInputs, upper *spec.UpperHalf) {
	n, bytes := &p.intake, c.design.width/8
	if f := n.open; f != nil && !in.Last && in.Keep&c.design.wholeKeep == c.design.wholeKeep && upper == nil {
		f.length += bytes
		if f.length <= c.design.maxFrame {
			f.data = appendWhole(f.data, &in.Beat, bytes)
		}
		return
	}
	if n.open == nil {
		n.open = c.newFrame()
		n.open.dest, n.open.bad, n.cut = in.Dest, n.cut, false
	}
	f, pins := n.open, beat.Pins{Beat: &in.Beat, Upper: upper}
	count, solid := pins.Kept(bytes)
	if !in.Last {
		count, solid = bytes, count == bytes
	}
	f.bad = f.bad || !solid || in.Last && in.User
	f.length += count
	if f.length <= c.design.maxFrame {
		f.data = pins.Append(f.data, count)
	}
	if !in.Last {
		return
	}
	c.Tally.hit(EmptyLastBeat, count == 0)
	f.last, n.open = c.now, nil
	n.ended.push(f)
}

// appendWhole adds a beat of a bus of up to 64 bytes to a frame. Most beats take this short cut.
func appendWhole(frame []byte, b *spec.Beat, bytes int) []byte {
	if bytes == 8 { // A call to copy would cost more than all else in the clock.
		return binary.LittleEndian.AppendUint64(frame, binary.LittleEndian.Uint64(b.Data[:]))
	}
	return append(frame, b.Data[:bytes]...)
}

// received checks a receive event.
func (c *Checker) received(p *port, ev *spec.ReceiveEvent) {
	if !p.intake.due(c) || !ev.Valid {
		c.fail(p, p.intake.ended.first(), "receive.valid is %t, but an event comes %d clocks after each last beat",
			ev.Valid, c.design.sheet.receive)
		return
	}
	f := p.intake.ended.pop()
	f.fate.Receive = *ev
	f.current = c.grid.at(f.last + c.design.sheet.current)
	if p.edge == nil || !c.receivedAtEdge(p, f, ev) {
		c.keepReadings(p, f, ev)
	}
	if c.broken != nil {
		return
	}
	c.measure(f)
	c.countReceive(p, ev)
	c.Tally.hit(TooLongForPort, ev.Reason == spec.DropOversize && f.length <= c.design.maxFrame)

	switch {
	case ev.Probe:
		c.probeIn(p, f)
		c.retire(f)
	case ev.Reason == spec.NotDropped && f.fromEdge():
		c.admitAtEdge(&c.ports[ev.Egress], p, f)
	case ev.Reason == spec.DropTSFabricFull && f.fromEdge():
		c.checkEdgeDrop(p, f)
		c.retire(f)
	case ev.Reason == spec.NotDropped:
		c.offer(&c.ports[ev.Egress], p, f)
	case ev.Reason == spec.DropTSFabricFull || ev.Reason == spec.DropBEFabricFull:
		c.checkFabricDrop(&c.ports[ev.Egress], p, f)
		c.retire(f)
	default:
		c.retire(f)
	}
	for e := range c.ports {
		q := &c.ports[e].queues
		p.intake.waiting[e] = q.offeredRows[p.index] + q.readingRows
	}
}

// keepReadings keeps each reading of the frame that explains its receive event. There must be one at least.
func (c *Checker) keepReadings(p *port, f *frame, ev *spec.ReceiveEvent) {
	var want spec.ReceiveEvent
	var first reading
	for i, s := range c.bus.since(f.first) {
		r := c.read(f, s, p.index)
		var fits bool
		want, fits = c.explains(p, f, &r, ev)
		if fits && !slices.Contains(f.readings, r) {
			f.readings = append(f.readings, r)
		}
		if i == 0 {
			first = r
		}
	}
	if len(f.readings) == 0 {
		f.readings = append(f.readings, first)
		c.fail(p, f, "the receive event is %+v, and should be %+v", *ev, want)
	}
}

// explains reports whether a reading of the frame gives this event, and else what it gives.
func (c *Checker) explains(p *port, f *frame, r *reading, ev *spec.ReceiveEvent) (spec.ReceiveEvent, bool) {
	want := spec.ReceiveEvent{Valid: true, Length: uint16(f.length), Reason: r.reason, Probe: r.probe}
	if f.bad || f.length > lengthCounted {
		want.Length = ev.Length
	}
	if r.reason != spec.NotDropped && !r.ts || r.probe {
		return want, want == *ev
	}
	offered := want
	offered.TS, offered.Egress, offered.Demoted = r.ts, uint8(r.egress), r.demoted
	if ev.Reason == spec.DropBEFabricFull && !r.ts || ev.Reason == spec.DropTSFabricFull && r.ts {
		offered.Reason = ev.Reason
	}
	if !r.ts {
		return offered, offered == *ev
	}

	fits, last := false, offered
	c.eachTiming(p, f, &r.sid, func(t timing) {
		last = offered
		last.Unmapped, last.Outside = t.unmapped, t.outside
		if reason := r.reason.Or(t.reason, true); reason != spec.NotDropped {
			last = want
			last.Reason = reason
		}
		if last == *ev {
			fits, f.choices = true, append(f.choices, t.ahead)
		}
	})
	return last, fits
}

// A timing is one way in which a SID may have been turned into a cycle.
type timing struct {
	reason            spec.Reason
	ahead             int // cycles after the current one
	unmapped, outside bool
}

// eachTiming gives one timing, or for a stamped SID one for each mapping that the port may hold.
func (c *Checker) eachTiming(p *port, f *frame, s *sid, yield func(timing)) {
	n, tag, stamp := c.design.queues, s.tag, s.stamp
	within := func(t timing, least, most int) {
		if tag < least || tag > most {
			t.reason = spec.DropTagRange
		}
		yield(t)
	}
	switch {
	case s.mode == absolute:
		within(timing{ahead: (tag - f.current.id + n) % n}, 1, n)
		return
	case s.mode == relative || stamp == 0:
		within(timing{ahead: tag}, 0, n-1)
		return
	case stamp > n:
		yield(timing{reason: spec.DropBadStamp})
		return
	}
	if p.mapping.possible(noMapping, c.now) {
		within(timing{ahead: tag, unmapped: true}, 0, n-1)
	}
	// A frame that met a mapping also met the margin and the length that it was learned under.
	const settling = 8
	lengths := [2]int64{f.current.length.ns, c.grid.at(f.current.clock - 1).length.ns}
	for offset := range n {
		if !p.mapping.possible(offset, c.now) {
			continue
		}
		for _, set := range c.bus.since(c.now - settling) {
			for i, length := range lengths {
				if i > 0 && (length == lengths[0] || c.now > f.current.clock+settling) {
					break
				}
				window := mappedWindow(int64(set.marginNS), length)
				t := timing{ahead: 1}
				lead := (stamp + offset - f.current.id + n) % n
				t.outside = lead == 0 || lead > window
				if !t.outside {
					t.ahead = lead + tag - 1
				}
				within(t, 1, n-window)
			}
		}
	}
}
