package planner

import (
	"fmt"
	"slices"
)

// A new edge flow may need an edge port or playout at a node that carries kept flows. That node then gets
// another design, with another forwarding delay, and its senders may lose their port. Most kept flows
// still fit. Where one does not, the new flows that need such a change are refused.

// keepAndSpare is [search.keep], but it gives up those new flows before it gives up the plan.
func (s *search) keepAndSpare(p *Problem, old *Plan) (int64, error) {
	barred := map[flowKey]string{}
	for {
		hyperperiod, misfit := s.keep(p, old)
		if misfit == nil || !s.barChanges(old, barred) {
			return hyperperiod, misfit
		}
		rest := *p
		rest.Flows = slices.DeleteFunc(slices.Clone(p.Flows), func(f Flow) bool { return barred[f.key()] != "" })
		n, err := newNetwork(&rest, old)
		if err != nil {
			return 0, misfit
		}
		s.network, n.barred = n, barred
	}
}

// barChanges gives a reason to each new flow that changes a running node's design. It reports whether
// it has found any that had none.
func (s *search) barChanges(old *Plan, barred map[flowKey]string) bool {
	running := map[[2]int]EdgePortPlan{}
	for _, v := range old.Nodes {
		for _, port := range v.EdgePorts {
			running[[2]int{v.Node, port.Port}] = port
		}
	}
	var added []Flow
	for _, d := range s.demands {
		if d.kept == nil && d.isEdge() && barred[d.key()] == "" {
			added = append(added, *d.Flow)
		}
	}
	held := map[flowKey]bool{}
	for _, t := range s.edgeTrips(added) {
		held[t.key()] = s.wantsPlayout(t.Flow, t.route, t.entrance)
	}
	const format = "it needs %s at port %d of node %s, and kept flows would not fit the designs that the new flows need"
	before := len(barred)
	for i := range added {
		f := &added[i]
		for _, e := range s.ends(f) {
			switch was, isEdge := running[[2]int{e.node.id, e.port}]; {
			case !e.node.pinned:
			case !isEdge:
				barred[f.key()] = fmt.Sprintf(format, "an edge", e.port, e.node.label)
			case held[f.key()] && !was.Playout:
				barred[f.key()] = fmt.Sprintf(format, "playout", e.port, e.node.label)
			}
		}
	}
	return len(barred) > before
}
