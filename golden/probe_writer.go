package golden

import "pcsq/spec"

// A stamp is the time that a probe or a reply carries.
type stamp struct {
	cycle    uint8
	position uint32
	timeNS   uint32
}

// A probeWriter makes a port's probes and replies.
type probeWriter struct {
	wantProbe, wantReply bool
	replying             bool
	reply                spec.Probe // what the reply repeats, and its Y and T2
	lastSent             uint32

	stamp, nextStamp   stamp
	started, replyLeft bool // in this clock
}

func (w *probeWriter) wants() bool { return w.wantProbe || w.wantReply }

// watch takes the gate's stage G2. The stamp follows the time until the MAC takes a first beat.
func (w *probeWriter) watch(c *Core, s *slot, advance bool) {
	w.stamp = w.nextStamp
	w.replyLeft = s.kind == replyBeat && s.left == 0 && advance
	if leaving := s.probe() && (s.index > 1 || s.index == 1 && advance); !leaving {
		w.nextStamp = stamp{c.time.cycleID, uint32(c.time.positionNS()), uint32(c.time.timeNS())}
	}
	if c.shape.bytes >= spec.ProbeLength { // The only beat must have its stamp before it is on the pins.
		w.stamp = w.nextStamp
	}
}

// beat makes one beat of a probe or a reply, from the registers as they are in this clock.
func (w *probeWriter) beat(c *Core, port *port, s *slot, data *[2 * halfBeat]byte) {
	p := w.reply
	p.T3 = w.stamp.timeNS
	if s.kind != replyBeat {
		p = spec.Probe{
			X: w.stamp.cycle, Position: w.stamp.position, T1: w.stamp.timeNS,
			Prober: c.regs.locator.Node, Sequence: w.lastSent, Interval: uint32(c.regs.probeCycles),
		}
	}
	p.Dst, p.Src = [6]byte(port.regs.addresses[:]), [6]byte(port.regs.addresses[6:])
	p.From, p.Queues, p.Cycle = c.regs.locator, uint8(c.shape.queues), c.time.cycle
	frame := p.Frame()
	clear(data[:])
	copy(data[:c.shape.bytes], frame[int(s.index)*c.shape.bytes:])
}

// step takes whether the mapper asks for a reply. One is sent at a time.
func (w *probeWriter) step(c *Core, m *cycleMapper, answer bool) {
	if w.started && !w.wantReply {
		w.wantProbe, w.lastSent = false, (w.lastSent+1)&spec.SequenceMask
	}
	w.wantProbe = (w.wantProbe || c.time.probeDue) && !c.time.settling
	w.wantReply = w.wantReply && !w.started
	if answer && !w.replying {
		p := &m.probe
		offset, _ := m.mapping()
		w.wantReply, w.replying = true, true
		w.reply = spec.Probe{
			Reply: true, Prober: p.From.Node, Sequence: p.Sequence, T1: p.T1, T2: p.arrivalNS,
			X: p.X, Y: uint8((int(p.X)-1+offset)%c.shape.queues + 1),
		}
	} else if w.replyLeft {
		w.replying = false
	}
}
