package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pcsq/internal/tool"
)

func doctorStates(t *testing.T) map[string]string {
	states := map[string]string{}
	for _, f := range invokeJSON[struct{ Tools []tool.Finding }](t, 0, "doctor").Tools {
		states[f.Name] = f.State + " " + f.Version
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
		"vivado": "echo 'vivado v2023.2 (64-bit)'", "yosys": "echo Yosys",
	} {
		if err := os.WriteFile(filepath.Join(bin, name), []byte("#!/bin/sh\n"+script), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	want := map[string]string{
		"verilator": "too old 4.228", "make": "ok 4.4.1", "c++": "broken ", "vivado": "ok 2023.2", "yosys": "ok ",
		"yosys-abc": "missing ", "iverilog": "missing ", "editcap": "missing ",
	}
	if diff := cmp.Diff(want, doctorStates(t)); diff != "" {
		t.Error(diff)
	}
	stdout, _ := invoke(t, 0, "doctor", "--queues", "8")
	contains(t, stdout, "8 queues", bin+"/verilator is too old; put version 5.006",
		"iverilog is missing; install it with `apt install iverilog` or `brew install icarus-verilog`")
	invoke(t, 2, "doctor", "--queues", "1")
}

func TestDoctorFindsWhatMakeTestInstalls(t *testing.T) {
	for name, state := range doctorStates(t) {
		if name != "vivado" && (state[:3] != "ok " || state == "ok ") {
			t.Errorf("%s is %s", name, state)
		}
	}
}
