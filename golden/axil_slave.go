package golden

import "pcsq/spec"

// An axilSlave makes one register access at a time.
type axilSlave struct {
	pins spec.BusResponse

	// The access under way.
	busy, writing bool
	whole         bool // every byte strobe was set
	addr          uint16
	data          uint32

	visitAt int64 // when a counter is sampled; 0 for none
	edgeAt  int64 // when an edge port's registers see the access; 0 for none
	doneAt  int64 // when the answer is ready; 0 for not yet known
	refused bool
	value   uint32

	landing *bank // takes the write at the end of this clock
	strobed *bank // took one at the end of the last
}

func (b *axilSlave) idle() bool { return !b.busy }

func (b *axilSlave) step(c *Core, in *spec.BusRequest) {
	if !b.busy {
		// If a read and a write both wait, the kind that did not go last goes now.
		write := in.AWValid && in.WValid && (!in.ARValid || !b.writing)
		if write || in.ARValid {
			b.busy, b.writing, b.addr, b.data, b.whole = true, write, in.ARAddr&^3, in.WData, in.WStrb&15 == 15
			b.pins.AWReady, b.pins.WReady, b.pins.ARReady = write, write, !write
			if write {
				b.addr = in.AWAddr &^ 3
			}
		}
		return
	}
	switch {
	case b.pins.AWReady || b.pins.ARReady:
		b.pins = spec.BusResponse{}
		b.access(c)
	case c.now == b.edgeAt:
		p, offset := c.portAt(b.addr)
		p.edge.control.access(c, b, offset)
	case c.now == b.visitAt:
		p, offset := c.portAt(b.addr)
		b.value, b.doneAt = p.counters.sample(int(offset-spec.CounterBase)/4), c.now+counterLatency
	case c.now == b.doneAt:
		var resp uint8
		if b.refused {
			resp = spec.SlaveError
		}
		if b.writing {
			b.pins.BValid, b.pins.BResp = true, resp
		} else {
			b.pins.RValid, b.pins.RResp, b.pins.RData = true, resp, b.value
		}
	case b.pins.BValid && in.BReady || b.pins.RValid && in.RReady:
		b.busy, b.pins = false, spec.BusResponse{}
	}
}

// portAt returns the port that an address belongs to, or nil, and the offset in its page.
func (c *Core) portAt(addr uint16) (*port, uint16) {
	const page = 1 << 12
	if i := int(addr/page) - 1; i >= 0 && i < len(c.ports) {
		return c.ports[i], addr % page
	}
	return nil, addr
}

// access works out the answer, and when it is ready. It starts from a refusal in the next clock,
// which is what an address with no register gets.
func (b *axilSlave) access(c *Core) {
	b.visitAt, b.doneAt, b.refused, b.value = 0, c.now+1, true, 0
	p, offset := c.portAt(b.addr)
	if p != nil && offset >= spec.CounterBase {
		word := int(offset-spec.CounterBase) / 4
		b.refused = b.writing || word/2 >= len(p.counters.totals)
		if b.refused {
			return
		}
		var latched bool
		b.value, latched = p.counters.fromLatch(word)
		if !latched {
			b.visitAt, b.doneAt = p.counters.visitAfter(c.now, word), 0
		}
		return
	}

	atEdge := offset >= spec.RegEdgeShape && offset < spec.RegEdgeShape+spec.EdgeRegisterSpan
	if p != nil && p.edge != nil && atEdge && (b.whole || !b.writing) {
		b.edgeAt, b.doneAt = max(c.now+1, p.edge.control.clearedAt), 0
		return
	}

	bank := &c.regs.bank
	if p != nil {
		bank = &p.regs.bank
	}
	r := bank.find(offset)
	switch {
	case r == nil: // The refusal stands.
	case b.writing:
		b.refused = !b.whole || !r.takes(b.data, c.status())
		if !b.refused {
			b.landing, b.addr = bank, offset
		}
		if p != nil && offset == spec.RegFlags {
			p.regs.clearing = b.data
		}
	case p != nil:
		b.refused, b.value = false, p.read(r)
	default:
		b.refused, b.value = false, c.read(r)
	}
}

// commit lands this clock's write, after every part has used the old values.
func (b *axilSlave) commit() {
	if b.strobed != nil {
		b.strobed.written, b.strobed = noRegister, nil
	}
	if b.landing != nil {
		b.landing.write(b.addr, b.data)
		b.strobed, b.landing = b.landing, nil
	}
}
