package main

import (
	"strings"
	"testing"
)

// With no Yosys, prove stops once it has chosen its proofs.
func TestTheSlowProofRunsOnlyByName(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	const leftOut = "the proof round-send is left out"
	_, plain := invoke(t, 2, "prove")
	contains(t, plain, leftOut)
	_, named := invoke(t, 2, "prove", "--proof", "round-send")
	if strings.Contains(named, leftOut) {
		t.Errorf("a proof that was named is left out: %s", named)
	}
}
