package main

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"pcsq/internal/testenv"
)

// leftNothing fails if a file matches the pattern.
func leftNothing(t *testing.T, pattern ...string) {
	t.Helper()
	if left, err := filepath.Glob(filepath.Join(pattern...)); err != nil || len(left) > 0 {
		t.Errorf("these were left: %q (%v)", left, err)
	}
}

func TestVerifyStopsCleanly(t *testing.T) {
	binary := testenv.Pcsq(t)
	endless := []string{"verify", "--scenario", "random", "--clocks", "1e12"}
	signal := func(t *testing.T, pid int, sig syscall.Signal) {
		if err := syscall.Kill(pid, sig); err != nil {
			t.Fatal(err)
		}
	}

	t.Run("Ctrl-C in a build", func(t *testing.T) {
		cache, temporary := t.TempDir(), t.TempDir()
		t.Setenv("PCSQ_CACHE", cache)
		t.Setenv("TMPDIR", temporary)
		t.Setenv("OBJCACHE", "") // With ccache the compiler that is awaited might never run.
		s := startSession(t, binary, endless...)
		s.await(t, "/cc1plus")
		signal(t, -s.cmd.Process.Pid, syscall.SIGINT) // A terminal signals the group.
		contains(t, s.end(t, 130), "pcsq: interrupted")
		leftNothing(t, temporary, "*")
		leftNothing(t, cache, "*[^k]") // Only the lock stays.
	})

	t.Run("Ctrl-C in a run", func(t *testing.T) {
		s := startSession(t, binary, endless...)
		s.await(t, ".sim")
		signal(t, -s.cmd.Process.Pid, syscall.SIGINT)
		contains(t, s.end(t, 130), "pcsq: interrupted")
	})

	t.Run("a killed simulator", func(t *testing.T) {
		junit := filepath.Join(t.TempDir(), "junit.xml")
		s := startSession(t, binary, append(endless, "--junit", junit)...)
		signal(t, s.await(t, ".sim"), syscall.SIGKILL)
		contains(t, s.end(t, 2), "scenario random: the simulator ended early (signal: killed)")
		if _, err := os.Stat(junit); err == nil {
			t.Error("a run that checked nothing left results")
		}
		contains(t, startSession(t, binary, "verify", "--scenario", "overflow").end(t, 0), "0 mismatches")
	})
}
