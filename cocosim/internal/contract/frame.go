package contract

import "fmt"

// A frame is one frame, from its first beat in until it has left or is dropped.
type frame struct {
	next        *frame
	number      int64
	data        []byte // as it came
	length      int
	dest        uint8
	bad         bool
	first, last int64 // the clocks of those beats

	// What the rules say of it: one reading for each setting of the registers that it may have met.
	readings   []reading
	stored     int       // its length from its enqueue on, which an edge port changes
	rows       int       // of that
	current    *boundary // the start of its current cycle
	choices    []int     // how many cycles after that it may be due
	inFabricBy int64     // the clock by which it is enqueued if no frame is ahead of it in the fabric
	latest     int64     // the clock by which it must be enqueued, less [fabric.yielded]
	storedAt   int64     // best effort: when it is wholly in the buffer, by the egress's spare clocks
	fate       Fate
}

func (c *Checker) newFrame() *frame {
	f := new(frame)
	if n := len(c.spare); n > 0 {
		f, c.spare = c.spare[n-1], c.spare[:n-1]
		*f = frame{data: f.data[:0], readings: f.readings[:0], choices: f.choices[:0]}
	}
	c.frames++
	c.pending++
	f.number, f.first, f.fate.Flow = c.frames, c.now, NoFlow
	return f
}

// retire ends the checker's interest in a frame.
func (c *Checker) retire(f *frame) {
	const spareFrames = 1024 // More would let a buffer of small frames keep large ones' memory.
	c.pending--
	if c.OnFate != nil {
		f.fate.Frame = f.number
		c.OnFate(f.fate)
	}
	if len(c.spare) < spareFrames {
		c.spare = append(c.spare, f)
	}
}

func (f *frame) String() string {
	text := fmt.Sprintf("frame %d: %d bytes", f.number, f.length)
	if len(f.readings) == 0 {
		return text
	}
	switch r := &f.readings[0]; {
	case r.probe:
		text += ", a probe"
	case r.entry != nil:
		text += fmt.Sprintf(", edge flow %d", r.entry.flow)
	case r.local && r.ts:
		text += fmt.Sprintf(", %s, %s tag %d", r.address, r.sid.mode, r.sid.tag)
	case r.address.IsValid():
		text += fmt.Sprintf(", %s, priority %d", r.address, r.priority)
	default:
		text += fmt.Sprintf(", priority %d", r.priority)
	}
	if r := &f.readings[0]; r.held {
		text += fmt.Sprintf(", hold %d ns", r.hold.most)
	}
	return text
}

func (f *frame) wireBytes() int { return wireBytes(f.stored) }

// fromEdge reports whether the frame belongs to a flow of the edge port that it came in by.
func (f *frame) fromEdge() bool { return f.readings[0].entry != nil }

// measure gives the frame the greatest length that any of its readings stores.
func (c *Checker) measure(f *frame) {
	f.stored = 0
	for i := range f.readings {
		f.stored = max(f.stored, f.readings[i].storedLength(f.length))
	}
	f.rows = c.design.beats(f.stored)
}

// A list is a queue of frames.
type list struct{ head, tail *frame }

func (l *list) first() *frame { return l.head }

func (l *list) push(f *frame) {
	f.next = nil
	if l.head == nil {
		l.head = f
	} else {
		l.tail.next = f
	}
	l.tail = f
}

func (l *list) pop() *frame {
	f := l.head
	if f != nil {
		l.head = f.next
	}
	return f
}
