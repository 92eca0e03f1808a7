package cocosim

import (
	"errors"
	"slices"
	"testing"
	"time"

	"pcsq/cocosim/internal/bench"
	"pcsq/golden"
	"pcsq/internal/testenv"
	"pcsq/spec"
	"pcsq/verilator"
)

const loadClocks = 1_000_000

// fullLoad returns a run of full mixed load, and its inputs in every clock.
func fullLoad(t *testing.B, d *spec.Design) (*bench.Run, []spec.Inputs) {
	r := &bench.Run{Design: d, Seed: 1, Scenario: bench.Scenario{Name: "load", Play: func(b *bench.Bench) {
		b.Start()
		b.Mix(100, 50)
		b.Run(loadClocks - 1)
	}}}
	var in []spec.Inputs
	recording := r.NewBench(t.Context(), nil)
	recording.Watch = func(_ int, pins *spec.Inputs, _ *spec.Outputs) {
		in = append(in, *pins)
		in[len(in)-1].Port = slices.Clone(pins.Port)
	}
	r.Play(recording)
	return r, in
}

func compiled(t *testing.B, d *spec.Design) *verifier {
	v := &verifier{design: d}
	if err := v.build(t.Context()); err != nil {
		t.Fatal(err)
	}
	return v
}

func playModel(d *spec.Design, in []spec.Inputs) {
	core, out := golden.New(d), d.NewOutputs()
	for i := range in {
		core.Step(&in[i], &out)
	}
}

// BenchmarkManyQueues sets the simulator of the most queues against the default's. Logic that is
// written for each queue costs Verilator far more than the same on a vector.
func BenchmarkManyQueues(t *testing.B) {
	var took [2]time.Duration
	few, many := compiled(t, testenv.Design(t, "")), compiled(t, testenv.Design(t, "queues=255"))
	_, fewIn := fullLoad(t, few.design)
	_, manyIn := fullLoad(t, many.design)
	for t.Loop() {
		a, errFew := few.sim.Time(t.Context(), fewIn)
		b, errMany := many.sim.Time(t.Context(), manyIn)
		if err := errors.Join(errFew, errMany); err != nil {
			t.Fatal(err)
		}
		took[0], took[1] = took[0]+a, took[1]+b
	}
	t.ReportMetric(0, "ns/op")
	t.ReportMetric(took[1].Seconds()/took[0].Seconds(), "many/default")
}

// BenchmarkSpeed sets the model, and the whole of verification, against the same simulator fed the
// same clocks from memory with nothing checked.
func BenchmarkSpeed(t *testing.B) {
	d := testenv.Design(t, "")
	r, in := fullLoad(t, d)
	v := compiled(t, d)
	var bare, model, lockStep, cached time.Duration
	since := func(total *time.Duration, work func() error) {
		start := time.Now()
		if err := work(); err != nil {
			t.Fatal(err)
		}
		*total += time.Since(start)
	}
	for t.Loop() {
		took, err := v.sim.Time(t.Context(), in)
		if bare += took; err != nil {
			t.Fatal(err)
		}
		since(&model, func() error {
			playModel(d, in)
			return nil
		})
		since(&lockStep, func() error {
			b := r.NewBench(t.Context(), nil)
			b.StartRTL = func(int) (*verilator.Core, error) { return v.sim.Start(t.Context(), verilator.RunOptions{}) }
			return r.Play(b).Err
		})
		since(&cached, func() error { return v.build(t.Context()) })
	}
	t.ReportMetric(0, "ns/op")
	t.ReportMetric(float64(t.N)*loadClocks/bare.Seconds()/1e6, "bare-Mclocks/s")
	t.ReportMetric(lockStep.Seconds()/bare.Seconds(), "lockstep/bare")
	t.ReportMetric(bare.Seconds()/model.Seconds(), "bare/model")
	t.ReportMetric(cached.Seconds()/float64(t.N), "cached-build-s")
}

// BenchmarkModel is for profiles of the model alone, at full load.
func BenchmarkModel(t *testing.B) {
	d := testenv.Design(t, "")
	_, in := fullLoad(t, d)
	for t.Loop() {
		playModel(d, in)
	}
	t.ReportMetric(float64(t.Elapsed().Nanoseconds())/float64(t.N*loadClocks), "ns/clock")
}

// BenchmarkRandom plays what a soak does without the RTL: stimulus, bench, model and checker.
func BenchmarkRandom(t *testing.B) {
	for _, words := range []string{"width=512", "rate=10G cycle=2us queues=4"} {
		t.Run(words, func(t *testing.B) {
			d, clocks := testenv.Design(t, words), int64(0)
			for t.Loop() {
				opts := Options{ModelOnly: true, Scenarios: []string{"random"}, Clocks: 3 * loadClocks}
				report, err := Verify(t.Context(), d, opts)
				if err != nil || report.Results[0].Failure != nil {
					t.Fatal(err, report)
				}
				clocks += report.Results[0].Clocks
			}
			t.ReportMetric(float64(t.Elapsed().Nanoseconds())/float64(clocks), "ns/clock")
		})
	}
}
