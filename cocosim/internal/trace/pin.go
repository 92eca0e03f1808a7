package trace

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"reflect"
	"strings"

	"pcsq/internal/beat"
	"pcsq/spec"
)

// A pin is one of the core's, with the value that the trace has given it so far.
type pin struct {
	spec.Pin
	field reflect.Value // where the model and the checker find it; none for the clock
	upper []byte        // where they find its upper half, if it has one

	// Bit i of the pin is bit i%8 of byte i/8. A bit that is X or Z is in unknown, and is 0 in ones.
	ones, unknown, floating []byte
	known                   bool // every bit is
}

// newPin returns a pin that is X until the trace gives it a value.
func newPin(p spec.Pin) *pin {
	size := max(8, (p.Bits+7)/8) // Any narrow pin can then be read as a uint64.
	made := &pin{Pin: p, ones: make([]byte, size), unknown: make([]byte, size), floating: make([]byte, size)}
	_ = made.set(p.Bits-1, 0, []byte("x")) // That is a value.
	return made
}

// set gives digits to the bits from left to right. As in a VCD, missing digits on the left repeat an
// X or a Z, and are otherwise 0. VHDL's weak levels count as 0 and 1, and its other values as X.
func (p *pin) set(left, right int, digits []byte) error {
	count, direction := left-right+1, 1
	if left < right {
		count, direction = right-left+1, -1
	}
	if len(digits) == 0 || len(digits) > count {
		return fmt.Errorf("%s is given %d digits for %d bits", p.Name, len(digits), count)
	}
	digit := digits[0]
	for i := range count {
		if i < len(digits) {
			digit = digits[len(digits)-1-i]
		} else if digit == '1' || digit == 'h' || digit == 'H' {
			digit = '0'
		}
		bit := right + i*direction
		at, mask := bit/8, byte(1)<<(bit%8)
		p.ones[at] &^= mask
		p.unknown[at] &^= mask
		switch digit {
		case '0', 'l', 'L':
		case '1', 'h', 'H':
			p.ones[at] |= mask
		case 'z', 'Z':
			p.unknown[at] |= mask
			p.floating[at] |= mask
		case 'x', 'X', 'u', 'U', 'w', 'W', '-', '?':
			p.unknown[at] |= mask
			p.floating[at] &^= mask
		default:
			return fmt.Errorf("%s is given the digit %q", p.Name, digit)
		}
	}
	p.known = p.firstUnknown(allBytes) < 0
	p.store()
	return nil
}

// store copies the value to the pin's field.
func (p *pin) store() {
	copy(p.upper, p.ones[len(p.ones)-len(p.upper):])
	switch p.field.Kind() {
	case reflect.Invalid:
	case reflect.Bool:
		p.field.SetBool(p.high())
	case reflect.Array:
		copy(p.field.Bytes(), p.ones)
	default:
		p.field.SetUint(binary.LittleEndian.Uint64(p.ones))
	}
}

func (p *pin) high() bool { return p.ones[0]&1 != 0 }
func (p *pin) low() bool  { return p.known && !p.high() }

// A byteSet is a tkeep for the widest pin, lower half first.
type byteSet [2]uint64

var allBytes = byteSet{^uint64(0), ^uint64(0)}

// firstUnknown returns the lowest bit that is X or Z in the bytes that keep has, or -1.
func (p *pin) firstUnknown(keep byteSet) int {
	for i, b := range p.unknown {
		if b != 0 && keep[i/beat.Half]>>(i%beat.Half)&1 != 0 {
			return 8*i + bits.TrailingZeros8(b)
		}
	}
	return -1
}

// describeUnknown says what a bit is that is neither 0 nor 1.
func (p *pin) describeUnknown(bit int) string {
	name := p.Name
	if p.Bits > 1 {
		name += fmt.Sprintf("[%d]", bit)
	}
	if p.floating[bit/8]>>(bit%8)&1 != 0 {
		return name + " is Z"
	}
	return name + " is X"
}

// bytesThatMatter returns, as a tkeep, the bytes of an input that the core takes notice of in a clock
// out of reset. AXI lets the others be anything, and most bus models leave them X.
func (p *pin) bytesThatMatter(in *spec.Inputs, out *spec.Outputs, inFrame []bool) byteSet {
	matters := true // So it is for any pin that is not named here.
	if p.Port >= 0 {
		port := &in.Port[p.Port]
		switch p.Field {
		case "Data":
			if port.Valid {
				keep := byteSet{port.Keep}
				if upper := beat.UpperOf(in.Upper, p.Port); upper != nil {
					keep[1] = upper.Keep
				}
				return keep
			}
			matters = false
		case "Keep", "Last":
			matters = port.Valid
		case "User":
			matters = port.Valid && port.Last
		case "Dest":
			matters = port.Valid && !inFrame[p.Port]
		}
	}
	switch strings.TrimPrefix(p.Field, "Bus.") {
	case "AWProt", "ARProt":
		matters = false
	case "AWAddr":
		matters = in.Bus.AWValid
	case "WData", "WStrb":
		matters = in.Bus.WValid
	case "ARAddr":
		matters = in.Bus.ARValid
	case "BReady":
		matters = out.Bus.BValid
	case "RReady":
		matters = out.Bus.RValid
	}
	if !matters {
		return byteSet{}
	}
	return allBytes
}
