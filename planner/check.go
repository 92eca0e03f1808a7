package planner

import (
	"fmt"
	"math"
	"math/big"
	"slices"

	"pcsq/spec"
)

// The check*.go files work out everything again from the design, the tables and the SIDs. They
// share the file formats with the search, and none of its code.

// An audit is the state of one [Check]. Times are in ns.
type audit struct {
	problem *Problem
	plan    *Plan
	cycle   float64
	sites   map[int]*site
	wires   map[[2]int]*wire
	found   []string
}

// A site is a node as the plan sets it up.
type site struct {
	*NodePlan
	port      map[int]PortPlan // by neighbour
	tolerance float64
	fastest   int64     // of its links, and so the rate of its senders' port
	sending   []float64 // the part of that port that is needed, by cycle
}

// A wire is a link, and what the plan puts on it.
type wire struct {
	*Link
	core          *spec.Design
	near, far     *site
	delay         float64 // of the cable
	d             float64 // the design's D
	sendTime      float64 // of a full cycle
	probed        *Measurement
	soonest, last float64 // from the start of X to the start of map(X)
	tally
}

// hair absorbs the error of floating point, in ns.
const hair = 0.01

// Check returns what is wrong with a plan, one fault a line. With none, no admitted flow is ever
// shifted or dropped, and each keeps its bounds. The error is for a problem that is itself wrong.
func Check(p Problem, plan *Plan) ([]string, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	a := &audit{problem: &p, plan: plan, sites: map[int]*site{}, wires: map[[2]int]*wire{}}
	a.cycle, _ = p.Design.Cycle.Float64()
	for _, step := range []func(){a.checkHeading, a.checkSites, a.checkMappings} {
		if step(); len(a.found) > 0 {
			return a.found, nil
		}
	}
	a.checkFlows()
	for _, l := range p.Links {
		a.checkTally(a.wires[[2]int{l.From, l.To}])
	}
	for _, node := range plan.Nodes {
		a.checkSenders(a.sites[node.Node])
	}
	return a.found, nil
}

func (a *audit) fault(format string, args ...any) {
	a.found = append(a.found, fmt.Sprintf(format, args...))
}

func (a *audit) checkHeading() {
	p, plan, timing := a.problem, a.plan, AnyPhases
	if p.Aligned || len(p.Measured) > 0 && p.Measured[0].PhaseNS != nil {
		timing = KnownPhases
	} else if len(p.Measured) > 0 {
		timing = KnownMappings
	}
	if cycle := spec.FormatTime(p.Design.Cycle); plan.Cycle != cycle || plan.Queues != p.Design.Queues {
		a.fault("the plan is for %d queues of %q, and the design has %d of %s", plan.Queues, plan.Cycle, p.Design.Queues, cycle)
	}
	if plan.Timing != timing {
		a.fault("the plan's timing is %q, and that of the inputs is %q", plan.Timing, timing)
	}
	if p.Aligned && !plan.Align {
		a.fault("the plan counts on aligned grids, and does not ask for them")
	}
	if most := min(1<<17, max(1, 1<<25/int64(len(p.Links)+1))); plan.Hyperperiod < 1 || plan.Hyperperiod > most {
		a.fault("a hyperperiod of %d cycles is not within 1 to %d", plan.Hyperperiod, most)
	}
}

func (a *audit) checkSites() {
	for i := range a.plan.Nodes {
		s := &site{NodePlan: &a.plan.Nodes[i], port: map[int]PortPlan{}}
		used := map[int]bool{}
		for _, port := range s.Ports {
			if used[port.Port] || port.Port < 0 || port.Port >= s.PortCount {
				a.fault("node %d: port %d is used twice, or is not one of its %d", s.Node, port.Port, s.PortCount)
			}
			s.port[port.Neighbour], used[port.Port] = port, true
		}
		locator := spec.Locator{Block: a.problem.Design.Locator.Block, Node: uint16(s.Node)}
		if s.Locator != locator.String() || s.PortCount < a.problem.Design.Ports || s.MarginNS > maxProcNS {
			a.fault("node %d: its locator, its number of ports or its margin does not fit the design", s.Node)
		}
		a.sites[s.Node] = s
	}
	cores := map[string]*spec.Design{}
	for i := range a.problem.Links {
		l := &a.problem.Links[i]
		w := &wire{Link: l, near: a.sites[l.From], far: a.sites[l.To], delay: float64(l.PropNS)}
		if a.wires[[2]int{l.From, l.To}] = w; w.near == nil || w.far == nil {
			a.fault("link %s: the plan does not set up both its nodes", w)
			continue
		}
		if port, ok := w.near.port[l.To]; !ok || l.Port != nil && *l.Port != port.Port {
			a.fault("link %s: the plan gives it no port, or another than the table does", w)
		}
		settings := spec.Settings{"rate": fmt.Sprintf("%de-9G", l.Rate), "ports": fmt.Sprint(w.near.PortCount)}
		key := fmt.Sprint(settings)
		if cores[key] == nil {
			var err error
			if cores[key], err = a.problem.Design.With(settings); err != nil {
				a.fault("link %s: %v", w, err)
				continue
			}
		}
		a.takeCore(w, cores[key])
	}
}

func (w *wire) String() string { return linkName(w.From, w.To) }

func (a *audit) takeCore(w *wire, core *spec.Design) {
	clock, _ := core.Period.Float64()
	bytes := core.Sizes.Budget
	if core.QueueFrames > 0 {
		bytes = min(bytes, core.QueueFrames*spec.WireBytes(core.MaxFrame))
	}
	w.core, w.d = core, float64(core.Timing.D)*clock
	w.sendTime = min(a.cycle, float64(bytes)*8e9/float64(w.Rate)+2*clock)
	w.near.fastest = max(w.near.fastest, w.Rate)
	w.near.tolerance = max(w.near.tolerance, float64(core.Timing.ToleranceNS))
	if need := max(w.ProcNS, int64(core.Timing.MarginNS)); w.near.MarginNS < need || w.far.MarginNS < w.ProcNS {
		a.fault("link %s: a margin is below its forwarding delay of %d ns", w, need)
	}
}

func (a *audit) checkMappings() {
	known := map[*site]bool{}
	for i := range a.problem.Measured {
		m := &a.problem.Measured[i]
		w := a.wires[[2]int{m.From, m.To}]
		if w.probed = m; m.TxMap != 0 || m.DelayNS != 0 {
			w.delay = float64(m.DelayNS)
		}
		if m.PhaseNS != nil {
			known[w.near] = true
			a.checkPhase(w.near, *m.PhaseNS)
		}
	}
	var mapped []*wire
	for _, l := range a.problem.Links {
		w := a.wires[[2]int{l.From, l.To}]
		if len(a.problem.Measured) == 0 {
			a.checkPhase(w.near, 0)
		}
		port, learned := w.far.port[l.From], w.probed != nil && w.probed.TxMap != 0
		if port.RxMap == 0 {
			continue
		}
		counted := port.Ahead + int64(w.far.FirstCycle-w.near.FirstCycle)
		guessed := len(a.problem.Measured) > 0 && !learned && (!known[w.near] || !known[w.far])
		if guessed || learned && port.RxMap != w.probed.TxMap || (counted-int64(port.RxMap-1))%int64(a.plan.Queues) != 0 {
			a.fault("link %s: rx_map %d is not what was measured, or not %d cycles ahead", w, port.RxMap, port.Ahead)
		}
		mapped = append(mapped, w)
		w.soonest = a.cycle + w.delay + float64(w.far.MarginNS)
		w.last = w.soonest + a.cycle + 2*w.far.tolerance
		if a.plan.Timing == KnownMappings {
			continue
		}
		gap := float64(w.far.PhaseNS-w.near.PhaseNS) + float64(port.Ahead)*a.cycle
		if slack := w.far.tolerance + 2; gap < w.soonest-slack || gap > w.last+slack {
			a.fault("link %s: frames would not arrive in the window of a cycle that is %d ahead", w, port.Ahead)
		}
		if a.plan.Timing == KnownPhases {
			w.soonest, w.last = gap, gap
		}
	}
	if a.plan.Timing == KnownMappings {
		a.checkLoops(mapped)
	}
}

// checkPhase compares a node's cycle 0 with a time at which it starts cycle 1.
func (a *audit) checkPhase(s *site, ns int64) {
	rotation := new(big.Rat).Mul(a.problem.Design.Cycle, big.NewRat(int64(a.plan.Queues), 1))
	apart := new(big.Rat).Mul(a.problem.Design.Cycle, big.NewRat(int64(s.FirstCycle-1), 1))
	apart.Add(apart, big.NewRat(ns, 1)).Sub(apart, big.NewRat(s.PhaseNS, 1)).Quo(apart, rotation)
	part, _ := new(big.Rat).SetFrac(new(big.Int).Mod(apart.Num(), apart.Denom()), apart.Denom()).Float64()
	if min(part, 1-part)*a.cycle*float64(a.plan.Queues) > 1+hair {
		a.fault("node %d: the plan's phase is not the one that was measured or promised", s.Node)
	}
}

// checkLoops asks whether any phases give all the mappings at once, by Bellman and Ford's method.
func (a *audit) checkLoops(mapped []*wire) {
	phase := map[*site]float64{}
	for range len(a.sites) + 1 {
		moved := false
		lower := func(s *site, most float64) {
			if phase[s] > most+hair {
				phase[s], moved = most, true
			}
		}
		for _, w := range mapped {
			ahead := float64(w.far.port[w.From].Ahead) * a.cycle
			lower(w.far, phase[w.near]+w.last+w.far.tolerance-ahead)
			lower(w.near, phase[w.far]-w.soonest+w.far.tolerance+ahead)
		}
		if !moved {
			return
		}
	}
	a.fault("no phases give these mappings with these delays and margins; set each margin_ns as planned, and measure again")
}

func (a *audit) checkFlows() {
	asked := make(map[int64]Flow, len(a.problem.Flows))
	for _, f := range a.problem.Flows {
		f.Place = ""
		asked[f.Stream] = f
	}
	for i := range a.plan.Flows {
		f := &a.plan.Flows[i]
		contract, known := asked[f.Stream]
		delete(asked, f.Stream)
		switch contract.Place = f.Place; {
		case !known:
			a.fault("stream %d: it is planned twice, or is not among the flows", f.Stream)
		case contract != f.Flow:
			a.fault("stream %d: it was planned for another contract than the flows give", f.Stream)
		case f.Admitted:
			if err := a.checkFlow(f); err != nil {
				a.fault("stream %d: %v", f.Stream, err)
			}
		case f.Reason == "":
			a.fault("stream %d: it is refused without a reason", f.Stream)
		}
	}
	if i := slices.IndexFunc(a.problem.Flows, func(f Flow) bool { _, left := asked[f.Stream]; return left }); i >= 0 {
		a.fault("stream %d: it is not in the plan, which lacks %d flows", a.problem.Flows[i].Stream, len(asked))
	}
}

// cycleOf is the cycle that holds a time.
func (a *audit) cycleOf(ns float64) int64 { return int64(math.Floor(ns / a.cycle)) }
