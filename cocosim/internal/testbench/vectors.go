package testbench

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"pcsq/cocosim/internal/bench"
	"pcsq/internal/beat"
	"pcsq/lockstep"
	"pcsq/spec"
)

// recordVectors plays a scenario on the model. It returns a line for each change of a pin, and the
// bench as the scenario left it. The seed is fixed, so that a design always gives the same file.
func recordVectors(d *spec.Design, play func(*bench.Bench)) ([]byte, *bench.Bench, error) {
	r := &bench.Run{Design: d, Scenario: bench.Scenario{Name: "testbench", Play: play}, Seed: 1}
	b, v := r.NewBench(context.Background(), nil), newVectorWriter(d)
	b.Watch = func(_ int, in *spec.Inputs, out *spec.Outputs) { v.add(b.Clock, in, out) }
	err := r.Play(b).Err
	b.Watch = nil
	// The last line lets the testbench tell a whole file from one that was cut short.
	return fmt.Appendf(v.text, "%d end 0\n", b.Clock), b, err
}

// A vectorWriter turns each clock's pins into lines of the form "clock pin value", one for each pin
// that has changed.
type vectorWriter struct {
	// The pins of the present clock are copied here, so that each pin's field is looked up only once.
	in   spec.Inputs
	out  spec.Outputs
	pins []vectorPin
	text []byte
}

type vectorPin struct {
	spec.Pin
	value   reflect.Value // its field in the writer's copy
	written reflect.Value // what its last line says

	upper, writtenUpper []byte // the same for its upper half, if it has one
}

func newVectorWriter(d *spec.Design) *vectorWriter {
	v := &vectorWriter{in: d.NewInputs(), out: d.NewOutputs()}
	for _, p := range d.Pins() {
		var value reflect.Value
		var upper []byte
		if p.Output {
			value, upper = lockstep.PinValue(&v.out, p), beat.UpperBytes(v.out.Upper, p)
		} else {
			value, upper = lockstep.PinValue(&v.in, p), beat.UpperBytes(v.in.Upper, p)
		}
		v.pins = append(v.pins, vectorPin{
			Pin: p, value: value, written: reflect.New(value.Type()).Elem(), upper: upper, writtenUpper: slices.Clone(upper),
		})
	}
	return v
}

// add writes the lines of one clock. Clock 0 has one for every pin.
func (v *vectorWriter) add(clock int64, in *spec.Inputs, out *spec.Outputs) {
	inPorts, outPorts, inUpper, outUpper := v.in.Port, v.out.Port, v.in.Upper, v.out.Upper
	v.in, v.out = *in, *out
	v.in.Port, v.out.Port, v.in.Upper, v.out.Upper = inPorts, outPorts, inUpper, outUpper
	copy(outUpper, out.Upper)
	copy(outPorts, out.Port)
	for i, pins := range in.Port {
		if !pins.Valid { // An idle stream keeps its last beat, which takes no lines.
			pins = inPorts[i]
			pins.Valid, pins.Ready = false, in.Port[i].Ready
		} else if inUpper != nil {
			inUpper[i] = in.Upper[i]
		}
		inPorts[i] = pins
	}

	for i := range v.pins {
		p := &v.pins[i]
		if clock == 0 || p.changed() {
			v.text = fmt.Appendf(v.text, "%d %s %s\n", clock, p.Name, p.hex())
			p.written.Set(p.value)
			copy(p.writtenUpper, p.upper)
		}
	}
}

func (p *vectorPin) changed() bool {
	if !bytes.Equal(p.upper, p.writtenUpper) {
		return true
	}
	if p.value.Kind() == reflect.Array {
		return !bytes.Equal(p.used(p.value), p.used(p.written))
	}
	return !p.value.Equal(p.written)
}

// used is the bytes of tdata's field that are on the bus: a narrow one has only the start of it.
func (p *vectorPin) used(field reflect.Value) []byte { return field.Bytes()[:min(p.Bits/8, beat.Half)] }

// hex is the pin's value as SystemVerilog reads it: the highest digit first, with no leading zeros.
func (p *vectorPin) hex() string {
	switch p.value.Kind() {
	case reflect.Array:
		return hexOf(slices.Concat(p.used(p.value), p.upper))
	case reflect.Bool:
		if p.value.Bool() {
			return "1"
		}
		return "0"
	}
	if p.upper != nil {
		return hexOf(append(binary.LittleEndian.AppendUint64(nil, p.value.Uint()), p.upper...))
	}
	return fmt.Sprintf("%x", p.value.Uint())
}

// hexOf is that for a value with its lowest byte first. It reverses the bytes in place.
func hexOf(value []byte) string {
	slices.Reverse(value)
	digits := fmt.Sprintf("%x", value)
	return strings.TrimLeft(digits[:len(digits)-1], "0") + digits[len(digits)-1:]
}
