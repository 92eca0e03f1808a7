package tool

import (
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"time"
)

// A program is an outside tool that pcsq runs, or that its files and messages call for.
type program struct {
	name, use string
	cure      string
	version   []string // the arguments that make it print one
	oldest    string
}

func packaged(apt, brew string) string {
	return fmt.Sprintf("install it with `apt install %s` or `brew install %s`", apt, brew)
}

const withXcode = "install it with `apt install g++ make` or `xcode-select --install`"

var programs = []program{
	{"verilator", "verify, replay, sim: simulates the RTL", packaged("verilator g++", "verilator"), []string{"--version"}, "5.006"},
	{"make", "builds Verilator's simulators", withXcode, []string{"--version"}, ""},
	{"c++", "compiles Verilator's simulators", withXcode, []string{"--version"}, ""},
	{"yosys", "synth, prove: reads the RTL", packaged("yosys", "yosys"), []string{"-V"}, ""},
	{"yosys-abc", "prove: the solver", packaged("yosys", "yosys"), []string{"-s", "-q", "version"}, ""},
	{"iverilog", "runs the generated testbench", packaged("iverilog", "icarus-verilog"), []string{"-V"}, ""},
	{"editcap", "converts and mends captures", packaged("tshark", "wireshark"), []string{"--version"}, ""},
	{"vivado", "synth --vivado: area and timing", "install it from AMD, and source its settings64.sh", []string{"-version"}, ""},
}

// Need returns an error that says how to install a program, unless it is on the PATH.
func Need(name string) error {
	if _, err := exec.LookPath(name); err == nil {
		return nil
	}
	cure := "install it"
	if i := slices.IndexFunc(programs, func(p program) bool { return p.name == name }); i >= 0 {
		cure = programs[i].cure
	}
	return fmt.Errorf("%s is not on the PATH; %s", name, cure)
}

// TooOld returns an error if what a program printed as its version is older than pcsq needs.
func TooOld(name, printed string) error {
	i := slices.IndexFunc(programs, func(p program) bool { return p.name == name })
	if version := versionPattern.FindString(printed); version != "" && older(version, programs[i].oldest) {
		return fmt.Errorf("%s %s is too old; put version %s or later first on the PATH", name, version, programs[i].oldest)
	}
	return nil
}

// A Finding is the state of one outside tool.
type Finding struct {
	Name    string `json:"name"`
	Use     string `json:"use"`
	State   string `json:"state"` // ok, missing, broken or too old
	Path    string `json:"path,omitempty"`
	Version string `json:"version,omitempty"`
	Cure    string `json:"cure,omitempty"` // unless it is ok
}

// Survey looks for every outside tool, and asks each for its version.
func Survey(ctx context.Context) (all []Finding) {
	for _, p := range programs {
		all = append(all, p.find(ctx))
	}
	return all
}

var versionPattern = regexp.MustCompile(`\d+(\.\d+)+`)

func (p program) find(ctx context.Context) Finding {
	f := Finding{Name: p.name, Use: p.use, State: "missing", Cure: p.cure}
	path, err := exec.LookPath(p.name)
	if err != nil {
		return f
	}
	ctx, stop := context.WithTimeout(ctx, 30*time.Second)
	defer stop()
	out, err := Output(ctx, "", path, p.version...)
	f.Path, f.Version = path, versionPattern.FindString(out)
	switch {
	case err != nil:
		f.State = "broken"
	case f.Version != "" && older(f.Version, p.oldest):
		f.State, f.Cure = "too old", fmt.Sprintf("put version %s or later first on the PATH", p.oldest)
	default:
		f.State, f.Cure = "ok", ""
	}
	return f
}

func older(version, than string) bool {
	numbers := func(text string) []int {
		var major, minor int
		_, _ = fmt.Sscanf(text, "%d.%d", &major, &minor) // No text is version 0.
		return []int{major, minor}
	}
	return slices.Compare(numbers(version), numbers(than)) < 0
}
