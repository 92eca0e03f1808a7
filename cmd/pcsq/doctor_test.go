package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pcsq/internal/testenv"
	"pcsq/internal/tool"
)

func doctorStates(t *testing.T) map[string]string {
	states := map[string]string{}
	for _, f := range invokeJSON[struct{ Tools []tool.Finding }](t, 0, "doctor").Tools {
		states[f.Name] = f.State + " " + f.Version
		if f.Tried {
			states[f.Name] += " tried"
		}
		if f.Use == "" || (f.Cure == "") != (f.State == "ok") || (f.Path == "") != (f.State == "missing") {
			t.Errorf("%+v", f)
		}
	}
	return states
}

func TestDoctorTellsMissingFromBrokenFromOld(t *testing.T) {
	bin := t.TempDir()
	t.Setenv("PATH", bin)
	for name, script := range map[string]string{
		"verilator": "echo Verilator 4.228 2022-10-01 rev v4.228", "make": "echo GNU Make 4.4.1", "c++": "exit 1",
		"vivado": "echo 'vivado v2023.2 (64-bit)'", "yosys": "echo Yosys 0.9",
		"yosys-abc": "true", "editcap": "echo Editcap 4.0.99",
	} {
		if err := os.WriteFile(filepath.Join(bin, name), []byte("#!/bin/sh\n"+script), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	want := map[string]string{
		"verilator": "too old 4.228", "make": "ok 4.4.1 tried", "c++": "broken ", "vivado": "ok 2023.2", "yosys": "ok 0.9",
		"yosys-abc": "broken ", "z3": "missing ", "iverilog": "missing ", "editcap": "ok 4.0.99 tried",
	}
	if diff := cmp.Diff(want, doctorStates(t)); diff != "" {
		t.Error(diff)
	}
	stdout, _ := invoke(t, 0, "doctor", "--queues", "8")
	contains(t, stdout, "8 queues", bin+"/verilator is too old; put version 5.006",
		"not been run with yosys 0.9; if it fails, try 0.23 or 0.69", "not been run with any version of vivado",
		"iverilog is missing; install it with `apt install iverilog` or `brew install icarus-verilog`")
	invoke(t, 2, "doctor", "--queues", "1")
}

func TestDoctorFindsWhatMakeTestInstalls(t *testing.T) {
	for name, state := range doctorStates(t) {
		if name != "vivado" && !strings.HasPrefix(state, "ok ") {
			t.Errorf("%s is %s", name, state)
		}
	}
}

func TestManualListsTheTriedVersions(t *testing.T) {
	var table string
	for i, row := range tool.TriedTable() {
		cells := append([]string{row[0]}, row[2:]...) // less the package
		table += "| " + strings.Join(cells, " | ") + " |\n"
		if i == 0 {
			table += strings.Repeat("|---", len(cells)) + "|\n"
		}
	}
	manual, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", "install.md"))
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(string(manual), "\n\n"+table+"\n") {
		t.Errorf("docs/install.md must have this table:\n%s", table)
	}
}
