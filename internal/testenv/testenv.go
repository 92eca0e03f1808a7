// Package testenv holds what the tests of several packages need.
package testenv

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"pcsq/internal/tool"
	"pcsq/spec"
)

// Settings reads words such as "queues=8 cycle=20us".
func Settings(words string) spec.Settings {
	settings := spec.Settings{}
	for word := range strings.FieldsSeq(words) {
		key, value, _ := strings.Cut(word, "=")
		settings[key] = value
	}
	return settings
}

// New returns the design that such words give. A word may also set a field of port_config, as
// "port_rate=2:10G,3:1G" does, or turn one on, as "port_edge=0,1" does.
func New(words string) (*spec.Design, error) {
	settings, ports := Settings(words), map[int]spec.Settings{}
	for key, list := range settings {
		field, ofPorts := strings.CutPrefix(key, "port_")
		if !ofPorts {
			continue
		}
		delete(settings, key)
		for item := range strings.SplitSeq(list, ",") {
			number, value, given := strings.Cut(item, ":")
			if !given {
				value = "true"
			}
			port, err := strconv.Atoi(number)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", key, err)
			}
			if ports[port] == nil {
				ports[port] = spec.Settings{}
			}
			ports[port][field] = value
		}
	}
	d, err := spec.New(nil)
	if err != nil {
		return nil, err
	}
	return d.WithPorts(settings, ports)
}

// Design is [New] for a test.
func Design(t testing.TB, words string) *spec.Design {
	t.Helper()
	d, err := New(words)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// Need fails a test that lacks one of these programs, so that a missing tool never passes for a result.
func Need(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			t.Fatalf("%s is not installed; `make test` installs it", program)
		}
	}
}

// Regress reports whether the long runs of `make regress` are wanted.
func Regress() bool { return os.Getenv("PCSQ_REGRESS") == "1" }

// LongReason is what [Long] gives as its reason. By it `make test` tells a long run from a test that
// could not run.
const LongReason = "a long run; `make regress` includes it"

// Long skips a test outside `make regress`.
func Long(t testing.TB) {
	t.Helper()
	if !Regress() {
		t.Skip(LongReason)
	}
}

// Root is the folder of the repository.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(file, "..", "..", "..")
}

// Clone copies the repository as it stands to dir, less its history and what make has built.
func Clone(t testing.TB, dir string) {
	t.Helper()
	entries, err := os.ReadDir(Root())
	err = errors.Join(err, os.MkdirAll(dir, 0o755))
	for _, e := range entries {
		from, to := filepath.Join(Root(), e.Name()), filepath.Join(dir, e.Name())
		switch {
		case e.Name() == ".git" || e.Name() == "build":
		case e.IsDir():
			err = errors.Join(err, os.CopyFS(to, os.DirFS(from)))
		default:
			data, readErr := os.ReadFile(from)
			err = errors.Join(err, readErr, os.WriteFile(to, data, 0o644))
		}
	}
	if err != nil {
		t.Fatal(err)
	}
}

// Awkward is a name that would fall apart, or run a command, if a shell, make or Tcl took it for
// anything but text.
const Awkward = `a b 'c' "d" [exit 9] $e $(f) {g`

// Shared returns a path among the public captures and reports beside the repository, and skips
// the test where they are absent, as they are beside a fresh clone.
func Shared(t testing.TB, path string) string {
	t.Helper()
	full := filepath.Join(Root(), "..", "shared", path)
	if _, err := os.Stat(full); err != nil {
		t.Skipf("it reads ../shared/%s, which is absent", path)
	}
	return full
}

// SharedFiles returns the files of a [Shared] folder whose names match a pattern.
func SharedFiles(t testing.TB, folder, pattern string) []string {
	t.Helper()
	dir := Shared(t, folder)
	paths, err := fs.Glob(os.DirFS(dir), pattern) // The folder's own name may look like a pattern.
	if err != nil || len(paths) == 0 {
		t.Fatalf("%s has no %s (%v)", dir, pattern, err)
	}
	for i, name := range paths {
		paths[i] = filepath.Join(dir, name)
	}
	return paths
}

// Run runs a program in a folder and returns what it printed; the test fails if the program does.
func Run(t testing.TB, dir, program string, args ...string) string {
	t.Helper()
	Need(t, program)
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
	return string(out)
}

// Output is Run, but returns the standard output alone.
func Output(t testing.TB, dir, program string, args ...string) string {
	t.Helper()
	Need(t, program)
	out, err := tool.Output(t.Context(), dir, program, args...)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// Covering is a set of designs that has each value of N, T, rate, width and port count that the
// manual names, in as few designs as it can. Scenarios last for so many cycles, and a clock of several ports
// is slow to simulate, so the long cycles go with one port.
var Covering = []string{
	"",
	"queues=2 cycle=1us rate=10G",
	"queues=3 cycle=2us rate=25G ports=2 max_frame=1522",
	"queues=16 cycle=5us rate=10G ports=3 be_reserve=20% probe_interval=25us follow=2 hairpin=false port_rate=1:1G",
	"queues=64 cycle=50us read_latency=6 clock=285MHz",
	OddCycle,
	"queues=5 cycle=2us rate=40G width=256 buffer=64KiB",
	"queues=4 cycle=1us rate=200G",
	"ports=4",
	SmallEdge,
}

// OddCycle has a cycle that is no whole number of clocks.
const OddCycle = "queues=8 cycle=12.345us rate=25G width=128 clock=210MHz queue_frames=10"

// SmallEdge has an edge port with playout and one that faces the network, and so every path of the two. Its
// few flows and short cycle make it cheap to run.
const SmallEdge = "ports=2 rate=10G cycle=1us queues=8 port_edge=0 port_playout=0 edge_flows=8 edge_segments=4"
