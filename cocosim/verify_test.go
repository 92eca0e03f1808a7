package cocosim

import (
	"math/big"
	"testing"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/internal/testenv"
	"pcsq/spec"
	"pcsq/traffic"
)

func mustPass(t *testing.T, report *Report, err error) *Report {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range report.Results {
		if r.Failure != nil {
			t.Errorf("%s, seed %d: %s", r.Scenario, r.Seed, r.Failure)
		}
	}
	return report
}

// playOnRTL runs a scenario of a test's own in lock step.
func playOnRTL(t *testing.T, d *spec.Design, play func(*bench.Bench)) {
	t.Helper()
	report, err := verify(t.Context(), d, Options{}, []*bench.Run{{Design: d, Scenario: bench.Scenario{Name: t.Name(), Play: play}, Seed: 1}})
	mustPass(t, report, err)
}

// quickScenarios leaves out the longest, which adds nothing to a design other than the default.
func quickScenarios() (names []string) {
	for _, s := range Scenarios() {
		if s.Name != "cross" || testenv.Regress() {
			names = append(names, s.Name)
		}
	}
	return names
}

func TestDefaultDesignHitsEveryBin(t *testing.T) {
	report, err := Verify(t.Context(), testenv.Design(t, ""), Options{Seed: 1})
	if missed, reachable := mustPass(t, report, err).MissedBins(); len(missed) > 0 || reachable < 160 {
		t.Errorf("of %d bins, these were missed: %q", reachable, missed)
	}
	for name, why := range report.Unreachable {
		if report.Bins[name] > 0 {
			t.Errorf("bin %q was hit, though %s", name, why)
		}
	}
}

func TestRTLEqualsModel(t *testing.T) {
	for _, words := range testenv.Covering[1:] {
		t.Run(words, func(t *testing.T) {
			t.Parallel()
			opts := Options{Seed: 2, Scenarios: quickScenarios(), Clocks: 100_000}
			report, err := Verify(t.Context(), testenv.Design(t, words), opts)
			if mustPass(t, report, err).Enqueues == 0 {
				t.Error("nothing was enqueued")
			}
			if words == testenv.SmallEdge {
				wantEveryBin(t, report)
			}
		})
	}
}

func TestTwoAndEightPortsAt10G(t *testing.T) {
	testenv.Long(t)
	opts := Options{Seed: 1, Scenarios: []string{"line-rate", "incast"}}
	for _, words := range []string{"rate=10G ports=2", "rate=10G ports=8"} {
		t.Run(words, func(t *testing.T) {
			t.Parallel()
			report, err := Verify(t.Context(), testenv.Design(t, words), opts)
			mustPass(t, report, err)
		})
	}
}

func TestEveryCombinationOfTheManual(t *testing.T) {
	testenv.Long(t)
	for _, queues := range []string{"2", "3", "15", "16", "64"} {
		for _, cycle := range []string{"1us", "10us", "12.345us", "50us"} {
			for _, rate := range []string{"10G", "25G", "100G"} {
				words := "queues=" + queues + " cycle=" + cycle + " rate=" + rate
				t.Run(words, func(t *testing.T) {
					report, err := Verify(t.Context(), testenv.Design(t, words), Options{Seed: 3})
					mustPass(t, report, err)
				})
			}
		}
	}
}

// The model plays every size. Outside `make regress` the RTL plays the small ones, and those at either end of a beat.
func TestEverySizeFillsItsCycle(t *testing.T) {
	d := testenv.Design(t, "")
	all, onRTL := []int{9000}, []int{9000}
	for size, beat := spec.MinFrame, d.Width/8; size <= 1514; size++ {
		all = append(all, size)
		if testenv.Regress() || size <= 3*beat || (size+1)%beat <= 2 {
			onRTL = append(onRTL, size)
		}
	}
	playOnRTL(t, d, fillCycles(onRTL))
	report, err := verify(t.Context(), d, Options{ModelOnly: true}, []*bench.Run{{Design: d, Scenario: bench.Scenario{Play: fillCycles(all)}}})
	mustPass(t, report, err)
}

// fillCycles fills one cycle to its budget with frames of each size.
func fillCycles(sizes []int) func(*bench.Bench) {
	return func(b *bench.Bench) {
		b.Begin()
		wanted, sent := map[int]int{}, map[int]int{}
		b.Checker.OnFate = func(f contract.Fate) {
			b.Expect(f.Dequeue.Valid && !f.Enqueue.Shift && !f.Dequeue.Late, "a frame did not leave in its cycle: %+v", f)
			sent[int(f.Dequeue.Length)]++
		}
		for _, size := range sizes {
			b.NextCycle()
			wanted[size] = b.Design.Sizes.Budget / spec.WireBytes(size)
			for range wanted[size] {
				b.MACs[0].Send(b.TS(b.Absolute(0, b.Ahead(2)), size))
			}
		}
		b.Drain()
		for size, frames := range wanted {
			b.Expect(sent[size] == frames, "%d frames of %d bytes left, and the budget holds %d", sent[size], size, frames)
		}
	}
}

func TestMinimumFramesAtLineRate(t *testing.T) {
	d := testenv.Design(t, "")
	playOnRTL(t, d, func(b *bench.Bench) {
		b.Begin()
		fed, from := 0, b.Clock
		b.MACs[0].Feed = func() traffic.Arrival {
			fed++
			return bench.Unpaced(b.TS(b.Relative(0, 1), spec.MinFrame))
		}
		b.Cycles(3)
		const cycles = 20
		sent := b.CountSent(cycles)[0]
		b.Expect(int64(fed) == b.Clock-from, "%d frames came in %d clocks", fed, b.Clock-from)
		b.Drain()
		judged := b.Counter(0, spec.TSEnqueued) + b.Counter(0, spec.DropQueueFull.Counter())
		b.Expect(judged == fed, "of %d frames, one in every clock, the egress judged %d", fed, judged)
		mpps := float64(sent) / (cycles * float64(d.Timing.Cycle.NS)) * 1e3
		t.Logf("%.1f Mpps", mpps)
		b.Expect(mpps >= 148, "minimum frames left at %.1f Mpps", mpps)
	})
}

func TestRTLBoundariesNeverDrift(t *testing.T) {
	clocks := int64(1_000_000)
	if testenv.Regress() {
		clocks = 100_000_000
	}
	d := testenv.Design(t, testenv.OddCycle)
	if testenv.Regress() {
		d = testenv.Design(t, "cycle=12345.678901234567ns")
	}
	playOnRTL(t, d, func(b *bench.Bench) {
		b.Start()
		origin, perCycle, worst := b.Checker.NextBoundary(), new(big.Rat).Quo(d.Cycle, d.Period), 0.0
		for k := int64(0); b.Clock < origin+clocks; k++ {
			b.Step()
			b.Until(2*b.CycleClocks(), "a boundary", func() bool { return b.Tick })
			late := new(big.Rat).Sub(big.NewRat(b.Clock-1-origin, 1), new(big.Rat).Mul(perCycle, big.NewRat(k, 1)))
			b.Expect(late.Sign() >= 0 && late.Cmp(big.NewRat(1, 1)) < 0, "boundary %d is %v clocks after k·T", k, late)
			f, _ := late.Float64()
			worst = max(worst, f)
		}
		t.Logf("in %d clocks the latest boundary was %.6f clocks after k·T", clocks, worst)
	})
}

func TestAScenarioMustReachItsCase(t *testing.T) {
	d := testenv.Design(t, "")
	idle := bench.Scenario{Name: "idle", Play: func(b *bench.Bench) { b.Begin(); b.Need(contract.Shift) }}
	report, err := verify(t.Context(), d, Options{ModelOnly: true}, []*bench.Run{{Design: d, Scenario: idle}})
	if err != nil || report.Passed || report.Results[0].Failure.Message != `the scenario never reached "shift"` {
		t.Errorf("%+v, %v", report, err)
	}
}
