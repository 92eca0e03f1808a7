package lockstep

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"pcsq/internal/beat"
	"pcsq/spec"
	"pcsq/verilator"
)

// A Mismatch is the first clock in which the RTL and the model differ.
type Mismatch struct {
	Clock int64
	Cycle uint8
	Pins  []Difference

	// Assertion, if set, failed inside the RTL before the pins differed, and so lies nearer the fault.
	Assertion *verilator.AssertionError
}

// A Difference is one pin's two values.
type Difference struct {
	Pin        spec.Pin
	Label      string // the pin's, with the bytes meant if it is a wide one
	RTL, Model string
}

func (m *Mismatch) Error() string {
	d := m.Pins[0]
	return fmt.Sprintf("clock %d: RTL and model differ on %s: rtl %s, model %s", m.Clock, d.Pin.Name, d.RTL, d.Model)
}

// PinValue is the field of inputs or outputs that holds a pin, or its lower half if it has two.
func PinValue[T spec.Inputs | spec.Outputs](pins *T, p spec.Pin) reflect.Value {
	v := reflect.ValueOf(pins).Elem()
	if p.Port >= 0 {
		v = v.FieldByName("Port").Index(p.Port)
	}
	for name := range strings.SplitSeq(p.Field, ".") {
		v = v.FieldByName(name)
	}
	return v
}

// differences lists the output pins that differ. Of a wide pin it shows eight bytes, from the first
// that differs.
func differences(d *spec.Design, rtl, model *spec.Outputs) (all []Difference) {
	for _, p := range d.Pins() {
		if !p.Output {
			continue
		}
		a, b := PinValue(rtl, p), PinValue(model, p)
		upperA, upperB := beat.UpperBytes(rtl.Upper, p), beat.UpperBytes(model.Upper, p)
		if a.Equal(b) && slices.Equal(upperA, upperB) {
			continue
		}
		diff := Difference{p, p.Label, format(a), format(b)}
		switch {
		case a.Kind() == reflect.Array:
			x, y, at := slices.Concat(a.Bytes(), upperA), slices.Concat(b.Bytes(), upperB), 0
			for x[at] == y[at] {
				at++
			}
			end := min(at+8, p.Bits/8)
			diff.Label = fmt.Sprintf("%s bytes %d..%d", p.Label, at, end-1)
			diff.RTL, diff.Model = fmt.Sprintf("%x", x[at:end]), fmt.Sprintf("%x", y[at:end])
		case beat.Halved(p):
			diff.RTL, diff.Model = beat.Out(rtl, p.Port).KeepText(), beat.Out(model, p.Port).KeepText()
		}
		all = append(all, diff)
	}
	return all
}

// format writes words and masks in hexadecimal, and counts and numbers of queues in decimal.
func format(v reflect.Value) string {
	switch v.Kind() {
	case reflect.Bool:
		if v.Bool() {
			return "1"
		}
		return "0"
	case reflect.Uint32, reflect.Uint64:
		return fmt.Sprintf("%#x", v.Uint())
	}
	return fmt.Sprint(v.Interface())
}
