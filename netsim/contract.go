package netsim

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"pcsq/planner"
	"pcsq/spec"
)

// A contract is one flow as every scheduler gets it: what it sends, and what the planner made of it.
type contract struct {
	*entry
	request  planner.Flow
	senders  []sender
	start    float64
	port     int               // by which its frames enter
	way      *planner.FlowPlan // its plan, or its path as best effort; nil if it is refused and stays away
	admitted bool
}

// A sender is one of those whose frames make up a flow.
type sender struct {
	size, burst int
	gap         float64 // from one burst to the next, at its rate
}

// drawContracts turns the table and the entries into flows, in the order in which they are admitted.
func (l *layout) drawContracts(r *rand.Rand) (all []*contract, err error) {
	tabled := map[bool]*entry{}
	for isPeriodic, source := range map[bool]string{true: periodic, false: bucket} {
		tabled[isPeriodic] = &entry{group: target, class: planned, source: source}
	}
	stream, senders := int64(0), 0
	for _, f := range l.table {
		s := sender{f.Size, f.Burst, float64(f.PeriodNS)}
		if f.PeriodNS == 0 {
			s.gap = 8e9 * float64(f.Size*f.Burst) / float64(f.Rate)
		}
		all = append(all, &contract{entry: tabled[f.PeriodNS > 0], request: f, senders: []sender{s}, port: l.byNode[f.Src].sendersPort})
		stream = max(stream, f.Stream+1)
	}
	for _, e := range l.traffic {
		routes := l.routesOf(e)
		flows := cmp.Or(e.flows, len(routes))
		if senders += flows * e.bundle; senders > maxSenders {
			return nil, fmt.Errorf("%s: the scenario has over %d senders; use fewer flows, or smaller bundles", e.place, maxSenders)
		}
		for i := range flows {
			c, err := l.drawContract(e, routes[i%len(routes)], r)
			if err != nil {
				return nil, err
			}
			c.request.Stream, stream = stream, stream+1
			all = append(all, c)
		}
	}
	return all, nil
}

func (l *layout) drawContract(e *entry, way route, r *rand.Rand) (*contract, error) {
	site := l.byNode[way.from]
	c := &contract{entry: e, start: way.start, port: site.sendersPort, way: l.ways[[2]int{way.from, way.to}]}
	if way.via >= 0 {
		if c.port = site.portTo(way.via); c.port < 0 || l.byNode[way.via] != nil {
			return nil, fmt.Errorf("%s: via: node %d is no host of node %d; name a neighbour that is not a core", way.place, way.via, way.from)
		}
	}
	encap := c.encapsulation()
	if e.class == bare && (len(c.way.Path) > 2 || e.size.least() < spec.MinFrame) {
		return nil, fmt.Errorf("%s: a bare frame crosses one node, and has 60 bytes or more; send it to a neighbour", way.place)
	} else if most := int(slices.Max(e.size.choices)) + encap; most > l.design.MaxFrame {
		return nil, fmt.Errorf("%s: frames of %d bytes, with their SRv6 header, are over max_frame; use a size of %d or less",
			e.place, most, l.design.MaxFrame-encap)
	}

	f := &c.request
	*f = planner.Flow{
		Src: way.from, Dst: way.to, Place: e.place, Share: e.share, Untimed: !e.timed, PeriodNS: e.period.draw(r),
		DeadlineNS: cmp.Or(e.deadline.draw(r), maxDurationNS), JitterNS: e.jitter.draw(r),
	}
	framesPerNS := 0.0
	for range e.bundle {
		s := sender{size: int(e.size.draw(r)), burst: int(e.burst.draw(r)), gap: float64(f.PeriodNS)}
		size := float64(s.size)
		if e.source == poisson {
			size = e.size.mean()
		}
		if e.load > 0 {
			s.gap = 8e9 * float64(s.burst) * (max(size+float64(encap), spec.MinFrame) + spec.WireOverhead) / (e.load * float(l.design.Rate))
		} else if e.rate.given() {
			s.gap = 8e9 * float64(s.burst) * size / float64(e.rate.draw(r))
		}
		c.senders, framesPerNS = append(c.senders, s), framesPerNS+float64(s.burst)/s.gap
		f.Size, f.Burst = max(f.Size, s.size), f.Burst+s.burst
	}
	switch s := &c.senders[0]; {
	case e.source == bucket:
		f.Rate = int64(math.Ceil(8e9 * framesPerNS * float64(f.Size)))
	case e.source == video:
		if f.Burst = 1; s.gap/float64(s.burst) < float64(f.PeriodNS) {
			return nil, fmt.Errorf("%s: a frame in each period is less than the rate; use a shorter period", e.place)
		}
	case e.class == planned && f.PeriodNS == 0:
		s.gap = math.Ceil(s.gap)
		f.PeriodNS = int64(s.gap)
	}
	return c, nil
}

// encapsulation is what the flow's way adds to each frame.
func (c *contract) encapsulation() int {
	if c.class == bare {
		return 0
	}
	return spec.EncapBytes + spec.SegmentBytes*len(c.way.SIDs)
}

// take gives a flow what a plan says of it.
func (c *contract) take(f *planner.FlowPlan) {
	switch c.admitted = f.Admitted; {
	case f.Admitted, f.BestEffort:
		c.way = f
	case !c.demote:
		c.way = nil
	}
}

// groupName sets apart the flows that were refused, and go as best effort.
func (c *contract) groupName() string {
	if c.class == planned && !c.admitted && c.way != nil {
		return c.group + " (demoted)"
	}
	return c.group
}
