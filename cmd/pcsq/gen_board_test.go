package main

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pcsq/internal/testenv"
)

type boardResult struct {
	Board    string
	Files    []string
	Design   map[string]string
	Warnings []string
}

// genSmall returns the arguments of gen for a design that is quick to generate.
func genSmall(dir string, more ...string) []string {
	return append([]string{"gen", "-o", dir, "--cycle", "1us", "--max-frame", "200"}, more...)
}

func TestAFolderKeepsItsBoard(t *testing.T) {
	dir := t.TempDir()
	made := invokeJSON[boardResult](t, 0, genSmall(dir, "--board", "FB2CG")...)
	if made.Board != "fb2cg" || made.Design["ports"] != "2" || !slices.Contains(made.Files, "board/rtl/pcsq_fb2cg.sv") {
		t.Fatalf("%+v", made)
	}
	invoke(t, 0, genSmall(dir, "--check")...)
	invoke(t, 0, "gen", "--check", "-c", filepath.Join(dir, "pcsq.yaml"), "-o", dir)

	// The board's files follow the design, with no --board.
	stdout, _ := invoke(t, 1, genSmall(dir, "--check", "--queues", "5")...)
	contains(t, stdout, "control.tcl: out of date")
	stdout, _ = invoke(t, 0, genSmall(dir, "--queues", "5")...)
	contains(t, stdout, "board fb2cg has never run in Vivado")
	_, stderr := invoke(t, 2, genSmall(dir, "--ports", "1")...)
	contains(t, stderr, "board fb2cg needs ports 2, not 1", "--board none takes it out")

	stdout, _ = invoke(t, 1, genSmall(dir, "--check", "--queues", "5", "--board", "opennic")...)
	contains(t, stdout, "control.tcl: no longer generated", "build_box_322mhz.tcl: missing")

	if made = invokeJSON[boardResult](t, 0, genSmall(dir, "--board", "none")...); made.Board != "" || made.Design["ports"] != "1" {
		t.Errorf("%+v", made)
	}
	for _, name := range []string{"board", "pcsq_board.f"} {
		if _, err := os.Stat(filepath.Join(dir, name)); err == nil {
			t.Errorf("%s is still there", name)
		}
	}
}

func TestNoHardMACCarries200G(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	_, stderr := invoke(t, 2, genSmall(dir, "--rate", "200G", "--board", "fb2cg")...)
	contains(t, stderr, "board fb2cg needs rate 100G, not 200G, since its MACs are 100G CMACs")
	_, stderr = invoke(t, 0, "gen", "-c", filepath.Join(testenv.Root(), "examples", "200g.yaml"), "-o", dir)
	contains(t, stderr, "the KU15P has no hard MAC for 200G")
}

func TestABoardSetsOnlyWhatTheDesignDoesNot(t *testing.T) {
	dir, design := filepath.Join(t.TempDir(), "out"), filepath.Join(t.TempDir(), "design.yaml")

	putFile(t, design, "ports: 3\n")
	_, stderr := invoke(t, 2, genSmall(dir, "-c", design, "--board", "opennic")...)
	contains(t, stderr, "needs ports 2 or 4, not 3", "give --ports 2")
	_, stderr = invoke(t, 2, genSmall(dir, "--rate", "400G", "--board", "opennic")...)
	contains(t, stderr, "board opennic has these defaults: clock 322.265625MHz, ports 2, rate 100G, width 512")
	if _, err := os.Stat(dir); err == nil {
		t.Error("a refused design left a folder")
	}

	// Port 1 exists only once the board has had its say. The shell's cards are larger than a KU15P.
	putFile(t, design, "{buffer: 4MiB, port_config: [{port: 1, untrusted: true}]}\n")
	made := invokeJSON[boardResult](t, 0, genSmall(dir, "-c", design, "--board", "opennic")...)
	if made.Design["ports"] != "2" || len(made.Warnings) > 0 {
		t.Errorf("%+v", made)
	}
}

func TestAnUnknownBoardIsRefused(t *testing.T) {
	dir := t.TempDir()
	expect(t, "gen", 2, `did you mean "fb2cg"?`, "-o", dir, "--board", "fb2gc")
	expect(t, "gen", 2, "opennic", "-o", dir, "--board", "../shared")
	expect(t, "gen", 2, "opennic", "-o", dir, "--board", "")

	putFile(t, filepath.Join(dir, "board", ".pcsq-board"), "newer_board\n")
	expect(t, "gen", 2, "name the board with --board", "-o", dir)
}
