package netsim

import (
	"errors"
	"slices"

	"pcsq/planner"
	"pcsq/spec"
)

// play takes a network from reset to its results.
func (n *network) play() (*Run, error) {
	counters, err := n.carryTraffic()
	closed := n.close()
	if isRTLFault(closed) && n.ctx.Err() == nil {
		run := n.results(nil)
		run.Failures = []string{closed.Error()}
		return run, nil
	} else if errors.Is(err, errDiffers) || err == nil {
		err = closed
	}
	if err != nil {
		return nil, err
	}
	return n.results(counters), nil
}

func (n *network) carryTraffic() ([]Counter, error) {
	if err := n.addFlows(); err != nil {
		return nil, err
	}
	if err := n.runUntil(0); err != nil {
		return nil, err
	}
	n.forceMappings()
	if err := n.runUntil(n.learnedBy()); err != nil {
		return nil, err
	}
	for _, v := range n.nodes {
		v.cpu.watch(v)
	}
	for n.now < n.drainedBy() {
		if err := n.runUntil(n.drainedBy()); err != nil {
			return nil, err
		}
	}
	return n.readCounters()
}

func (n *network) addFlows() error {
	ports := map[*inlet]*sendersPort{}
	var traced *flow
	for _, c := range n.contracts {
		if !slices.Contains(n.groups, c.groupName()) {
			n.groups = append(n.groups, c.groupName())
		}
		if c.way == nil {
			continue
		}
		f, err := n.newFlow(c, len(n.flows), slices.Index(n.groups, c.groupName()))
		if err = errors.Join(err, n.ctx.Err()); err != nil {
			return err
		}
		n.flows = append(n.flows, f)
		travel := float64(len(c.way.Path)) * 3 * n.cycleNS()
		for i, node := range c.way.Path[1:] {
			travel += float64(n.link(c.way.Path[i], node).PropNS)
		}
		n.sendingNS, n.expectedNS = max(n.sendingNS, f.stop-n.start), max(n.expectedNS, f.stop-n.start+travel)
		if f.hops != nil && (traced == nil || len(f.hops) > len(traced.hops)) {
			traced = f
		}
	}
	if traced != nil {
		traced.traceAt = (2*(n.start+traced.start) + traced.stop) / 3
		n.journey = make([]stop, len(traced.way.Path))
	}
	for _, f := range n.flows {
		v := n.byID[f.way.Src]
		in := &v.inlets[f.port]
		if ports[in] == nil {
			ports[in] = newSendersPort(v)
			in.from = ports[in]
		}
		ports[in].offer(&sending{flow: f})
	}
	for _, v := range n.nodes {
		v.meters = make([]groupMeter, len(n.groups))
		for i := range v.meters {
			v.meters[i].reset()
		}
	}
	return nil
}

// forceMappings sets those that a user's plan does not leave to the probes. A plan that knew no
// phases gets some at the very edge of its mappings, so there it sets them all.
func (n *network) forceMappings() {
	if n.scheduler != PCSQ || n.plannedPhases() == nil {
		return
	}
	all := n.design.Timing.ProbeCycles == 0 || n.given.Timing == planner.KnownMappings
	for _, v := range n.nodes {
		for _, p := range v.Ports {
			if all || p.Force {
				v.cpu.write(spec.PortBase(p.Port)+spec.RegRxMapForce, uint32(p.RxMap))
			}
		}
	}
}

// drainedBy is when no queue can hold a frame any longer, unless more are sent before then.
func (n *network) drainedBy() float64 {
	last := n.start
	for _, v := range n.nodes {
		last = max(last, v.busyUntil)
	}
	return last + float64(n.design.Queues+2)*n.cycleNS()
}

// readCounters reads those that tell of trouble.
func (n *network) readCounters() ([]Counter, error) {
	which := []spec.Counter{spec.Shifted, spec.Late, spec.Unmapped, spec.OutsideWindow}
	for r := spec.NotDropped + 1; r <= spec.LastReason; r++ {
		which = append(which, r.Counter())
	}
	var all []*Counter
	for _, v := range n.nodes {
		for port := range v.outlets {
			for _, c := range which {
				if c == spec.DropNoPort.Counter() && v.receives {
					continue
				}
				counter := &Counter{Node: v.Node, Port: port, Name: c.String()}
				v.cpu.read(c.Addr(port), func(low uint32) { counter.Value = int64(low) })
				v.cpu.read(c.Addr(port)+4, func(high uint32) { counter.Value += int64(high) << 32 })
				all = append(all, counter)
			}
		}
	}
	err := n.finishAccesses()
	counted := []Counter{}
	for _, c := range all {
		if c.Value != 0 {
			counted = append(counted, *c)
		}
	}
	return counted, err
}
