package scenario

import (
	"math"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

// wireClocks is how long a frame holds a port's wire.
func wireClocks(d *spec.Design, port, length int) float64 {
	perClock, _ := d.AtPort(port).BytesPerClock().Float64()
	return float64(spec.WireBytes(length)) / perClock
}

// reachedEgress counts the enqueue events so far, whether they admitted their frames or not.
func reachedEgress(b *bench.Bench) int {
	events := b.Checker.Tally.Enqueues
	for _, reason := range b.Design.Reasons() {
		if reason.Stage().Event() == "enqueue" {
			events += b.Checker.Tally.Drops[reason]
		}
	}
	return int(events)
}

// edgeLineRate fills an edge port's table, and sends it minimum frames of all the flows at line rate; and
// then any mix of flows and sizes, as fast as the bus goes.
func edgeLineRate(b *bench.Bench) {
	r := beginShaper(b, 4)
	d := b.Design
	flows, egresses, slowest := make([]spec.EdgeFlow, d.Edge.Flows), b.Egresses(r.in), 0
	for number := range flows {
		kind := b.Rand.IntN(bench.MatchKinds)
		flows[number] = b.OpenFlow(b.Match(kind), egresses[number%len(egresses)], 1)
		b.SetFlow(r.in, number, flows[number])
		slowest = max(slowest, d.EdgeClocks(spec.MinFrame, flows[number].Growth()))
	}
	b.SetMargin(r.in, 0) // No frame is then beyond the queues, however few they are.

	// Frames grow, so the egress refuses what its wire cannot carry. Those too have been through the edge.
	turn := 0
	b.MACs[r.in].Feed = func() traffic.Arrival {
		turn++
		return small(b, &flows[turn%len(flows)])
	}
	gap := max(wireClocks(d, r.in, spec.MinFrame), float64(slowest))
	b.Run(int64(4 * d.Timing.D))
	window := int64(gap * float64(max(4*len(flows), 4000)))
	before := reachedEgress(b)
	b.Run(window)
	encapsulated := reachedEgress(b) - before
	b.Figure("edge_60B_mpps", float64(encapsulated)/float64(b.Nanoseconds(window))*1e3)
	b.Figure("edge_flows", float64(len(flows)))
	const inFlight = 4 // frames that the ends of the window may cut off
	want := int(float64(window)/gap) - inFlight
	b.Expect(encapsulated >= want, "in %d clocks the edge passed %d minimum frames, and had time for %d", window, encapsulated, want)
	b.Drain()

	// A flow's next frame often follows within a few clocks, while its state is still being written.
	for number := range min(len(flows), 8) {
		flows[number] = b.AnyFlow(r.in, flows[number].Match)
		b.SetFlow(r.in, number, flows[number])
	}
	b.SetMargin(r.in, r.marginNS)
	for _, length := range []func() int{b.AnyLength, func() int { return b.Between(spec.RuntBelow, 64) }} {
		for _, among := range []int{1, 2, 8, len(flows)} {
			first := b.Rand.IntN(8)
			b.MACs[r.in].Feed = func() traffic.Arrival {
				return bench.Unpaced(b.AnyDeviceFrame(flows[(first+b.Rand.IntN(among))%len(flows)].Match, length()))
			}
			b.Run(max(2000, 3*b.CycleClocks()))
		}
	}
	b.Drain()
	checkFlowCounters(b.Node, r.in)
	b.CheckCounters()
}

// edgeHog has one sender at a hundred times its contract, and another fill the rest of the wire with minimum
// frames, of its own flow and of none. The flows that keep to their contracts must not feel it.
func edgeHog(b *bench.Bench) {
	const victims, hog, flooder, excess = 4, 4, 5, 100
	r := beginEdge(b)
	d, out := b.Design, r.egress()
	size := min(128, d.MaxFrame-spec.OuterBytes)
	b.SkipUnless(size >= 64, "room for an encapsulated frame")
	b.NeedDrops(spec.DropPoliced)

	// As a plan would: the margin covers all that the flows may send at once, and the cycle holds their sum.
	wait := min(1, max(0, d.Queues-3))
	grown := size + spec.OuterBytes
	r.cover((flooder + 1) * (wait + 1) * d.EdgeClocks(size, spec.OuterBytes))
	for tries := 0; budgetOf(b, out) < (flooder+1)*spec.WireBytes(grown) || float64(b.CycleClocks()) < 16*wireClocks(d, r.in, size); tries++ {
		b.SkipUnless(tries < 5, "a budget of six frames")
		b.SetCycle(2 * b.CycleNS)
	}
	b.SkipUnless(d.AtPort(out).Sizes.TSRows >= 4*(flooder+1)*d.Beats(grown), "a buffer of 24 frames")
	b.SetMargin(r.in, r.marginNS)
	var flows [flooder + 1]spec.EdgeFlow
	for number := range flows {
		flows[number] = r.booked(1, wait)
		flows[number].Size = size
	}
	// The hog's contract is so small that a hundred times it takes under half of the wire.
	cycle := float64(b.CycleClocks())
	for flows[hog].Period < spec.MaxEdgePeriod && float64(flows[hog].Period)*cycle < 2*excess*wireClocks(d, r.in, size) {
		flows[hog].Period *= 2
	}
	for number, f := range flows {
		b.SetFlow(r.in, number, f)
	}

	// Each victim has its own phase. With few queues, only a frame from early in a cycle can have a place.
	b.NextCycle()
	var due [hog + 1]float64
	var sent [flooder + 1]int
	period, _ := d.Period.Float64()
	for number := range due {
		due[number] = float64(b.Clock) + float64(wait)*b.Rand.Float64()*cycle
	}
	due[hog] = float64(b.Clock)
	b.MACs[r.in].Feed = func() traffic.Arrival {
		for number := range due {
			if float64(b.Clock) >= due[number] {
				gap := float64(flows[number].Period*b.CycleNS) / period
				if number == hog {
					gap /= excess
				}
				due[number], sent[number] = due[number]+gap, sent[number]+1
				return b.FromDevice(bench.DeviceFrame{To: flows[number].Match, Length: size})
			}
		}
		return bench.Pick(b, small(b, &flows[flooder]), b.BE(out, b.Rand.IntN(spec.Priorities+1), spec.MinFrame))
	}
	fates, cycles := b.Fates(), max(32, 2*flows[hog].Period)
	b.Cycles(cycles)
	b.Drain()

	latest := r.marginNS + (wait+2)*b.CycleNS
	for number := range victims {
		unharmed := count(*fates, func(f contract.Fate) bool {
			return f.Flow == number && inItsCycle(f) && b.Nanoseconds(f.Delay) <= latest
		})
		b.Expect(unharmed == sent[number] && unharmed >= cycles-1, "of flow %d's %d frames, %d left in time", number, sent[number], unharmed)
	}
	contracted := float64(cycles / flows[hog].Period)
	b.Figure("hog_times_contract", math.Round(float64(sent[hog])/contracted))
	b.Expect(float64(sent[hog]) >= 0.95*excess*contracted, "the hog sent only %d frames", sent[hog])
	checkFlowCounters(b.Node, r.in)
}

// edgeOverload books far more than a plan would, so that the edge's FIFO fills, and then its crosspoint.
// Only the FIFO may drop a frame, and an entry that changes meanwhile must not change the frames in it.
func edgeOverload(b *bench.Bench) {
	r := beginShaper(b, 4)
	d, out := b.Design, r.egress()
	sids := d.Edge.Segments
	for spec.MinFrame+4+spec.OuterBytes+8+(sids-1)*spec.SegmentBytes > d.MaxFrame && sids > 1 {
		sids--
	}
	timed, f := b.Timed(), b.OpenFlow(b.Match(bench.ByMAC), out, sids)
	b.SetFlow(r.in, 0, f)
	flood := func(length func() int) {
		b.MACs[r.in].Feed = func() traffic.Arrival {
			return bench.Unpaced(b.FromDevice(bench.DeviceFrame{To: f.Match, Length: length()}))
		}
		b.MACs[r.in].Gap = b.Sometimes(64, 1) // A table write needs a clock in which no frame ends, as any wire has.
		b.Run(int64(4 * d.Edge.Rows))
		for range 3 {
			b.SetFlow(r.in, 0, b.OpenFlow(f.Match, out, b.Between(1, sids)))
		}
		b.SetFlow(r.in, 0, f)
	}
	// The shortest frames fill the FIFO's list of frames, and longer ones its rows.
	lengths := []func() int{func() int { return spec.RuntBelow }, func() int { return b.Between(spec.MinFrame, 130) }, b.AnyLength}
	// The FIFO backs up only if frames grow by a beat, which on the widest bus a small max_frame can forbid.
	if !b.IsEdge(out) && d.Beats(spec.MinFrame+f.Growth()) > d.Beats(spec.MinFrame) {
		b.Need(contract.EdgeBacklog, contract.EdgeFIFOFull, contract.ChangeWaited)
	}
	for _, length := range lengths {
		flood(length)
	}
	b.Drain()

	if d.Feeders() > 1 {
		b.Need(contract.EncapsulatorWaited, contract.EdgeFIFOFull)
		for port := range b.MACs {
			if port != r.in && d.Joins(port, out) {
				b.MACs[port].Feed = func() traffic.Arrival { return bench.Unpaced(timed(port, out, 1, max(spec.MinFrame, b.AnyLength()))) }
			}
		}
		b.MACs[r.in].Feed = func() traffic.Arrival { return bench.Unpaced(b.AnyDeviceFrame(f.Match, b.AnyLength())) }
		b.Run(int64(6 * d.CrosspointRows(r.in, out)))
		for _, length := range lengths {
			flood(length)
		}
		b.Drain()
	}
	checkFlowCounters(b.Node, r.in)
	b.CheckCounters()
}
