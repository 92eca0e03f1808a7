package main

import (
	"bytes"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"pcsq/formal"
	"pcsq/internal/testenv"
)

func TestProveFollowsAnEditedFolder(t *testing.T) {
	testenv.Need(t, "yosys")
	t.Chdir(t.TempDir())
	var log strings.Builder
	if run(t.Context(), []string{"pcsq", "gen", "-o", "my core", "--name", "edge"}, &log, &log) != 0 {
		t.Fatal(log.String())
	}
	const module, trace = "my core/rtl/edge_axil_slave.sv", "build/prove/axi-lite.vcd"
	sound, err := os.ReadFile(module)
	if err != nil {
		t.Fatal(err)
	}
	args := []string{"--rtl", "my core", "--proof", "axi-lite"}

	if err := os.WriteFile(module, bytes.Replace(sound, []byte("(rvalid && rready)"), []byte("rvalid"), 1), 0o666); err != nil {
		t.Fatal(err)
	}
	expect(t, "prove", exitCheckFailed, trace, args...)
	if _, err := os.Stat(trace); err != nil {
		t.Error(err)
	}

	if err := os.WriteFile(module, sound, 0o666); err != nil {
		t.Fatal(err)
	}
	var report proveReport
	if err := json.Unmarshal([]byte(expect(t, "prove", 0, "BUS_CLOCKS", append(args, "--json")...)), &report); err != nil {
		t.Fatal(err)
	}
	if !report.Passed || len(report.Results) != 1 || report.Results[0].Verdict != formal.Unbounded {
		t.Errorf("%+v", report)
	}
	if _, err := os.Stat(trace); err == nil {
		t.Error("the trace of the old failure is still there")
	}
}

func TestProveWritesForSymbiYosys(t *testing.T) {
	t.Setenv("PATH", t.TempDir()) // It needs no tool.
	t.Chdir(t.TempDir())
	const core, file = "src/core", "src/core/sby/axi-lite.sby"
	expect(t, "gen", 0, "wrote", "-o", core, "--rate", "10G")
	expect(t, "prove", exitBadInput, "a folder of its own", "--rtl", core, "--sby", core)
	expect(t, "gen", 0, "", "-o", core, "--rate", "10G", "--check")

	args := []string{"--rtl", core, "--sby", core + "/sby", "--proof", "axi-lite"}
	expect(t, "prove", 0, "async-fifo.sby", args[:4]...)
	expect(t, "prove", 0, file, append(args, "--json")...)
	if err := os.WriteFile(file, []byte("mine"), 0o666); err != nil {
		t.Fatal(err)
	}
	expect(t, "prove", exitBadInput, "edited since", args...)
	expect(t, "prove", 0, file, append(args, "--force")...)
}

func TestProveRefusals(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	expect(t, "prove", exitBadInput, "apt install yosys", "--quick")
	expect(t, "prove", exitBadInput, "use one of sending-queue, ", "--proof", "queue")
	expect(t, "prove", exitBadInput, `there is no proof ""`, "--proof", "")
	expect(t, "prove", exitBadInput, "set playout: true", "--proof", "never-early")
	expect(t, "prove", exitBadInput, "need 3 queues", "--proof", "due-cycle", "--queues", "2")
	expect(t, "prove", exitBadInput, "leave one out", "--proof", "budget", "--quick")
	expect(t, "prove", exitBadInput, "use a time such as", "--timeout", "0s")
	expect(t, "prove", exitBadInput, "use abc or smtbmc", "--engine", "z3")
	expect(t, "prove", exitBadInput, "use abc or smtbmc", "--engine", "")
	expect(t, "prove", exitBadInput, "--sby needs a folder", "--sby", "")
	expect(t, "prove", exitBadInput, "leave them out", "--sby", "proofs", "--engine", "abc")
	expect(t, "prove", exitBadInput, "-o needs a folder", "-o", "")
}
