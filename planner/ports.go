package planner

import (
	"fmt"
	"maps"
	"slices"

	"pcsq/spec"
)

// A node has a port for each neighbour, at the rate of its link, and one for the senders whose flows
// start there. edge_ports.go adds those that face devices.

// noPort stands for a port that a node does not have.
const noPort = -1

// numberPorts gives each neighbour the port that its link names, or else the lowest free one.
func (v *node) numberPorts(least int, bad *faults) {
	var taken [spec.MaxPorts]bool
	neighbours := map[int]*link{}
	for _, l := range v.in {
		neighbours[l.From] = l
	}
	for _, l := range v.out {
		neighbours[l.To] = l
		if l.Port == nil {
			continue
		}
		if taken[*l.Port] {
			bad.add(l.place(), "port %d of node %s has two links; give each its own", *l.Port, v.label)
		}
		v.ports[l.To], taken[*l.Port] = *l.Port, true
	}
	v.portCount = least
	for _, id := range slices.Sorted(maps.Keys(neighbours)) {
		if _, named := v.ports[id]; !named {
			free := slices.Index(taken[:], false)
			if free < 0 {
				bad.add(neighbours[id].place(), "node %s has %d neighbours, and a core has %d ports at most; "+
					"split the node", v.label, len(neighbours), spec.MaxPorts)
				return
			}
			v.ports[id], taken[free] = free, true
		}
		v.portCount = max(v.portCount, v.ports[id]+1)
	}
}

// ratePorts gives the core the rate of its fastest link, and each port that of the link it sends on.
// A port with no link keeps the rate that the design gives it.
func (n *network) ratePorts(v *node) {
	for _, l := range slices.Concat(v.in, v.out) {
		v.rate = max(v.rate, l.Rate)
	}
	for port := range v.portRates {
		v.portRates[port] = v.rate
		if port < n.design.Ports && n.design.PortConfig[port].Rate != 0 {
			v.portRates[port] = min(v.rate, n.design.PortConfig[port].Rate)
		}
	}
	for _, l := range v.in {
		v.portRates[v.ports[l.From]], v.faces[v.ports[l.From]] = l.Rate, l.from
	}
	for _, l := range v.out {
		v.portRates[v.ports[l.To]], v.faces[v.ports[l.To]] = l.Rate, l.to
	}
}

// choosePorts gives every port its rate, and every node at which flows start a port for their senders.
func (n *network) choosePorts(p *Problem, keep *Plan, bad *faults) {
	n.noteEnds(p.Flows)
	for _, v := range n.nodes {
		n.ratePorts(v)
	}
	n.markDevices(p.Flows, bad)
	if keep != nil {
		n.pin(keep)
		n.pinEdges(keep)
	}
	n.markAskedPorts(p.Flows, bad)
	for _, v := range n.nodes {
		v.linkByLink = v.linkByLink && !v.sendsPlain && len(v.edgePorts()) == 0
		if v.linkByLink { // Its senders have a port as fast as its fastest link out, which the plan does not name.
			v.rate = slices.MaxFunc(v.out, bySpeed).Rate
			continue
		}
		if v.sendersPort != noPort && v.edges[v.sendersPort] != nil {
			v.sendersPort = noPort
		}
		if v.sendsSIDs && (v.sendersPort == noPort || !v.facesNoCore(v.sendersPort)) {
			if port := n.plugIn(v, func(port int) bool { return v.edges[port] == nil }); port != noPort {
				v.sendersPort = port
			}
		}
		if v.sendsPlain && v.devicesPort == noPort {
			n.plugDevicesIn(v)
		}
	}
	n.refuseSameMatches(p.Flows, bad)
}

// noteEnds marks the nodes at which flows start and end, and the ports by which flows must leave their first.
func (n *network) noteEnds(flows []Flow) {
	for i := range flows {
		f := &flows[i]
		v := n.byID[f.Src]
		v.sends = true
		if f.isEdge() {
			v.sendsPlain = v.sendsPlain || !f.AsksPort
		} else {
			v.sendsSIDs = true
			if dst := n.byID[f.Dst]; dst != nil {
				dst.takesSIDs = true
			}
		}
		if port, isNeighbour := v.ports[f.Dst]; isNeighbour {
			v.delivers[port] = true
		}
	}
}

// isHost reports whether a node only receives: no flow starts there, and none can go through it.
func (v *node) isHost() bool { return v.isDevice || len(v.ports) == 1 && !v.sends }

// pin holds the nodes that carry flows of an earlier plan to the ports that they have in it, since
// another port would change a node's forwarding delay, and need a new bitstream.
func (n *network) pin(old *Plan) {
	for i := range old.Flows {
		f := &old.Flows[i]
		for hop := 0; f.Admitted && hop < len(f.Path)-1; hop++ {
			if v := n.byID[f.Path[hop]]; v != nil {
				v.pinned = true
			}
		}
	}
	for _, was := range old.Nodes {
		v := n.byID[was.Node]
		if v == nil || !v.pinned {
			continue
		}
		v.portCount = max(v.portCount, min(was.PortCount, spec.MaxPorts))
		v.linkByLink = was.Rate == "" && slices.ContainsFunc(v.out, func(l *link) bool { return l.Rate != v.rate })
		if port := was.SendersPort; port != nil && *port >= 0 && *port < v.portCount {
			v.sendersPort = *port
		}
	}
}

func (v *node) facesNoCore(port int) bool { return v.faces[port] == nil || v.faces[port].isHost() }

// plugIn returns the port for some of a node's senders, among those that may be had. If none serves,
// the node gets one more port, if it can.
func (n *network) plugIn(v *node, mayHave func(port int) bool) int {
	port := n.fastestPort(v, mayHave)
	if port == noPort && v.portCount < spec.MaxPorts && !v.pinned {
		port = v.portCount
		v.portCount++
	}
	return port
}

// fastestPort chooses among the ports that have no link, or that lead to a host at the core's full rate.
// Without hairpins it cannot be one by which the node's own flows leave.
func (n *network) fastestPort(v *node, mayHave func(port int) bool) int {
	best := noPort
	for port := range v.portCount {
		shared := v.facesNoCore(port) && v.portRates[port] == v.rate && (n.design.Hairpin || !v.delivers[port])
		if mayHave(port) && (v.faces[port] == nil || shared) && (best == noPort || v.portRates[port] > v.portRates[best]) {
			best = port
		}
	}
	return best
}

// plugDevicesIn gives a node's edge senders a port. One that is an edge port already saves the logic of another.
func (n *network) plugDevicesIn(v *node) {
	v.devicesPort = n.fastestPort(v, func(port int) bool { return v.edges[port] != nil })
	if v.devicesPort == noPort {
		v.devicesPort = n.plugIn(v, func(port int) bool {
			return port != v.sendersPort && (v.faces[port] == nil || !v.faces[port].takesSIDs)
		})
	}
	if v.devicesPort != noPort {
		n.makeEdge(v, v.devicesPort)
	}
}

// sendersRate is that of the senders' port.
func (v *node) sendersRate() int64 {
	if v.sendersPort == noPort {
		return v.rate
	}
	return v.portRates[v.sendersPort]
}

// entryRefusal says why a flow cannot enter the network at its first node, and what would help; or
// returns two empty texts.
func (n *network) entryRefusal(f *Flow) (reason, remedy string) {
	if why := n.barred[f.key()]; why != "" {
		return why, "plan afresh, so that the flows through that node are planned for its new design"
	}
	v := n.byID[f.Src]
	for _, l := range v.out {
		if l.to.sendsSIDs && l.to.ports[v.id] == l.to.sendersPort {
			return fmt.Sprintf("link %s is the senders' port of node %s", l.name(), l.to.label),
				"plan afresh, so that those senders get another port"
		}
	}
	// Only an earlier plan leaves an edge port towards a node that now sends or takes SRv6 packets.
	for _, end := range []*node{v, n.byID[f.Dst]} {
		for _, l := range end.in {
			if e := l.exit(); e != nil && !end.isDevice {
				return fmt.Sprintf("node %s is on %s, which passes only plain frames", end.label, e.name()),
					"plan afresh, so that the edge flows there get another port"
			}
		}
	}
	if f.isEdge() {
		return n.edgeRefusal(f)
	}
	if n.design.Hairpin || len(v.out) == 0 {
		return "", ""
	}
	if port, isNeighbour := v.ports[f.Dst]; isNeighbour && port == v.sendersPort {
		return fmt.Sprintf("it would leave node %s by port %d, where its senders are, and the design has no hairpin", v.label, port),
			"plan afresh, so that the node's senders get another port"
	}
	if v.sendersPort != noPort {
		return "", ""
	}
	return n.noPortLeft(v, "senders")
}

func (n *network) noPortLeft(v *node, senders string) (reason, remedy string) {
	reason = fmt.Sprintf("node %s has no port left for its %s", v.label, senders)
	if v.portCount < spec.MaxPorts {
		return reason, "plan afresh, so that the node gets another port"
	}
	return reason, fmt.Sprintf("set its src to a neighbour of node %s", v.label)
}
