package main

import (
	"context"
	"errors"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"

	"pcsq/gen"
	"pcsq/internal/tool"
)

// A design's text has logic that the design lacks: the other arm of a generate block, say, or an output that
// nothing reads. To try a mutant of that would cost every scenario, and show nothing.

var switchValuePattern = regexp.MustCompile(`0x(5eed[0-9a-f]{4})`)

// live keeps the mutants whose logic the design has. They are those whose switches are still there once
// Verilator has elaborated the design, folded its constants and dropped what has no effect.
func (s *subject) live(ctx context.Context, mutants []mutant) (kept []mutant, err error) {
	if len(mutants) == 0 {
		return nil, nil
	}
	left := map[int]bool{}
	err = inFolder(withSwitches(s.files, mutants), func(dir string, names []string) error {
		args := []string{"--cc", "--Mdir", "obj", "--top-module", s.top(), "--timescale", "1ps/1ps", "-O3", "-Wno-fatal", "-Wno-lint", "-Wno-style"}
		if _, err := tool.Output(ctx, dir, "verilator", append(args, names...)...); err != nil {
			return err
		}
		entries, err := os.ReadDir(filepath.Join(dir, "obj"))
		for _, e := range entries {
			code, readErr := os.ReadFile(filepath.Join(dir, "obj", e.Name()))
			err = errors.Join(err, readErr)
			for _, found := range switchValuePattern.FindAllSubmatch(code, -1) {
				value, _ := strconv.ParseInt(string(found[1]), 16, 0) // The pattern has only digits.
				left[int(value)] = true
			}
		}
		return err
	})
	for i, m := range mutants {
		if left[switchValue(i+1)] {
			kept = append(kept, m)
		}
	}
	return kept, err
}

// inFolder writes files into a temporary folder, for as long as work takes.
func inFolder(files []gen.File, work func(dir string, names []string) error) error {
	dir, err := os.MkdirTemp("", "pcsq-mutate")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }() // What is left is in the system's temporary folder.
	var names []string
	for _, f := range files {
		names = append(names, path.Base(f.Path))
		if err := os.WriteFile(filepath.Join(dir, path.Base(f.Path)), f.Data, 0o644); err != nil {
			return err
		}
	}
	return work(dir, names)
}
