package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"pcsq/internal/testenv"
)

// inOwnMounts runs the test again where it may mount, and returns true only there.
func inOwnMounts(t *testing.T) bool {
	t.Helper()
	const inside = "PCSQ_TEST_OWN_MOUNTS"
	if os.Getenv(inside) != "" {
		return true
	}
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run", "^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), inside+"=1")
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags: syscall.CLONE_NEWUSER, Unshareflags: syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	out, err := cmd.CombinedOutput()
	switch {
	case cmd.ProcessState == nil:
		t.Fatalf("%s: %v", noMounts, err)
	case err != nil:
		t.Errorf("%v\n%s", err, out)
	default:
		t.Logf("%s", out)
	}
	return false
}

const noMounts = "this system does not let a test mount"

// smallDisk returns a folder on a file system of its own, with options such as size=64k.
func smallDisk(t *testing.T, options string) string {
	t.Helper()
	dir := t.TempDir()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, options); err != nil {
		t.Fatalf("%s: %v", noMounts, err)
	}
	t.Cleanup(func() { _ = syscall.Unmount(dir, syscall.MNT_DETACH) })
	return dir
}

// A limit on the size of files makes writes fail part way, as a full disk does, and needs no privilege.
func TestVerifyWhenAWriteFails(t *testing.T) {
	binary := testenv.Pcsq(t)
	limited := func(t *testing.T, exit int, args ...string) string {
		t.Helper()
		shell := []string{"-c", `trap "" XFSZ; ulimit -f 1; exec "$@"`, "sh", binary, "verify"}
		return startSession(t, "sh", append(shell, args...)...).end(t, exit)
	}

	t.Run("TMPDIR", func(t *testing.T) {
		cache, temporary := t.TempDir(), t.TempDir()
		t.Setenv("PCSQ_CACHE", cache)
		t.Setenv("TMPDIR", temporary)
		contains(t, limited(t, 2), "cannot build in "+temporary, "file too large", "set TMPDIR")
		leftNothing(t, temporary, "*")
		leftNothing(t, cache, "*[^k]")
	})

	t.Run("--junit", func(t *testing.T) {
		dir := t.TempDir()
		junit := filepath.Join(dir, "junit.xml")
		putFile(t, junit, "older results")
		contains(t, limited(t, 2, "--model-only", "--scenario", "overflow", "--seeds", "10", "--junit", junit), "cannot write "+junit)
		if after, _ := os.ReadFile(junit); string(after) != "older results" {
			t.Errorf("the older results became %q", after)
		}
		leftNothing(t, dir, ".*")
	})

	t.Run("--fail-dir", func(t *testing.T) {
		dir, failDir := t.TempDir(), t.TempDir()
		invoke(t, 0, "gen", "-o", dir)
		admitOneFrameMore(t, dir)
		args := []string{"--rtl", dir, "--scenario", "overflow", "--fail-dir"}
		invoke(t, 1, slices.Concat([]string{"verify"}, args, []string{t.TempDir()})...) // This fills the cache.
		contains(t, limited(t, 1, append(args, failDir, "--shrink")...), "RTL and model differ",
			"no waveform was written: cannot write "+failDir+"/overflow-seed1.vcd",
			"no stimulus was written: cannot write "+failDir+"/overflow-seed1.json")
		leftNothing(t, failDir, "*")
	})
}

// The real thing needs a system that lets a test mount, which not every one does.
func TestVerifyOnAFullDisk(t *testing.T) {
	testenv.Long(t)
	if !inOwnMounts(t) {
		return
	}
	binary := testenv.Pcsq(t)
	verify := func(t *testing.T, exit int, args ...string) string {
		t.Helper()
		return startSession(t, binary, append([]string{"verify"}, args...)...).end(t, exit)
	}
	const full = "no space left on device; free some space"

	// The sources do not fit, then Verilator's output, then the compiler's.
	for _, size := range []string{"64k", "600k", "2m"} {
		t.Run("TMPDIR of "+size, func(t *testing.T) {
			cache, disk := t.TempDir(), smallDisk(t, "size="+size)
			t.Setenv("PCSQ_CACHE", cache)
			t.Setenv("TMPDIR", disk)
			contains(t, verify(t, 2), "cannot build in "+disk, full, "TMPDIR")
			leftNothing(t, disk, "*")
			leftNothing(t, cache, "*[^k]")
		})
	}

	t.Run("TMPDIR with --lines", func(t *testing.T) {
		args := []string{"--scenario", "overflow", "--lines"}
		verify(t, 0, args...)
		disk := smallDisk(t, "size=16k")
		t.Setenv("TMPDIR", disk)
		contains(t, verify(t, 2, args...), "could not write its coverage in "+disk)
		leftNothing(t, disk, "*")
	})

	t.Run("a cache without an inode", func(t *testing.T) {
		t.Setenv("PCSQ_CACHE", smallDisk(t, "nr_inodes=1"))
		contains(t, verify(t, 2), "cannot write the build cache", full, "PCSQ_CACHE")
	})

	t.Run("a cache too small for the simulator", func(t *testing.T) {
		disk := smallDisk(t, "size=64k")
		t.Setenv("PCSQ_CACHE", disk)
		contains(t, verify(t, 2, "--scenario", "overflow"), "cannot write the build cache", full, "PCSQ_CACHE")
		leftNothing(t, disk, "*.sim")
		leftNothing(t, disk, ".*")
		if err := syscall.Mount("", disk, "", syscall.MS_REMOUNT, "size=64m"); err != nil {
			t.Fatal(err)
		}
		contains(t, verify(t, 0, "--scenario", "overflow"), "0 mismatches")
	})

	t.Run("--junit", func(t *testing.T) {
		disk := smallDisk(t, "size=4k")
		junit := filepath.Join(disk, "junit.xml")
		args := []string{"--model-only", "--scenario", "overflow", "--junit", junit}
		verify(t, 0, args...)
		before, _ := os.ReadFile(junit)
		contains(t, verify(t, 2, append(args, "--seed", "2")...), "cannot write "+junit, full)
		if after, _ := os.ReadFile(junit); string(after) != string(before) {
			t.Errorf("the older results became %q", after)
		}
		leftNothing(t, disk, ".*")
	})

	t.Run("--fail-dir", func(t *testing.T) {
		dir, disk := t.TempDir(), smallDisk(t, "size=4k")
		invoke(t, 0, "gen", "-o", dir)
		admitOneFrameMore(t, dir)
		text := verify(t, 1, "--rtl", dir, "--scenario", "overflow", "--shrink", "--fail-dir", disk)
		contains(t, text, "RTL and model differ",
			"no waveform was written: cannot write "+disk+"/overflow-seed1.vcd: "+full,
			"no stimulus was written: cannot write "+disk+"/overflow-seed1.json: "+full)
		leftNothing(t, disk, "*")
	})
}
