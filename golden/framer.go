package golden

import (
	"math/bits"

	"pcsq/spec"
)

// halfBeat is the bytes that a spec.Beat holds. A bus of 1,024 bits has as many more in an upper half.
const halfBeat = len(spec.Beat{}.Data)

// holed is a tkeep with a hole in it.
const holed = 0b10

// A framer gathers a MAC's beats into frames, and measures and checks each.
type framer struct {
	bytes    int
	fullKeep uint64
	maxIndex int
	scratch  *[maxLength + 1 + halfBeat]byte // the frame so far

	frame *frame // the one under way
	index int    // of its next beat
	cut   bool   // a reset fell inside the frame that comes next
}

func (r *framer) reset(c *Core) {
	bytes := c.shape.bytes
	// The index stops short of wrapping, so that an endless frame is still seen to be too long.
	*r = framer{bytes: bytes, fullKeep: 1<<bytes - 1, maxIndex: (maxLength+1)/bytes - 2}
	r.scratch = new([maxLength + 1 + halfBeat]byte)
}

// extend adds a full beat that is neither a first nor a last one, on a bus of 512 bits or less. The
// frame's length is not brought up to date.
func (r *framer) extend(in *spec.PortInputs) {
	*(*[halfBeat]byte)(r.scratch[r.index*r.bytes&maxLength:]) = in.Data
	r.index++
}

// take adds any beat. It returns the beat's frame and place, and whether it holds a byte.
func (r *framer) take(c *Core, in *spec.PortInputs, upper *spec.UpperHalf) (f *frame, index int, row bool) {
	if r.frame == nil {
		r.frame = c.frames.get()
		r.frame.dest, r.frame.bad, r.frame.verdictAt = in.Dest, r.cut, never
		r.cut = false
	}
	f, index = r.frame, r.index
	at, keep := index*r.bytes, in.Keep&r.fullKeep
	*(*[halfBeat]byte)(r.scratch[at:]) = in.Data
	row = keep&1 != 0
	whole := keep == r.fullKeep
	end := at // of the bytes before those that keep stands for
	if upper != nil {
		*(*[halfBeat]byte)(r.scratch[at+halfBeat:]) = upper.Data
		switch {
		case whole:
			end, keep, whole = at+halfBeat, upper.Keep, upper.Keep == r.fullKeep
		case upper.Keep != 0:
			keep = holed
		}
	}
	if !in.Last {
		f.bad = f.bad || !whole
		f.len, f.data = at+r.bytes, r.scratch[:]
		r.index = min(index+1, r.maxIndex)
		return f, index, row
	}
	f.len = at
	// The bytes of a last beat must run from the first without a hole.
	if keep&(keep+1) == 0 {
		f.len = end + bits.Len64(keep)
	} else {
		f.bad = true
	}
	f.bad = f.bad || in.User
	f.data, f.rows = c.frames.store(r.scratch[:f.len]), c.shape.beats(f.len)
	r.frame, r.index = nil, 0
	return f, index, row
}
