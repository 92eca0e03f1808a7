package golden

import "pcsq/spec"

// Each of these methods adds an event to the port's counters and flags, and ends the event.

func (p *port) countReceive() {
	c, ev := &p.counters, &p.ingress.event
	c.totals[spec.RxBytes] += uint64(ev.Length)
	c.totals[spec.RxFrames]++
	c.add(spec.RxProbes, ev.Probe)
	c.add(spec.Demoted, ev.Demoted)
	c.add(spec.Unmapped, ev.Unmapped)
	c.add(spec.OutsideWindow, ev.Outside)
	c.add(ev.Reason.Counter(), ev.Reason != spec.NotDropped)
	p.regs.raise(spec.FlagWindow, ev.Outside)
	p.regs.raise(spec.FlagTSDrop, ev.Reason == spec.DropTSFabricFull)
	if p.edge != nil {
		c.add(spec.BadIP, p.edge.badIP)
		c.add(spec.PortUnread, p.edge.portUnread)
		p.regs.raise(spec.FlagPoliced, ev.Reason == spec.DropPoliced || ev.Reason == spec.DropTooLong)
	}
	*ev = spec.ReceiveEvent{}
}

func (p *port) countEnqueue() {
	c, ev := &p.counters, &p.egress.admission.event
	admitted := ev.Reason == spec.NotDropped
	c.add(spec.TSEnqueued, admitted && ev.TS)
	c.add(spec.BEEnqueued, admitted && !ev.TS)
	c.add(spec.Shifted, ev.Shift)
	c.add(ev.Reason.Counter(), !admitted)
	p.regs.raise(spec.FlagShift, ev.Shift)
	p.regs.raise(spec.FlagTSDrop, ev.TS && !admitted)
	if playout := p.egress.playout; playout != nil && playout.counted.admitted {
		c.totals[spec.Held]++
		c.add(spec.HoldCut, playout.counted.cut)
		p.regs.raise(spec.FlagHoldCut, playout.counted.cut)
	}
	*ev = spec.EnqueueEvent{}
}

func (p *port) countDequeue() {
	c, ev := &p.counters, &p.egress.rounds.event
	c.totals[spec.TxBytes] += uint64(ev.Length)
	c.add(spec.TSSent, ev.TS)
	c.add(spec.BESent, !ev.TS && !ev.Probe)
	c.add(spec.ProbesSent, ev.Probe)
	c.add(spec.Late, ev.Late)
	p.regs.raise(spec.FlagLate, ev.Late)
	*ev = spec.DequeueEvent{}
}
