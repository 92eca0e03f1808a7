package compat

import (
	"archive/tar"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pcsq/internal/testenv"
)

// released is the folder of the release that the tests hold pcsq to.
var released = filepath.Join(testenv.Root(), "compat", "testdata", "0.1.0")

func noError(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func readFile(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	noError(t, err)
	return string(data)
}

// workspace is a copy of the released files, with the generated folder unpacked as core.
func workspace(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	noError(t, os.CopyFS(dir, os.DirFS(released)))
	plain, err := gzip.NewReader(strings.NewReader(readFile(t, dir, "core.tar.gz")))
	noError(t, err)
	for archive := tar.NewReader(plain); ; {
		entry, err := archive.Next()
		if err == io.EOF {
			return dir
		}
		noError(t, err)
		if entry.Typeflag == tar.TypeReg {
			data, err := io.ReadAll(archive)
			path := filepath.Join(dir, "core", entry.Name)
			noError(t, err, os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, data, 0o644))
		}
	}
}

// succeed runs today's pcsq, which must exit with 0 and say each of the given things.
func succeed(t *testing.T, dir, args string, says ...string) string {
	t.Helper()
	out := testenv.Run(t, dir, testenv.Pcsq(t), strings.Fields(args)...)
	for _, want := range says {
		if !strings.Contains(out, want) {
			t.Errorf("pcsq %s: %q is not in\n%s", args, want, out)
		}
	}
	return out
}

// stillHas fails for each line of the release's that today's lines lack. The release must have had
// at least so many, so that a pattern which finds nothing cannot pass.
func stillHas(t *testing.T, then, now []string, least int) {
	t.Helper()
	if len(then) < least {
		t.Fatalf("found only %d lines of the release's, want %d or more", len(then), least)
	}
	for _, line := range then {
		if !slices.Contains(now, line) {
			t.Errorf("gone or changed: %s", line)
		}
	}
}
