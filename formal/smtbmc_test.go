package formal

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"pcsq/internal/testenv"
)

// bothEngines checks that the two give one result, down to the clock in which each cover is reached.
func bothEngines(t *testing.T, want Verdict, name string, edits ...edit) {
	t.Helper()
	p, settings := find(t, name)
	ours := expectOf(t, "abc", want, p, settings, edits...)
	theirs := expectOf(t, "smtbmc", want, p, settings, edits...)
	if diff := cmp.Diff(ours, theirs, cmpopts.IgnoreFields(Result{}, "Proof", "Engine", "Seconds", "Trace")); diff != "" {
		t.Errorf("-abc +smtbmc:\n%s", diff)
	}
}

func TestEnginesAgreeOnAProof(t *testing.T) {
	testenv.Long(t)
	for _, name := range []string{"sending-queue", "one-shift", "budget"} {
		t.Run(name, func(t *testing.T) { bothEngines(t, Unbounded, name) })
	}
}

// The RTL's own assertions are named by their place, which each engine spells in its own way.
func TestEnginesAgreeOnAnAssumptionInTheRTL(t *testing.T) {
	bothEngines(t, Failed, "axi-lite", edit{"axil_slave", "endmodule", "always_comb assume (wdata != 32'd7);\nendmodule"})
}

func TestSMTBMCClaimsNoMoreThanItShowed(t *testing.T) {
	p, settings := find(t, "axi-lite")
	p.search = 3 // too few for some covers
	r := expectOf(t, "smtbmc", Vacuous, p, settings)
	if r.Depth != p.search || !strings.Contains(r.Reason, "PDR") {
		t.Errorf("depth %d, because %s", r.Depth, r.Reason)
	}
	p.induction = 1
	if r = expectOf(t, "smtbmc", Vacuous, p, settings); !strings.HasSuffix(r.Reason, doesNotFollow) {
		t.Errorf("because %s", r.Reason)
	}
	name, files := editedRTL(t, p, settings)
	r, err := p.Run(t.Context(), name, files, Options{Traces: t.TempDir(), Timeout: time.Millisecond, Engine: "smtbmc"})
	if err != nil || r.Verdict != Bounded || r.Depth != 0 || r.Reason != tooSlow(time.Millisecond) {
		t.Errorf("with no time: %+v, %v", r, err)
	}
}

func TestBrokenSMTBMCIsNotBlamedOnTheRTL(t *testing.T) {
	for name, c := range map[string]struct{ tool, script string }{
		"z3 ends at once":     {"z3", "exit 1"},
		"a nameless failure":  {"yosys-smtbmc", "echo Status: FAILED"},
		"a pass with no runs": {"yosys-smtbmc", "echo Status: PASSED"},
	} {
		t.Run(name, func(t *testing.T) {
			wrap(t, c.tool, c.script)
			p, settings := find(t, "axi-lite")
			r, err := tryWith(t, "smtbmc", p, settings)
			if err == nil || !strings.Contains(err.Error(), "the fault is not in your RTL") {
				t.Errorf("got %+v, %v", r, err)
			}
		})
	}
}

func TestMissingZ3IsExplained(t *testing.T) {
	testenv.Need(t, "yosys", "yosys-smtbmc")
	dir := t.TempDir()
	for _, program := range []string{"yosys", "yosys-smtbmc"} {
		path, _ := exec.LookPath(program)
		if err := os.Symlink(path, filepath.Join(dir, program)); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir)
	_, err := proofs[0].Run(t.Context(), "pcsq", nil, Options{Engine: "smtbmc"})
	if err == nil || !strings.Contains(err.Error(), "apt install z3") {
		t.Errorf("got %v", err)
	}
}
