//go:build !linux

package verilator

import "os"

// open gives the window no memory, so that every record goes through the pipes.
func (*window) open() *os.File { return nil }
