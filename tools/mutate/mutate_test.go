package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pcsq/gen"
	"pcsq/internal/testenv"
	"pcsq/spec"
)

func TestTheDesignsHaveEveryFeaturesLogic(t *testing.T) {
	subjects, err := allSubjects()
	if err != nil {
		t.Fatal(err)
	}
	all, modules := population(subjects), map[string]bool{}
	for _, id := range all {
		modules[id.module()] = true
	}
	for _, module := range []string{"cycle_timer", "follower", "edge_shaper", "decapsulator", "calendar", "rx_crossing", "slow_wire"} {
		if !modules[module] {
			t.Errorf("%s has no mutant", module)
		}
	}
	for name, s := range survivors() {
		if s.design != "" && !slices.Contains(designs, s.design) {
			t.Errorf("survivors.txt names the design %q for %s", s.design, name)
		}
	}
}

// toy has an arm that is not built, a tie that either operator breaks the same way, and a module in two sizes.
func toy(t *testing.T) *subject {
	t.Helper()
	const least = `module pcsq_least #(parameter int W = 1) (
  input logic clk, input logic [W-1:0] a, b, output logic [W-1:0] least_q, sum_q
);
  always_ff @(posedge clk) least_q <= a < b ? a : b;
  always_ff @(posedge clk) sum_q <= sum_q + a;
  if (W > 8) begin : g_wide
    assign unused = a & b;
  end
endmodule
`
	const top = `module pcsq_top (
  input logic clk, input logic [3:0] a, b, output logic [4:0] least, sum
);
  pcsq_least #(.W(1)) u_bit (.clk, .a(a[0]), .b(b[0]), .least_q(least[4]), .sum_q(sum[4]));
  pcsq_least #(.W(4)) u_word (.clk, .a(~a), .b, .least_q(least[3:0]), .sum_q(sum[3:0]));
endmodule
`
	files := []gen.File{{Path: "pcsq_least.sv", Data: []byte(least)}, {Path: "pcsq_top.sv", Data: []byte(top)}}
	return &subject{design: testenv.Design(t, ""), files: files, mutants: findMutants(files)}
}

func edits(mutants []mutant) (all []string) {
	for _, m := range mutants {
		all = append(all, m.operator.text)
	}
	return all
}

func TestOnlyLogicThatIsBuiltIsLive(t *testing.T) {
	testenv.Need(t, "verilator")
	s := toy(t)
	live, err := s.live(t.Context(), s.mutants)
	if diff := cmp.Diff([]string{"<", "+", "~"}, edits(live)); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

// At one bit a sum equals a difference, so the second mutant is equivalent in one instance of its two.
func TestYosysProvesOnlyWhatIsEquivalent(t *testing.T) {
	testenv.Need(t, "yosys")
	s := toy(t)
	proved, err := s.equivalents(t.Context(), s.mutants)
	if diff := cmp.Diff([]string{"<", "&"}, edits(proved)); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

func TestEveryKeyHasAMutantOfSpecThatIgnoresIt(t *testing.T) {
	for _, key := range spec.Keys()[1:] { // The first is the name, which no pin shows.
		if !slices.ContainsFunc(specMutants(), func(m specMutant) bool { return m.fault == key.Name+" is ignored" }) {
			t.Errorf("spec_mutants.txt has no mutant that ignores %s", key.Name)
		}
	}
}

// The test below is a long run. This one tells at once of a change to a line that it edits.
func TestTheMutantsOfSpecCanBeMade(t *testing.T) {
	files, err := editSpec(specMutants())
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(files["sizes.go"], ", d.BEReserve, whole(0))") {
		t.Errorf("be_reserve is not switched in:\n%s", files["sizes.go"])
	}
}

func TestTheCheckerCatchesEveryMutantOfSpec(t *testing.T) {
	testenv.Long(t)
	if err := trySpec(t.Context(), []string{""}); err != nil {
		t.Error(err)
	}
}

// A mutant that does not compile would end a long run half way.
func TestEveryMutantCompiles(t *testing.T) {
	testenv.Long(t)
	subjects, err := allSubjects()
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range subjects {
		if _, err := s.live(t.Context(), s.mutants); err != nil {
			t.Errorf("%s: %v", s.name, err)
		}
	}
}
