package netsim

import (
	"math"
	"math/rand/v2"
	"testing"

	"pcsq/planner"
)

func TestAVideoHasItsMeanAndItsPeak(t *testing.T) {
	const seconds, mean = 200, 5.4e6
	c := &contract{entry: &entry{source: video}, request: planner.Flow{PeriodNS: 100e3}, senders: []sender{{1500, 54, 8e9 * 1500 * 54 / mean}}}
	s := newSource(c, 1e6, 7e3, true, rand.New(rand.NewPCG(1, 1)))
	frames, run, longest, last := 0, 0, 0, math.Inf(-1)
	for at, _ := s.next(); at < seconds*1e9; at, _ = s.next() {
		if at < 1e6 || at <= last || math.Mod(at, 100e3) != 7e3 {
			t.Fatalf("a frame at %v, after one at %v, is off its period", at, last)
		} else if at-last > 100e3 {
			run = 0
		}
		frames, run, longest, last = frames+1, run+1, max(longest, run+1), at
	}
	if rate := float64(frames) * 1500 * 8 / seconds; math.Abs(rate/mean-1) > 0.02 || longest != 54 {
		t.Errorf("%.0f bit/s, in pictures of up to %d frames", rate, longest)
	}
}

func TestABucketKeepsItsContractAndTheShaperItsPace(t *testing.T) {
	const burst, gap, share, pace = 7, 70e3, 2, 10e3
	c := &contract{entry: &entry{source: bucket}, senders: []sender{{100, burst, gap}}}
	s := shaper{
		source: newSource(c, 0, 0, false, rand.New(rand.NewPCG(1, 1))), stop: 1e8, traceAt: math.Inf(1), rank: 1,
		shareFrames: share, interval: pace,
	}
	var made, arrived []float64
	for r := rand.New(rand.NewPCG(2, 2)); s.hold(); {
		made, arrived = append(made, s.madeAt), append(arrived, s.readyAt+100*r.Float64())
		s.leave(arrived[len(arrived)-1])
	}
	for i := burst; i < len(made); i++ {
		if made[i]-made[i-burst] < gap || arrived[i]-arrived[i-share] < pace {
			t.Fatalf("frame %d comes too soon", i)
		}
	}
	if used := float64(len(made)) * gap / burst / 1e8; used < 0.89 || used > 0.93 || math.Round(s.shaperWait) != (burst-1)/share*pace {
		t.Errorf("it uses %.3f of its rate, and waits up to %v", used, s.shaperWait)
	}
}

func TestClocksAndTimesConvert(t *testing.T) {
	c := newClock(-1000, 3.2, []float64{5000, 1e6, math.Inf(1)}, func(time float64) float64 { return 100 * math.Floor(1.5-time/1e6) })
	c.wander = 20
	for clock := int64(0); clock < 1e6; clock += 997 {
		if at := c.time(clock); c.at(at-0.01) != clock || c.at(at+0.01) != clock+1 {
			t.Fatalf("clock %d starts at %v, which is in clock %d", clock, at, c.at(at))
		}
	}
	if c.wander = 0; math.Abs(1e6*3.2-1000-c.time(1e6)-99.5) > 0.1 {
		t.Errorf("100 ppm for 995 us gained %v ns", 1e6*3.2-1000-c.time(1e6))
	}
}
