package verilator

import "sync"

// windowClocks is how many clocks a window holds: all that the lock step has under way.
const windowClocks = 8192

// What the pipe to the simulator has for each clock. harness.cpp has the same values.
const (
	followsInPipe = 0 // and then the record; the answer is a record
	liesInWindow  = 1 // the answer is one byte, once the outputs lie there too
)

// A window is memory that pcsq shares with a simulator. A clock whose records lie in it takes one
// byte in each pipe. That spares the system four copies of each record, which cost a tenth as much
// as playing the clock. The pipes carry the records themselves when the window is full, and on systems
// that give none.
//
// Clock n has place n modulo windowClocks. The inputs of all places come first, and then the outputs.
type window struct {
	memory            []byte // nil if there is no window
	inBytes, outBytes int    // of a record

	mu             sync.Mutex
	sent, received int64
	waiting        []stretch // the clocks between those two
}

// A stretch is clocks in a row that went to the simulator in the same way.
type stretch struct {
	first    int64
	clocks   int
	inWindow bool
}

func (w *window) size() int { return windowClocks * (w.inBytes + w.outBytes) }

func (w *window) input(clock int64) []byte {
	return w.memory[int(clock%windowClocks)*w.inBytes:][:w.inBytes]
}

func (w *window) output(clock int64) []byte {
	return w.memory[windowClocks*w.inBytes+int(clock%windowClocks)*w.outBytes:][:w.outBytes]
}

// send chooses the way for the next clocks.
func (w *window) send(clocks int) stretch {
	w.mu.Lock()
	defer w.mu.Unlock()
	s := stretch{w.sent, clocks, w.memory != nil && w.sent+int64(clocks) <= w.received+windowClocks}
	w.sent, w.waiting = w.sent+int64(clocks), append(w.waiting, s)
	return s
}

// oldest returns up to so many of the clocks that are to be received next, of which one must have been sent.
func (w *window) oldest(most int) stretch {
	w.mu.Lock()
	defer w.mu.Unlock()
	s := w.waiting[0]
	return stretch{w.received, min(most, int(s.first+int64(s.clocks)-w.received)), s.inWindow}
}

// release frees the places of clocks that oldest returned.
func (w *window) release(clocks int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.received += int64(clocks)
	if s := w.waiting[0]; w.received == s.first+int64(s.clocks) {
		w.waiting = w.waiting[:copy(w.waiting, w.waiting[1:])]
	}
}
