package verilator

import (
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

// shareMemory is off in tests of what other systems do.
var shareMemory = true

// open gives the window its memory, and returns the file for the simulator to map. It returns nil if the
// system refuses, which only costs speed.
func (w *window) open() *os.File {
	if !shareMemory {
		return nil
	}
	fd, err := unix.MemfdCreate("pcsq", unix.MFD_CLOEXEC)
	if err != nil {
		return nil
	}
	file := os.NewFile(uintptr(fd), "window")
	if file.Truncate(int64(w.size())) == nil {
		w.memory, _ = unix.Mmap(fd, 0, w.size(), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED) // Nil if it fails.
	}
	if w.memory == nil {
		_ = file.Close() // Nothing was written to it.
		return nil
	}
	// Unmapping in Close would crash a Send or a Receive that another goroutine is still in.
	runtime.AddCleanup(w, func(memory []byte) { _ = unix.Munmap(memory) }, w.memory)
	return file
}
