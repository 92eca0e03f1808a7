package planner

import (
	"fmt"
	"slices"

	"pcsq/spec"
)

// An edge flow enters by an edge port of its first node, and leaves by the last node's port towards its
// receiver. Which ports those are follows from the flows that are asked for, and not from the search.

// An edgePort is a port that faces devices, with what is booked on its way in.
type edgePort struct {
	node    *node
	port    int
	playout bool
	margin  int64 // from a frame's arrival to the first cycle that it can take; 0 if no flow enters here
	pinned  bool  // flows of an earlier plan enter here, and another margin would move their bounds

	edgeIntake
}

func (e *edgePort) name() string { return fmt.Sprintf("edge port %d of node %s", e.port, e.node.label) }

// makeEdge returns an edge port, and makes it one if need be. It has playout if the design gives it that.
func (n *network) makeEdge(v *node, port int) *edgePort {
	if v.edges[port] == nil {
		v.edges[port] = &edgePort{node: v, port: port, playout: port < n.design.Ports && n.design.PortConfig[port].Playout}
		v.portCount = max(v.portCount, port+1)
	}
	return v.edges[port]
}

// entrance is the edge port by which an edge flow enters, or nil if its node has none for it.
func (n *network) entrance(f *Flow) *edgePort {
	v := n.byID[f.Src]
	port := v.devicesPort
	if f.AsksPort {
		port = f.AskedPort
	}
	if port == noPort {
		return nil
	}
	return v.edges[port]
}

// exit is the edge port that sends on a link, or nil.
func (l *link) exit() *edgePort { return l.from.edges[l.port] }

// ends lists an edge flow's entrance, if it has one, and every port that leads to its receiver.
func (n *network) ends(f *Flow) (ports []*edgePort) {
	if e := n.entrance(f); e != nil {
		ports = append(ports, e)
	}
	for _, l := range n.byID[f.Dst].in {
		ports = append(ports, l.exit())
	}
	return ports
}

// markDevices makes the receivers of edge flows devices, and the ports towards them edge ports.
func (n *network) markDevices(flows []Flow, bad *faults) {
	firstTo := map[*node]*Flow{}
	var multihomed []string
	for i := range flows {
		f := &flows[i]
		if !f.isEdge() || firstTo[n.byID[f.Dst]] != nil {
			continue
		}
		device := n.byID[f.Dst]
		firstTo[device], device.isDevice = f, true
		for _, l := range device.in {
			n.makeEdge(l.from, l.from.ports[f.Dst])
		}
		if len(device.ports) > 1 {
			multihomed = append(multihomed, "node "+device.label)
		}
	}
	for i := 0; i < len(flows) && len(firstTo) > 0; i++ {
		f := &flows[i]
		if other := firstTo[n.byID[f.Src]]; other != nil {
			bad.add(f.place(), "node %s is a device, since the edge flow at %s ends there; for src, name the core that it plugs into",
				n.names.node(f.Src), other.place())
		}
		if other := firstTo[n.byID[f.Dst]]; other != nil && !f.isEdge() {
			bad.add(f.place(), "node %s takes only plain frames, since the edge flow at %s ends there; "+
				"give this flow a dst_mac or a dst_ip too, or another receiver", n.names.node(f.Dst), other.place())
		}
	}
	if multihomed != nil {
		n.warnings = append(n.warnings, "the receiver of an edge flow is a device, so no path goes through "+listSome(multihomed))
	}
}

// markAskedPorts makes edge ports of those that flows name, and of the design's own that have no link.
func (n *network) markAskedPorts(flows []Flow, bad *faults) {
	for _, v := range n.nodes {
		for port, config := range n.design.PortConfig {
			if config.Edge && v.faces[port] == nil && !v.isHost() {
				n.makeEdge(v, port)
			}
		}
	}
	for i := range flows {
		f := &flows[i]
		if !f.AsksPort {
			continue
		}
		v := n.byID[f.Src]
		switch neighbour := v.faces[f.AskedPort]; {
		case neighbour != nil && (!neighbour.isHost() || neighbour.takesSIDs):
			bad.add(f.place(), "edge_port: port %d of node %s leads to node %s, which gets SRv6 packets; use a port that has no link, "+
				"or that leads to a device", f.AskedPort, v.label, neighbour.label)
		case f.AskedPort < v.portCount || !v.pinned:
			n.makeEdge(v, f.AskedPort)
		}
	}
}

// pinEdges keeps the edge ports that a running node has, and the margins and ports of its flows.
func (n *network) pinEdges(old *Plan) {
	for _, was := range old.Nodes {
		v := n.byID[was.Node]
		for _, port := range was.EdgePorts {
			if v == nil || !v.pinned || port.Port < 0 || port.Port >= v.portCount {
				continue
			}
			if neighbour := v.faces[port.Port]; neighbour == nil || neighbour.isDevice || len(neighbour.ports) == 1 {
				e := n.makeEdge(v, port.Port)
				e.playout, e.margin = e.playout || port.Playout, min(max(port.MarginNS, 0), maxPropNS)
			}
		}
	}
	for i := range old.Flows {
		f := &old.Flows[i]
		v := n.byID[f.Src]
		if !f.Admitted || v == nil || f.EdgePort == nil || *f.EdgePort < 0 || *f.EdgePort >= v.portCount || v.edges[*f.EdgePort] == nil {
			continue
		}
		v.edges[*f.EdgePort].pinned = true
		if !f.AsksPort {
			v.devicesPort = *f.EdgePort
		}
	}
}

// refuseSameMatches finds flows that an edge port could not tell apart, and warns of those that it can
// tell apart only by a port that some packets do not show.
func (n *network) refuseSameMatches(flows []Flow, bad *faults) {
	type portMatch struct {
		src   int
		port  *edgePort
		match spec.EdgeMatch
	}
	first := map[portMatch]*Flow{}
	for i := range flows {
		f := &flows[i]
		if !f.isEdge() {
			continue
		}
		k := portMatch{f.Src, n.entrance(f), f.match()}
		if other := first[k]; other != nil {
			bad.add(f.place(), "the flow at %s also takes the frames for %s at node %s; keep one, or give each its own match or edge_port",
				other.place(), k.match, n.names.node(f.Src))
			continue
		}
		first[k] = f
	}
	var overlaps []string
	for i := range flows {
		f := &flows[i]
		if f.DstPort == 0 {
			continue
		}
		if anyPort := first[portMatch{f.Src, n.entrance(f), spec.EdgeMatch{IP: f.DstIP}}]; anyPort != nil {
			overlaps = append(overlaps, f.place()+" and "+anyPort.place())
		}
	}
	if overlaps != nil {
		n.warnings = append(n.warnings, "a fragment or a packet with options shows no port, so one of a flow with a dst_port "+
			"spends the booking of the flow to the same dst_ip with none: "+listSome(overlaps))
	}
}

// An edgeTrip is an edge flow with its port and its quickest route.
type edgeTrip struct {
	*Flow
	entrance *edgePort
	route    *route
}

// edgeTrips lists the edge flows that have a port and a path.
func (n *network) edgeTrips(flows []Flow) (trips []edgeTrip) {
	finders, routes := map[int]*pathFinder{}, map[[2]int]*route{}
	for i := range flows {
		f := &flows[i]
		if !f.isEdge() || n.entrance(f) == nil {
			continue
		}
		if finders[f.Dst] == nil {
			finders[f.Dst] = n.pathsTo(n.byID[f.Dst])
		}
		ends := [2]int{f.Src, f.Dst}
		if _, known := routes[ends]; !known {
			routes[ends] = nil
			for _, links := range finders[f.Dst].paths(n.byID[f.Src], 1) {
				routes[ends] = n.newRoute(links, func(int) bool { return false })
			}
		}
		if routes[ends] != nil {
			trips = append(trips, edgeTrip{f, n.entrance(f), routes[ends]})
		}
	}
	return trips
}

// choosePlayout gives playout to the ports at both ends of each flow that asks for it or needs it. It
// reports whether that changes any design.
func (n *network) choosePlayout(trips []edgeTrip) (changed bool) {
	for _, t := range trips {
		if !n.wantsPlayout(t.Flow, t.route, t.entrance) {
			continue
		}
		for _, e := range n.ends(t.Flow) {
			changed, e.playout = changed || !e.playout, true
		}
	}
	return changed
}

// edgePlans lists a node's edge ports, without their margins.
func (v *node) edgePlans() (plans []EdgePortPlan) {
	for _, e := range v.edgePorts() {
		plans = append(plans, EdgePortPlan{Port: e.port, Playout: e.playout})
	}
	return plans
}

func (v *node) edgePorts() []*edgePort {
	return slices.DeleteFunc(slices.Clone(v.edges[:]), func(e *edgePort) bool { return e == nil })
}

// edgeRefusal is entryRefusal for an edge flow.
func (n *network) edgeRefusal(f *Flow) (reason, remedy string) {
	v, e := n.byID[f.Src], n.entrance(f)
	switch {
	case n.timeSensitiveDSCP() < 0:
		return "no DSCP has priority 7, so its outer header cannot say that it is time-sensitive",
			"give a DSCP that priority in the design's key dscp, and plan afresh"
	case e == nil:
		return n.noPortLeft(v, "edge senders")
	case n.design.Hairpin || v.faces[e.port] != n.byID[f.Dst]:
		return "", ""
	case f.AsksPort:
		remedy = "give it another edge_port"
	default:
		remedy = "plan afresh, so that the node's edge senders get another port"
	}
	return fmt.Sprintf("it would enter and leave by %s, and the design has no hairpin", e.name()), remedy
}
