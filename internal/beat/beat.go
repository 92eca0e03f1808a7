// Package beat reads and writes the bytes of a stream's beat at any width. A spec.Beat holds 64 of
// them, and a bus of 1,024 bits has the rest in a spec.UpperHalf beside it.
package beat

import (
	"fmt"
	"math/bits"
	"strings"
	"unsafe"

	"pcsq/spec"
)

const (
	// Half is the bytes that a spec.Beat holds, and a spec.UpperHalf too.
	Half = len(spec.Beat{}.Data)
	// Most is the bytes of the widest beat.
	Most = 2 * Half
)

// Uppers is how many upper halves a design's inputs have, and its outputs too: one a port, or none.
func Uppers(d *spec.Design) int {
	if d.Width > 8*Half {
		return d.Ports
	}
	return 0
}

// Pins point at both parts of one beat. Upper may be nil on a bus of 512 bits or less.
type Pins struct {
	*spec.Beat
	Upper *spec.UpperHalf
}

// In is the beat that enters a port.
func In(in *spec.Inputs, port int) Pins { return Pins{&in.Port[port].Beat, UpperOf(in.Upper, port)} }

// Out is the beat that leaves a port.
func Out(out *spec.Outputs, port int) Pins {
	return Pins{&out.Port[port].Beat, UpperOf(out.Upper, port)}
}

// UpperOf is a port's upper half, or nil in a design that has none.
func UpperOf(all []spec.UpperHalf, port int) *spec.UpperHalf {
	if port < len(all) {
		return &all[port]
	}
	return nil
}

// Put sets tdata and tkeep to the start of data, on a bus of so many bytes, and returns how many it
// took. The bytes after them keep what they held, as a real bus may.
func (p Pins) Put(data []byte, width int) int {
	n := copy(p.Data[:min(width, Half)], data)
	p.Keep = 1<<n - 1
	if width > Half {
		more := copy(p.Upper.Data[:], data[n:])
		p.Upper.Keep = 1<<more - 1
		n += more
	}
	return n
}

// Kept counts the bytes that tkeep marks on a bus of so many. It is solid if they run from the
// first without a hole.
func (p Pins) Kept(width int) (count int, solid bool) {
	keep := p.Keep & (1<<width - 1)
	count, solid = bits.OnesCount64(keep), keep&(keep+1) == 0
	if p.Upper == nil || p.Upper.Keep == 0 {
		return count, solid
	}
	keep = p.Upper.Keep
	return count + bits.OnesCount64(keep), count == Half && keep&(keep+1) == 0
}

// Len is the number of bytes up to the last that tkeep marks.
func (p Pins) Len() int {
	if p.Upper != nil && p.Upper.Keep != 0 {
		return Half + bits.Len64(p.Upper.Keep)
	}
	return bits.Len64(p.Keep)
}

// Has reports whether tkeep marks a byte.
func (p Pins) Has(at int) bool {
	if at < Half {
		return p.Keep>>at&1 != 0
	}
	return p.Upper != nil && p.Upper.Keep>>(at-Half)&1 != 0
}

// Append adds the first n bytes of tdata to a frame.
func (p Pins) Append(frame []byte, n int) []byte {
	if n <= Half {
		return append(frame, p.Data[:n]...)
	}
	return append(append(frame, p.Data[:]...), p.Upper.Data[:n-Half]...)
}

// KeepText is tkeep in hexadecimal, for a report.
func (p Pins) KeepText() string {
	if p.Len() > Half {
		return fmt.Sprintf("%#x%016x", p.Upper.Keep, p.Keep)
	}
	return fmt.Sprintf("%#x", p.Keep)
}

// Halved reports whether a pin has an upper half: it is tdata or tkeep of a bus of 1,024 bits.
func Halved(p spec.Pin) bool {
	return p.Bits == 8*Most || p.Bits == Most && strings.HasSuffix(p.Name, "tkeep") // A tdata may have 128 bits too.
}

// UpperBytes is the memory of a pin's upper half, lowest byte first, or nil if it has none. Every
// machine that pcsq is built for is little-endian.
func UpperBytes(all []spec.UpperHalf, p spec.Pin) []byte {
	switch {
	case !Halved(p):
		return nil
	case p.Bits == 8*Most:
		return all[p.Port].Data[:]
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(&all[p.Port].Keep)), Half/8)
}
