package lockstep

import (
	"bytes"
	"slices"
	"unsafe"

	"pcsq/spec"
)

// A comparer tells whether two clocks' outputs are the same on every pin. It runs in every clock,
// which reflection is too slow for.
//
// Outputs whose memory is the same are equal, and that is the usual case. Others may differ only in
// the padding between fields. A port's outputs are a struct that == compares whole. The node's share a
// struct with the slice of ports, which == does not take; so they are compared as the bytes at which
// the design's pins lie.
type comparer struct {
	nodeBytes []uintptr // offsets in a spec.Outputs
}

func newComparer(d *spec.Design) comparer {
	var c comparer
	sample := d.NewOutputs()
	for _, p := range d.Pins() {
		if !p.Output || p.Port >= 0 {
			continue
		}
		field := PinValue(&sample, p)
		at := field.UnsafeAddr() - uintptr(unsafe.Pointer(&sample))
		for i := range field.Type().Size() {
			c.nodeBytes = append(c.nodeBytes, at+i)
		}
	}
	return c
}

type nodeMemory [unsafe.Offsetof(spec.Outputs{}.Port)]byte

func memory[T any](all []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(all))), len(all)*int(unsafe.Sizeof(all[0])))
}

func (c comparer) equal(a, b *spec.Outputs) bool {
	if *(*nodeMemory)(unsafe.Pointer(a)) == *(*nodeMemory)(unsafe.Pointer(b)) &&
		bytes.Equal(memory(a.Port), memory(b.Port)) && bytes.Equal(memory(a.Upper), memory(b.Upper)) {
		return true
	}
	for _, at := range c.nodeBytes {
		if *(*byte)(unsafe.Add(unsafe.Pointer(a), at)) != *(*byte)(unsafe.Add(unsafe.Pointer(b), at)) {
			return false
		}
	}
	return slices.Equal(a.Port, b.Port) && slices.Equal(a.Upper, b.Upper)
}

// Comparison returns a function that lists the output pins on which the RTL and the model differ in
// one clock. It is for a bench in which the RTL goes first, so that a [Pair] will not do.
func Comparison(d *spec.Design) func(rtl, model *spec.Outputs) []Difference {
	c := newComparer(d)
	return func(rtl, model *spec.Outputs) []Difference {
		if c.equal(rtl, model) {
			return nil
		}
		return differences(d, rtl, model)
	}
}
