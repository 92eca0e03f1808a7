package verilator

import (
	"syscall"
	"testing"
)

// UseSmallestPipes gives the simulators that a test starts pipes of one page.
func UseSmallestPipes(t testing.TB) {
	usual := pipeBytes
	pipeBytes = 1 // Linux rounds it up.
	t.Cleanup(func() { pipeBytes = usual })
}

// ShareNoMemory makes the simulators that a test starts work as they do on other systems.
func ShareNoMemory(t testing.TB) {
	shareMemory = false
	t.Cleanup(func() { shareMemory = true })
}

// SharesMemory reports whether the simulator has a window.
func (c *Core) SharesMemory() bool { return c.window.memory != nil }

// PipeBytes is what the pipe from the simulator holds.
func (c *Core) PipeBytes() (size int) {
	raw, _ := c.outPipe.SyscallConn()
	_ = raw.Control(func(fd uintptr) {
		n, _, _ := syscall.Syscall(syscall.SYS_FCNTL, fd, syscall.F_GETPIPE_SZ, 0)
		size = int(n)
	})
	return size
}

// The helpers of the package's own tests.
var Toy, Clocks = toy, clocks
