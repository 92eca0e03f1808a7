package scenario

import (
	"testing"

	"pcsq/cocosim/internal/bench"
	"pcsq/internal/testenv"
	"pcsq/spec"
	"pcsq/traffic"
)

// This is no scenario of verify, since the RTL of pcsq 0.1.0 would fail it. The proof due-cycle covers the RTL.
func TestAFrameMeetsOneMargin(t *testing.T) {
	for _, words := range []string{"", "rate=10G queues=4 cycle=2us"} {
		playOn(t, words, testenv.Regress(), widenUnderFrames)
	}
}

// widenUnderFrames raises the margin in each clock of a frame's way through ingress. The frame has the largest
// tag of the old window and comes as early as the new one allows: judged by both, it would be due a rotation ahead.
func widenUnderFrames(b *bench.Bench) {
	const oldWindow = 2
	b.Begin()
	d, m := b.Design, &b.MACs[b.In]
	frame := func() traffic.Arrival {
		return bench.Unpaced(b.TS(b.SID(b.Out, spec.Mapped, d.Queues-oldWindow, b.Ahead(oldWindow+1)), spec.MinFrame))
	}
	for phase := range 4 * d.Beats(len(frame().Data)) {
		b.Write(spec.RegMarginNS, 0)
		b.Settle()
		b.Write(spec.PortBase(b.In)+spec.RegRxMapForce, 1)
		m.Feed = frame
		b.Run(int64(d.Timing.D + phase))
		b.Write(spec.RegMarginNS, b.CycleNS)
		m.Feed = nil
		b.Sent(b.In)
	}
	b.Drain()
}
