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

// prove runs pcsq prove, checks its exit code and some of what it says, and returns its stdout.
func prove(t *testing.T, exit int, says string, args ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	got := run(t.Context(), append([]string{"pcsq", "prove"}, args...), &stdout, &stderr)
	if all := stdout.String() + stderr.String(); got != exit || !strings.Contains(all, says) {
		t.Fatalf("prove %q: exit %d, want %d and %q:\n%s", args, got, exit, says, all)
	}
	return stdout.String()
}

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
	prove(t, exitCheckFailed, trace, args...)
	if _, err := os.Stat(trace); err != nil {
		t.Error(err)
	}

	if err := os.WriteFile(module, sound, 0o666); err != nil {
		t.Fatal(err)
	}
	var report proveReport
	if err := json.Unmarshal([]byte(prove(t, 0, "BUS_CLOCKS", append(args, "--json")...)), &report); err != nil {
		t.Fatal(err)
	}
	if !report.Passed || len(report.Results) != 1 || report.Results[0].Verdict != formal.Unbounded {
		t.Errorf("%+v", report)
	}
	if _, err := os.Stat(trace); err == nil {
		t.Error("the trace of the old failure is still there")
	}
}

func TestProveRefusals(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	prove(t, exitBadInput, "apt install yosys", "--quick")
	prove(t, exitBadInput, "use one of sending-queue, ", "--proof", "queue")
	prove(t, exitBadInput, "leave one out", "--proof", "budget", "--quick")
	prove(t, exitBadInput, "use a time such as", "--timeout", "0s")
	prove(t, exitBadInput, "-o needs a folder", "-o", "")
}
