package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pcsq/cocosim"
	"pcsq/internal/testenv"
)

func TestVerifySubsystemOfAFolder(t *testing.T) {
	testenv.Need(t, "verilator")
	dir := filepath.Join(t.TempDir(), "core")
	invoke(t, 0, "gen", "-o", dir)
	report := invokeJSON[cocosim.Report](t, 0, "verify", "--subsystem", "--rtl", dir, "--scenario", "unrelated,stopped-clock")
	if !report.Passed || len(report.Results) != 2 || (*report.Results[0].Figures)["tx_delay_max_ns"] == 0 ||
		report.Bins["tx: tx_lost equals the frames lost"] == 0 {
		t.Errorf("the report is %+v", report)
	}
	out, _ := invoke(t, 0, "verify", "--subsystem", "--scenario", "lengths")
	contains(t, out, "rx_delay_max_ns", "0 mismatches, 0 other failures")
}

func TestVerifySubsystemReportsAnEditWithItsWaveform(t *testing.T) {
	testenv.Long(t)
	dir := filepath.Join(t.TempDir(), "core")
	invoke(t, 0, "gen", "-o", dir, "--rate", "10G", "--cycle", "2us", "--queues", "2")
	editFile(t, filepath.Join(dir, "subsystem", "pcsq_tx_pins.sv"), "take_q <= !tvalid;", "take_q <= 1'b1;")
	out, _ := invoke(t, 1, "verify", "--subsystem", "--rtl", dir, "--scenario", "stalls", "--seed", "7", "--fail-dir", dir)
	contains(t, out, "port 0: a rule of the subsystem is broken: the transmit pins changed while tready was low",
		"repeat:   pcsq verify --rtl "+dir+" --subsystem --scenario stalls --seed 7")
	wave, err := os.ReadFile(filepath.Join(dir, "subsystem-stalls-seed7.vcd"))
	if !strings.Contains(string(wave), "tx0_axis_tready") || !strings.Contains(string(wave), "\n#") {
		t.Errorf("the waveform is missing or empty: %v", err)
	}
}

func TestVerifySubsystemRefusesWhatItCannotDo(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "core")
	invoke(t, 0, "gen", "-o", dir, "--rate", "10G")
	if err := os.Remove(filepath.Join(dir, "pcsq_subsystem.f")); err != nil {
		t.Fatal(err)
	}
	for says, args := range map[string][]string{
		"add one with `pcsq gen -c ":                {"--rtl", dir},
		"--model-only does not go with --subsystem": {"--model-only"},
		"--shrink does not go with --subsystem":     {"--shrink"},
		"the scenarios are lengths, unrelated":      {"--scenario", "overflow"},
	} {
		_, stderr := invoke(t, 2, append([]string{"verify", "--subsystem"}, args...)...)
		contains(t, stderr, says)
	}

	// Without Yosys the proofs stop at once, but only after they have been chosen.
	t.Setenv("PATH", t.TempDir())
	_, stderr := invoke(t, 2, "prove", "--rtl", dir)
	contains(t, stderr, "the proofs of its crossings are left out", "yosys")
	_, stderr = invoke(t, 2, "prove", "--rtl", dir, "--proof", "async-fifo")
	contains(t, stderr, "has no subsystem: pcsq_subsystem.f is missing")
}

func TestProveFollowsAnEditedSubsystem(t *testing.T) {
	testenv.Need(t, "yosys", "yosys-abc")
	dir := filepath.Join(t.TempDir(), "core")
	invoke(t, 0, "gen", "-o", dir, "--name", "edge", "--rate", "10G")
	editFile(t, filepath.Join(dir, "subsystem", "edge_async_fifo.sv"), " && !(pop && one_left)", "")
	out, _ := invoke(t, 1, "prove", "--rtl", dir, "--proof", "async-fifo", "-o", dir)
	contains(t, out, "no_word_is_made_up")
}
