// Package verilator runs the RTL under Verilator, behind the same interface as the Go model.
// It knows the core's pins, and none of its rules.
//
// [Build] compiles the RTL with a small C++ harness into a program, and keeps that in a cache. The
// program reads the input pins of each clock from a pipe and writes the output pins to another, or
// finds both in shared memory. So pcsq needs no cgo, and RTL that crashes or hangs cannot take pcsq
// with it.
package verilator

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"pcsq/internal/tool"
	"pcsq/spec"
)

var (
	//go:embed harness/harness.cpp
	coreHarness []byte
	//go:embed harness/common.h
	commonHeader []byte
	//go:embed harness/design.cpp
	designUnit []byte
	//go:embed harness/runtime.cpp
	runtimeUnit []byte
	//go:embed harness/sim.mk
	makefile []byte
)

// A Source is one SystemVerilog file.
type Source struct {
	Path string // for messages
	Data []byte
}

// BuildOptions choose the kind of simulator. The zero value is the fast one.
type BuildOptions struct {
	Wave     bool // it can write a waveform
	Coverage bool // it can write line coverage
	Quick    bool // it compiles sooner and runs slower
}

// A Simulator is a compiled design: a program that plays clocks, which [Simulator.Start] runs.
type Simulator struct {
	path   string
	layout layout
}

// Build compiles the RTL of a design, given in compile order, or finds it compiled in the cache.
// The cache is the folder that PCSQ_CACHE names, or else pcsq in the user's cache folder.
func Build(ctx context.Context, d *spec.Design, sources []Source, opts BuildOptions) (*Simulator, error) {
	version, err := toolVersion(ctx)
	if err != nil {
		return nil, err
	}
	r := newRecipe(d.Name+"_top", coreHarness, pinsHeader(d), sources, opts)
	r.version = version
	binary, err := cached(ctx, r.key(), func(to string) error { return r.build(ctx, to) })
	if err != nil {
		return nil, err
	}
	return &Simulator{binary, layoutOf(d)}, nil
}

// toolVersion is what Verilator says of itself, unless a tool is missing or too old.
func toolVersion(ctx context.Context) (string, error) {
	if err := errors.Join(tool.Need("verilator"), tool.Need("make")); err != nil {
		return "", err
	}
	out, err := tool.Output(ctx, "", "verilator", "--version")
	if err != nil {
		return "", err
	}
	return out, tool.TooOld("verilator", out)
}

// A recipe is everything that decides a simulator's bytes.
type recipe struct {
	version   string   // Verilator's
	files     []Source // by their names in the build folder
	verilate  []string // Verilator's arguments
	make      []string // make's
	runtimeID string   // tells apart the ways in which Verilator's own library is compiled
}

// newRecipe joins a top module with the harness that drives it, and the header that lists its pins.
func newRecipe(top string, harness, pins []byte, sources []Source, opts BuildOptions) *recipe {
	r := &recipe{files: []Source{
		{"harness.cpp", harness}, {"common.h", commonHeader}, {"pins.h", pins},
		{"design.cpp", designUnit}, {"runtime.cpp", runtimeUnit}, {"sim.mk", makefile},
	}}
	// Warnings are off because their names and number differ between versions; the lint test has them
	// on. Before 5.038 Verilator drops assertions unless it is given --assert.
	r.verilate = []string{
		"--cc", "--Mdir", "obj", "--prefix", "Vcore", "--top-module", top,
		"--assert", "--x-initial", "unique", "--x-assign", "fast", "--timescale", "1ps/1ps",
		"-O3", "-Wno-fatal", "-Wno-lint", "-Wno-style",
		// The compiler's time grows faster than a function's length, and a clock is one function unless
		// it is split. Much shorter ones would run slower. A split into files of 0 parts the constants.
		"--output-split", "1000000000", "--output-split-cfuncs", "1500",
		// A wide signal is copied in a loop, which the compiler turns into a few vector moves.
		"--reloop-limit", "4",
	}
	// The library does little in a clock, unless it writes a waveform. -Og compiles nearly as soon as -O0.
	design, library := "-O1", "-Og"
	switch {
	case opts.Quick:
		design = "-O0"
	case opts.Wave:
		library = "-O1"
	}
	r.make = []string{"-C", "obj", "-f", "../sim.mk", "OPT_FAST=" + design, "OPT_GLOBAL=" + library, "sim"}
	if opts.Wave {
		r.verilate = append(r.verilate, "--trace")
	}
	if opts.Coverage {
		r.verilate = append(r.verilate, "--coverage-line")
	}
	r.runtimeID = digest(fmt.Sprint(opts.Wave, opts.Coverage), library, string(runtimeUnit), string(makefile))
	// The sources share one folder, so two of the same name must be told apart.
	taken := map[string]bool{}
	for i, s := range sources {
		name := "rtl/" + safeName(path.Base(filepath.ToSlash(s.Path)))
		if taken[name] {
			name += "." + strconv.Itoa(i) + ".sv"
		}
		taken[name] = true
		r.files, r.verilate = append(r.files, Source{name, s.Data}), append(r.verilate, name)
	}
	return r
}

// safeName keeps a user's file name from meaning anything to make or to a shell.
func safeName(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '.' || r >= '0' && r <= '9' || r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' {
			return r
		}
		return '_'
	}, name)
}

// key names the simulator in the cache.
func (r *recipe) key() string {
	parts := append(append([]string{r.version}, r.verilate...), r.make...)
	for _, f := range r.files {
		parts = append(parts, f.Path, string(f.Data))
	}
	return digest(parts...)
}

// build compiles in a folder of its own, and leaves the simulator at `to`.
func (r *recipe) build(ctx context.Context, to string) error {
	dir, err := workFolder()
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }() // What is left is in the system's temporary folder.
	for _, f := range r.files {
		if err := os.WriteFile(filepath.Join(dir, f.Path), f.Data, 0o644); err != nil {
			return noRoom(dir, err)
		}
	}
	if _, err := tool.Output(ctx, dir, "verilator", r.verilate...); err != nil {
		return unlessFull(dir, fmt.Errorf("the RTL does not compile: %w", err))
	}
	if err := gather(filepath.Join(dir, "obj")); err != nil {
		return noRoom(dir, err)
	}
	library := newLibrary(digest(r.version, r.runtimeID), filepath.Join(dir, "obj"))
	library.fetch()
	// A compiler that is killed leaves its temporary files, so they go in the folder too.
	args := append([]string{"-j" + strconv.Itoa(runtime.NumCPU()), "TMPDIR=" + dir}, r.make...)
	if _, err := tool.Output(ctx, dir, "make", args...); err != nil {
		return unlessFull(dir, fmt.Errorf("the simulator does not compile; it needs a C++ compiler, and space in %s: %w",
			filepath.Dir(dir), err))
	}
	library.keep()
	program := "sim"
	if runtime.GOOS == "windows" {
		program += ".exe" // The linker adds this.
	}
	return copyFile(filepath.Join(dir, "obj", program), to)
}

// gather lists Verilator's files for design.cpp, in fast.inc and slow.inc.
func gather(dir string) error {
	entries, err := os.ReadDir(dir)
	var fast, slow []byte
	for _, e := range entries {
		name := e.Name()
		switch {
		case strings.HasSuffix(name, "__Slow.cpp") || name == "Vcore__Syms.cpp":
			slow = fmt.Appendf(slow, "#include %q\n", name)
		case strings.HasSuffix(name, ".cpp"):
			fast = fmt.Appendf(fast, "#include %q\n", name)
		}
	}
	return errors.Join(err, os.WriteFile(filepath.Join(dir, "fast.inc"), fast, 0o644),
		os.WriteFile(filepath.Join(dir, "slow.inc"), slow, 0o644))
}

func noRoom(dir string, err error) error {
	return fmt.Errorf("cannot build in %s: %w; free some space, or set TMPDIR to another folder", filepath.Dir(dir), cause(err))
}

// unlessFull returns a tool's failure, unless the folder is full: tools then say all sorts of things.
func unlessFull(dir string, failure error) error {
	if err := os.WriteFile(filepath.Join(dir, "room"), make([]byte, 1<<20), 0o644); err != nil {
		return noRoom(dir, err)
	}
	return failure
}

// workFolder makes a temporary folder whose path Verilator's makefiles accept.
func workFolder() (string, error) {
	parent := os.TempDir()
	plain := strings.NewReplacer("/", "_", "-", "_").Replace(parent)
	if safeName(plain) != plain && runtime.GOOS != "windows" { // Windows has no second place to try.
		parent = "/tmp"
	}
	dir, err := os.MkdirTemp(parent, "pcsq-build-")
	if err == nil {
		err = os.Mkdir(filepath.Join(dir, "rtl"), 0o755)
	}
	if err != nil {
		return "", fmt.Errorf("%w; set TMPDIR to a folder that can be written", err)
	}
	return dir, nil
}
