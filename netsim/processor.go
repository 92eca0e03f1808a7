package netsim

import (
	"fmt"

	"pcsq/spec"
)

// A processor is a node's software. It makes one register access at a time, and answers irq.
type processor struct {
	request spec.BusRequest
	queue   []access
	err     error

	watched []uint32 // by port, the flags that raise irq
	restAt  int64    // the clock before which it does not answer irq again
	flags   []Flag
}

type access struct {
	addr uint16
	data uint32
	got  func(uint32) // nil for a write
}

func (p *processor) busy() bool                         { return len(p.queue) > 0 }
func (p *processor) write(addr uint16, data uint32)     { p.add(access{addr, data, nil}) }
func (p *processor) read(addr uint16, got func(uint32)) { p.add(access{addr, 0, got}) }

func (p *processor) add(a access) {
	if p.queue = append(p.queue, a); len(p.queue) == 1 {
		p.begin()
	}
}

func (p *processor) begin() {
	a := &p.queue[0]
	writes := a.got == nil
	p.request = spec.BusRequest{
		AWAddr: a.addr, WData: a.data, WStrb: 15, AWValid: writes, WValid: writes, BReady: true,
		ARAddr: a.addr, ARValid: !writes, RReady: true,
	}
}

// step takes one clock's outputs, and returns the next clock in which it has work.
func (p *processor) step(n *node, out *spec.Outputs) (wake int64) {
	switch bus := &out.Bus; {
	case !p.busy() && n.now < p.restAt:
		return p.restAt
	case !p.busy():
		p.restAt = n.clock.at(n.clock.time(n.now) + n.net.cycleNS())
		p.answer(n)
	case bus.AWReady || bus.ARReady:
		p.request.AWValid, p.request.WValid, p.request.ARValid = false, false, false
	case bus.BValid || bus.RValid:
		a := p.queue[0]
		if p.queue = p.queue[1:]; p.busy() {
			p.begin()
		}
		if bus.BResp|bus.RResp != 0 && p.err == nil {
			p.err = fmt.Errorf("node %d refuses %d for its register %#x; check the plan's settings for it", n.Node, a.data, a.addr)
		} else if a.got != nil {
			a.got(bus.RData)
		}
	}
	return n.now
}

// watch clears the flags of starting up, and enables irq. A host answers no probe, so its silence is no news.
func (p *processor) watch(n *node) {
	const all = spec.FlagWindow<<1 - 1
	for port := range n.outlets {
		mask := uint32(all)
		if _, fed := n.inlets[port].from.(*link); !fed {
			mask &^= spec.FlagSilent
		}
		p.watched = append(p.watched, mask)
		p.write(spec.PortBase(port)+spec.RegFlags, all)
		p.write(spec.PortBase(port)+spec.RegIRQEnable, mask)
	}
}

// answer reads, notes and clears the flags of every port.
func (p *processor) answer(n *node) {
	at := int64(n.clock.time(n.now) - n.net.start)
	for port, mask := range p.watched {
		addr := spec.PortBase(port) + spec.RegFlags
		p.read(addr, func(raised uint32) {
			for _, field := range n.net.flagFields {
				if raised&mask&field.Mask() != 0 {
					p.note(Flag{n.Node, port, field.Name, 1, at, at})
				}
			}
			if raised != 0 {
				p.write(addr, raised)
			}
		})
	}
}

func (p *processor) note(f Flag) {
	for i := range p.flags {
		if seen := &p.flags[i]; seen.Port == f.Port && seen.Name == f.Name {
			seen.Times, seen.LastNS = seen.Times+1, f.LastNS
			return
		}
	}
	p.flags = append(p.flags, f)
}
