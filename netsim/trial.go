package netsim

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"pcsq/planner"
	"pcsq/spec"
)

// A trial is a case with one seed: the phases, the flows and the plan, which all schedulers share.
// Time 0 is when every node is up.
type trial struct {
	*layout
	seed      uint64
	crystals  map[int]crystal
	contracts []*contract
	origins   map[int]float64 // from which each node's timed senders count

	start       float64 // of the traffic
	length      float64 // for which flows send
	hyperperiod float64
	warnings    []string
}

// A crystal is what chance gave one node's clock.
type crystal struct {
	firstTick float64
	error     float64 // from -1 to 1, of the most that it may be
	wander    float64 // the phase
}

func newTrial(ctx context.Context, l *layout, seed uint64, o *Options) (t *trial, err error) {
	t = &trial{layout: l, seed: seed, crystals: map[int]crystal{}, origins: map[int]float64{}}
	if t.contracts, err = l.drawContracts(rand.New(rand.NewPCG(seed, 1))); err != nil {
		return nil, err
	}
	t.drawCrystals(rand.New(rand.NewPCG(seed, 2)))
	plan := l.given
	if t.start = t.learnedBy() + t.readingTime(); plan == nil {
		if plan, err = t.plan(ctx, o); err != nil {
			return nil, err
		}
	}
	byStream, slowest := map[int64]*planner.FlowPlan{}, int64(0)
	for i := range plan.Flows {
		byStream[plan.Flows[i].Stream] = &plan.Flows[i]
	}
	for _, c := range t.contracts {
		if c.class == planned {
			c.take(byStream[c.request.Stream])
			slowest = max(slowest, byStream[c.request.Stream].DelayMaxNS)
		}
	}
	const leastLength = 1e6
	t.hyperperiod, t.warnings = float64(plan.Hyperperiod)*l.cycleNS(), plan.Warnings
	t.length = min(max(leastLength, t.hyperperiod+float64(slowest)), maxDurationNS)
	if o.Duration > 0 {
		t.length = float64(o.Duration.Nanoseconds())
	} else if l.duration > 0 {
		t.length = l.duration
	}
	return t, nil
}

// lengthOf is for how long an entry's flows send. Its own duration keeps its part of the scenario's.
func (t *trial) lengthOf(e *entry) float64 {
	if e.duration > 0 && t.duration > 0 {
		return min(e.duration*t.length/t.duration, maxDurationNS)
	}
	return cmp.Or(e.duration, t.length)
}

// drawCrystals starts each node at its own time, early enough to have settled by time 0.
func (t *trial) drawCrystals(r *rand.Rand) {
	const settlingCycles = 5
	cycle, phases := t.cycleNS(), t.plannedPhases()
	rotation := float64(t.design.Queues) * cycle
	for _, s := range t.sites {
		c := crystal{rotation * r.Float64(), 2*r.Float64() - 1, 2 * math.Pi * r.Float64()}
		if phases != nil {
			c.firstTick = phases[s.Node] - float64(s.FirstCycle-1)*cycle
			t.origins[s.Node] = phases[s.Node] - float64(s.PhaseNS)
		}
		c.firstTick -= rotation * math.Ceil((c.firstTick+settlingCycles*cycle+t.readingTime())/rotation)
		t.crystals[s.Node] = c
	}
}

// learnedBy is when every link has carried a probe and its reply.
func (t *trial) learnedBy() float64 {
	longest := int64(0)
	for _, link := range t.links {
		if t.byNode[link.From] != nil && t.byNode[link.To] != nil && t.design.Timing.ProbeCycles > 0 {
			longest = max(longest, link.PropNS)
		}
	}
	return float64(2*longest) + float64(2*t.design.Timing.ProbeCycles+4)*t.cycleNS()
}

// readingTime is enough to read or write a few registers of every port.
func (t *trial) readingTime() float64 { return float(t.design.Nanoseconds(1000)) }

// plan admits the flows, entry by entry, on the mappings and delays that the probes learn.
func (t *trial) plan(ctx context.Context, o *Options) (*planner.Plan, error) {
	measured, err := t.learn(ctx, o)
	if err != nil {
		return nil, err
	}
	problem := planner.Problem{Design: t.design, Links: t.links, Measured: measured}
	asking := slices.DeleteFunc(slices.Clone(t.contracts), func(c *contract) bool { return c.class != planned })
	var plan *planner.Plan
	for i, c := range asking {
		problem.Flows = append(problem.Flows, c.request)
		if i+1 == len(asking) || asking[i+1].place != c.place {
			if plan, err = planner.Solve(ctx, problem, planner.Options{Seed: t.seed, Keep: plan}); err != nil {
				return nil, err
			}
		}
	}
	if plan == nil {
		plan = &planner.Plan{}
	}
	return plan, nil
}

// learn runs the network with probes alone, and reads from each core what a controller would. The
// phase is the time of the last cycle_tick with cycle_id 1.
func (t *trial) learn(ctx context.Context, o *Options) ([]planner.Measurement, error) {
	n, err := newNetwork(ctx, t, PCSQ, &Options{Jobs: o.Jobs})
	if err == nil {
		err = n.runUntil(t.learnedBy())
	}
	if err != nil {
		return nil, err
	}
	var measured []planner.Measurement
	for _, link := range t.links {
		if t.byNode[link.From] != nil {
			measured = append(measured, planner.Measurement{From: link.From, To: link.To, Place: link.Place})
		}
	}
	for i := range measured {
		m := &measured[i]
		from, to := n.byID[m.From], n.byID[m.To]
		m.PhaseNS = new(int64(math.Round(from.rotationAt)))
		switch base := spec.PortBase(from.portTo(m.To)); {
		case to == nil:
		case t.link(m.To, m.From) == nil: // No reply comes, so the far end is asked.
			m.DelayNS = t.link(m.From, m.To).PropNS
			to.cpu.read(spec.PortBase(to.portTo(m.From))+spec.RegRxMap, func(v uint32) { m.TxMap = int(uint8(v)) })
		default:
			from.cpu.read(base+spec.RegTxMap, func(v uint32) { m.TxMap = int(v) })
			from.cpu.read(base+spec.RegLinkDelayNS, func(v uint32) { m.DelayNS = int64(v) })
		}
	}
	return measured, n.finishAccesses()
}
