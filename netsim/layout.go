package netsim

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"pcsq/planner"
	"pcsq/spec"
)

// A layout is a case's network: which nodes are cores, their ports, and the way between any two.
// A node with one neighbour is only a host, unless flows start at it.
type layout struct {
	*setting
	design *spec.Design
	links  []planner.Link
	byEnds map[[2]int]*planner.Link
	table  []planner.Flow
	given  *planner.Plan // the user's, or nil
	sites  []*site       // by rising node
	byNode map[int]*site
	ways   map[[2]int]*planner.FlowPlan // the quickest path, with SIDs for best effort
}

// A site is a node that is a core.
type site struct {
	planner.NodePlan
	sendersPort int
	receives    bool // some flow ends here
}

func (s *site) portTo(neighbour int) int {
	i := slices.IndexFunc(s.Ports, func(p planner.PortPlan) bool { return p.Neighbour == neighbour })
	if i < 0 {
		return -1
	}
	return s.Ports[i].Port
}

func newLayout(ctx context.Context, s *setting, o *Options) (*layout, error) {
	l := &layout{setting: s, byEnds: map[[2]int]*planner.Link{}, byNode: map[int]*site{}, ways: map[[2]int]*planner.FlowPlan{}}
	err := errors.Join(l.readFiles(), l.loadDesign(o))
	for _, step := range []func() error{l.fitDesign, func() error { return l.findWays(ctx) }, l.checkPlan, l.checkFaults} {
		if err == nil {
			err = step()
		}
	}
	return l, err
}

func (l *layout) readFiles() error {
	var errs [3]error
	if l.linksFile != "" {
		l.links, errs[0] = planner.ReadLinks(l.linksFile)
	}
	if l.flowsFile != "" {
		l.table, errs[1] = planner.ReadFlows(l.flowsFile)
	}
	if l.planFile != "" {
		l.given, errs[2] = planner.ReadPlan(l.planFile)
	}
	for i := 0; l.given != nil && l.flowsFile == "" && i < len(l.given.Flows); i++ {
		f := l.given.Flows[i].Flow
		f.Place = fmt.Sprintf("%s: stream %d", l.planFile, f.Stream)
		l.table = append(l.table, f)
	}
	return errors.Join(errs[:]...)
}

// meshRoutes go from each node with several neighbours to each host of the others.
func (l *layout) meshRoutes(e *entry, neighbours map[int]map[int]bool) (routes []route) {
	nodes := slices.Sorted(maps.Keys(neighbours))
	for _, from := range nodes {
		for _, to := range nodes {
			if len(neighbours[from]) < 2 || len(routes) > maxWays {
				break
			} else if len(neighbours[to]) == 1 && !neighbours[from][to] {
				routes = append(routes, route{e.place, from, to, -1, 0})
			}
		}
	}
	return routes
}

func (l *layout) neighbours() map[int]map[int]bool {
	all := map[int]map[int]bool{}
	for _, link := range l.links {
		for _, ends := range [][2]int{{link.From, link.To}, {link.To, link.From}} {
			if all[ends[0]] == nil {
				all[ends[0]] = map[int]bool{}
			}
			all[ends[0]][ends[1]] = true
		}
	}
	return all
}

// cores are the nodes that send or forward.
func (l *layout) cores() map[int]bool {
	cores := map[int]bool{}
	for node, others := range l.neighbours() {
		if len(others) > 1 {
			cores[node] = true
		}
	}
	for _, f := range l.table {
		cores[f.Src] = true
	}
	for _, e := range l.traffic {
		for _, r := range e.routes {
			cores[r.from] = true
		}
	}
	return cores
}

func (l *layout) routesOf(e *entry) []route {
	if e.mesh {
		return l.meshRoutes(e, l.neighbours())
	}
	return e.routes
}

// findWays has the planner number the ports and find the paths. It asks for flows that no deadline
// lets in, and takes the SIDs that the planner gives them for best effort.
func (l *layout) findWays(ctx context.Context) error {
	problem := planner.Problem{Design: l.design, Links: l.links}
	asked := map[[2]int]bool{}
	ask := func(from, to int, place string) {
		if !asked[[2]int{from, to}] {
			asked[[2]int{from, to}] = true
			problem.Flows = append(problem.Flows, planner.Flow{
				Stream: int64(len(problem.Flows)), Src: from, Dst: to, Size: spec.RuntBelow, Burst: 1, Rate: 1, DeadlineNS: 1, Place: place,
			})
		}
	}
	for _, f := range l.table {
		ask(f.Src, f.Dst, f.Place)
	}
	for _, e := range l.traffic {
		routes := l.routesOf(e)
		if len(routes) == 0 {
			return fmt.Errorf("%s: a mesh needs two nodes that each have a host; list the routes instead", e.place)
		}
		for _, r := range routes {
			ask(r.from, r.to, r.place)
		}
	}
	if len(asked) > maxWays {
		return fmt.Errorf("%s: flows go between over %d pairs of nodes; use fewer", l.place, maxWays)
	}
	plan, err := planner.Solve(ctx, problem, planner.Options{Algorithm: planner.CSQF(1, 0), BestEffort: true})
	if err != nil {
		return err
	}
	cores, sends, receives := l.cores(), map[int]bool{}, map[int]bool{}
	for i := range plan.Flows {
		f := &plan.Flows[i]
		if len(f.SIDs) == 0 {
			return fmt.Errorf("%s: no frame can go from node %d to node %d: %s", problem.Flows[i].Place, f.Src, f.Dst, f.Reason)
		}
		l.ways[[2]int{f.Src, f.Dst}], sends[f.Src], receives[f.Dst] = f, true, true
	}
	for _, node := range plan.Nodes {
		if cores[node.Node] {
			s := &site{NodePlan: node, receives: receives[node.Node]}
			l.sites, l.byNode[node.Node] = append(l.sites, s), s
		}
	}
	for _, s := range l.sites {
		if err := l.findSendersPort(s, sends[s.Node]); err != nil {
			return err
		}
	}
	return nil
}

// findSendersPort takes the first port that no core feeds, or else adds one.
func (l *layout) findSendersPort(s *site, sends bool) error {
	for slices.ContainsFunc(s.Ports, func(p planner.PortPlan) bool { return p.Port == s.sendersPort && l.byNode[p.Neighbour] != nil }) {
		s.sendersPort++
	}
	if !sends || s.sendersPort < s.PortCount {
		return nil
	}
	if s.PortCount++; s.PortCount > spec.MaxPorts {
		return fmt.Errorf("%s: node %d has no port left for its senders; start its flows at a neighbour", l.place, s.Node)
	}
	return nil
}

func (l *layout) link(from, to int) *planner.Link { return l.byEnds[[2]int{from, to}] }

func (l *layout) checkFaults() error {
	for _, x := range l.faults {
		switch {
		case x.kind == synceLost && l.byNode[x.node] == nil:
			return fmt.Errorf("%s: node %d is no core; name one that sends or forwards", x.place, x.node)
		case x.kind == overrun && !slices.ContainsFunc(l.traffic, func(e *entry) bool { return e.group == x.group }) &&
			(x.group != target || len(l.table) == 0):
			return fmt.Errorf("%s: there is no group %q; name one of the traffic", x.place, x.group)
		case (x.kind == delayChanged || x.kind == probesLost) && (l.link(x.link[0], x.link[1]) == nil || l.byNode[x.link[0]] == nil):
			return fmt.Errorf("%s: no core sends on a link (%d, %d); name one of the network", x.place, x.link[0], x.link[1])
		}
	}
	return nil
}
