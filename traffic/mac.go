package traffic

import (
	"pcsq/internal/beat"
	"pcsq/spec"
)

// An Arrival is a frame for a [Sender], and how it should come.
type Arrival struct {
	Data      []byte
	Dest      uint8 // tdest
	At        int64 // its first beat comes in this clock, or as soon after as the wire allows
	Unpaced   bool  // it follows the frame before at the speed of the bus, not of the wire
	Bad       bool  // tuser
	EmptyLast bool  // if it fills its last beat, one more follows with no byte
}

// A Sender is the receive side of a MAC: it puts frames on a port's input pins at line rate.
type Sender struct {
	bytes   int     // in a beat
	perByte float64 // clocks of wire time for one byte
	queue   []Arrival
	head    int // the first frame of the queue that is not wholly sent
	sent    int // beats of the first frame

	// The wire is free `free` clocks after clock `base`. The two are apart to keep the sum exact.
	base int64
	free float64
}

// NewSender returns an idle sender for a port of the design.
func NewSender(d *spec.Design) *Sender {
	perClock, _ := d.BytesPerClock().Float64()
	return &Sender{bytes: d.Width / 8, perByte: 1 / perClock}
}

// Send queues a frame. The sender reads its data until the last beat is out.
func (s *Sender) Send(a Arrival) {
	// Moving the queue down only once half of it is spent keeps the cost of a frame constant.
	if s.head > 0 && s.head >= len(s.queue)/2 {
		s.queue, s.head = s.queue[:copy(s.queue, s.queue[s.head:])], 0
	}
	s.queue = append(s.queue, a)
}

// Queued is the number of frames that are not wholly sent.
func (s *Sender) Queued() int { return len(s.queue) - s.head }

// Drive sets the stream's pins for one clock, and leaves Ready as it is. Clocks must not go back.
// A design of 1,024 bits needs [Sender.DriveWide].
func (s *Sender) Drive(clock int64, pins *spec.PortInputs) { s.DriveWide(clock, pins, nil) }

// DriveWide is [Sender.Drive] for any width. upper is the port's entry of Inputs.Upper, or nil if
// the design has none.
func (s *Sender) DriveWide(clock int64, pins *spec.PortInputs, upper *spec.UpperHalf) {
	pins.Valid = false
	if s.Queued() == 0 {
		return
	}
	a := &s.queue[s.head]
	if s.sent == 0 {
		// A frame starts in the clock in which the wire comes free. The part of that clock which was
		// still busy is carried on, so that the average is exactly the line rate.
		const roundOff = 1e-9
		wait := s.free - float64(clock-s.base)
		if clock < a.At || !a.Unpaced && wait >= 1-roundOff {
			return
		}
		if wait < 0 || a.Unpaced {
			wait = 0
		}
		s.base, s.free = clock, wait+float64(spec.WireBytes(len(a.Data)))*s.perByte
	}
	rest := a.Data[min(s.sent*s.bytes, len(a.Data)):]
	if upper == nil && s.bytes > beat.Half {
		panic("traffic: a bus of 1,024 bits needs DriveWide, with the port's entry of Inputs.Upper")
	}
	beat.Pins{Beat: &pins.Beat, Upper: upper}.Put(rest, s.bytes)
	pins.Valid, pins.Dest = true, a.Dest
	pins.Last = len(rest) < s.bytes || len(rest) == s.bytes && !a.EmptyLast
	pins.User = pins.Last && a.Bad
	s.sent++
	if pins.Last {
		*a = Arrival{} // This lets the frame's data be freed.
		s.head, s.sent = s.head+1, 0
	}
}

// A Departure is a frame that left a port.
type Departure struct {
	Data        []byte // valid until the receiver's next Take
	First, Last int64  // the clocks in which those beats were taken
}

// A Receiver is the transmit side of a MAC: it gathers a port's output beats into frames.
// Its zero value is ready to use.
type Receiver struct {
	frame Departure
	open  bool // a frame has begun, and its last beat has yet to come
}

// Take looks at one clock's pins, and returns the frame that they complete, or nil.
// A design of 1,024 bits needs [Receiver.TakeWide].
func (r *Receiver) Take(clock int64, pins *spec.Beat, ready bool) *Departure {
	return r.TakeWide(clock, pins, nil, ready)
}

// TakeWide is [Receiver.Take] for any width. upper is the port's entry of Outputs.Upper, or nil if
// the design has none.
func (r *Receiver) TakeWide(clock int64, pins *spec.Beat, upper *spec.UpperHalf, ready bool) *Departure {
	if !pins.Valid || !ready {
		return nil
	}
	if !r.open {
		r.frame.Data, r.frame.First = r.frame.Data[:0], clock
	}
	b := beat.Pins{Beat: pins, Upper: upper}
	r.frame.Data = b.Append(r.frame.Data, b.Len())
	r.open = !pins.Last
	if r.open {
		return nil
	}
	r.frame.Last = clock
	return &r.frame
}
