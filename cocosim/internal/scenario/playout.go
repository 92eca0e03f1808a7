package scenario

import (
	"math"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

// A player feeds a playout port from one ingress.
type player struct {
	*bench.Bench
	in, out int
	longest int // of the frames that can be sent, as they leave

	// frame returns a time-sensitive frame for the next cycle. From the network it has exactly this hold.
	// From an edge port of the same node it has one of as many whole cycles.
	frame func(hold int64, length int) traffic.Arrival
}

// localPlayouts lists the pairs of playout ports that the fabric joins.
func localPlayouts(b *bench.Bench) (all []exit) {
	for _, in := range b.EdgePorts() {
		for _, out := range b.Egresses(in) {
			if hasPlayout(b.Design.PortConfig[in]) && hasPlayout(b.Design.PortConfig[out]) {
				all = append(all, exit{b, in, out})
			}
		}
	}
	return all
}

// playout holds frames on an idle port and a busy one, in crowds, and until the store is full. The checker
// holds each to its time and its turn.
func playout(b *bench.Bench) {
	d := b.Design
	remote, local := exits(b, hasPlayout), localPlayouts(b)
	if d.MaxFrame < spec.MinFrame+bench.HeldBytes {
		remote = nil
	}
	b.SkipUnless(len(remote)+len(local) > 0, "a playout port that held frames can reach")
	beginShort(b)
	b.Need(contract.HeldOnTime, contract.HeldInTurn, contract.HeldOvertakes, contract.HeldOverCycles,
		contract.HeldBeforeRound, contract.HeldAmidBestEffort, contract.HeldLate)
	b.NeedDrops(spec.DropHoldFull)
	if len(remote) > 0 {
		x := bench.Pick(b, remote...)
		p := &player{b, x.in, x.out, min(d.MaxFrame-bench.HeldBytes, d.AtPort(x.out).MaxFrame), func(hold int64, length int) traffic.Arrival {
			return b.Held(b.Relative(x.out, 1), hold, length)
		}}
		p.everyHold()
		p.crowds()
		p.cuts()
		p.play()
	}
	if len(local) > 0 {
		localPlayer(bench.Pick(b, local...)).play()
	}
	b.CheckCounters()
}

// localPlayer sets up a flow for each of a few waits, and one without a hold.
func localPlayer(x exit) *player {
	var flows [8]spec.EdgeFlow
	for number := range flows {
		flows[number] = x.OpenFlow(x.Match(bench.ByMAC), x.out, 0)
		flows[number].Hold, flows[number].Wait = number > 0, max(0, number-1)
		x.SetFlow(x.in, number, flows[number])
	}
	x.SetMargin(x.in, min(x.LoneMargin(64), x.CycleNS/2))
	return &player{x.Bench, x.in, x.out, x.Design.AtPort(x.out).MaxFrame, func(hold int64, length int) traffic.Arrival {
		number := 0
		if hold != bench.NoHold {
			number = 1 + int(min(hold/int64(x.CycleNS), int64(len(flows)-2)))
		}
		return x.FromDevice(bench.DeviceFrame{To: flows[number].Match, Length: length})
	}}
}

// everyHold sends one frame a cycle, with the holds at the ends of a clock, a slot, a cycle and the range.
func (p *player) everyHold() {
	p.Need(contract.HoldCut)
	o, cycle := p.Design.Playout, int64(p.CycleNS)
	limit := int64(o.HoldCycles)*cycle - 1
	var holds []int64
	for _, around := range []int64{0, int64(o.SlotNS), cycle - int64(p.Nanoseconds(int64(o.Lag))), cycle, 2 * cycle} {
		for ns := max(0, around-8); ns <= min(around+8, limit); ns++ {
			holds = append(holds, ns)
		}
	}
	for cycles := int64(1); cycles < int64(o.HoldCycles); cycles *= 2 {
		holds = append(holds, cycles*cycle-1, cycles*cycle, (2*cycles-1)*cycle+p.Rand.Int64N(cycle))
	}
	holds = append(holds, limit)
	tooLong := []int64{limit + 1, 2 * limit, 1 << 31, math.MaxUint32}

	p.TakeFlags(p.out)
	for i, batch := range [][]int64{holds, tooLong} {
		for _, hold := range batch {
			p.NextCycle()
			p.MACs[p.in].Send(p.frame(hold, p.Between(spec.RuntBelow, min(p.longest, 100))))
		}
		p.Drain()
		cut, flagged := p.Counter(p.out, spec.HoldCut), p.TakeFlags(p.out)&spec.FlagHoldCut != 0
		p.Expect(cut == i*len(tooLong) && flagged == (i > 0), "hold_cut reads %d and its flag is %t, after %d holds beyond the limit",
			cut, flagged, i*len(tooLong))
	}

	// A frame for the cycle being sent takes the next, and one for the last queue waits longest of all.
	for _, tag := range []int{0, p.Design.Queues - 1} {
		p.NextCycle()
		p.MACs[p.in].Send(p.Held(p.Relative(p.out, tag), limit, spec.MinFrame))
		p.MACs[p.in].Send(p.Held(p.Relative(p.out, tag), 0, spec.MinFrame))
	}
	p.Drain()
}

// crowds has many frames fall due together, a few ns apart, and in the reverse of the order in which they came.
func (p *player) crowds() {
	frames := min(64, p.Design.Playout.Cells/4)
	for _, stepNS := range []int{0, 1, -1, -p.Design.Playout.SlotNS, p.Nanoseconds(int64(wireClocks(p.Design, p.out, spec.MinFrame)) + 1)} {
		holdCycle(p.Bench)
		first := int64(p.Rand.IntN(p.CycleNS) + max(0, -stepNS*frames))
		for i := range frames {
			p.MACs[p.in].Send(bench.Unpaced(p.frame(first+int64(i*stepNS), spec.MinFrame)))
		}
		p.Drain()
		p.Settle()
	}
}

// cuts has sync_in end a cycle while long best-effort frames fill the wire, so that a frame which was
// held until late in that cycle falls due behind one of them.
func (p *player) cuts() {
	m, length := &p.MACs[p.in], min(p.longest, max(spec.MinFrame, p.Budget(p.out)/2))
	for sixteenths := range int64(8) {
		p.Write(spec.RegSync, 1)
		holdCycle(p.Bench)
		m.Send(p.frame(int64(p.CycleNS)-1, spec.MinFrame))
		m.Feed = func() traffic.Arrival { return bench.Unpaced(p.BE(p.out, 0, length)) }
		p.NextCycle()
		p.Run(sixteenths * p.CycleClocks() / 16)
		p.PulseSync()
		p.Drain()
		p.Settle()
	}
}

// play shares the port with best effort and with frames that have no hold, stalls it, and fills its store.
func (p *player) play() {
	d, m := p.Design, &p.MACs[p.in]
	length := func() int { return min(p.AnyLength(), p.longest) }
	// feed sends frames of which so many in 100 are held, so many have no hold, and the rest are best effort.
	feed := func(held, unheld int, cycles int) {
		m.Feed = func() traffic.Arrival {
			switch draw := p.Rand.IntN(100); {
			case draw < held:
				return bench.Unpaced(p.frame(p.Rand.Int64N(int64(2*p.CycleNS)), bench.Pick(p.Bench, spec.MinFrame, spec.MinFrame, length())))
			case draw < held+unheld:
				return bench.Unpaced(p.frame(bench.NoHold, length()))
			}
			return bench.Unpaced(p.BE(p.out, p.Rand.IntN(spec.Priorities), length()))
		}
		p.Run(max(int64(cycles)*p.CycleClocks(), 4000))
	}
	feed(3, 0, 40)
	feed(20, 0, 20)
	p.Drain()
	feed(10, 20, 20)
	feed(10, 90, 10)
	p.Drain()
	for _, longest := range []int64{1, 8, 3 * p.CycleClocks()} {
		p.MACs[p.out].Stalled = p.Sometimes(3, longest)
		feed(20, 10, 20)
	}
	p.Drain()

	// Behind a stalled MAC the store fills: with frames of one cell, and with the longest and then any.
	for _, lengths := range [][]func() int{{func() int { return spec.MinFrame }}, {func() int { return p.longest }, length}} {
		p.MACs[p.out].Stalled = bench.Always
		for _, next := range lengths {
			drops := &p.Checker.Tally.Drops[spec.DropHoldFull]
			before := *drops
			m.Feed = func() traffic.Arrival { return bench.Unpaced(p.frame(p.Rand.Int64N(int64(3*p.CycleNS)), next())) }
			p.Until(int64(200*d.Playout.Cells*d.Beats(d.Playout.CellBytes)), "the store is full", func() bool { return *drops > before+8 })
		}
		p.Cycles(5)
		p.MACs[p.out].Stalled = nil
		p.Cycles(4)
		p.Drain()
	}
}
