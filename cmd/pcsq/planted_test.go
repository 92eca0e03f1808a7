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

type textEdit struct{ file, old, text string }

// A plantedFault is one of the paper's faults, as edits of the model and of the RTL alike. The two
// then agree, and only the checker is left to notice.
type plantedFault struct {
	model    textEdit
	rtl      []textEdit
	scenario string
	rule     string // part of what the checker must say
}

var plantedFaults = map[string]plantedFault{
	"drifting rotation": {
		textEdit{"cycle_timer.go", "= sum(t.next, length)", "= sum(t.before, length)"},
		// Starting each cycle from the clock rounds 1,001 ns up to 157 clocks of 6.4 ns.
		[]textEdit{{"cycle_timer", ".add_digits(cycle_digits), .add_ns(length_q)", ".add_digits({10'd800, 30'd0}), .add_ns(length_q + 3)"}},
		"timeslot-miss", "the grid has its boundaries at",
	},
	"a shift into the sending queue": {
		textEdit{"cycle_queues.go", "case index == c.sending:", "case index == c.sending && i == 0:"},
		[]textEdit{
			{"cycle_queues", "{ahead2_q == EPOCH_W'(QUEUES - 1),", "{1'b0,"},
			{"cycle_queues", "assert (chosen != cycle3_q &&", "assert ("},
		},
		"closed", "Reason:queue_full",
	},
	"a budget without wire overhead": {
		textEdit{"cycle_queues.go", "spec.WireBytes(f.len)", "f.padded()"},
		[]textEdit{{"cycle_queues", "BUDGET_W'(1 + pcsq_pkg::WIRE_OVERHEAD)", "BUDGET_W'(1)"}},
		"line-rate", "Shift:true",
	},
}

// plant writes the faulty RTL into a folder, and an overlay with which go builds the faulty model.
func (f plantedFault) plant(t *testing.T) (core, overlay string) {
	t.Helper()
	dir := t.TempDir()
	core, overlay = filepath.Join(dir, "core"), filepath.Join(dir, "overlay.json")
	original, edited := filepath.Join(testenv.Root(), "golden", f.model.file), filepath.Join(dir, f.model.file)
	text, _ := os.ReadFile(original)
	putFile(t, edited, string(text))
	editFile(t, edited, f.model.old, f.model.text)
	replacements, _ := json.Marshal(map[string]any{"Replace": map[string]string{original: edited}})
	putFile(t, overlay, string(replacements))

	invoke(t, 0, "gen", "-o", core, "--rate", "10G", "--cycle", "1001ns", "--queues", "4")
	for _, e := range f.rtl {
		editFile(t, filepath.Join(core, "rtl", "pcsq_"+e.file+".sv"), e.old, e.text)
	}
	return core, overlay
}

// The test below is a long run. This one tells at once of a change to a line that it edits.
func TestThePapersFaultsCanBePlanted(t *testing.T) {
	for name, fault := range plantedFaults {
		t.Run(name, func(t *testing.T) { fault.plant(t) })
	}
}

func TestTheCheckerCatchesThePapersFaults(t *testing.T) {
	testenv.Long(t)
	for name, fault := range plantedFaults {
		t.Run(name, func(t *testing.T) {
			core, overlay := fault.plant(t)
			faulty := filepath.Join(t.TempDir(), "pcsq")
			testenv.Run(t, testenv.Root(), "go", "build", "-o", faulty, "-overlay", overlay, "./cmd/pcsq")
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
