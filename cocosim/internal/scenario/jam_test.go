package scenario

import (
	"testing"

	"pcsq/cocosim/internal/bench"
	"pcsq/internal/testenv"
	"pcsq/spec"
	"pcsq/traffic"
)

// jamDesign has a calendar of many slots, and frames so short that its cycle can be cut to less than a scan.
const jamDesign = "ports=2 hairpin=false queues=8 cycle=16us max_frame=300 port_edge=0 port_playout=0 edge_flows=8 edge_segments=4"

func TestAJammedCalendarRefusesFramesAndLosesNone(t *testing.T) {
	for name, hurry := range map[string]func(b *bench.Bench){
		"a short cycle": func(b *bench.Bench) {
			b.CycleNS = b.Design.Timing.MinCycleNS
			b.Write(spec.RegCycleNS, b.CycleNS)
			b.Until(b.Design.Clocks(b.Design.Cycle)*6, "the next cycle starts", func() bool { return b.Tick })
		},
		"sync_in": func(b *bench.Bench) {
			for range 12 {
				b.Write(spec.RegSync, 1)
				b.PulseSync()
				b.Run(int64(b.Design.Timing.SyncToTick))
			}
		},
	} {
		t.Run(name, func(t *testing.T) { playOn(t, jamDesign, testenv.Regress(), func(b *bench.Bench) { jam(b, hurry) }) })
	}
}

// jam fills every slot of the next three pages, and goes on sending while the cycles are hurried.
func jam(b *bench.Bench, hurry func(*bench.Bench)) {
	const in, out, pages = 1, 0, 3
	b.Begin()
	store, m := b.Design.Playout, &b.MACs[in]
	frame := func(hold int) traffic.Arrival { return b.Held(b.Relative(out, 1), int64(hold), spec.MinFrame) }
	holdCycle(b)
	for hold := 0; hold < pages*b.CycleNS; hold += store.SlotNS {
		m.Send(frame(hold))
	}
	b.Sent(in)
	b.Run(int64(b.Design.Timing.D))
	refused := &b.Checker.Tally.Drops[spec.DropHoldFull]
	b.Expect(*refused == 0, "the store is full before the cycles are hurried")

	m.Feed = func() traffic.Arrival {
		next := frame(b.Rand.IntN(store.HoldCycles * b.CycleNS))
		next.At = b.Clock + 16 // So few do not fill the store.
		return next
	}
	hurry(b)
	b.Run(int64(pages * store.Slots))
	b.Drain()
	b.Expect(*refused > 0, "no frame was refused")
	b.CheckCounters()
}
