package planner

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"pcsq/spec"
)

// edgeLine is a chain of cores 0, 1 and 2 at 100G, with device 3 at its end and one edge flow to it.
func edgeLine(t testing.TB, settings spec.Settings) Problem {
	all := spec.Settings{"ports": "2"}
	for key, value := range settings {
		all[key] = value
	}
	return Problem{
		Design: design(t, all), Aligned: true,
		Links: slices.Concat(cable(0, 1, 100e9, 50e3), cable(1, 2, 100e9, 50e3), cable(2, 3, 100e9, 0)),
		Flows: []Flow{{Dst: 3, Size: 128, Burst: 1, PeriodNS: 1e6, DeadlineNS: 1e6, JitterNS: 100e3, DstMAC: "02:00:00:00:00:01"}},
	}
}

// edgeCopies is copies, each with a match of its own.
func edgeCopies(p *Problem, count int, change func(i int, f *Flow)) {
	copies(p, count, func(i int, f *Flow) { f.VLAN = 1 + i; change(i, f) })
}

func TestAThousandSlowEdgeFlowsShareOnePath(t *testing.T) {
	for _, hairpin := range []string{"true", "false"} {
		p := edgeLine(t, spec.Settings{"hairpin": hairpin})
		edgeCopies(&p, 1000, func(_ int, f *Flow) { f.Untimed = true })
		plan := solve(t, p, Options{})
		f := plan.Flows[0]
		// Each has 206 bytes on the way, so a share of every cycle would fit 543.
		if admitted(plan) != 1000 || f.Edge.Period != 8 || f.Edge.Wait != 7 || f.DelayRangeNS > 90e3 || plan.Links[0].Peak > 0.3 {
			t.Errorf("%d are admitted, the first with %+v; the busiest link is %+v", admitted(plan), f.Edge, plan.Links[0])
		}
	}
}

func TestOneEdgeFlowByHand(t *testing.T) {
	p := edgeLine(t, nil)
	p.Flows[0].JitterNS = 50e3
	plan := solve(t, p, Options{})
	f, first, last := plan.Flows[0], plan.Nodes[0], plan.Nodes[2]
	want := spec.EdgeFlow{
		Match: spec.EdgeMatch{MAC: [6]byte{2, 0, 0, 0, 0, 1}}, Way: 1, Egress: 0, Size: 128, Frames: 1,
		Period: 4, Phase: f.Edge.Phase, Wait: 3, TrafficClass: 56 << 2,
		SIDs: []netip.Addr{netip.MustParseAddr("5f00:0:1:c301:1::"), netip.MustParseAddr("5f00:0:2:c301:1::")},
	}
	if got := f.EdgeFlow(); fmt.Sprint(got) != fmt.Sprint(want) || *f.EdgePort != 1 || f.Encap != "" || f.Held {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
	if first.SendersPort != nil || first.Sender != nil || len(last.EdgePorts) != 1 || last.EdgePorts[0] != (EdgePortPlan{Port: 1}) || last.Ports[1].RxMap != 0 {
		t.Errorf("the nodes are %+v and %+v", first, last)
	}
	// Its cycle starts from the margin to four cycles later, each link takes seven cycles, and the last may be full.
	least := first.EdgePorts[0].MarginNS + 140e3
	if f.DelayMinNS > least || f.DelayMinNS < least-100 || f.DelayMaxNS < least+49.9e3 || f.DelayMaxNS > least+50.1e3 {
		t.Errorf("the delay is %d to %d, and the least should be %d", f.DelayMinNS, f.DelayMaxNS, least)
	}
}

func TestAnEdgeFlowOwnsTheFewestCyclesThatItsLimitsAllow(t *testing.T) {
	for want, change := range map[string]func(*Flow){
		"1 in 128, wait 127": func(f *Flow) { f.PeriodNS, f.JitterNS, f.DeadlineNS = 10e6, 0, 10e6 },
		"1 in 64, wait 63":   func(f *Flow) { f.JitterNS = 0 },
		"1 in 2, wait 1":     func(f *Flow) { f.DeadlineNS = 190e3 },
		"1 in 1, wait 0":     func(f *Flow) { f.JitterNS = 20e3 },
		"5 in 8, wait 7":     func(f *Flow) { f.Burst = 5 },
		"1 in 1, wait 4":     func(f *Flow) { f.Burst, f.Share = 5, 1 },
		"3 in 8, wait 7":     func(f *Flow) { f.PeriodNS = 40e3 }, // Two would not do for a sender whose clock is fast.
		"1 in 8, wait 8":     func(f *Flow) { f.PeriodNS = 81e3 }, // A frame that is early waits for the next.
	} {
		p := edgeLine(t, spec.Settings{"queues": "200"})
		change(&p.Flows[0])
		f := solve(t, p, Options{}).Flows[0]
		if got := fmt.Sprintf("%d in %d, wait %d", f.FramesPerCycle, f.EdgeFlow().Period, f.EdgeFlow().Wait); got != want {
			t.Errorf("got %s %s, want %s", got, f.Reason, want)
		}
	}
}

func TestFramesGrowAsTheEdgeMakesThem(t *testing.T) {
	for hops := 1; hops <= 4; hops++ {
		for _, f := range []Flow{{DstMAC: "02:00:00:00:00:01"}, {DstIP: netip.MustParseAddr("2001:db8::1")}} {
			for _, held := range []bool{false, true} {
				entry := spec.EdgeFlow{Match: f.match(), SIDs: make([]netip.Addr, hops-1), Hold: held}
				if got := (&route{hops: make([]hop, hops)}).growth(&f, held); got != entry.Growth() {
					t.Errorf("%+v grows by %d, and the planner books %d", entry, entry.Growth(), got)
				}
			}
		}
	}
}

// Two nodes count cycles from their own resets, so their flows cannot take turns on a link.
func TestOnlyEdgeFlowsFromOneNodeTakeTurns(t *testing.T) {
	for sources, want := range map[int]int{1: 3, 3: 2} {
		p := edgeLine(t, spec.Settings{"queue_frames": "2", "ports": "3"})
		edgeCopies(&p, 3, func(i int, f *Flow) { f.Src = i % sources })
		if got := admitted(solve(t, p, Options{})); got != want {
			t.Errorf("from %d nodes %d flows are admitted, want %d", sources, got, want)
		}
	}
}

func TestEdgeRefusalsAndTheirRemedies(t *testing.T) {
	crowd := func(count int, change func(*Flow)) func(*Problem) {
		return func(p *Problem) { edgeCopies(p, count, func(_ int, f *Flow) { change(f) }) }
	}
	for reason, c := range map[string]struct {
		remedy   string
		settings spec.Settings
		change   func(*Problem)
	}{
		"table is full: edge_flows is 8": {"remove stream", spec.Settings{"edge_flows": "8"}, crowd(9, func(*Flow) {})},
		"whose wire has no time left": {"remove stream", spec.Settings{"ports": "3"}, func(p *Problem) {
			p.Links = append(p.Links, cable(0, 9, 1e9, 0)...)
			crowd(3, func(f *Flow) { f.AsksPort, f.AskedPort, f.Size, f.PeriodNS = true, 1, 1000, 20e3 })(p)
		}},
		"starts at an edge port":             {"remove stream", spec.Settings{"edge_flows": "64"}, crowd(60, func(f *Flow) { f.Size, f.Burst = 64, 40 })},
		"1778 bytes with the SRv6 header":    {"set its size to 1622 bytes", spec.Settings{"max_frame": "1700"}, crowd(1, func(f *Flow) { f.Size = 1700 })},
		"the least jitter possible is 20000": {"set its jitter to 20000", nil, crowd(1, func(f *Flow) { f.JitterNS, f.Playout = 1000, "no" })},
		"the least jitter possible is 24 ns": {"set its jitter to 24 ns", nil, crowd(1, func(f *Flow) { f.JitterNS = 5 })},
		"its wait at the edge needs 23":      {"set its burst to 13", nil, crowd(1, func(f *Flow) { f.Burst, f.Share, f.JitterNS = 21, 1, 0 })},
		"with playout would miss its limits": {"remove stream", nil, crowd(40, func(f *Flow) { f.JitterNS = 500 })},
		"no room left to hold its frames":    {"remove stream", spec.Settings{"cycle": "100us"}, crowd(300, func(f *Flow) { f.Size, f.Playout, f.JitterNS, f.Src = 1400, "yes", 0, 2*(f.VLAN%2) })},
	} {
		p, o := edgeLine(t, c.settings), Options{Remedies: true}
		c.change(&p)
		plan := solve(t, p, o)
		i := slices.IndexFunc(plan.Flows, func(f FlowPlan) bool { return !f.Admitted })
		if i < 0 {
			t.Errorf("%s: all are admitted", reason)
			continue
		}
		if f := plan.Flows[i]; !strings.Contains(f.Reason, reason) || !strings.HasPrefix(f.Remedy, c.remedy) || !admittedAfter(t, p, plan, o, f, -1) {
			t.Errorf("got %q and %q, want %q and %q, which must admit it", f.Reason, f.Remedy, reason, c.remedy)
		}
	}
}

func TestAPathMayBeTooLongForAnEntry(t *testing.T) {
	p := edgeLine(t, spec.Settings{"edge_segments": "2"})
	p.Links, p.Flows[0].Dst = append(p.Links, cable(3, 4, 100e9, 0)...), 4
	if f := solve(t, p, Options{Remedies: true}).Flows[0]; f.Remedy != "set the design's edge_segments to 3, and plan afresh" {
		t.Errorf("got %q and %q", f.Reason, f.Remedy)
	}
}

func TestAMatchWithNoSlotIsRefusedWhenThePlanIsMade(t *testing.T) {
	p := edgeLine(t, spec.Settings{"edge_flows": "8"})
	// Four keys that have the same three slots do not fit them.
	byPlaces := map[[spec.EdgeWays]int][]int{}
	var clash []int
	for port := 1; len(clash) <= spec.EdgeWays; port++ {
		_, key := spec.EdgeMatch{IP: netip.MustParseAddr("192.0.2.1"), Port: uint16(port)}.Key()
		places := key.Buckets(32)
		byPlaces[places] = append(byPlaces[places], port)
		clash = byPlaces[places]
	}
	copies(&p, len(clash), func(i int, f *Flow) { f.DstMAC, f.DstIP, f.DstPort = "", netip.MustParseAddr("192.0.2.1"), clash[i] })
	plan := solve(t, p, Options{Remedies: true})
	if f := plan.Flows[3]; admitted(plan) != 3 || plan.Links[0].Flows != 3 || !strings.Contains(f.Reason, "has no slot for 192.0.2.1:") || f.Remedy == "" {
		t.Errorf("%d are admitted, and the last has %q and %q", admitted(plan), f.Reason, f.Remedy)
	}
}

func TestBadEdgeFlowsNameTheirRows(t *testing.T) {
	address := netip.MustParseAddr("192.0.2.1")
	for want, change := range map[string]func(*Flow){
		"f:3: the flow at f:2 also takes the frames for 02:00:00:00:00:01, VLAN 1": func(f *Flow) { f.VLAN = 1 },
		"f:3: node 3 is a device, since the edge flow at f:2":                      func(f *Flow) { f.Src, f.Dst = 3, 0 },
		"f:3: node 3 takes only plain frames, since the edge flow at f:2":          func(f *Flow) { f.DstMAC, f.VLAN = "", 0 },
		"f:3: edge_port: port 0 of node 0 leads to node 1":                         func(f *Flow) { f.AsksPort = true },
		"f:3: an edge flow is known by its dst_mac or":                             func(f *Flow) { f.DstIP = address },
		"f:3: vlan is part of":                            func(f *Flow) { f.DstMAC, f.DstIP = "", address },
		"f:3: dst_port is part of":                        func(f *Flow) { f.DstPort = 7 },
		"f:3: vlan: 4095 is not allowed":                  func(f *Flow) { f.VLAN = 4095 },
		"f:3: dst_mac: \"2:0\" is not":                    func(f *Flow) { f.DstMAC = "2:0" },
		"f:3: only an edge flow has playout":              func(f *Flow) { f.DstMAC, f.VLAN, f.Playout = "", 0, "yes" },
		"f:3: an edge port sends a frame to one receiver": func(f *Flow) { f.Copies = 2 },
	} {
		p := edgeLine(t, nil)
		edgeCopies(&p, 2, func(i int, f *Flow) { f.Place = fmt.Sprint("f:", 2+i) })
		change(&p.Flows[1])
		if _, err := Solve(t.Context(), p, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestFlowsThatOnlyAPortTellsApartAreWarnedOf(t *testing.T) {
	p := edgeLine(t, nil)
	copies(&p, 2, func(i int, f *Flow) { f.DstMAC, f.DstIP, f.DstPort = "", netip.MustParseAddr("192.0.2.1"), 319*i })
	wantAll(t, strings.Join(solve(t, p, Options{}).Warnings, "\n"), "shows no port", "stream 1 and stream 0")
}

func TestPlayoutIsOnWhereItIsAskedForOrNeeded(t *testing.T) {
	for _, c := range []struct {
		column string
		jitter int64
		held   bool
	}{{"", 0, false}, {"", 20e3, false}, {"", 19e3, true}, {"", 100, true}, {"yes", 0, true}, {"no", 20e3, false}} {
		p := edgeLine(t, nil)
		p.Flows[0].Playout, p.Flows[0].JitterNS = c.column, c.jitter
		plan := solve(t, p, Options{})
		f := plan.Flows[0]
		if !f.Admitted || f.Held != c.held || plan.Nodes[0].EdgePorts[0].Playout != c.held || plan.Nodes[2].EdgePorts[0].Playout != c.held {
			t.Errorf("%+v: playout is %v, and the first node has %+v", c, f.Held, plan.Nodes[0].EdgePorts)
		}
		if f.Held && (f.DelayRangeNS != 24 || f.DelayMaxNS-f.DelayMinNS > 250) {
			t.Errorf("%+v: the jitter is %d ns, and the delay %d to %d", c, f.DelayRangeNS, f.DelayMinNS, f.DelayMaxNS)
		}
	}
}

func TestPlayoutAddsUnderACycleOfDelayAndItsJitterGrowsWithTheFlows(t *testing.T) {
	p := edgeLine(t, nil)
	edgeCopies(&p, 100, func(int, *Flow) {})
	plain := solve(t, p, Options{}).Flows[0]
	edgeCopies(&p, 100, func(_ int, f *Flow) { f.Playout = "yes" })
	plan := solve(t, p, Options{})
	// Each of the 99 others may bring two frames of 152 byte times, and a slot lasts 64 ns.
	if f := plan.Flows[0]; admitted(plan) != 100 || f.DelayMaxNS > plain.DelayMaxNS+10e3 || f.DelayRangeNS < 2495 || f.DelayRangeNS > 2497 {
		t.Errorf("the delay is %d ns, and %d without playout; the jitter is %d", f.DelayMaxNS, plain.DelayMaxNS, f.DelayRangeNS)
	}
}

func TestPlayoutLengthensNoFlowsWait(t *testing.T) {
	for jitter, want := range map[int64]int{1e3: 0, 25e3: 0, 50e3: 3, 0: 7} {
		p := edgeLine(t, nil)
		p.Flows[0].Playout, p.Flows[0].JitterNS = "yes", jitter
		if got := solve(t, p, Options{}).Flows[0].Edge; got.Wait != want {
			t.Errorf("with a jitter limit of %d ns it has %+v, want a wait of %d", jitter, got, want)
		}
	}
}

func TestKeptEdgeFlowsKeepTheirEntriesAndTheirMargin(t *testing.T) {
	p := edgeLine(t, nil)
	edgeCopies(&p, 300, func(int, *Flow) {})
	all := p.Flows
	p.Flows = all[:200]
	old := solve(t, p, Options{})
	p.Flows = all[50:]
	plan := solve(t, p, Options{Keep: old})
	if admitted(plan) != 250 || plan.Nodes[0].EdgePorts[0] != old.Nodes[0].EdgePorts[0] {
		t.Errorf("%d are admitted, at %+v", admitted(plan), plan.Nodes[0].EdgePorts)
	}
	for i, was := range old.Flows[50:] {
		if is := plan.Flows[i]; is.Edge.Entry != was.Edge.Entry || is.Edge.Phase != was.Edge.Phase || is.DelayMaxNS != was.DelayMaxNS {
			t.Fatalf("%+v has become %+v", was.Edge, is.Edge)
		}
	}
}

func TestCheckFindsEachEditOfAnEdgeFlow(t *testing.T) {
	for want, edit := range map[string]func(p *Plan, plain, held *FlowPlan){
		"does not enter by an edge port": func(_ *Plan, f, _ *FlowPlan) { f.EdgePort = new(0) },
		"another flow has entry":         func(_ *Plan, f, g *FlowPlan) { g.Edge.Entry = f.Edge.Entry },
		"use a power of two":             func(_ *Plan, f, _ *FlowPlan) { f.Edge.Period, f.Edge.Phase = 3, 0 },
		"would police a sender":          func(_ *Plan, f, _ *FlowPlan) { f.Edge.Wait-- },
		"has 15 queues":                  func(_ *Plan, f, _ *FlowPlan) { f.Edge.Wait = 13 },
		"is best effort":                 func(_ *Plan, f, _ *FlowPlan) { f.Edge.TrafficClass = 0 },
		"first frames leave node 0":      func(_ *Plan, f, _ *FlowPlan) { f.Edge.Phase ^= 1 },
		"none where it must lose it":     func(p *Plan, _, _ *FlowPlan) { p.Nodes[2].EdgePorts = nil },
		"link (2, 3) has none":           func(p *Plan, _, _ *FlowPlan) { p.Nodes[2].EdgePorts[0].Playout = false },
		"cannot write":                   func(p *Plan, _, _ *FlowPlan) { p.Nodes[0].EdgePorts[0].Playout = false },
		"needs a margin of":              func(p *Plan, _, _ *FlowPlan) { p.Nodes[0].EdgePorts[0].MarginNS = p.Nodes[0].MarginNS },
		"playout column says yes":        func(_ *Plan, _, f *FlowPlan) { f.Held = false },
		"stream 0: its delay may be":     func(_ *Plan, f, _ *FlowPlan) { f.DelayMaxNS -= 100 },
		"stream 1: its delay may be":     func(_ *Plan, _, f *FlowPlan) { f.DelayMinNS += 100 },
		"stream 1: its jitter may be":    func(_ *Plan, _, f *FlowPlan) { f.DelayRangeNS -= 4 },
		"bytes, and there is room":       func(_ *Plan, f, _ *FlowPlan) { f.FramesPerCycle = 600 },
		"cells of held frames":           func(_ *Plan, _, f *FlowPlan) { f.FramesPerCycle = 1100 },
		"more than its FIFO holds":       func(_ *Plan, f, _ *FlowPlan) { f.FramesPerCycle = 900 },
	} {
		p := edgeLine(t, nil)
		edgeCopies(&p, 2, func(i int, f *Flow) { f.Playout = []string{"no", "yes"}[i] })
		plan := solve(t, p, Options{})
		edit(plan, &plan.Flows[0], &plan.Flows[1])
		if got := faultsOf(t, p, plan); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// Each of these plans would be valid if the two nodes counted their cycles together.
func TestCheckTakesEdgeFlowsOfTwoNodesToMeet(t *testing.T) {
	p := edgeLine(t, spec.Settings{"queue_frames": "2", "ports": "3"})
	edgeCopies(&p, 2, func(i int, f *Flow) { f.Src = i })
	for seed := range uint64(4) {
		plan := solve(t, p, Options{Seed: seed})
		plan.Flows[0].FramesPerCycle = 2
		wantAll(t, faultsOf(t, p, plan), "may have 3 frames, and there is room for 2")
	}
}

func TestAnEdgesMarginCoversTheNodesProcessingTime(t *testing.T) {
	p := edgeLine(t, nil)
	fast := solve(t, p, Options{}).Nodes[0].EdgePorts[0].MarginNS
	p.Links[0].ProcNS = 9000
	plan := solve(t, p, Options{})
	plan.Nodes[0].EdgePorts[0].MarginNS = fast
	wantAll(t, faultsOf(t, p, plan), "needs a margin of 9")
}

func TestHeldFramesThatLeaveBestEffortNoGapAreWarnedOf(t *testing.T) {
	for count, want := range map[int]bool{20: false, 90: true} { // 500 and 111 ns apart; 1,522 bytes take 124.
		p := edgeLine(t, nil)
		edgeCopies(&p, count, func(_ int, f *Flow) { f.PeriodNS, f.Playout, f.JitterNS = 10.1e3, "yes", 0 })
		plan := solve(t, p, Options{})
		if got := strings.Contains(strings.Join(plan.Warnings, ""), "may starve on link (2, 3)"); got != want || admitted(plan) != count {
			t.Errorf("%d of %d flows are admitted, with the warnings %q", admitted(plan), count, plan.Warnings)
		}
	}
}

func TestAnOverloadedEdgeKeepsQueuesForItsFlowsToWaitIn(t *testing.T) {
	p := edgeLine(t, spec.Settings{"queues": "8", "max_frame": "1600"})
	for i := range p.Links {
		p.Links[i].Rate = 10e9
	}
	edgeCopies(&p, 340, func(_ int, f *Flow) { f.Size = 200 })
	if plan := solve(t, p, Options{}); admitted(plan) < 30 || plan.Nodes[0].EdgePorts[0].MarginNS > 30e3 {
		t.Errorf("%d are admitted, at %+v", admitted(plan), plan.Nodes[0].EdgePorts)
	}
}

// A flow that waits longer lets more of its port's frames come at once, even those of other cycles.
func TestANewEdgeFlowsWaitDoesNotOverfillTheFabricForKeptOnes(t *testing.T) {
	p := edgeLine(t, spec.Settings{"ports": "3", "queues": "40"})
	edgeCopies(&p, 3, func(i int, f *Flow) { f.Src, f.Size, f.Burst, f.JitterNS = 1, 1400, 21, 30e3 })
	p.Flows[1] = Flow{Stream: 1, Dst: 2, Size: 1400, Burst: 30, PeriodNS: 10e3, DeadlineNS: 1e6}
	p.Flows[2].Size, p.Flows[2].Burst, p.Flows[2].JitterNS = 64, 1, 0
	all := p.Flows
	p.Flows = all[:2]
	old := solve(t, p, Options{})
	p.Flows = all
	plan := solve(t, p, Options{Keep: old})
	if admitted(old) != 2 || !strings.Contains(plan.Flows[2].Reason, "than its fabric forwards in time") {
		t.Errorf("%d flows are kept, and the new one has %q", admitted(old), plan.Flows[2].Reason)
	}
}

// The search allows here for an edge port's frames to spread over a little more than ten cycles, and the
// check finds a little less.
func TestTheCheckAllowsTheFabricAsMuchAsTheSearch(t *testing.T) {
	p := Problem{
		Design:  design(t, spec.Settings{"ports": "4", "cycle": "20us", "max_frame": "1600", "buffer": "64KiB", "be_reserve": "50%", "probe_interval": "1ms"}),
		Aligned: true, Links: slices.Concat(cable(1, 0, 10e9, 0), cable(2, 0, 100e9, 137), cable(0, 3, 10e9, 500)),
		Flows: []Flow{
			{Size: 27, Burst: 30, PeriodNS: 1e6 + 1, DeadlineNS: 1500e3, JitterNS: 30e3, Playout: "yes"},
			{Size: 24, Burst: 1, PeriodNS: 1e6 + 1, DeadlineNS: 2700e3, Share: 2, Playout: "no"},
			{Size: 60, Burst: 5, PeriodNS: 100e3, DeadlineNS: 2200e3, JitterNS: 30e3, Playout: "no"},
			{Size: 1500, Burst: 2, PeriodNS: 1e6, DeadlineNS: 4e6, JitterNS: 5e3, Playout: "yes"},
			{Size: 386, Burst: 1, PeriodNS: 10100e3, DeadlineNS: 1700e3, JitterNS: 30e3},
			{Size: 359, Burst: 1, PeriodNS: 100e3, DeadlineNS: 300e3},
		},
	}
	for i := range p.Flows {
		f := &p.Flows[i]
		f.Stream, f.Src, f.Dst = int64(i), 1, 3
		if i < 2 || i == 3 {
			f.DstIP, f.DstPort = netip.MustParseAddr("192.0.2.1"), 1+i
		} else {
			f.DstMAC, f.VLAN = "02:00:00:00:00:01", i
		}
	}
	p.Flows = append(p.Flows, Flow{Stream: 6, Src: 1, Dst: 2, Size: 130, Burst: 1, Rate: 206e6, DeadlineNS: 100e3})
	if plan := solve(t, p, Options{Algorithm: Uniform()}); admitted(plan) < 3 || !plan.Flows[6].Admitted {
		t.Errorf("nothing merges: %d are admitted, and the last has %q", admitted(plan), plan.Flows[6].Reason)
	}
}
