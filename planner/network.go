package planner

import (
	"maps"
	"slices"

	"pcsq/internal/backlog"
	"pcsq/internal/intmath"
	"pcsq/spec"
)

// A network is a problem's nodes and links, with what the hardware makes of them. Times are in ns.
type network struct {
	grid
	design    *spec.Design
	timing    Timing
	nodes     []*node // by rising id
	byID      map[int]*node
	links     []*link
	warnings  []string
	names     nodeNames
	fromGraph bool // so it may be in several parts

	barred map[flowKey]string // the flows that it was made without, and why; see keep_running.go

	groups map[groupKey]int    // see groups.go
	owned  map[[2]int]*pattern // of edge flows, by their period and share
}

// A node is a core, or a host at the end of a link.
type node struct {
	id, index int    // its number, and its place in network.nodes
	label     string // as messages give it
	in, out   []*link

	core       *spec.Design // nil if it has no link to send on
	rate       int64        // of its fastest link, and so of the core
	ports      map[int]int  // by the neighbour's id
	portCount  int
	portRates  [spec.MaxPorts]int64
	faces      [spec.MaxPorts]*node // the neighbour at each port, or nil
	pinned     bool                 // it carries flows of an earlier plan, so its ports stay as they are
	linkByLink bool                 // that plan took each of its links to have a core of that link's rate, as pcsq 0.1.0 did

	margin    int64 // from a frame's arrival to its enqueue, at most
	tolerance int64 // for wander, and for the rounding of times to clocks
	wander    int64 // how far its phase against a neighbour may be from the plan's, either way

	sends       bool                // flows start here
	sendsSIDs   bool                // some of those are no edge flows
	delivers    [spec.MaxPorts]bool // some flows that start here end at the neighbour on a port
	sendersPort int                 // by which those enter that are no edge flows, or noPort
	access      meter               // that port, by the cycle in which they send

	edges       [spec.MaxPorts]*edgePort // nil for a port that is none
	devicesPort int                      // by which edge flows enter unless they name another, or noPort
	sendsPlain  bool                     // such flows start here
	isDevice    bool                     // edge flows end here, so it is no core
	takesSIDs   bool                     // other flows end here

	phased bool  // the two below are known
	phase  int64 // when cycle 0 starts
	first  int64 // the number of cycle 0, less one
}

// A link is one direction of a cable, with the egress that feeds it.
type link struct {
	*Link
	index    int
	from, to *node
	port     int          // that sends on it
	design   *spec.Design // as that port sees it
	fabric   *backlog.Egress
	queues   int64 // that tags may use
	prop     int64 // the delay: as measured, or else as the table gives it
	lag      int64 // the design's D: from a frame's arrival to the moment that decides its current cycle
	rowShift int   // a row of the buffer has 1<<rowShift bytes
	span     int64 // from a cycle's start to the end of its last frame, at most

	// The mapping takes a cycle X of the near node to the cycle map(X) of the far one.
	measured          *Measurement // or nil
	mapped            bool         // a frame can go on beyond the far end
	ahead             int64        // map(X) - X
	gapLeast, gapMost int64        // from the start of X to the start of map(X)

	egress
}

func (l *link) name() string { return "(" + l.from.label + ", " + l.to.label + ")" }

// wireNS is how long so many byte times take.
func (l *link) wireNS(bytes int) int64 { return intmath.CeilDiv(int64(bytes)*8e9, l.Rate) }

// framesPerCycle is how many frames of one length a cycle holds.
func (l *link) framesPerCycle(length int) int {
	frames := l.design.Sizes.Budget / spec.WireBytes(length)
	if limit := l.design.QueueFrames; limit > 0 {
		return min(frames, limit)
	}
	return frames
}

// newNetwork numbers the ports, derives each node's design, and maps the cycles. Each step needs the
// one before it to be free of faults. The plan to keep may be nil.
func newNetwork(p *Problem, keep *Plan) (*network, error) {
	n := &network{grid: grid{p.Design.Timing.Cycle}, design: p.Design, byID: map[int]*node{}}
	n.names, n.warnings, n.fromGraph = p.Names, slices.Clone(p.Warnings), p.graphNodes != nil
	n.groups, n.owned = map[groupKey]int{}, map[[2]int]*pattern{}
	for id := range p.graphNodes {
		n.node(id)
	}
	for i := range p.Links {
		l := &link{Link: &p.Links[i], index: i, prop: p.Links[i].PropNS}
		l.from, l.to = n.node(l.From), n.node(l.To)
		l.from.out = append(l.from.out, l)
		l.to.in = append(l.to.in, l)
		n.links = append(n.links, l)
	}
	var bad faults
	for i, id := range slices.Sorted(maps.Keys(n.byID)) {
		v := n.byID[id]
		v.index = i
		n.nodes = append(n.nodes, v)
		v.numberPorts(n.design.Ports, &bad)
	}
	if bad.err() == nil {
		n.choosePorts(p, keep, &bad)
	}
	if bad.err() == nil {
		n.fitDesigns(&bad)
		n.warnOfOtherDesigns()
	}
	if bad.err() == nil {
		n.mapCycles(p, &bad)
	}
	if bad.err() == nil {
		trips := n.edgeTrips(p.Flows)
		if n.choosePlayout(trips) { // Playout changes none of the times that the mappings rest on.
			n.fitDesigns(&bad)
		}
		n.chooseMargins(trips)
	}
	return n, bad.err()
}

// node returns a node, and makes it if it is new.
func (n *network) node(id int) *node {
	if n.byID[id] == nil {
		n.byID[id] = &node{id: id, label: n.names.node(id), ports: map[int]int{}, sendersPort: noPort, devicesPort: noPort}
	}
	return n.byID[id]
}

// link returns nil if there is none.
func (n *network) link(from, to int) *link {
	for _, l := range n.byID[from].out {
		if l.To == to {
			return l
		}
	}
	return nil
}
