package scenario

import (
	"testing"

	"pcsq/cocosim/internal/bench"
	"pcsq/internal/testenv"
	"pcsq/spec"
	"pcsq/traffic"
)

func TestMinimumFramesLeaveAt297Mpps(t *testing.T) {
	playOn(t, "rate=200G", testenv.Regress(), func(b *bench.Bench) {
		b.Begin()
		for _, class := range []struct {
			name string
			feed func() traffic.Arrival
		}{
			{"time-sensitive", func() traffic.Arrival { return b.TS(b.Relative(0, 1), spec.MinFrame) }},
			{"one priority", func() traffic.Arrival { return b.BE(0, 0, spec.MinFrame) }},
			{"any priority", func() traffic.Arrival { return b.BE(0, b.Rand.IntN(spec.Priorities), spec.MinFrame) }},
		} {
			const cycles = 5
			b.MACs[0].Feed = class.feed // The frames come at the wire's rate.
			b.Cycles(3)
			mpps := float64(b.CountSent(cycles)[0]) / (cycles * float64(b.CycleNS)) * 1e3
			t.Logf("%s: %.1f Mpps", class.name, mpps)
			b.Expect(mpps >= 297, "%s: minimum frames left at %.1f Mpps", class.name, mpps)
			b.Drain()
		}
	})
}

// fillWithSizes has each class fill short cycles with each size that want picks.
func fillWithSizes(want func(length int) bool) func(*bench.Bench) {
	return func(b *bench.Bench) {
		b.Begin()
		b.LimitCycle(bench.ShortCycle)
		timed := b.Timed()
		for length := spec.MinFrame; length <= b.Design.MaxFrame; length++ {
			if want(length) {
				fillEveryPort(b, length, timed)
				fillEveryPort(b, length, nil)
			}
		}
	}
}

func TestEverySizeFillsItsBudgetAt200G(t *testing.T) {
	testenv.Long(t)
	t.Run("model", func(t *testing.T) {
		playOn(t, "rate=200G", false, fillWithSizes(func(int) bool { return true }))
	})
	// Beyond three beats, the sizes that fill their last beat or barely start it stand for the rest.
	t.Run("RTL", func(t *testing.T) {
		playOn(t, "rate=200G", true, fillWithSizes(func(length int) bool { return length <= 3*128 || length%128 <= 1 }))
	})
}
