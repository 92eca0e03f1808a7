package contract

import (
	"encoding/binary"

	"pcsq/spec"
)

// settings are the registers that software sets, from one clock on.
type settings struct {
	from        int64
	locator     locator
	pcp         [8]uint8
	dscp        [64]uint8
	queueFrames int
	marginNS    int
	probeCycles int
	follow      int // a port, or noPort
	ports       []portSettings
}

type portSettings struct {
	untrusted, rewrite bool
	addresses          [12]byte // destination and source
	lead, cutoffNS     int64    // an edge port's margin
}

func (b *bus) decode(from int64) *settings {
	value := func(addr uint16) uint32 { return b.registers[addr].value }
	s := &settings{
		from:        from,
		locator:     locator{value(spec.RegLocatorBlock), uint16(value(spec.RegLocatorNode))},
		queueFrames: int(value(spec.RegQueueFrames)),
		marginNS:    int(value(spec.RegMarginNS)),
		probeCycles: int(value(spec.RegProbeCycles)),
	}
	s.follow = noPort
	if r := b.registers[spec.RegFollow]; r != nil && r.value&spec.FollowNone == 0 {
		s.follow = int(r.value)
	}
	for code := range s.dscp {
		s.dscp[code] = uint8(value(spec.RegDSCP+uint16(code/8*4)) >> (code % 8 * 4) & 7)
		s.pcp[code%8] = uint8(value(spec.RegPCP) >> (code % 8 * 4) & 7)
	}
	for port := range b.ports {
		base, be := spec.PortBase(port), binary.BigEndian
		control := value(base + spec.RegControl)
		p := portSettings{untrusted: control&spec.ControlUntrusted != 0, rewrite: control&spec.ControlRewrite != 0}
		macs := be.AppendUint16(nil, uint16(value(base+spec.RegNextHopMACHi)))
		macs = be.AppendUint32(macs, value(base+spec.RegNextHopMACLo))
		macs = be.AppendUint16(macs, uint16(value(base+spec.RegMACHi)))
		p.addresses = [12]byte(be.AppendUint32(macs, value(base+spec.RegMACLo)))
		if margin := b.registers[base+spec.RegEdgeMargin]; margin != nil { // It is an edge port, whatever control says.
			p.untrusted, p.rewrite = true, true
			p.lead, p.cutoffNS = splitEdgeMargin(margin.value)
		}
		s.ports = append(s.ports, p)
	}
	return s
}

// settings returns those in force.
func (b *bus) settings() *settings { return b.history[len(b.history)-1] }

// since returns those that were in force in some clock from the given one until now.
func (b *bus) since(clock int64) []*settings {
	i := len(b.history) - 1
	for i > 0 && b.history[i].from > clock {
		i--
	}
	return b.history[i:]
}

// forget drops the settings that no frame can still need.
func (c *Checker) forget() {
	if b := &c.bus; c.pending == 0 && len(b.history) > 1 && b.settings().from < c.now {
		b.history = append(b.history[:0], b.settings())
	}
}
