package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"pcsq/cocosim"
	"pcsq/internal/testenv"
)

// Each of the paper's faults is put into the RTL and the model alike. The two then agree, and only
// the checker is left to notice.
func TestTheCheckerCatchesThePapersFaults(t *testing.T) {
	testenv.Long(t)
	type edit struct{ file, old, text string }
	for name, fault := range map[string]struct {
		model    edit
		rtl      []edit
		scenario string
		rule     string
	}{
		"drifting rotation": {
			edit{"cycle_timer.go", "= sum(t.next, length)", "= sum(t.before, length)"},
			// Starting each cycle from the clock rounds 1,001 ns up to 157 clocks of 6.4 ns.
			[]edit{{"cycle_timer", ".add_digits(cycle_digits), .add_ns(length_q)", ".add_digits({10'd800, 30'd0}), .add_ns(length_q + 3)"}},
			"timeslot-miss", "the grid has its boundaries at",
		},
		"a shift into the sending queue": {
			edit{"cycle_queues.go", "case index == c.sending:", "case index == c.sending && i == 0:"},
			[]edit{
				{"cycle_queues", "{ahead2_q == EPOCH_W'(QUEUES - 1),", "{1'b0,"},
				{"cycle_queues", "assert (chosen != cycle3_q &&", "assert ("},
			},
			"closed", "Reason:queue_full",
		},
		"a budget without wire overhead": {
			edit{"cycle_queues.go", "spec.WireBytes(f.len)", "f.padded()"},
			[]edit{{"cycle_queues", "BUDGET_W'(1 + pcsq_pkg::WIRE_OVERHEAD)", "BUDGET_W'(1)"}},
			"line-rate", "Shift:true",
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			original, edited := filepath.Join(testenv.Root(), "golden", fault.model.file), filepath.Join(dir, fault.model.file)
			text, _ := os.ReadFile(original)
			overlay, _ := json.Marshal(map[string]any{"Replace": map[string]string{original: edited}})
			putFile(t, edited, string(text))
			putFile(t, filepath.Join(dir, "overlay.json"), string(overlay))
			editFile(t, edited, fault.model.old, fault.model.text)
			faulty, core := buildPcsq(t, "-overlay", filepath.Join(dir, "overlay.json")), filepath.Join(dir, "core")

			invoke(t, 0, "gen", "-o", core, "--rate", "10G", "--cycle", "1001ns", "--queues", "4")
			for _, e := range fault.rtl {
				editFile(t, filepath.Join(core, "rtl", "pcsq_"+e.file+".sv"), e.old, e.text)
			}
			out, _ := exec.CommandContext(t.Context(), faulty, "verify", "--json", "--rtl", core,
				"--scenario", fault.scenario, "--fail-dir", "").Output()
			var report cocosim.Report
			if err := json.Unmarshal(out, &report); err != nil {
				t.Fatalf("%v in %s", err, out)
			}
			if f := report.Results[0].Failure; f == nil || f.Kind != cocosim.Contract || !strings.Contains(f.Message, fault.rule) {
				t.Errorf("the failure is %v", f)
			}
		})
	}
}
