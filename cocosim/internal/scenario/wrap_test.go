package scenario

import (
	"math"
	"math/big"
	"testing"

	"pcsq/cocosim/internal/bench"
	"pcsq/internal/testenv"
	"pcsq/spec"
)

// The RTL counts ns in 32 bits, which change sign after 2.1 s and wrap after 4.3 s. At the slowest clock
// that is 43 million clocks, which is too long for a scenario of verify.
func TestNothingChangesWhenTheTimeWraps(t *testing.T) {
	testenv.Long(t)
	const design = "ports=2 hairpin=false rate=1G width=128 clock=10.3MHz cycle=100us queues=6 max_frame=1522 probe_interval=1ms follow=0"
	playOn(t, design, true, outlastTheTime)
}

// outlastTheTime follows a parent on port 0, and loops port 1 back by a link so long that a probe is always
// on its way. The parent's time wraps a little after the node's.
func outlastTheTime(b *bench.Bench) {
	const loopNS, nearNS = 700_000, 20_000_000
	d := b.Design
	b.Start()
	b.Settle()
	b.MACs[1].Deliver = b.EchoProbes(1, d.Clocks(big.NewRat(loopNS, 1)))
	p := &parent{b: b, intervalNS: 1000 * d.Timing.ToleranceNS, since: b.Clock, ppm: -100}
	first := p.phase()
	p.lock("the start")
	b.TakeFlags(0)

	for _, wrap := range []int{1 << 31, 1 << 32} {
		for b.Nanoseconds(b.Clock) < wrap-nearNS {
			p.send()
			b.Run(d.Clocks(big.NewRat(int64(p.intervalNS), 1)))
		}
		for b.Nanoseconds(b.Clock) < wrap+nearNS {
			p.probes(1)
			before := b.Nanoseconds(b.Clock)
			now := b.Read(spec.RegTimeLo)
			now += b.Read(spec.RegTimeHi) << 32
			// The trim moves the node's time away from the bench's, by less than the largest one would.
			b.Expect(math.Abs(float64(now-before)) < float64(before)*spec.MaxTrimPPB/1e9, "the time is %d ns after %d ns", now, before)
			p.expect("a probe near a wrap", true, 0)
			delay := b.Read(spec.PortBase(1) + spec.RegLinkDelayNS)
			b.Expect(math.Abs(float64(delay-loopNS)) < loopNS/10, "at %d ns the loop measures %d ns", now, delay)
		}
		moved := p.movedSince(first)
		b.Expect(moved <= float64(d.Timing.ToleranceNS), "after %d ns the node is %.0f ns from its phase", wrap, moved)
	}
	b.MACs[1].Deliver = nil
	b.Write(spec.RegProbeCycles, 0)
	b.Drain()
	b.CheckCounters()
}
