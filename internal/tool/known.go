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
	cure      string   // for when it is missing
	version   []string // the arguments that make it print one
	oldest    string   // older versions are refused; empty takes any
}

func packaged(apt, brew string) string {
	return fmt.Sprintf("install it with `apt install %s` or `brew install %s`", apt, brew)
}

const withXcode = "install it with `apt install g++ make` or `xcode-select --install`"

var programs = []program{
	{"verilator", "verify, replay, sim: simulates the RTL", packaged("verilator g++", "verilator"), []string{"--version"},
		triedVersions("verilator")[0]},
	{"make", "builds Verilator's simulators", withXcode, []string{"--version"}, ""},
	{"c++", "compiles Verilator's simulators", withXcode, []string{"--version"}, ""},
	{"yosys", "synth, prove: reads the RTL", packaged("yosys", "yosys"), []string{"-V"}, ""},
	{"yosys-abc", "prove: the solver", packaged("yosys", "yosys"), []string{"-s", "-q", "version"}, ""},
	{"z3", "prove --engine smtbmc: the solver", packaged("z3", "z3"), []string{"--version"}, ""},
	{"iverilog", "runs the generated testbench", packaged("iverilog", "icarus-verilog"), []string{"-V"}, ""},
	{"editcap", "converts and mends captures", packaged("tshark", "wireshark"), []string{"--version"}, ""},
	{"vivado", "synth --vivado: area and timing", "install it from AMD, and source its settings64.sh", []string{"-version"}, ""},
}

// lookUp returns what is known of a program, which may be no more than its name.
func lookUp(name string) program {
	i := slices.IndexFunc(programs, func(p program) bool { return p.name == name })
	if name == "yosys-smtbmc" { // It has no version of its own to survey.
		return program{name: name, cure: packaged("yosys", "yosys")}
	}
	if i < 0 {
		return program{name: name, cure: "install it"}
	}
	return programs[i]
}

// Need returns an error that says how to install a program, unless it is on the PATH.
func Need(name string) error {
	if _, err := exec.LookPath(name); err == nil {
		return nil
	}
	return fmt.Errorf("%s is not on the PATH; %s", name, lookUp(name).cure)
}

// TooOld returns an error if what a program printed as its version is older than pcsq needs.
func TooOld(name, printed string) error {
	version, oldest := versionPattern.FindString(printed), lookUp(name).oldest
	if version != "" && compareVersions(version, oldest) < 0 {
		return fmt.Errorf("%s %s is too old; put version %s or later first on the PATH", name, version, oldest)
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

	// Tried says whether pcsq has been run with this version. Another may well work.
	Tried         bool     `json:"tried"`
	TriedVersions []string `json:"tried_versions"`
}

// Survey looks for every outside tool, and asks each for its version.
func Survey(ctx context.Context) (all []Finding) {
	for _, p := range programs {
		all = append(all, p.find(ctx))
	}
	return all
}

var versionPattern = regexp.MustCompile(`\d+(\.\d+)+`)

// versionTimeout is generous because Vivado takes many seconds to start.
const versionTimeout = 30 * time.Second

func (p program) find(ctx context.Context) Finding {
	f := Finding{Name: p.name, Use: p.use, State: "missing", Cure: p.cure, TriedVersions: triedVersions(p.name)}
	path, err := exec.LookPath(p.name)
	if err != nil {
		return f
	}
	ctx, stop := context.WithTimeout(ctx, versionTimeout)
	defer stop()
	out, err := Output(ctx, "", path, p.version...)
	f.Path, f.Version = path, versionPattern.FindString(out)
	switch {
	case err != nil || f.Version == "": // Exiting with 0 does not show that it is the tool.
		f.State = "broken"
	case compareVersions(f.Version, p.oldest) < 0:
		f.State, f.Cure = "too old", fmt.Sprintf("put version %s or later first on the PATH", p.oldest)
	default:
		f.State, f.Cure, f.Tried = "ok", "", wasTried(p.name, f.Version)
	}
	return f
}

// compareVersions orders two versions by their first two numbers, so that 0.9 is before 0.23.
func compareVersions(a, b string) int {
	numbers := func(text string) []int {
		var major, minor int
		_, _ = fmt.Sscanf(text, "%d.%d", &major, &minor) // No text is version 0.
		return []int{major, minor}
	}
	return slices.Compare(numbers(a), numbers(b))
}
