package scenario

import (
	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
)

// resets pulls reset with frames half in, half out and queued, and wants traffic to flow again at once.
func resets(b *bench.Bench) {
	b.Start()
	d := b.Design
	if d.Beats(d.MaxFrame) > 1 {
		b.Need(contract.ResetInFrame)
	}
	b.LimitCycle(bench.LongCycle)
	for i := range 12 {
		b.Mix(100, 50)
		b.MACs[b.Out].Stalled = b.Sometimes(4, 20)
		b.Run(min(2*b.CycleClocks(), 4000) + int64(b.Rand.IntN(500)))
		inFrame := d.Beats(d.MaxFrame) == 1
		b.MACs[b.In].Mangle = func(pins *spec.PortInputs, _ *spec.UpperHalf) { inFrame = inFrame || !pins.Last }
		b.Until(1<<24, "a frame is half in", func() bool { return inFrame })
		// Half of the time a read of a counter is under way too.
		b.Bus.Pins = spec.BusRequest{ARAddr: spec.RxBytes.Addr(0), ARValid: true}
		b.Run(int64(b.Rand.IntN(2)))
		b.Bus.Pins, b.Reset = spec.BusRequest{}, true
		if i%2 == 0 { // The MACs are reset too; otherwise the rest of their frames still comes.
			b.Forget()
		}
		b.Run(int64(b.Between(1, 3)))
		b.Reset, b.CycleNS = false, int(d.Timing.Cycle.NS)
	}
	b.Drain()

	// The longest cycle and step are legal, and too long to wait for.
	for _, r := range d.NodeRegisters() {
		if movesGrid(r.Addr) {
			b.Write(r.Addr, int(r.Fields[0].Max))
		}
	}
	b.Start()
	b.Read(spec.RegTimeLo)
	b.Expect(b.Read(spec.RegTimePosition) == 0, "the time has a position before the first cycle")

	b.Start()
	// With no register written, a frame of any DSCP that the design gives priority 7 must be
	// forwarded.
	fates, from := b.Fates(), b.Clock
	for code, priority := range d.DSCP {
		if priority == spec.Priorities && !d.PortConfig[b.In].Untrusted && len(*fates) == 0 {
			frame := b.TS(b.Relative(b.Out, 1), spec.MinFrame)
			// The DSCP lies across the first two bytes of the IPv6 header.
			frame.Data[14], frame.Data[15] = 0x60|byte(code>>2), byte(code<<6)
			b.MACs[b.In].Send(frame)
			b.Drain()
			b.Expect(count(*fates, left) == 1 && b.Clock-from <= 3*b.CycleClocks()+int64(d.Queues),
				"the first frame after reset took %d clocks, or was lost", b.Clock-from)
		}
	}
	b.CheckCounters()

	// A reset of one clock leaves nothing in the counters, not even of a frame that has just ended.
	for wait := range int64(8) {
		b.MACs[b.In].Send(b.BE(b.Out, 0, spec.MinFrame))
		b.Run(int64(d.Timing.Receive+d.Beats(spec.MinFrame)) + wait)
		b.Start()
		b.Counter(b.In, spec.RxBytes)
	}
}
