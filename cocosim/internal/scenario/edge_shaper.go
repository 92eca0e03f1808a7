package scenario

import (
	"math/big"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

// small is a minimum frame of a flow.
func small(b *bench.Bench, f *spec.EdgeFlow) traffic.Arrival {
	return b.FromDevice(bench.DeviceFrame{To: f.Match, Length: spec.MinFrame})
}

// booked is an entry of so many minimum frames in every cycle.
func (r *rig) booked(frames, wait int) spec.EdgeFlow {
	f := r.OpenFlow(r.Match(r.Rand.IntN(bench.MatchKinds)), r.egress(), 1)
	f.Frames, f.Wait = frames, wait
	return f
}

// beginShaper starts a scenario of minimum frames, which must fit the budget once they have grown.
func beginShaper(b *bench.Bench, backlogFrames int) *rig {
	r := beginEdge(b)
	const grown = spec.MinFrame + 4 + spec.OuterBytes
	r.cover(backlogFrames * b.Design.EdgeClocks(grown, 1))
	b.SkipUnless(b.Design.MaxFrame >= grown && budgetOf(b, r.egress()) >= spec.WireBytes(grown), "room for an encapsulated frame")
	return r
}

// edgeShaper tries the choice of a cycle: at the margin, in bursts, and at each period.
func edgeShaper(b *bench.Bench) {
	r := beginShaper(b, 8)
	b.Need(contract.BookingFilled, contract.PolicedByQueues, contract.FlowCounterRead)
	b.NeedDrops(spec.DropPoliced)
	hold := b.Design.PortConfig[r.in].Playout && !b.IsEdge(r.egress()) // It is written, and does not delay the frame here.
	for _, cycles := range []int{0, 1, b.Design.Queues - 3} {
		if cycles == 0 || cycles > 0 && cycles <= b.Design.Queues-3 {
			r.aroundMargin(cycles*b.CycleNS+r.marginNS, hold)
		}
	}
	if b.Design.Queues >= 3 {
		r.aroundMargin(b.CycleNS+b.Nanoseconds(spec.EdgeSampleClocks), hold) // The cutoff falls on a boundary.
	}
	b.SetMargin(r.in, r.marginNS)
	r.bursts()
	r.periods()
	checkFlowCounters(b.Node, r.in)
	b.CheckCounters()
}

// aroundMargin has frames end in each clock around the last from which they reach a cycle, and around a
// boundary. Each must wait for the first cycle that starts over the margin after it.
func (r *rig) aroundMargin(marginNS int, hold bool) {
	d := r.Design
	f := r.booked(spec.MaxEdgeFrames, 0)
	f.Hold = hold
	r.SetFlow(r.in, 0, f)
	r.SetMargin(r.in, marginNS)
	fates := r.Fates()
	for _, before := range []int64{d.Clocks(big.NewRat(int64(marginNS%r.CycleNS), 1)), spec.EdgeSampleClocks} {
		for offset := int64(-3); offset <= 3; offset++ {
			r.NextCycle()
			r.MACs[r.in].Send(r.EndingAt(r.Checker.NextBoundary()+r.CycleClocks()-1-before+offset, small(r.Bench, &f)))
			r.Drain()
		}
	}
	slack := r.Nanoseconds(1) + 2 // A boundary falls on a clock, and the time is in whole ns.
	for _, fate := range *fates {
		// The next cycle but one is the cycle being sent, if there are two queues.
		if d.Queues == 2 && droppedAs(spec.DropPoliced)(fate) || droppedAs(spec.DropOverBudget)(fate) {
			continue
		}
		waited := r.Nanoseconds(fate.Delay)
		r.Expect(inItsCycle(fate) && waited > marginNS-slack && waited <= marginNS+r.CycleNS+2*slack,
			"with a margin of %d ns and a cycle of %d ns, a frame waited %d ns: %+v", marginNS, r.CycleNS, waited, fate)
	}
}

// bursts sends a flow more at once than it may wait for. Its booking in each cycle within its wait must
// pass, as far as there are queues, and nothing else.
func (r *rig) bursts() {
	d := r.Design
	for _, wait := range []int{0, 1, 2, d.Queues - 2, d.Queues - 1, 255} {
		f := r.booked(r.Between(1, 3), min(wait, 255))
		r.SetFlow(r.in, 1, f)
		r.Cycles(d.Queues) // What the last entry took is over.
		r.TakeFlags(r.in)
		want, before := f.Frames*min(wait+1, d.Queues-1), r.FlowCounter(r.in, 1, spec.EdgePassed)
		// The cycle is made long enough for the whole burst to come before its cutoff.
		const extra = 3
		r.Write(spec.PortBase(r.in)+spec.RegEdgeMargin, 1<<spec.NSBits|(1<<spec.NSBits-1))
		r.Write(spec.RegStepNS, min(1<<spec.NSBits-1, r.Nanoseconds(int64((want+extra)*d.EdgeClocks(64, f.Growth())))))
		r.Until(2*r.CycleClocks(), "the longer cycle starts", func() bool { return r.Read(spec.RegStatus)&spec.StatusStepPending == 0 })
		r.Run(int64(d.Timing.D))
		for range want + extra {
			r.MACs[r.in].Send(bench.Unpaced(small(r.Bench, &f)))
			r.Run(int64(d.EdgeClocks(64, f.Growth())))
		}
		r.Drain()
		passed := r.FlowCounter(r.in, 1, spec.EdgePassed) - before
		r.Expect(passed == want, "of a burst, %d frames passed; %d a cycle, a wait of %d and %d queues allow %d",
			passed, f.Frames, wait, d.Queues, want)
		r.Expect(r.TakeFlags(r.in)&spec.FlagPoliced != 0, "a policed frame did not raise its flag")
	}
	r.SetMargin(r.in, r.marginNS)
	r.Settle()
}

// periods has a flow of each period send in every cycle. Each must get one frame through in each of its own.
func (r *rig) periods() {
	var flows []spec.EdgeFlow
	for period := 1; period <= spec.MaxEdgePeriod; period *= 2 {
		f := r.booked(1, r.Rand.IntN(period+1))
		f.Period, f.Phase = period, r.Rand.IntN(period)
		r.SetFlow(r.in, len(flows), f)
		flows = append(flows, f)
	}
	if r.Design.Queues > 2 {
		r.Need(contract.WaitedForCycle)
	}
	r.Cycles(r.Design.Queues)
	fates := r.Fates()
	for range spec.MaxEdgePeriod {
		r.NextCycle()
		for i := range flows {
			r.MACs[r.in].Send(bench.Unpaced(small(r.Bench, &flows[i])))
		}
	}
	r.Drain()
	for number, f := range flows {
		passed := count(*fates, func(fate contract.Fate) bool { return fate.Flow == number && fate.Receive.TS })
		// Its first frames may take the cycles within its wait too.
		least, ahead := spec.MaxEdgePeriod/f.Period, min(f.Wait, r.Design.Queues)/f.Period+1
		r.Expect(passed >= least && passed <= least+ahead, "in %d cycles, a flow that owns one in %d passed %d frames",
			spec.MaxEdgePeriod, f.Period, passed)
	}
}

// edgeIdle has flows use all that they may, and come back after pauses at which a count of cycles would
// wrap. Each must find its whole booking free.
func edgeIdle(b *bench.Bench) {
	r := beginShaper(b, 4)
	b.Need(contract.BackFromIdle)
	d := b.Design
	wait := min(d.Queues-2, 3)
	const frames = 2
	// With eight flows there is one for each pause, and a larger table gets pauses between those too.
	pauses := []int{255, 256, 511, 512, 1023, 1024, 1025, 1024 + wait + 2}
	for len(pauses) < min(d.Edge.Flows, 32) {
		pauses = append(pauses, b.Between(2*d.Queues, 1024))
	}
	numbers, back := b.Rand.Perm(d.Edge.Flows), map[int][]int{}
	flows := make([]spec.EdgeFlow, len(pauses))
	for i := range flows {
		flows[i] = r.booked(frames, wait)
		b.SetFlow(r.in, numbers[i], flows[i])
		// Each starts in a cycle of its own, and counts its pause from the last that it fills.
		back[i] = append(back[i], i)
		back[i+wait+pauses[i]] = append(back[i+wait+pauses[i]], i)
	}
	// A margin of nothing gives every frame of a cycle the same reach.
	b.SetMargin(r.in, 0)
	burst := func(i int) {
		for range frames * (wait + 1) {
			b.MACs[r.in].Send(bench.Unpaced(small(b, &flows[i])))
		}
	}
	firstDone := b.Checker.Tally.Rotations + int64(pauses[0]+2*wait+2) // the last cycle that the first flow fills
	for cycle := 0; len(back) > 0; cycle++ {
		b.NextCycle()
		for _, i := range back[cycle] {
			burst(i)
		}
		delete(back, cycle)
	}
	b.Drain()

	// The first flow comes back once more, after the longest pause. The cycles are as short as can be meanwhile.
	cycleNS := b.CycleNS
	b.SetCycle(d.Timing.MinCycleNS)
	b.Cycles(int(firstDone + contract.LongIdle + 8 - b.Checker.Tally.Rotations))
	b.SetCycle(cycleNS)
	b.SetMargin(r.in, 0)
	b.NextCycle()
	burst(0)
	b.Drain()
	for i, pause := range pauses {
		policed := b.FlowCounter(r.in, numbers[i], spec.EdgePoliced)
		b.Expect(policed == 0, "after a pause of %d cycles, %d frames within the booking were policed", pause, policed)
	}
}
