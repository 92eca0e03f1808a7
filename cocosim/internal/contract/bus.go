package contract

import "pcsq/spec"

// An access is a read or a write that has not had its response yet.
type access struct {
	active  bool
	at      int64 // of the handshake
	by      int64 // the last clock for the response
	gapAt   int64 // of a write to an edge port: the first clock since in which no frame ended there
	addr    uint16
	data    uint32
	refused bool
	either  bool   // the rules allow a refusal, and do not demand one
	locked  bool   // the follow_locked pin at the handshake
	least   uint64 // a counter's total at the handshake
}

// bus follows the AXI4-Lite port, and so knows what software has set.
type bus struct {
	ports int
	// answerWithin is more clocks than any access takes: a counter waits for its turn at the adder.
	answerWithin int64
	registers    map[uint16]*register
	history      []*settings

	busy        bool // an access or its response is under way
	write, read access
	last        spec.BusResponse
	lastRequest spec.BusRequest
}

func (b *bus) reset(d *design) {
	*b = bus{ports: d.ports, answerWithin: int64(d.sheet.counterSlots) + 8, registers: d.registers()}
	b.history = []*settings{b.decode(0)}
}

// stepBus checks the AXI4-Lite handshakes, and follows each access from its request to its response.
func (c *Checker) stepBus(inputs *spec.Inputs, outputs *spec.Outputs) {
	b, in, out := &c.bus, &inputs.Bus, &outputs.Bus
	heldB, heldR := b.last.BValid && !b.lastRequest.BReady, b.last.RValid && !b.lastRequest.RReady
	switch {
	case heldB && (!out.BValid || out.BResp != b.last.BResp):
		c.fail(nil, nil, "the write response changed before bready took it")
	case heldR && (!out.RValid || out.RResp != b.last.RResp || out.RData != b.last.RData):
		c.fail(nil, nil, "the read data changed before rready took it")
	case out.BValid && !heldB && !b.write.active, out.RValid && !heldR && !b.read.active:
		c.fail(nil, nil, "the register bus answered an access that was not made")
	case b.write.active && c.now > b.write.by, b.read.active && c.now > b.read.by:
		c.fail(nil, nil, "the register bus did not answer")
	case out.AWReady != out.WReady || out.AWReady && (!in.AWValid || !in.WValid):
		c.fail(nil, nil, "awready and wready must rise together, once address and data are valid")
	}
	if w := &b.write; w.active && !w.refused && !w.either && c.now == w.at+1 {
		c.store(w)
	}
	if out.BValid && !heldB {
		c.written(out.BResp)
	}
	if out.RValid && !heldR {
		c.wasRead(out)
	}
	if out.AWReady {
		b.write = access{active: true, at: c.now, addr: in.AWAddr &^ 3, data: in.WData}
		b.write.refused, b.write.either = c.refuses(&b.write, in.WStrb)
		b.write.by, b.write.gapAt = c.answerBy(b.write.addr), max(c.now, c.clearedBy())
	}
	if out.ARReady && in.ARValid {
		b.read = access{active: true, at: c.now, addr: in.ARAddr &^ 3, locked: outputs.Follow.Locked}
		b.read.by = c.answerBy(b.read.addr)
		total, isCounter := c.counterAt(b.read.addr)
		b.read.least, b.read.refused = total, !isCounter && b.registers[b.read.addr] == nil
	}
	if b.write.active {
		c.extendWrite(&b.write, inputs)
	}
	b.last, b.lastRequest = *out, *in
	b.busy = b.write.active || b.read.active || out.BValid || out.RValid
}

// counterAt gives the total that the pins have shown for the counter at an address, if one is there.
func (c *Checker) counterAt(addr uint16) (total uint64, ok bool) {
	for i := range c.ports {
		totals, first := c.ports[i].counters, spec.Counter(0).Addr(i)
		if addr >= first && addr < spec.Counter(len(totals)).Addr(i) {
			return totals[(addr-first)/8], true
		}
	}
	return 0, false
}

// refuses says whether a write must be refused, and whether the rules allow either answer. They do
// near the end of settling, whose length they only bound.
func (c *Checker) refuses(w *access, strobes uint8) (refused, either bool) {
	r := c.bus.registers[w.addr]
	if r == nil || strobes != 0xf || r.kind != readWrite && r.kind != sticky {
		return true, false
	}
	for _, field := range r.ranges {
		if !field.allows(w.data) {
			return true, false
		}
	}
	switch r.lock {
	case spec.StatusCyclePending:
		return c.grid.changeFrom != 0, false
	case spec.StatusStepPending:
		return c.grid.stepPending, false
	case spec.StatusSettling:
		m := &c.ports[0].mapping
		return c.now < m.surelySettlingUntil && c.now > m.discardedAt+1, c.now <= m.settlingUntil
	}
	return false, false
}

// store gives a register its new value, and starts a new setting from this clock.
func (c *Checker) store(w *access) {
	r := c.bus.registers[w.addr]
	r.value = w.data & r.writable
	if p, offset := c.edgeAt(w.addr); p != nil && offset != spec.RegEdgeMargin {
		c.storeEdge(p, offset) // The tables keep a history of their own.
		return
	}
	c.forget()
	c.bus.history = append(c.bus.history, c.bus.decode(c.now))
}

// written takes a write's response, which comes in the clock in which its effects begin.
func (c *Checker) written(resp uint8) {
	w, g := &c.bus.write, &c.grid
	w.active = false
	refused := resp == spec.SlaveError
	c.Tally.hit(AccessRefused, refused)
	if refused != w.refused && (w.refused || !w.either) {
		c.fail(nil, nil, "the write of %#x to register %#x got response %d, and refused should be %t",
			w.data, w.addr, resp, w.refused)
	}
	if refused || c.broken != nil {
		return
	}
	if w.either {
		c.store(w)
	}
	if p, _ := c.edgeAt(w.addr); p != nil {
		c.edgeWritten(p, w)
	}
	value := func(addr uint16) int { return int(c.bus.registers[addr].value) }
	switch w.addr {
	case spec.RegCycleNS:
		upper, lower := value(spec.RegCyclePSFS), value(spec.RegCycleASZS)
		g.newLength = durationOf(int64(w.data), [4]int{upper >> 16, upper & 0xffff, lower >> 16, lower & 0xffff})
		g.changeFrom = c.now + scaleBits // The core multiplies the length by the rate, a bit in each clock.
	case spec.RegStepNS:
		g.step, g.stepPending = int64(w.data), true
	case spec.RegSync:
		g.armed = w.data&1 != 0
	case spec.RegFollow:
		c.followWritten()
	case spec.RegMarginNS:
		c.discardMappings(c.now, c.now+int64(c.design.queues)+2)
	}
	for i := range c.ports {
		if w.addr == spec.PortBase(i)+spec.RegRxMapForce && c.ports[i].edge == nil { // An edge port holds no mapping.
			c.ports[i].mapping.force(c.now, int(w.data))
		}
	}
}

// wasRead checks the registers whose values the rules fix.
func (c *Checker) wasRead(out *spec.BusResponse) {
	a := &c.bus.read
	a.active = false
	c.Tally.hit(AccessRefused, out.RResp != 0)
	if (out.RResp == spec.SlaveError) != a.refused {
		c.fail(nil, nil, "the read of register %#x got response %d, and refused should be %t", a.addr, out.RResp, a.refused)
	}
	if a.refused {
		return
	}
	if most, isCounter := c.counterAt(a.addr); isCounter {
		c.checkCounter(a, most, out.RData)
		return
	}
	r := c.bus.registers[a.addr]
	want := r.value
	switch r.name {
	case "active_cycle_ns":
		want = uint32(c.grid.at(a.at + c.grid.lead - 1).length.ns)
	case "budget", "port_budget":
		e := &c.design.core
		if r.name == "port_budget" {
			e = c.ports[a.addr>>12-1].egress
		}
		want = uint32(c.grid.at(a.at + c.design.sheet.sendLead - 1).budget(e))
	case "mapped_tag_max":
		m := &c.ports[0].mapping
		if m.discardedAt != longAgo && a.at <= m.settlingUntil+int64(c.design.queues)+2 {
			return // The core may still be dividing a new margin, or by a new length.
		}
		window := mappedWindow(int64(c.bus.settings().marginNS), c.grid.at(a.at).length.ns)
		want = uint32(max(0, c.design.queues-window))
	case "time_lo":
		c.checkTime(a.at, out.RData)
		return
	case "status":
		if locked := out.RData&spec.StatusLocked != 0; locked != a.locked {
			c.fail(nil, nil, "status.locked reads %t, and the follow_locked pin was %t", locked, a.locked)
		}
		return
	case "follow_trim":
		c.checkTrim(a.at, int32(out.RData))
		return
	case "edge_count":
		c.checkFlowCounter(&c.ports[a.addr>>12-1], out.RData)
		return
	case "rx_map":
		p := &c.ports[a.addr>>12-1]
		if first := int(out.RData & 0xff); !p.mapping.possible(first-1, a.at) {
			c.fail(p, nil, "rx_map says that cycle 1 maps to %d, which the probes do not bear out", first)
		}
		return
	default:
		if r.kind == readOnly || r.kind == sticky {
			return
		}
	}
	if out.RData != want {
		c.fail(nil, nil, "register %s reads %#x, and should read %#x", r.name, out.RData, want)
	}
}

// checkCounter wants a total from between the request and the response.
func (c *Checker) checkCounter(a *access, most uint64, got uint32) {
	which := spec.Counter(a.addr & 0xfff &^ spec.CounterBase / 8)
	c.Tally.hit(CounterRead, true)
	most += c.ports[a.addr>>12-1].unsure[which]
	if which == spec.ProbesIgnored {
		a.least, most = 0, c.ports[a.addr>>12-1].counters[spec.RxProbes]
	}
	// The low word wraps, so compare distances from the least.
	ok := got-uint32(a.least) <= uint32(most-a.least)
	if a.addr%8 != 0 { // The high word may have been latched by any earlier read.
		ok = uint64(got) <= most>>32
	}
	if !ok {
		c.fail(&c.ports[a.addr>>12-1], nil, "counter %s reads %d, but the pins show from %d to %d",
			which, got, a.least, most)
	}
}
