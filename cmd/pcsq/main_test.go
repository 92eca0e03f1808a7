package main

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pcsq/internal/testenv"
)

// invoke runs a command that must exit with the given code, and returns all that it printed.
func invoke(t *testing.T, exit int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	if code := run(t.Context(), append([]string{"pcsq"}, args...), &out, &errs); code != exit {
		t.Fatalf("pcsq %q exits %d, want %d\n%s%s", args, code, exit, &out, &errs)
	}
	return out.String(), errs.String()
}

// expect is invoke, for a command that must also say something on either stream. It returns stdout.
func expect(t *testing.T, command string, exit int, says string, args ...string) string {
	t.Helper()
	stdout, stderr := invoke(t, exit, append([]string{command}, args...)...)
	contains(t, stdout+stderr, says)
	return stdout
}

// invokeJSON runs a command with --json, whose output must be one object.
func invokeJSON[T any](t *testing.T, exit int, args ...string) (v T) {
	t.Helper()
	stdout, _ := invoke(t, exit, append([]string{args[0], "--json"}, args[1:]...)...)
	if err := json.Unmarshal([]byte(stdout), &v); err != nil {
		t.Fatalf("%v in\n%s", err, stdout)
	}
	return v
}

func contains(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in\n%s", want, text)
		}
	}
}

// putFile writes a file, and makes its folder.
func putFile(t *testing.T, path, text string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644)); err != nil {
		t.Fatal(err)
	}
}

// editFile replaces text that must be in a file exactly once.
func editFile(t *testing.T, path, old, text string) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil || strings.Count(string(data), old) != 1 {
		t.Fatalf("%s should hold %q once (%v)", path, old, err)
	}
	putFile(t, path, strings.Replace(string(data), old, text, 1))
}

func TestInitThenGen(t *testing.T) {
	t.Chdir(t.TempDir())
	invoke(t, 0, "init", "--queues", "8")
	_, stderr := invoke(t, 2, "init")
	contains(t, stderr, "pcsq.yaml is there already", "--force")
	editFile(t, "pcsq.yaml", "rate: 100G", "rate: 10G")

	stdout, _ := invoke(t, 0, "gen", "-o", "out dir", "--cycle", "20us")
	contains(t, stdout, "1 x 10G, 8 queues of 20us, 64 bits at 156.25MHz",
		"24980 bytes", "cycles at the worst frame size", "D = 100 clocks", "1..5", "no drift")
	invoke(t, 0, "gen", "-o", "out dir", "--cycle", "20us", "--check")
	invoke(t, 0, "gen", "-c", "out dir/pcsq.yaml", "-o", "out dir", "--check")
	stdout, _ = invoke(t, 1, "gen", "-o", "out dir", "--check")
	contains(t, stdout, "pcsq_pkg.sv: out of date")

	editFile(t, filepath.Join("out dir", "rtl", "pcsq_fifo.sv"), "module pcsq_fifo", "// mine\nmodule pcsq_fifo")
	_, stderr = invoke(t, 2, "gen", "-o", "out dir")
	contains(t, stderr, "pcsq_fifo.sv: edited since")
	_, stderr = invoke(t, 2, "gen", "-o", ".")
	contains(t, stderr, "pcsq.yaml: not written by pcsq")
	result := invokeJSON[struct {
		Derived struct {
			Budget int `json:"budget_bytes"`
		}
		Files []string
	}](t, 0, "gen", "-o", "out dir", "--force")
	if result.Derived.Budget != 12_480 || len(result.Files) < 50 {
		t.Errorf("%+v", result)
	}
}

// The files are the same from any folder, so no path can mean anything to the tools that read them.
func TestNoPathReachesTheGeneratedFiles(t *testing.T) {
	plain, awkward := t.TempDir(), filepath.Join(t.TempDir(), testenv.Awkward)
	for _, dir := range []string{plain, awkward} {
		design := filepath.Join(dir, filepath.Base(dir)+".yaml")
		putFile(t, design, "queues: 4")
		t.Chdir(dir)
		invoke(t, 0, "gen", "-c", design, "-o", filepath.Join(dir, "out"))
	}
	testenv.Run(t, "", "diff", "-r", filepath.Join(plain, "out"), filepath.Join(awkward, "out"))
	for _, name := range []string{"a b", `a"`, "a'", "a[exit]", "a$b", "a\nb", "a*/"} {
		_, stderr := invoke(t, 2, "gen", "-o", "named", "--name", name)
		contains(t, stderr, "cannot start a module name")
	}
}

func TestGenWarns(t *testing.T) {
	for flags, want := range map[string]string{
		"--cycle 10ms": "budget is capped", "--ports 8": "does not fit a KU15P", "--be-reserve 1%": "be_reserve leaves",
	} {
		_, stderr := invoke(t, 0, append([]string{"gen", "-o", t.TempDir()}, strings.Fields(flags)...)...)
		contains(t, stderr, want)
	}
	stdout, _ := invoke(t, 0, "gen", "-o", t.TempDir(), "--queues", "3")
	contains(t, stdout, "the range is empty")
}

func TestBadInputExitsTwoWithACure(t *testing.T) {
	t.Chdir(t.TempDir())
	for args, want := range map[string]string{
		"frob":                        "`pcsq --help` lists them",
		"gen":                         "add -o DIR",
		"gen -o out --frob":           "`pcsq gen --help` lists the flags",
		"gen -o out extra":            "takes flags only",
		"gen -o out --queues 1":       "--queues: \"1\" is not allowed",
		"gen -o out -c absent.yaml":   "absent.yaml: no such design file",
		"gen -o out --clock 200MHz":   "use clock 280.899MHz or faster",
		"verify --scenario frob":      "the scenarios are timeslot-miss",
		"verify --shard 0/2":          "counting from 1",
		"verify --clocks lots":        "use a number",
		"verify --rtl .":              "name a folder that `pcsq gen` wrote",
		"verify --stimulus absent":    "name a file that",
		"replay":                      "add --in FILE",
		"replay --in absent --port 1": "there is no port 1",
		"replay --in absent --out b":  "absent",
		"merge":                       "no report to merge",
	} {
		stdout, stderr := invoke(t, 2, strings.Fields(args)...)
		if !strings.Contains(stderr, want) {
			t.Errorf("pcsq %s: %s%s", args, stdout, stderr)
		}
	}
	if entries, _ := os.ReadDir("."); len(entries) > 0 {
		t.Errorf("bad input left %v", entries)
	}
}

func TestOutputsAreCheckedBeforeAnyWork(t *testing.T) {
	t.Chdir(t.TempDir())
	invoke(t, 0, "init")
	putFile(t, "shard", failedShard)
	expect(t, "merge", 2, "shard is an input", "--junit", "shard", "shard")
	expect(t, "replay", 2, "pcsq.yaml is an input", "--in", writeCapture(t), "--out", "pcsq.yaml", "--model-only")
	if stdout := expect(t, "verify", 2, "make its folder first", "--junit", "absent/a.xml", "--model-only", "--scenario", "drops"); stdout != "" {
		t.Errorf("it ran first:\n%s", stdout)
	}
}

func TestGenNeedsNoOtherTool(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	invoke(t, 0, "gen", "-o", t.TempDir())
	_, stderr := invoke(t, 2, "verify")
	contains(t, stderr, "verilator is not on the PATH", "apt install verilator")
}
