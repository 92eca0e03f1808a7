// Package scripts tests the shell scripts beside it.
package scripts

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pcsq/internal/testenv"

	"github.com/google/go-cmp/cmp"
)

const (
	aptUpdate   = "noninteractive apt-get update -q"
	aptInstall  = "noninteractive apt-get install -q -y --no-install-recommends "
	linterBuild = "go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0"
)

// standIns are the bodies of the only commands that setup.sh can find. Installers record their
// arguments, and "install" by copying other stand-ins out of $STORE.
var standIns = map[string]string{
	"verilator":     `echo "Verilator 5.006 2023-01-22 rev (Debian 5.006-3)"`,
	"golangci-lint": `echo 2.15.0`,
	"id":            `echo 0`,
	"sudo":          `echo sudo >>"$CALLS"; exec "$ENV_COMMAND" -u DEBIAN_FRONTEND "$@"`,
	"env":           `exec "$ENV_COMMAND" "$@"`,
	"apt-get":       `echo "$DEBIAN_FRONTEND apt-get $*" >>"$CALLS"` + installPackages,
	"brew":          `echo "brew $*" >>"$CALLS"` + installPackages,
	"go": `echo "go $*" >>"$CALLS"; echo INSTALLER
		"$MKDIR" -p "$GOBIN" && "$CP" "$STORE/golangci-lint" "$GOBIN"`,

	"g++": "", "c++": "", "make": "", "yosys": "", "yosys-abc": "", "gtar": "", "dpkg-deb": "",
	"yosys-smtbmc": "", "z3": "", "iverilog": "", "tshark": "", "tclsh": "", "shellcheck": "",
}

const installPackages = `
	echo INSTALLER
	[ "$1" != "$FAILING" ] || exit 100
	for word; do
		case $word in
			update | install | -*) continue ;;
			yosys) tools="yosys yosys-abc yosys-smtbmc" ;;
			tcl | tcl-tk) tools=tclsh ;;
			icarus-verilog) tools=iverilog ;;
			gnu-tar) tools=gtar ;;
			dpkg) tools=dpkg-deb ;;
			wireshark) tools=tshark ;;
			*) tools=$word ;;
		esac
		for tool in $tools; do "$CP" "$STORE/$tool" "$PATH"; done
	done`

// A machine is a copy of setup.sh in a project of its own, with a private PATH.
type machine struct {
	t                   *testing.T
	project, bin, store string
	failing             string // the package manager's subcommand that fails
}

func newMachine(t *testing.T, commands string) *machine {
	root := filepath.Join(t.TempDir(), "a $pace")
	m := &machine{
		t:       t,
		project: filepath.Join(root, "project"),
		bin:     filepath.Join(root, "bin"),
		store:   filepath.Join(root, "store"),
	}
	for _, path := range []string{"scripts/setup.sh", "internal/tool/tried.txt"} {
		text, err := os.ReadFile(filepath.Join("..", path))
		noError(t, err)
		m.write(filepath.Join(m.project, path), string(text))
	}
	for name, body := range standIns {
		m.put(m.store, name, body)
	}
	for name := range strings.FieldsSeq("id env " + commands) {
		m.put(m.bin, name, standIns[name])
	}
	return m
}

func (m *machine) write(path, text string) {
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o700)); err != nil {
		m.t.Fatal(err)
	}
}

func (m *machine) put(dir, name, body string) {
	m.write(filepath.Join(dir, name), "#!/bin/sh\n"+body+"\n")
}

func realCommand(t *testing.T, name string) string {
	path, err := exec.LookPath(name)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// An outcome is what a run of setup.sh should come to.
type outcome struct {
	exit  int
	calls []string // to installers, in order
	says  []string // parts of the output, in order; none means silence
}

func (m *machine) expect(args string, want outcome) {
	t := m.t
	t.Helper()
	callsFile := filepath.Join(t.TempDir(), "calls")
	cmd := exec.Command(realCommand(t, "bash"), append([]string{"project/scripts/setup.sh"}, strings.Fields(args)...)...)
	cmd.Dir = filepath.Dir(m.project)
	cmd.Env = []string{
		"PATH=" + m.bin, "STORE=" + m.store, "CALLS=" + callsFile, "FAILING=" + m.failing,
		"CP=" + realCommand(t, "cp"), "MKDIR=" + realCommand(t, "mkdir"), "ENV_COMMAND=" + realCommand(t, "env"),
	}
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != want.exit {
		t.Errorf("setup.sh %s: %v, want exit %d\n%s", args, err, want.exit, out)
	}
	log, err := os.ReadFile(callsFile)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		t.Fatal(err)
	}
	calls := strings.FieldsFunc(string(log), func(r rune) bool { return r == '\n' })
	if !slices.Equal(want.calls, calls) {
		t.Errorf("setup.sh %s: calls (-want +got):\n%s", args, cmp.Diff(want.calls, calls))
	}
	if len(want.says) == 0 && len(out) > 0 {
		t.Errorf("setup.sh %s is not silent:\n%s", args, out)
	}
	rest := string(out)
	for _, part := range want.says {
		var found bool
		if _, rest, found = strings.Cut(rest, part); !found {
			t.Fatalf("setup.sh %s does not go on to say %q:\n%s", args, part, out)
		}
	}
}

func TestSetupInstallsWithAptThenIsSilent(t *testing.T) {
	m := newMachine(t, "apt-get brew sudo")
	m.expect("run", outcome{
		calls: []string{aptUpdate, aptInstall + "verilator g++ make"},
		says:  []string{"installing with apt-get: verilator g++ make", "INSTALLER", "INSTALLER"},
	})
	m.expect("run", outcome{})
	m.expect("test", outcome{
		calls: []string{aptUpdate, aptInstall + "yosys z3 iverilog tshark tcl shellcheck"},
		says:  []string{"yosys z3 iverilog tshark tcl shellcheck", "INSTALLER"},
	})
	m.expect("test", outcome{})
}

func TestSetupNoticesEachTestTool(t *testing.T) {
	packages := map[string]string{
		"verilator": "verilator", "g++": "g++", "make": "make", "yosys": "yosys",
		"yosys-abc": "yosys", "iverilog": "iverilog", "tshark": "tshark", "tclsh": "tcl",
		"shellcheck": "shellcheck", "yosys-smtbmc": "yosys", "z3": "z3",
	}
	m := newMachine(t, "apt-get c++") // With apt, a c++ that is not g++ does not count.
	for tool := range packages {
		m.put(m.bin, tool, standIns[tool])
	}
	for tool, pkg := range packages {
		if err := os.Remove(filepath.Join(m.bin, tool)); err != nil {
			t.Fatal(err)
		}
		m.expect("test", outcome{calls: []string{aptUpdate, aptInstall + pkg}, says: []string{pkg}})
	}
}

func TestSetupAsAnOrdinaryUser(t *testing.T) {
	m := newMachine(t, "apt-get g++ make")
	m.put(m.bin, "id", "echo 1000")
	m.expect("run", outcome{exit: 2, says: []string{"no sudo", "Verilator 5.006 or later", "apt-get install verilator"}})

	m.put(m.bin, "sudo", standIns["sudo"])
	m.expect("run", outcome{
		calls: []string{"sudo", aptUpdate, "sudo", aptInstall + "verilator"},
		says:  []string{"installing with sudo apt-get: verilator", "INSTALLER"},
	})
}

func TestSetupWhenAptFails(t *testing.T) {
	m := newMachine(t, "apt-get verilator")
	calls := []string{aptUpdate, aptInstall + "g++ make"}
	m.failing = "install"
	m.expect("run", outcome{exit: 2, calls: calls, says: []string{
		"apt-get install failed", "a C++ compiler is missing", "apt-get install g++", "make is missing",
	}})
	m.failing = "update"
	m.expect("run", outcome{calls: calls, says: []string{"apt-get update failed"}})
}

func TestSetupWithHomebrew(t *testing.T) {
	m := newMachine(t, "brew c++ make sudo")
	m.put(m.bin, "id", "echo 501")
	const formulae = "verilator yosys z3 icarus-verilog wireshark tcl-tk shellcheck"
	calls := []string{"brew install " + formulae}
	m.failing = "install"
	m.expect("test", outcome{exit: 2, calls: calls, says: []string{"tshark is missing; run: brew install wireshark"}})
	m.failing = ""
	m.expect("test", outcome{calls: calls, says: []string{"installing with Homebrew: " + formulae, "INSTALLER"}})
	m.expect("test", outcome{})

	// What macOS has without its developer tools.
	m.put(m.bin, "c++", "exit 1")
	m.put(m.bin, "make", "exit 1")
	m.expect("run", outcome{exit: 2, says: []string{"C++ compiler", "xcode-select --install", "make is missing"}})
}

func TestSetupWithoutAPackageManager(t *testing.T) {
	m := newMachine(t, "verilator g++ make yosys iverilog tshark tclsh")
	m.expect("run", outcome{})
	m.expect("test", outcome{exit: 2, says: []string{
		"neither apt-get nor Homebrew", "yosys-abc is missing; install yosys", "shellcheck is missing",
	}})
}

func TestSetupChecksVerilatorVersion(t *testing.T) {
	reports := func(version string) string { return fmt.Sprintf("echo 'Verilator %s rev v0.999'", version) }
	m := newMachine(t, "apt-get g++ make")
	for _, version := range []string{"5.006", "5.008", "5.051 devel", "6.000", "10.002"} {
		m.put(m.bin, "verilator", reports(version))
		m.expect("run", outcome{})
	}
	calls := []string{aptUpdate, aptInstall + "verilator"}
	for _, body := range []string{reports("5.004"), reports("4.228"), "exit 1"} {
		m.put(m.bin, "verilator", body)
		m.expect("run", outcome{calls: calls, says: []string{"installing"}})
	}

	// A distribution whose own package is too old.
	m.put(m.bin, "verilator", "exit 1")
	m.put(m.store, "verilator", reports("4.038"))
	m.expect("run", outcome{exit: 2, calls: calls, says: []string{"5.006 or later", "is 4.038", "build a newer one"}})
}

func TestSetupLint(t *testing.T) {
	m := newMachine(t, "apt-get golangci-lint")
	m.expect("lint", outcome{calls: []string{aptUpdate, aptInstall + "shellcheck"}, says: []string{"shellcheck"}})
	m.expect("lint", outcome{})

	m.put(m.bin, "golangci-lint", "echo 2.15.01")
	missing := []string{"golangci-lint v2.15.0 is missing", "with Go on PATH", linterBuild}
	m.expect("lint", outcome{exit: 2, says: missing})
	m.put(m.bin, "go", "exit 1")
	m.expect("lint", outcome{exit: 2, says: append([]string{"go install failed"}, missing...)})

	m.put(m.bin, "go", standIns["go"])
	m.expect("lint", outcome{calls: []string{linterBuild}, says: []string{"golangci-lint v2.15.0", "INSTALLER"}})
	installed := filepath.Join(m.project, "build", "bin")
	if _, err := os.Stat(filepath.Join(installed, "golangci-lint")); err != nil {
		t.Error(err)
	}
	m.expect("lint", outcome{})

	m.put(installed, "golangci-lint", "echo 2.14.0")
	m.expect("lint", outcome{calls: []string{linterBuild}, says: []string{"installing"}})
}

func TestSetupDist(t *testing.T) {
	m := newMachine(t, "apt-get")
	m.put(m.bin, "tar", "echo 'tar (GNU tar) 1.34'")
	m.expect("dist", outcome{calls: []string{aptUpdate, aptInstall + "dpkg"}, says: []string{"installing"}})
	m.expect("dist", outcome{})

	m = newMachine(t, "brew")
	m.put(m.bin, "tar", "echo 'bsdtar 3.5.3'")
	m.expect("dist", outcome{calls: []string{"brew install gnu-tar dpkg"}, says: []string{"installing"}})
	m.expect("dist", outcome{})
}

func TestSetupUsage(t *testing.T) {
	m := newMachine(t, "apt-get")
	for _, args := range []string{"", "all", "run test"} {
		m.expect(args, outcome{exit: 2, says: []string{"usage", "run|test|lint"}})
	}
}

func TestSetupPassesShellCheck(t *testing.T) { testenv.Run(t, ".", "shellcheck", "setup.sh") }
