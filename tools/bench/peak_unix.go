//go:build unix

package main

import (
	"os"
	"runtime"
	"syscall"
)

// peakMB is the most memory that a process had resident, or one that it waited for. On Linux the count
// starts from the peak of the parent, so this tool keeps its own small.
func peakMB(state *os.ProcessState) float64 {
	usage, known := state.SysUsage().(*syscall.Rusage)
	if !known {
		return 0
	}
	if runtime.GOOS == "darwin" {
		return float64(usage.Maxrss) / 1e6 // Only macOS counts bytes.
	}
	return float64(usage.Maxrss) * 1024 / 1e6
}
