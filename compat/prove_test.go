package compat

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"pcsq/internal/testenv"
)

var releasedProofs = strings.Fields("sending-queue one-shift budget pages timer boundary stream axi-lite")

// Today's proofs read signals of the RTL by name, so each must still find them in a released folder.
// That is settled before the solver starts, so a solver that says nothing saves minutes.
func TestProofsFitTheReleasedFolder(t *testing.T) {
	testenv.Need(t, "yosys")
	dir, bin := workspace(t), t.TempDir()
	noError(t, os.WriteFile(filepath.Join(bin, "yosys-abc"), []byte("#!/bin/sh\n"), 0o755))
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	for _, proof := range releasedProofs {
		cmd := exec.CommandContext(t.Context(), testenv.Pcsq(t), "prove", "--rtl", "core", "--proof", proof)
		cmd.Dir = dir
		out, _ := cmd.CombinedOutput()
		if !strings.Contains(string(out), "yosys-abc gave no answer") {
			t.Errorf("%s did not reach the solver: %s", proof, out)
		}
	}
}

// The proofs of 2T need registers that a released folder lacks. With no Yosys, prove stops after saying so.
func TestProofsOf2TAreLeftOutOfTheReleasedFolder(t *testing.T) {
	dir, pcsq := workspace(t), testenv.Pcsq(t)
	for args, want := range map[string]string{
		"prove --rtl core": "are left out: mapping, due-cycle, fabric-wait, round-fill, round-send",
		"prove --rtl core --proof round-send --sby out": "generate the folder again",
	} {
		cmd := exec.CommandContext(t.Context(), pcsq, strings.Fields(args)...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "PATH="+t.TempDir())
		out, _ := cmd.CombinedOutput()
		if !strings.Contains(string(out), want) {
			t.Errorf("%s: %s", args, out)
		}
	}
}

func TestReleasedFolderIsProvedAndEstimated(t *testing.T) {
	testenv.Long(t)
	dir := workspace(t)
	succeed(t, dir, "prove --rtl core", fmt.Sprintf("%[1]d of %[1]d proved without bound", len(releasedProofs)))
	succeed(t, dir, "synth --rtl core", "Widest fan-outs")
}
