package verilator

import (
	"fmt"
	"reflect"
	"strings"
	"unsafe"

	"pcsq/internal/beat"
	"pcsq/spec"
)

// A record is the memory of the node's pins in a spec.Inputs or spec.Outputs, followed by that of
// each port's, and then of the upper halves, if the design has them. The harness is told where each
// pin lies, so neither side converts anything.
const (
	nodeInBytes  = int(unsafe.Offsetof(spec.Inputs{}.Port))
	nodeOutBytes = int(unsafe.Offsetof(spec.Outputs{}.Port))
	portInBytes  = int(unsafe.Sizeof(spec.PortInputs{}))
	portOutBytes = int(unsafe.Sizeof(spec.PortOutputs{}))
	upperBytes   = int(unsafe.Sizeof(spec.UpperHalf{}))
)

// A layout is how many ports and upper halves a design's records have.
type layout struct{ ports, uppers int }

func layoutOf(d *spec.Design) layout { return layout{d.Ports, beat.Uppers(d)} }

func (l layout) inputBytes() int  { return nodeInBytes + l.ports*portInBytes + l.uppers*upperBytes }
func (l layout) outputBytes() int { return nodeOutBytes + l.ports*portOutBytes + l.uppers*upperBytes }

// memory is the bytes at p, not a copy of them.
func memory[T any](p *T, bytes int) []byte { return unsafe.Slice((*byte)(unsafe.Pointer(p)), bytes) }

func upperMemory(all []spec.UpperHalf) []byte { return memory(&all[0], len(all)*upperBytes) }

func appendInputs(record []byte, in *spec.Inputs) []byte {
	record = append(record, memory(in, nodeInBytes)...)
	record = append(record, memory(&in.Port[0], len(in.Port)*portInBytes)...)
	if len(in.Upper) > 0 {
		record = append(record, upperMemory(in.Upper)...)
	}
	return record
}

func readInputs(in *spec.Inputs, record []byte) {
	at := copy(memory(in, nodeInBytes), record)
	at += copy(memory(&in.Port[0], len(in.Port)*portInBytes), record[at:])
	if len(in.Upper) > 0 {
		copy(upperMemory(in.Upper), record[at:])
	}
}

func readOutputs(out *spec.Outputs, record []byte) {
	at := copy(memory(out, nodeOutBytes), record)
	at += copy(memory(&out.Port[0], len(out.Port)*portOutBytes), record[at:])
	if len(out.Upper) > 0 {
		copy(upperMemory(out.Upper), record[at:])
	}
}

// offsets returns where a pin lies in its record, and where its upper half does, if it has one.
func (l layout) offsets(p spec.Pin) (at, upperAt int) {
	node, port := reflect.TypeFor[spec.Inputs](), reflect.TypeFor[spec.PortInputs]()
	nodeBytes, portBytes := nodeInBytes, portInBytes
	if p.Output {
		node, port = reflect.TypeFor[spec.Outputs](), reflect.TypeFor[spec.PortOutputs]()
		nodeBytes, portBytes = nodeOutBytes, portOutBytes
	}
	if p.Port < 0 {
		return fieldOffset(node, p.Field), 0
	}
	if beat.Halved(p) {
		upperAt = nodeBytes + l.ports*portBytes + p.Port*upperBytes + offsetIn[spec.UpperHalf](p.Field)
	}
	return nodeBytes + p.Port*portBytes + fieldOffset(port, p.Field), upperAt
}

// offsetIn is where the field with a dotted path lies in a T.
func offsetIn[T any](path string) int { return fieldOffset(reflect.TypeFor[T](), path) }

// listPin gives the harness a pin as X(name, offset in bytes, bits, first bit). One that has an
// upper half is listed twice, a half at a time.
func listPin(list *strings.Builder, p spec.Pin, at, upperAt int) {
	const entry = " \\\n  X(%s, %d, %d, %d)"
	if !beat.Halved(p) {
		fmt.Fprintf(list, entry, p.Name, at, p.Bits, 0)
		return
	}
	half := p.Bits / 2
	fmt.Fprintf(list, entry+entry, p.Name, at, half, 0, p.Name, upperAt, half, half)
}

// fieldOffset is where the field with a dotted path lies in a struct.
func fieldOffset(t reflect.Type, path string) (at int) {
	// A field may lie in an embedded struct, and its index then has a step for each level.
	for name := range strings.SplitSeq(path, ".") {
		f, _ := t.FieldByName(name)
		for _, i := range f.Index {
			at, t = at+int(t.Field(i).Offset), t.Field(i).Type
		}
	}
	return at
}

// pinsHeader writes pins.h, which says where each pin lies.
func pinsHeader(d *spec.Design) []byte {
	var in, out strings.Builder
	l := layoutOf(d)
	for _, p := range d.Pins() {
		list := &in
		if p.Output {
			list = &out
		}
		at, upperAt := l.offsets(p)
		listPin(list, p, at, upperAt)
	}
	period, _ := d.Period.Float64()
	return fmt.Appendf(nil, "#define INPUT_BYTES %d\n#define OUTPUT_BYTES %d\n#define HALF_PERIOD_PS %.0f\n"+
		"#define WINDOW_CLOCKS %d\n#define INPUT_PINS(X)%s\n#define OUTPUT_PINS(X)%s\n",
		l.inputBytes(), l.outputBytes(), 500*period, windowClocks, &in, &out)
}
