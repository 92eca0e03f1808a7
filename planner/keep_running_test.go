package planner

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pcsq/spec"
)

// forked has a flow from node 0 through node 1 to host 2. Node 3 is a second host of node 0, and its
// port is the one by which node 0's senders enter.
func forked(t *testing.T) Problem {
	return Problem{
		Design: design(t, spec.Settings{"ports": "2", "hairpin": "false"}), Aligned: true,
		Links: slices.Concat(cable(0, 1, 100e9, 50e3), cable(1, 2, 100e9, 0), cable(0, 3, 100e9, 0)),
		Flows: []Flow{{Dst: 2, Size: 128, Burst: 1, PeriodNS: 1e6, DeadlineNS: 1e6}},
	}
}

func TestANewEdgeFlowIsRefusedBeforeAKeptFlowIsLost(t *testing.T) {
	p := forked(t)
	old := solve(t, p, Options{})
	copies(&p, 3, func(int, *Flow) {})
	p.Flows[1].Src, p.Flows[1].Dst, p.Flows[1].DstMAC = 1, 3, "02:00:00:00:00:01"
	plan := solve(t, p, Options{Keep: old, Remedies: true})
	if f := plan.Flows[1]; !strings.Contains(f.Reason, "needs an edge at port 1 of node 0") || !strings.HasPrefix(f.Remedy, "plan afresh") {
		t.Errorf("the edge flow has %q and %q", f.Reason, f.Remedy)
	}
	if diff := cmp.Diff(old.Flows[0], plan.Flows[0], samePlan); diff != "" || !plan.Flows[2].Admitted || len(plan.Nodes[0].EdgePorts) > 0 {
		t.Errorf("%s\nthe other new flow has %q, and node 0 has %+v", diff, plan.Flows[2].Reason, plan.Nodes[0].EdgePorts)
	}
	if afresh := solve(t, p, Options{}); admitted(afresh) != 3 {
		t.Errorf("%d are admitted afresh, so the remedy does not help", admitted(afresh))
	}
}

func TestARunningNodeGainsAnEdgePortIfItsFlowsStillFit(t *testing.T) {
	p := edgeLine(t, nil)
	p.Links = append(p.Links, cable(2, 4, 100e9, 0)...)
	old := solve(t, p, Options{})
	edgeCopies(&p, 2, func(i int, f *Flow) { f.Dst, f.VLAN = 3+i, i })
	if plan := solve(t, p, Options{Keep: old}); admitted(plan) != 2 || len(plan.Nodes[2].EdgePorts) != 2 {
		t.Errorf("the new flow has %q, and node 2 has %+v", plan.Flows[1].Reason, plan.Nodes[2].EdgePorts)
	}
}
