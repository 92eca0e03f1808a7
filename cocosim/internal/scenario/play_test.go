package scenario

import (
	"testing"

	"pcsq/cocosim/internal/bench"
	"pcsq/internal/testenv"
	"pcsq/verilator"
)

// playOn runs a test's own scenario under the checker, on the model alone or in lock step with the RTL.
func playOn(t *testing.T, words string, onRTL bool, play func(*bench.Bench)) {
	t.Helper()
	d := testenv.Design(t, words)
	var sim *verilator.Simulator
	if onRTL {
		var err error
		sim, err = bench.Compile(t.Context(), d, nil, verilator.BuildOptions{})
		if err != nil {
			t.Fatal(err)
		}
	}
	run := bench.Run{Design: d, Scenario: bench.Scenario{Name: t.Name(), Play: play}, Seed: 1}
	if err := run.Play(run.NewBench(t.Context(), sim)).Err; err != nil {
		t.Errorf("%q: %v", words, err)
	}
}
