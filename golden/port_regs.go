package golden

import (
	"encoding/binary"

	"pcsq/spec"
)

// portRegs are one port's registers.
type portRegs struct {
	bank
	untrusted bool
	rewrite   bool
	edge      bool              // it then sets the addresses of the packets that it sends, whatever control says
	addresses [etherTypeAt]byte // the next hop's MAC address and the port's, as a frame has them
	irqEnable uint32
	flags     uint32
	clearing  uint32 // the flags that a write will clear at the end of this clock
}

func (r *portRegs) reset(d *spec.Design, port int) {
	r.edge = d.PortConfig[port].Edge
	r.load(d.PortRegisters(port), r.decode)
}

func (r *portRegs) decode(addr uint16) {
	control, be := r.value(spec.RegControl), binary.BigEndian
	r.untrusted, r.rewrite = control&spec.ControlUntrusted != 0, control&spec.ControlRewrite != 0 || r.edge
	be.PutUint16(r.addresses[0:], uint16(r.value(spec.RegNextHopMACHi)))
	be.PutUint32(r.addresses[2:], r.value(spec.RegNextHopMACLo))
	be.PutUint16(r.addresses[6:], uint16(r.value(spec.RegMACHi)))
	be.PutUint32(r.addresses[8:], r.value(spec.RegMACLo))
	r.irqEnable = r.value(spec.RegIRQEnable)
	if addr == spec.RegFlags {
		r.flags &^= r.clearing
	}
}

// raise sets a flag, even if a write clears it in this clock.
func (r *portRegs) raise(bit uint32, happened bool) {
	if happened {
		r.flags, r.clearing = r.flags|bit, r.clearing&^bit
	}
}

func (r *portRegs) interrupts() bool { return r.flags&r.irqEnable != 0 }

// read gives a port register's value. Those that the core sets are worked out here.
func (p *port) read(r *register) uint32 {
	m := &p.mapping
	switch r.Addr {
	case spec.RegFlags:
		return p.regs.flags
	case spec.RegRxMap:
		offset, valid := m.mapper.mapping()
		return flag(uint32(offset+1), valid) | flag(spec.RxMapForced, m.mapper.forced) |
			flag(spec.RxMapHeard, m.monitor.heard) | uint32(m.mapper.neighbour)<<spec.RxMapNodeShift
	case spec.RegTxMap:
		return m.monitor.txMap
	case spec.RegLinkDelayNS:
		return m.monitor.linkDelayNS
	case spec.RegPortBudget:
		return uint32(p.wire.budget)
	}
	return r.value
}
