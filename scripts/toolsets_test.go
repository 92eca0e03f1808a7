package scripts

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// toolsetsMachine has a copy of the script, a stand-in for pcsq, and one for micromamba. That
// "installs" tools which give the version asked for, and otherwise print what $<tool>_says holds.
func toolsetsMachine(t *testing.T) *machine {
	m := newMachine(t, "")
	script, err := os.ReadFile("toolsets.sh")
	noError(t, err)
	m.write(filepath.Join(m.project, "scripts", "toolsets.sh"), string(script))
	for name := range strings.FieldsSeq("awk cat chmod dirname grep mkdir rm sed tail tee touch tr") {
		noError(t, os.Symlink(realCommand(t, name), filepath.Join(m.bin, name)))
	}
	m.put(m.bin, "go", `[ -z "${go_fails-}" ]`)
	m.put(m.bin, "vvp", `echo "${vvp_says-PASS}"`)
	m.put(m.bin, "python3", `[ -z "${python_fails-}" ]`)
	m.put(m.bin, "cocotb-config", `cocotb --version`)
	m.put(m.bin, "pcsq", `[ "$1" != "${pcsq_fails-}" ] || { echo broken; exit 1; }
		[ "$1" != gen ] || { mkdir "$3"; touch "$3/pcsq.f" "$3/pcsq_subsystem.f"; }`)
	m.put(m.store, "tool", `case $1 in -V | --version) echo "$name ${wrong_version-$version}" ;; *) eval "echo \${${name}_says-}" ;; esac`)
	m.put(m.bin, "micromamba", `echo "micromamba $*"; folder=$5; mkdir -p "$folder/bin"; shift 8
		for package; do
			name=${package%%[-=]*}
			{ printf '#!/bin/sh\nname=%s version=%s\n' "$name" "${package#*=}"; cat "$STORE/tool"; } >"$folder/bin/$name"
			chmod +x "$folder/bin/$name"
		done`)
	return m
}

func (m *machine) toolsets(exit int, setting string, args ...string) string {
	m.t.Helper()
	cmd := exec.Command(realCommand(m.t, "bash"), append([]string{filepath.Join(m.project, "scripts", "toolsets.sh")}, args...)...)
	cmd.Env = []string{"PATH=" + m.bin, "HOME=" + m.store, "STORE=" + m.store, "PCSQ=pcsq", setting}
	out, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != exit {
		m.t.Errorf("%s %v: %v, want exit %d, after\n%s", setting, args, cmd.ProcessState, exit, out)
	}
	return string(out)
}

func TestToolsetsInstallsOnceAndRunsEveryCommand(t *testing.T) {
	m := toolsetsMachine(t)
	contains(t, m.toolsets(0, "verilator_says=- Verilator: Walltime 1 s", "--commands", "newest"),
		filepath.Join(m.store, ".cache", "pcsq-toolsets"), "-c conda-forge verilator=5.052 yosys=0.69 z3-solver=4.16 iverilog=13.0 slang-verilog=11.0",
		"lint-four", "verify-one-port", "verify-four-ports", "replay", "sim", "testbench", "cocotb-verilator", "prove", "smtbmc", "synth", "every step passed")
	noError(t, os.Remove(filepath.Join(m.bin, "micromamba")))
	m.toolsets(0, "A=", "--short", "newest")
	contains(t, m.toolsets(2, "A=", "--short", "middle"), "needs micromamba")
	contains(t, m.toolsets(2, "PCSQ_TOOLSETS="+t.TempDir(), "--short", "newest"), "needs micromamba")
	contains(t, m.toolsets(2, "A=", "oldest"), "there is no set oldest", "debian middle newest")
}

func TestToolsetsFailsOnAnyWarningOrFailure(t *testing.T) {
	m := toolsetsMachine(t)
	for setting, step := range map[string]string{
		"verilator_says=%Warning-UNUSED": "lint-four",
		"slang_says=warning":             "lint-default",
		"iverilog_says=sorry":            "testbench",
		"yosys_says=Warning":             "lint-four",
		"vvp_says=":                      "testbench",
		"python_fails=yes":               "cocotb",
		"go_fails=yes":                   "lint-boards",
		"wrong_version=1.0":              "versions",
		"pcsq_fails=sim":                 "replay", // The first of a step's two commands.
		"pcsq_fails=synth":               "synth",  // A step that runs in the background.
	} {
		out := strings.Join(strings.Fields(m.toolsets(1, setting, "--short", "newest")), " ")
		contains(t, out, "newest "+step+" FAILED")
	}
}
