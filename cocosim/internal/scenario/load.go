package scenario

import (
	"math/big"
	"slices"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

// lineRate has every port carry the line rate at once: of each class, at the hardest sizes.
func lineRate(b *bench.Bench) {
	b.Begin()
	b.Write(spec.RegProbeCycles, 0)
	timed := b.Timed()
	b.Cycles(2)
	// Minimum frames come most often, and those of a beat and a byte waste most of a wide bus.
	for _, length := range []int{spec.MinFrame, max(64, b.Design.Width/8) + 1, 1514, 9000} {
		fillEveryPort(b, length, timed)
		fillEveryPort(b, length, nil)
	}
	if b.Design.Sizes.QuickGate {
		mixShortFrames(b, spec.MinFrame)
		mixShortFrames(b, 2*b.Design.Width/8)
	}
}

// fillEveryPort has each port send the next one frames faster than they can leave, so that each cycle
// has all that it can take. A port whose cycle cannot hold such a frame gets none. The frames are best
// effort unless there is a source of time-sensitive ones.
func fillEveryPort(b *bench.Bench, length int, timed bench.Source) {
	ts, least := timed != nil, map[int]int{} // frames in two cycles, by egress
	for i := range b.MACs {
		out := (i + 1) % len(b.MACs)
		d, budget := b.Design.AtPort(out), b.Budget(out)
		length := length
		if ts {
			length = b.Fit(i, out, length)
		}
		cost := spec.WireBytes(length)
		if length > d.MaxFrame || length < spec.MinFrame || cost > budget {
			continue
		}
		// A buffer that was sized by the design's queue_frames may not hold two budgets.
		least[out] = 2 * min(budget/cost, d.Sizes.TSRows/2/d.Beats(length))
		if !ts {
			least[out] = 2 * ((d.LineBytes(int64(b.CycleNS)) - d.Sizes.Guard) / (cost + d.Sizes.PaceExtra))
		}
		// With no next queue, or outer headers on the bus, what comes in one cycle is all there is.
		clocks := clocksToCome(b, i, out, length)
		if ts && (d.Queues < 3 || clocks > d.Beats(length)) {
			least[out] = min(least[out], 2*(int(b.CycleClocks())/clocks-2))
		}
		if ts && d.Queues < 3 && b.IsEdge(i) { // What passes the edge as a cycle starts has no queue to shift to.
			least[out] -= 2 * (d.Timing.D/clocks + 2)
		}
		b.MACs[i].Feed = func() traffic.Arrival {
			if ts {
				return b.EndingAt(b.Clock+int64(clocks)-1, timed(i, out, 1, length))
			}
			return bench.Unpaced(b.BE(out, spec.Priorities-1-i%2, length))
		}
	}
	if len(least) == 0 {
		return
	}
	b.Cycles(4)
	for port, frames := range b.CountSent(2) {
		b.Expect(frames >= least[port], "port %d sent %d frames of %d bytes in two cycles, and had room for %d",
			port, frames, length, least[port])
	}
	b.Drain()
}

// clocksToCome is the least time between time-sensitive frames of one ingress that leave with this length.
func clocksToCome(b *bench.Bench, ingress, egress, length int) int {
	switch {
	case b.IsEdge(ingress):
		return b.Design.EdgeClocks(length, 0)
	case b.IsEdge(egress):
		return b.Design.Beats(length + spec.OuterBytes)
	}
	return b.Design.Beats(length)
}

// flood keeps every best-effort queue full, while time-sensitive frames come and go.
func flood(b *bench.Bench) {
	b.Begin()
	d := b.Egress
	b.NeedDrops(spec.DropBEBufferFull)
	if d.MaxFrame > 4*spec.MinFrame {
		b.Need(contract.LowerPriorityPassed)
	}
	timed := b.Timed()
	for _, ts := range []int{0, 10, 40} {
		for i := range b.MACs {
			b.MACs[i].Feed = func() traffic.Arrival {
				out := bench.Pick(b, b.Out, b.Rand.IntN(d.Ports))
				if b.Rand.IntN(100) < ts {
					return bench.Unpaced(timed(i, out, 1, max(spec.MinFrame, b.AnyLength())))
				}
				priority := b.Rand.IntN(spec.Priorities)
				length := b.AnyLength()
				// A long frame that does not fit before the boundary lets a lower priority pass.
				if priority > 4 && b.OneIn(8) {
					length = d.MaxFrame
				}
				return bench.Unpaced(b.BE(out, priority, length))
			}
		}
		// A stall fills the queues at once, where a bus no faster than the wire would not.
		b.MACs[b.Out].Stalled = bench.Always
		b.Run(int64(2 * d.Sizes.BERows[spec.Priorities-1]))
		b.MACs[b.Out].Stalled = nil
		b.Run(max(20_000, 6*b.CycleClocks()))
	}
	b.Drain()
}

// stalls holds tready low for anything from one clock to several rotations.
func stalls(b *bench.Bench) {
	b.Begin()
	b.LimitCycle(bench.ShortCycle)
	b.Need(contract.Stall, contract.Late, contract.QueueHeld)
	rotation := int64(b.Design.Queues) * b.CycleClocks()
	b.Write(spec.RegProbeCycles, 3)
	// Every MAC stalls at random, for half of its time or a twelfth.
	for _, longest := range []int64{1, 2, 5, 30, b.CycleClocks() / 2, 2 * b.CycleClocks()} {
		for _, oneIn := range []int{2, 12} {
			b.Mix(bench.Pick(b, 40, 90), 60)
			for i := range b.MACs {
				b.MACs[i].Stalled = b.Sometimes(oneIn, longest)
			}
			b.Run(max(6000, 8*longest))
		}
	}
	// One stall lasts over two rotations, so that queues still hold an old round when their turn comes
	// again.
	for _, load := range []int{2, 50} {
		b.Drain()
		b.Mix(load, 90)
		b.Run(b.CycleClocks())
		b.MACs[b.Out].Stalled = bench.Always
		b.Run(5 * rotation / 2)
		b.MACs[b.Out].Stalled = nil
		b.Run(3 * b.CycleClocks())
	}
	b.Drain()

	// A round ends at its boundary, and the MAC stalls in each clock around that.
	for offset := int64(-int64(b.Design.Timing.SendLead) - 6); offset < 3; offset++ {
		b.NextCycle()
		b.MACs[b.In].Send(b.TS(b.Relative(b.Out, 1), spec.MinFrame))
		b.NextCycle()
		end := b.Checker.NextBoundary()
		from, until := end-b.CycleClocks(), end+offset
		b.MACs[b.Out].Stalled = func() bool { return b.Clock >= from && b.Clock < until }
		b.MACs[b.In].Send(b.EndingAt(end-int64(b.Design.Timing.D), b.TS(b.Relative(b.Out, b.Design.Queues-1), spec.MinFrame)))
		b.Cycles(2)
	}
	b.Drain()
	b.CheckCounters()
}

// incast has three ports send 0.4 of a budget each to one egress at once, under a flood.
func incast(b *bench.Bench) {
	b.Aim(b.Slowest()) // Any port can send it a budget in a cycle.
	d := b.Egress
	feeders := b.NetworkFeeders(b.Out)
	b.SkipUnless(len(feeders) > 1 && b.TakesSIDs() && d.Queues >= 5, "two ports that send SIDs to one egress, and five queues")
	b.Begin()
	b.Need(contract.FabricWait)
	out, senders := b.Out, min(3, len(feeders))
	ports := feeders[:senders]
	// On a slow wire, frames meet in the fabric only if they are aimed.
	for _, i := range ports {
		b.MACs[i].Send(b.TS(b.Relative(out, 1), spec.MinFrame))
	}
	b.Drain()

	budget := b.Budget(b.Out)
	for _, length := range []int{spec.MinFrame + 5, 1514} {
		length = min(length, d.MaxFrame, budget/8)
		// Together 1.2 budgets, so that the last sixth must be shifted; or as much as the fabric is
		// sized for.
		each := min(budget*6/5, d.Sizes.Burst) / senders / spec.WireBytes(length)
		if length < spec.MinFrame || senders*each*spec.WireBytes(length) <= budget {
			continue // The frame limit of the design keeps its bursts small.
		}
		b.Need(contract.Shift)
		for i := range b.MACs {
			b.MACs[i].Feed = func() traffic.Arrival { return b.BE(out, b.Rand.IntN(spec.Priorities), b.AnyLength()) }
		}
		b.Cycles(2)
		cycle, fates := b.Ahead(3), b.Fates()
		for _, i := range ports {
			for range each {
				b.MACs[i].Send(b.TS(b.Absolute(out, cycle), length))
			}
		}
		b.Cycles(6)
		b.Drain()
		checkIncast(b, *fates, senders*each, budget/spec.WireBytes(length), cycle)
	}
}

// checkIncast wants every time-sensitive frame to have left on time and in its port's order: as many
// as the budget holds in their cycle, and the rest in the next.
func checkIncast(b *bench.Bench, fates []contract.Fate, sent, holds, cycle int) {
	latest, gone := map[uint8]int64{}, 0
	for _, f := range fates {
		if !f.Receive.TS {
			continue
		}
		want := cycle
		gone++
		if gone > holds {
			want = cycle%b.Design.Queues + 1
		}
		b.Expect(left(f) && !f.Dequeue.Late && int(f.Dequeue.Queue) == want,
			"frame %d should have left in cycle %d: %+v", f.Frame, want, f)
		b.Expect(f.Frame > latest[f.Enqueue.Ingress], "frame %d was overtaken by one from its own port", f.Frame)
		latest[f.Enqueue.Ingress] = f.Frame
	}
	b.Expect(gone == sent, "%d of %d frames left", gone, sent)
}

// overload sends one egress far more than the fabric was sized for, and checks that the others
// do not notice.
func overload(b *bench.Bench) {
	d := b.Egress
	b.SkipUnless(d.Feeders() > 1, "two ports with a path to one egress")
	b.Begin()
	b.LimitCycle(bench.ShortCycle)
	b.NeedDrops(spec.DropTSFabricFull, spec.DropBEFabricFull)
	if int64(d.CrosspointRows(b.In, b.Out)) > 2*b.CycleClocks() {
		b.NeedDrops(spec.DropMissed)
	}
	// One of the senders also has a few frames for another egress, fewer if that one's wire is slow.
	calm := slices.DeleteFunc(b.ByRate(), func(port int) bool { return port == b.Out })[0]
	both := slices.DeleteFunc(b.Feeders(b.Out), func(port int) bool { return !d.Joins(port, calm) })[0]
	slower, _ := new(big.Rat).Quo(b.Design.Rate, d.AtPort(calm).Rate).Float64()
	timed := b.Timed()
	b.MACs[b.Out].Stalled = b.Sometimes(2, 500)
	for _, short := range []bool{false, true} {
		for _, ts := range []int{100, 50, 0} {
			fates := b.Fates()
			for i := range b.MACs {
				b.MACs[i].Feed = func() traffic.Arrival {
					length := max(spec.MinFrame, min(b.AnyLength(), d.MaxFrame))
					switch {
					// These go to an idle egress, and none may be lost.
					case b.OneIn(int(50*slower)) && i == both:
						return bench.Unpaced(b.BE(calm, 0, spec.MinFrame))
					case b.Rand.IntN(100) < ts && short:
						return bench.Unpaced(timed(i, b.Out, 1, 0))
					case b.Rand.IntN(100) < ts:
						return bench.Unpaced(timed(i, b.Out, b.Between(0, 2)%d.Queues, length))
					case short:
						length = spec.RuntBelow
					}
					return bench.Unpaced(b.BE(b.Out, b.Rand.IntN(spec.Priorities), length))
				}
			}
			b.Run(int64(5 * max(d.Sizes.TSCrosspointRows, d.Sizes.BECrosspointRows[0])))
			lost := count(*fates, func(f contract.Fate) bool {
				return int(f.Receive.Egress) == calm && !left(f) && !f.Receive.Probe && f.Receive.Reason.Stage() != spec.StageIngress
			})
			b.Expect(lost == 0, "a busy egress cost another %d frames", lost)
		}
	}
	b.Drain()
	b.CheckCounters()
}
