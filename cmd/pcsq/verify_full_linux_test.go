package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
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
	case cmd.ProcessState == nil || strings.Contains(string(out), noMounts):
		t.Skipf("%s: %v", noMounts, err)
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
		t.Skipf("%s: %v", noMounts, err)
	}
	t.Cleanup(func() { _ = syscall.Unmount(dir, syscall.MNT_DETACH) })
	return dir
}

func TestVerifyOnAFullDisk(t *testing.T) {
	if !inOwnMounts(t) {
		return
	}
	binary := buildPcsq(t)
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
		testenv.Long(t)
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
		testenv.Long(t)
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

	// The edit is that of TestAnEditedLineIsCaught, so the two share their builds.
	t.Run("--fail-dir", func(t *testing.T) {
		dir, disk := t.TempDir(), smallDisk(t, "size=4k")
		invoke(t, 0, "gen", "-o", dir)
		editFile(t, filepath.Join(dir, "rtl", "pcsq_cycle_queues.sv"), "frames < frames3_q", "frames <= frames3_q")
		text := verify(t, 1, "--rtl", dir, "--scenario", "overflow", "--shrink", "--fail-dir", disk)
		contains(t, text, "RTL and model differ",
			"no waveform was written: cannot write "+disk+"/overflow-seed1.vcd: "+full,
			"no stimulus was written: cannot write "+disk+"/overflow-seed1.json: "+full)
		leftNothing(t, disk, "*")
	})
}
