package netsim

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"pcsq/spec"
)

// results gathers the meters of a network that has stopped.
func (n *network) results(counters []Counter) *Run {
	r := &Run{
		Scheduler: n.scheduler, Case: n.name, Seed: n.seed, CycleNS: n.cycleNS(),
		HyperperiodNS: int64(n.hyperperiod), Hops: n.hopResults(), Links: []Link{}, Flags: []Flag{}, Counters: counters,
		Groups: []Group{}, queues: n.design.Queues, sendingNS: n.sendingNS, spanNS: n.expectedNS,
	}
	for _, c := range n.contracts {
		r.DurationNS = max(r.DurationNS, int64(n.lengthOf(c.entry)))
	}
	for i := range n.groups {
		r.Groups = append(r.Groups, n.groupResult(i))
	}
	for _, v := range n.nodes {
		if r.Clocks, r.Flags = r.Clocks+v.now, append(r.Flags, v.cpu.flags...); v.pair != nil {
			r.RTLNodes = append(r.RTLNodes, v.Node)
		}
		for i := range v.outlets {
			if o := &v.outlets[i]; o.frames > 0 {
				r.Links = append(r.Links, o.result(float(v.design.Rate)))
			}
		}
	}
	if len(n.journey) > 0 && n.journey[len(n.journey)-1].arrived > 0 {
		r.journey = n.journey
	}
	if n.scheduler == PCSQ && len(n.faults) == 0 && n.ppm == 0 {
		r.Failures = n.brokenPromises(r)
	}
	return r
}

func (n *network) groupResult(index int) Group {
	g, delay := Group{Name: n.groups[index]}, noSpan
	var m groupMeter
	m.reset()
	for _, v := range n.nodes {
		m.join(&v.meters[index])
	}
	for _, c := range n.contracts {
		if c.way == nil && c.group == g.Name {
			g.Refused++
		}
	}
	for _, f := range n.flows {
		if f.group != index {
			continue
		}
		g.Flows, g.planned = g.Flows+1, g.planned || f.admitted
		g.Sent, g.Lost = g.Sent+f.sent, g.Lost+f.sent-f.delivered
		g.Reordered, g.Outside = g.Reordered+f.reordered, g.Outside+f.outside
		g.JitterNS, g.EndJitterNS = max(g.JitterNS, f.delay.width()), max(g.EndJitterNS, f.lateDelay.width())
		g.ShaperNS, g.PortWaitNS = max(g.ShaperNS, int64(f.shaperWait)), max(g.PortWaitNS, int64(f.portWait))
		if delay.join(f.delay); f.expected < f.sent { // No later frame showed the gap.
			m.harm.add(int64(f.stop - n.start))
		}
	}
	g.DelayMinNS, g.DelayMaxNS, g.overTime = delay.orZero().least, delay.orZero().most, m.overTime
	delivered := g.Sent - g.Lost
	g.DelayMeanNS, g.cdf = m.sum/max(delivered, 1), distribution(m.bins, delivered)
	if m.arrivals.width() > 0 {
		g.Mpps = round(1e3 * float64(delivered-1) / float64(m.arrivals.width()))
	}
	if !m.harm.empty() {
		g.Harm = &Interval{m.harm.least, m.harm.most}
	}
	return g
}

func round(v float64) float64 { return math.Round(v*1e4) / 1e4 }

// distribution keeps the bins at which the curve moves enough to be seen.
func distribution(bins map[int64]int64, frames int64) (cdf [][2]float64) {
	const steps = 250
	sorted, sum := slices.Sorted(maps.Keys(bins)), int64(0)
	for i, bin := range sorted {
		before := [2]float64{float64(bin * binNS), float64(sum) / float64(frames)}
		sum += bins[bin]
		after := [2]float64{before[0] + binNS, float64(sum) / float64(frames)}
		if i == 0 || i == len(sorted)-1 || after[1]-cdf[len(cdf)-1][1] > 1.0/steps ||
			steps*(after[0]-cdf[len(cdf)-1][0]) > float64(binNS*(sorted[len(sorted)-1]-sorted[0])) {
			cdf = append(cdf, before, after)
		}
	}
	return cdf
}

func (n *network) hopResults() []Hop {
	var delays []span
	hops := []Hop{}
	for _, f := range n.flows {
		for i, s := range f.hops {
			if i == len(hops) {
				hops, delays = append(hops, Hop{Hops: i + 1}), append(delays, noSpan)
			}
			delays[i].join(s)
			h := &hops[i]
			h.DelayMinNS, h.DelayMaxNS, h.JitterNS = delays[i].orZero().least, delays[i].orZero().most, max(h.JitterNS, s.width())
		}
	}
	return hops
}

func (o *outlet) result(rate float64) Link {
	l := Link{From: o.link.from, To: o.link.to, Frames: o.frames, QueueMax: o.queueMost, overTime: o.overTime}
	if o.busy.width() > 0 {
		l.Load = round(8e9 * float64(o.bytes) * float64(o.frames-1) / float64(o.frames) / float64(o.busy.width()) / rate)
	}
	for _, held := range o.overTime {
		l.BEMax, l.TSMax = max(l.BEMax, held[0]), max(l.TSMax, held[1])
	}
	return l
}

// brokenPromises holds the admitted flows to their plan.
func (n *network) brokenPromises(r *Run) (failures []string) {
	for _, g := range r.Groups {
		if g.planned && g.Lost+g.Reordered+g.Outside > 0 {
			failures = append(failures, fmt.Sprintf("group %q: %d frames were lost, %d reordered, and %d outside the plan's bounds",
				g.Name, g.Lost, g.Reordered, g.Outside))
		}
	}
	if i := slices.IndexFunc(n.flows, func(f *flow) bool { return f.admitted && f.delay.width() > f.way.DelayRangeNS+n.roundingNS() }); i >= 0 {
		f := n.flows[i]
		failures = append(failures, fmt.Sprintf("stream %d: its jitter is %d ns, and the plan promised %d",
			f.request.Stream, f.delay.width(), f.way.DelayRangeNS))
	}
	for _, c := range r.Counters {
		if c.Name == spec.Shifted.String() && !slices.ContainsFunc(n.flows, func(f *flow) bool { return f.class == bare }) {
			failures = append(failures, fmt.Sprintf("node %d shifted %d frames on port %d", c.Node, c.Value, c.Port))
		}
	}
	return failures
}

// roundingNS is what the clocks' edges and wander may add to a jitter that is stated in whole cycles.
func (n *network) roundingNS() int64 { return int64(2*float(n.design.Period)+4*n.wander) + 2 }
