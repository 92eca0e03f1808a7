package formal

import (
	"strings"
	"testing"
	"time"

	"pcsq/internal/testenv"
)

// shiftRegister has a claim that its last stage is low. Its first stage takes a literal.
func shiftRegister(t *testing.T, stages, first int) solver {
	t.Helper()
	testenv.Need(t, "yosys-abc")
	c := &circuit{inputs: 1, latches: []int{first}}
	for i := 1; i < stages; i++ {
		c.latches = append(c.latches, 2*(1+i))
	}
	return solver{&model{dir: t.TempDir(), claims: []property{{"last", 2 * (1 + stages)}}}, c, time.Minute}
}

// The base case and the step must meet, with no clock between them.
func TestInductionCountsClocks(t *testing.T) {
	const input = 2
	for _, c := range []struct {
		first, k int
		excluded []property
		obstacle string
	}{
		{first: low, k: 3},
		{first: low, k: 2, obstacle: "last does not follow by induction"},
		{first: input, k: 3, obstacle: "last does not follow by induction"},
		{first: input, k: 4, obstacle: "last does not hold"},
		{first: input, k: 3, excluded: []property{{"input", input}}},
		{first: input, k: 0, obstacle: "PDR found no invariant"},
		{first: input, k: 0, excluded: []property{{"input", input}}},
	} {
		s := shiftRegister(t, 3, c.first)
		s.assumptions = c.excluded
		for _, atOnce := range []bool{false, true} {
			if got, err := s.prove(t.Context(), Proof{induction: c.k, easySteps: atOnce}); got != c.obstacle || err != nil {
				t.Errorf("%+v, at once %t: got %q, %v", c, atOnce, got, err)
			}
		}
	}
}

// The claims are one question, in which a false one must not hide behind a true one.
func TestStepFindsAnyFalseClaim(t *testing.T) {
	for _, atOnce := range []bool{false, true} {
		s := shiftRegister(t, 3, 2)
		s.claims = []property{{"true", low}, s.claims[0], {"true too", low}}
		got, err := s.prove(t.Context(), Proof{induction: 3, easySteps: atOnce})
		if !strings.HasSuffix(got, doesNotFollow) || err != nil {
			t.Errorf("at once %t: got %q, %v", atOnce, got, err)
		}
	}
}

func TestTimeoutProvesNothing(t *testing.T) {
	s := shiftRegister(t, 3, 0)
	s.limit = time.Nanosecond
	for _, k := range []int{0, 3} {
		if got, err := s.prove(t.Context(), Proof{induction: k}); got != tooSlow(s.limit) || err != nil {
			t.Errorf("k = %d: got %q, %v", k, got, err)
		}
	}
}
