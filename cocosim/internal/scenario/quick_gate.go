package scenario

import (
	"pcsq/cocosim/internal/bench"
	"pcsq/gen"
	"pcsq/spec"
	"pcsq/traffic"
)

// mixShortFrames is for a gate that can start a frame in every clock. It floods one egress with short
// best-effort frames of every priority, so that nearly each is from another lane than the one before.
// The wire must stay full all the same.
func mixShortFrames(b *bench.Bench, longest int) {
	d := b.Egress
	longest = min(longest, d.MaxFrame)
	b.MACs[b.In].Feed = func() traffic.Arrival {
		return bench.Unpaced(b.BE(b.Out, b.Rand.IntN(spec.Priorities), b.Between(spec.MinFrame, longest)))
	}
	b.Cycles(2)

	// The cycles are counted from one cycle_tick to another, as no frame lies across a boundary.
	const cycles = 2
	bytes := 0
	b.Run(b.Checker.NextBoundary() - b.Clock)
	b.MACs[b.Out].Receiver = traffic.Receiver{}
	b.MACs[b.Out].Deliver = func(f *traffic.Departure) { bytes += spec.WireBytes(len(f.Data)) }
	b.Cycles(cycles)
	b.Run(b.Checker.NextBoundary() - b.Clock)
	b.MACs[b.Out].Deliver = nil

	least := cycles * (d.LineBytes(int64(b.CycleNS)) - d.Sizes.Guard - spec.WireBytes(longest))
	b.Expect(bytes >= least, "frames of every priority and up to %d bytes filled %d bytes of %d cycles, and had room for %d",
		longest, bytes, cycles, least)
	b.Drain()
}

// arriveLate has a lone best-effort frame reach such a gate in each of a cycle's last clocks. The gate
// judges a frame that has just come by other logic than one that has waited. latest is the last clock
// before the boundary in which one of this length may start.
func arriveLate(b *bench.Bench, length int, latest int64) {
	toPins := int64(gen.Summarise(b.Design).BestEffortClocks)
	// Cycles differ by a clock, so each of the eight arrivals is tried several times.
	for trial := range 32 {
		b.NextCycle()
		end := b.Checker.NextBoundary() - latest - toPins - 4 + int64(trial%8)
		b.MACs[b.In].Send(b.EndingAt(end, b.BE(b.Out, trial%spec.Priorities, length)))
	}
	b.Drain()
}
