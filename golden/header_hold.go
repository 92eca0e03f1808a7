package golden

// A heldBeat is a beat in the header hold, or in stage H1.
type heldBeat struct {
	frame *frame
	at    int64 // when it may leave the hold
	last  bool
	row   bool // it holds a byte
}

// A headerHold keeps beats until their frame's headers have been judged. It never has more than
// the parser's window and the dozen beats that come while that is judged, so it is a ring that its
// two indices go round by overflowing.
type headerHold struct {
	read, write uint8
	beats       [256]heldBeat
}

func (h *headerHold) empty() bool     { return h.read == h.write }
func (h *headerHold) head() *heldBeat { return &h.beats[h.read] }
func (h *headerHold) tail() *heldBeat { return &h.beats[h.write-1] }
func (h *headerHold) pop()            { h.read++ }

// popped is the beat that left last.
func (h *headerHold) popped() *heldBeat { return &h.beats[h.read-1] }

func (h *headerHold) push(f *frame, at int64, last, row bool) {
	b := &h.beats[h.write]
	b.frame, b.at, b.last, b.row = f, at, last, row
	h.write++
}
