package scenario

import (
	"slices"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/traffic"
)

// pushBack has a MAC with a small FIFO, which stalls the bus while its wire is busy with the very
// frame that is being sent. That must cost no time.
func pushBack(b *bench.Bench) {
	b.Begin()
	d := b.Egress
	b.Write(spec.RegProbeCycles, 0)
	b.Cycles(2)
	perClock, _ := d.BytesPerClock().Float64()
	budget, beat := b.Budget(b.Out), float64(d.Width/8)
	length := min(d.MaxFrame, budget/3)
	b.SkipUnless(d.Queues > 2 && length >= 16*d.Width/8, "three queues, and a budget of long frames")
	// Only a bus that is well faster than the wire fills the FIFO.
	if perClock < beat*0.7 {
		b.Need(contract.Stall)
	}
	// The FIFO holds four beats, and the wire drains it. held is its bytes.
	held, fates := 0.0, b.Fates()
	b.MACs[b.Out].Stalled = func() bool {
		held = max(0, held-perClock)
		if b.Taken[b.Out] {
			held += beat
		}
		return held > 4*beat
	}
	for range 8 {
		b.NextCycle()
		for range budget / spec.WireBytes(length) {
			b.MACs[b.In].Send(bench.Unpaced(b.TS(b.Absolute(b.Out, b.Ahead(2)), length)))
		}
	}
	b.Cycles(3)
	late := count(*fates, func(f contract.Fate) bool { return f.Dequeue.Late })
	b.Expect(late == 0 && len(*fates) > 0, "%d of %d frames were late", late, len(*fates))
	b.Drain()
}

// priority floods one egress with a low priority from every port but one, and then from that one
// too. The frames of a higher priority from that port must all get through.
func priority(b *bench.Bench) {
	b.Aim(b.Fastest())
	d := b.Egress
	b.SkipUnless(d.Feeders() > 1 && d.MaxFrame >= 1500, "two ports with a path to one egress, and frames of 1,500 bytes")
	b.Begin()
	b.SkipUnless(d.LineBytes(int64(b.CycleNS)) > 4*spec.WireBytes(1500), "a cycle of several frames")
	b.NeedDrops(spec.DropBEFabricFull)
	perClock, _ := d.BytesPerClock().Float64()
	span := int64(12 * d.Sizes.BECrosspointRows[spec.Priorities-1])
	// check knows the frames of the higher priority by their length.
	check := func(fates *[]contract.Fate, length int) {
		b.Drain()
		high := func(f contract.Fate) bool { return int(f.Receive.Length) == length }
		lost := count(*fates, func(f contract.Fate) bool { return high(f) && f.Receive.Reason != spec.NotDropped })
		b.Expect(lost == 0 && count(*fates, high) > 0, "the fabric lost %d of %d frames of the higher priority",
			lost, count(*fates, high))
	}
	flood := func(priority int) {
		for _, i := range slices.DeleteFunc(b.Feeders(b.Out), func(port int) bool { return port == b.In }) {
			b.MACs[i].Feed = func() traffic.Arrival { return bench.Unpaced(b.BE(b.Out, priority, 500)) }
		}
	}

	// First that port sends the highest priority alone.
	fates := b.Fates()
	flood(0)
	b.MACs[b.In].Feed = func() traffic.Arrival {
		a := b.BE(b.Out, spec.Priorities-1, 1500)
		a.At = b.Clock + int64(float64(spec.WireBytes(1500))/perClock*0.3)
		return a
	}
	b.Run(span)
	check(fates, 1500)

	// Then it joins the flood, and now and then sends a long frame of the next priority up.
	fates, low := b.Fates(), b.Rand.IntN(spec.Priorities-1)
	flood(low)
	frames := 0
	b.MACs[b.In].Feed = func() traffic.Arrival {
		frames++
		if frames%(d.MaxFrame/50) == 0 {
			return b.BE(b.Out, low+1, d.MaxFrame)
		}
		return bench.Unpaced(b.BE(b.Out, low, 500))
	}
	b.Run(span)
	check(fates, d.MaxFrame)

	// A lone frame makes a flood of the shortest give way for a while. Some frame then starts in each clock around
	// the end of that time, which is up to four times the crosspoint's rows.
	for _, i := range b.Feeders(b.Out) {
		b.MACs[i].Feed = func() traffic.Arrival { return bench.Unpaced(b.BE(b.Out, 0, b.Between(spec.RuntBelow, spec.MinFrame))) }
	}
	for range 4 {
		b.MACs[b.In].Send(b.BE(b.Out, 1, spec.MinFrame))
		b.Run(span / 2)
	}
	b.Drain()
}
