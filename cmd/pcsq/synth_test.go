package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	ku15p "pcsq/fpga_ku15p"
	"pcsq/internal/testenv"
)

const synthTestdata = "../../fpga_ku15p/testdata"

// synth runs pcsq synth, checks its exit code and some of what it says, and returns its stdout.
func synth(t *testing.T, exit int, says string, args ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	got := run(t.Context(), append([]string{"pcsq", "synth"}, args...), &stdout, &stderr)
	if all := stdout.String() + stderr.String(); got != exit || !strings.Contains(all, says) {
		t.Errorf("synth %q: exit %d, want %d and %q:\n%s", args, got, exit, says, all)
	}
	return stdout.String()
}

func synthJSON(t *testing.T, args ...string) (r ku15p.Report) {
	t.Helper()
	if err := json.Unmarshal([]byte(synth(t, 0, "", append(args, "--json")...)), &r); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestSynthEstimatesAnEditedFolder(t *testing.T) {
	testenv.Need(t, "yosys")
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(synthTestdata+"/toy")); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"pcsq.yaml": "version: 1\nname: toy\n",
		"toy.f":     "toy_ram.sv\ntoy_store.sv\ntoy_parity.sv\n" + filepath.Join(dir, "toy_top.sv") + "\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	r := synthJSON(t, "--rtl", dir)
	if !r.Estimate || r.Top != "toy_top" || r.Total.FF != 104 || r.Total.URAM != 1 || len(r.Paths) == 0 {
		t.Errorf("%+v", r)
	}
}

func TestSynthRunsVivado(t *testing.T) {
	testenv.Need(t, "tclsh")
	standIn, err := filepath.Abs(synthTestdata + "/bin")
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", standIn+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Chdir(t.TempDir())

	synth(t, 0, "Timing is met", "--vivado", "--name", "edge")
	synth(t, 0, "Timing is met", "--reports", "build/vivado")
	synth(t, exitBadInput, "there is no part ku5p", "--vivado", "--part", "ku5p")
	t.Setenv("STAND_IN_HOLD", "-0.010")
	synth(t, exitCheckFailed, "Timing is MISSED", "--vivado", "-o", "my run")
	synth(t, exitCheckFailed, `"verdict": "missed"`, "--reports", "my run", "--json")
}

func TestSynthReadsReports(t *testing.T) {
	const reports = synthTestdata + "/reports"
	if r := synthJSON(t, "--reports", reports); r.Estimate || r.Total.BRAM != 20.5 || len(r.Paths) != 2 {
		t.Errorf("%+v", r)
	}
	if table := synth(t, 0, "credit_q", "--reports", reports, "--paths", "1"); strings.Contains(table, "data_q") {
		t.Errorf("more than one path:\n%s", table)
	}
	synth(t, exitCheckFailed, "Timing is ABSENT", "--reports", reports+"/util*")
	synth(t, exitBadInput, "no utilisation report", "--reports", t.TempDir())
}

func TestSynthRefusals(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	synth(t, exitBadInput, "apt install yosys")
	synth(t, exitBadInput, "vivado is not installed", "--vivado")
	synth(t, exitBadInput, "add --vivado", "--part", "xcku5p-ffvb676-2-e")
	synth(t, exitBadInput, "leave out --vivado", "--reports", ".", "--vivado")
	synth(t, exitBadInput, "the design flags", "--reports", ".", "--queues", "8")
	synth(t, exitBadInput, "use 0 or more", "--paths", "-1")
	synth(t, exitBadInput, "-o needs a folder", "--vivado", "-o", "")
}
