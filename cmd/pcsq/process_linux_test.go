package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// A session is the real binary and all that it starts.
type session struct {
	cmd   *exec.Cmd
	text  strings.Builder // of both streams, once it has ended
	ended chan struct{}
}

func startSession(t testing.TB, binary string, args ...string) *session {
	t.Helper()
	return sessionOf(t, exec.Command(binary, args...))
}

// sessionOf starts a command.
func sessionOf(t testing.TB, cmd *exec.Cmd) *session {
	t.Helper()
	s := &session{cmd: cmd, ended: make(chan struct{})}
	s.cmd.Stdout, s.cmd.Stderr, s.cmd.SysProcAttr = &s.text, &s.text, &syscall.SysProcAttr{Setsid: true}
	if err := s.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = s.cmd.Wait() // The exit code is read later.
		close(s.ended)
	}()
	t.Cleanup(func() {
		for pid := range s.processes() {
			_ = syscall.Kill(pid, syscall.SIGKILL)
		}
	})
	return s
}

// processes gives the program of each live process, by its id.
func (s *session) processes() map[int]string {
	all := map[int]string{}
	paths, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range paths {
		data, _ := os.ReadFile(path) // It may have ended.
		_, rest, _ := strings.Cut(string(data), ") ")
		if f := strings.Fields(rest); len(f) > 3 && f[0] != "Z" && f[3] == strconv.Itoa(s.cmd.Process.Pid) {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			all[pid], _ = os.Readlink(fmt.Sprintf("/proc/%d/exe", pid))
		}
	}
	return all
}

// running waits a moment, and reports whether pcsq has yet to end.
func (s *session) running() bool {
	select {
	case <-s.ended:
		return false
	case <-time.After(20 * time.Millisecond):
		return true
	}
}

// await returns the id of the first process whose program ends so.
func (s *session) await(t testing.TB, suffix string) int {
	t.Helper()
	for s.running() {
		for pid, program := range s.processes() {
			if strings.HasSuffix(program, suffix) {
				return pid
			}
		}
	}
	t.Fatalf("pcsq ended before it ran %s:\n%s", suffix, &s.text)
	return 0
}

// end waits for pcsq, which must exit with the given code and leave no process. It returns what
// was printed.
func (s *session) end(t testing.TB, exit int) string {
	t.Helper()
	<-s.ended
	if got := s.cmd.ProcessState.ExitCode(); got != exit {
		t.Errorf("%q exits %d, want %d\n%s", s.cmd.Args[1:], got, exit, &s.text)
	}
	// One that was killed may not have been scheduled since; one that was not has no kill pending.
	for pid, program := range s.processes() {
		const kill, exiting = 1 << (syscall.SIGKILL - 1), 0
		if statusField(pid, "ShdPnd", 16)&kill == 0 && statusField(pid, "VmRSS", 10) != exiting {
			t.Errorf("%s is still running", program)
		}
	}
	return s.text.String()
}

// statusField reads a number from a process's status, or 0 if it has none.
func statusField(pid int, name string, base int) uint64 {
	data, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(data), "\n"+name+":")
	n, _ := strconv.ParseUint(append(strings.Fields(rest), "0")[0], base, 64)
	return n
}
