package netsim

import (
	"fmt"
	"math"
	"slices"

	"pcsq/planner"
	"pcsq/spec"
)

// checkPlan refuses a user's plan that is not for this network. Whether it is a good plan is what
// the simulation will show.
func (l *layout) checkPlan() error {
	p := l.given
	if p == nil {
		return nil
	}
	bad := func(format string, args ...any) error {
		return fmt.Errorf("%s: %s; give the design and the tables that made the plan", l.planFile, fmt.Sprintf(format, args...))
	}
	if cycle := spec.FormatTime(l.design.Cycle); p.Cycle != cycle || p.Queues != l.design.Queues {
		return bad("it is for %d queues of %q, and the design has %d of %s", p.Queues, p.Cycle, l.design.Queues, cycle)
	}
	if i := slices.IndexFunc(l.traffic, func(e *entry) bool { return e.class == planned }); i >= 0 {
		return fmt.Errorf("%s: the plan has no room booked for these flows; make their class best-effort, or leave out the plan",
			l.traffic[i].place)
	}
	for _, s := range l.sites {
		i := slices.IndexFunc(p.Nodes, func(n planner.NodePlan) bool { return n.Node == s.Node })
		if i < 0 || !slices.EqualFunc(p.Nodes[i].Ports, s.Ports, func(a, b planner.PortPlan) bool {
			return a.Port == b.Port && a.Neighbour == b.Neighbour && a.RxMap >= 0 && a.RxMap <= p.Queues
		}) {
			return bad("node %d has other ports in it", s.Node)
		}
		p.Nodes[i].PortCount = s.PortCount
		s.NodePlan = p.Nodes[i]
	}
	streams := map[int64]*planner.FlowPlan{}
	for i := range p.Flows {
		f := &p.Flows[i]
		if streams[f.Stream] = f; (f.Admitted || f.BestEffort) && !l.playable(f) {
			return bad("stream %d has a path, SIDs or a window that do not fit the links", f.Stream)
		}
	}
	for _, f := range l.table {
		if in := streams[f.Stream]; in == nil || in.Src != f.Src || in.Dst != f.Dst || in.WindowNS > 0 && f.PeriodNS == 0 {
			return bad("it lacks the flow at %s", f.Place)
		}
	}
	return planner.Problem{Design: l.design, Links: l.links, Flows: l.table}.Validate()
}

func (l *layout) playable(f *planner.FlowPlan) bool {
	const mostSegments = spec.HeaderWindow / 16
	if n := len(f.Path); n < 2 || n > mostSegments || len(f.SIDs) != n || f.Path[0] != f.Src || f.Path[n-1] != f.Dst {
		return false
	}
	for i, node := range f.Path[:len(f.Path)-1] {
		if l.byNode[node] == nil || l.link(node, f.Path[i+1]) == nil || !f.SIDs[i].Is6() || slices.Index(f.Path, node) != i {
			return false
		}
	}
	within := func(ns int64) bool { return ns >= 0 && ns <= maxDurationNS }
	return !f.Admitted || f.FramesPerCycle >= 1 && f.FramesPerCycle <= math.MaxUint16 &&
		within(f.WindowNS) && within(f.PaceNS) && within(f.DelayMaxNS)
}

// plannedPhases returns when each node starts its cycle 0, or nil if the plan holds for any phases.
// A plan that knew only the mappings gets phases at which the probes would learn those.
func (l *layout) plannedPhases() map[int]float64 {
	if l.given == nil || l.given.Timing == planner.AnyPhases && !l.given.Align {
		return nil
	}
	phases := map[int]float64{}
	for _, s := range l.sites {
		phases[s.Node] = float64(s.PhaseNS)
	}
	// Each mapping bounds the skew of its link from both sides, so relax as Bellman and Ford do.
	for round := 0; l.given.Timing == planner.KnownMappings && round < len(l.sites); round++ {
		for _, s := range l.sites {
			for _, p := range s.Ports {
				in := l.link(p.Neighbour, s.Node)
				if p.RxMap == 0 || in == nil || l.byNode[p.Neighbour] == nil {
					continue
				}
				least := float64(in.PropNS+s.MarginNS+int64(l.design.Timing.ToleranceNS)) - float64(p.Ahead-1)*l.cycleNS()
				phases[s.Node] = min(phases[s.Node], phases[p.Neighbour]+least+l.cycleNS())
				phases[p.Neighbour] = min(phases[p.Neighbour], phases[s.Node]-least)
			}
		}
	}
	return phases
}
