package check

import (
	"bytes"
	"fmt"

	"pcsq/internal/beat"
	"pcsq/spec"
)

// A Frame is one frame as it went into a crossing, or as it came out.
type Frame struct {
	Data []byte // the bytes that tkeep marked

	// Of a transmit frame.
	Dequeue spec.DequeueEvent // what the core said of it
	Cycle   int64             // boundaries before its first beat left the core
	OnWire  Time              // when it started on the MAC's wire

	number      int64
	first, last Time // of those beats
	lastBeat    int  // bytes in its latest beat
	dest        uint8
	ended       bool // its last beat has come
	marked      bool // with tuser
	holed       bool // tkeep left a byte out
	intoCycle   Time // how long after its cycle's boundary it left the core
	cut         bool // its beginning has come out, marked as bad
}

// add appends a beat of a bus with so many bytes.
func (f *Frame) add(now Time, b beat.Pins, width int) {
	count, solid := b.Kept(width)
	f.last, f.ended, f.lastBeat = now, b.Last, count
	if solid && (b.Last || count == width) {
		f.Data = b.Append(f.Data, count)
		return
	}
	f.holed = true
	for at, value := range b.Append(nil, width) {
		if b.Has(at) {
			f.Data = append(f.Data, value)
		}
	}
}

// cameOutAs reports whether a frame that went in came out whole and unchanged.
func (f *Frame) cameOutAs(out *Frame) bool {
	return f.ended && f.marked == out.marked && f.holed == out.holed && f.dest == out.dest && bytes.Equal(f.Data, out.Data)
}

// wasCutTo reports whether out is the start of the frame. The beat that cuts a frame may hold anything.
func (f *Frame) wasCutTo(out *Frame) bool {
	return bytes.HasPrefix(f.Data, out.Data[:len(out.Data)-out.lastBeat])
}

func (f *Frame) String() string {
	return fmt.Sprintf("frame %d of its crossing: %d bytes, in at %.3f us", f.number, len(f.Data), f.first.NS()/1e3)
}

// difference says how a frame that came out differs from the one that went in.
func (f *Frame) difference(out *Frame) string {
	at := 0
	for at < min(len(f.Data), len(out.Data)) && f.Data[at] == out.Data[at] {
		at++
	}
	if at == len(f.Data) && at == len(out.Data) {
		return fmt.Sprintf("it has tuser %t, tdest %d and a hole %t, and had %t, %d and %t",
			out.marked, out.dest, out.holed, f.marked, f.dest, f.holed)
	}
	return fmt.Sprintf("it has %d bytes, and had %d; from byte %d they are %x, and were %x", len(out.Data), len(f.Data),
		at, out.Data[at:min(at+8, len(out.Data))], f.Data[at:min(at+8, len(f.Data))])
}
