package verilator

import (
	"fmt"
	"slices"
	"strings"
	"unsafe"

	"pcsq/internal/beat"
	"pcsq/spec"
)

// The record of an edge is the memory of its Edge. Its answer is the memory of the part of a
// Sample that belongs to its clock: the core's inputs and then its outputs, the bus's response, or
// a transmit stream. A receive clock has no outputs, and so no answer.
const busBytes = int(unsafe.Sizeof(spec.BusResponse{}))

// An Edge and a TxPins each end in an upper half, which the records of a narrower design leave out.
func (l layout) edgeBytes() int {
	return int(unsafe.Offsetof(Edge{}.RxUpper)) + min(l.uppers, 1)*upperBytes
}
func (l layout) txBytes() int {
	return int(unsafe.Offsetof(TxPins{}.Upper)) + min(l.uppers, 1)*upperBytes
}

func (l layout) answerBytes(c Clock) int {
	_, transmit := c.Port()
	switch {
	case c == CoreClock:
		return l.inputBytes() + l.outputBytes()
	case c == BusClock:
		return busBytes
	case transmit:
		return l.txBytes()
	}
	return 0
}

func (s *Sample) read(l layout, c Clock, answer []byte) {
	_, transmit := c.Port()
	switch {
	case c == CoreClock:
		readInputs(&s.In, answer)
		readOutputs(&s.Out, answer[l.inputBytes():])
	case c == BusClock:
		copy(memory(&s.Bus, busBytes), answer)
	case transmit:
		copy(memory(&s.Tx, l.txBytes()), answer)
	}
}

// isInner reports whether a pin of the core can be seen only inside the subsystem.
func isInner(p spec.Pin) bool {
	return !p.Output || strings.HasPrefix(p.Name, "s_axil_") || strings.Contains(p.Name, "_axis_")
}

func innerPins(d *spec.Design) []spec.Pin {
	return slices.DeleteFunc(d.Pins(), func(p spec.Pin) bool { return !isInner(p) })
}

// streamFields are the fields that hold a MAC's pins, by what follows the port in their names.
var streamFields = map[string]string{
	"axis_tdata": "Data", "axis_tkeep": "Keep", "axis_tvalid": "Valid", "axis_tlast": "Last",
	"axis_tuser": "User", "axis_tdest": "Dest", "axis_tready": "Ready",
}

// A clockPins lists the pins of one clock for the harness.
type clockPins struct {
	name            string
	inputs, outputs strings.Builder
}

// add lists a pin of the subsystem itself. It leaves out the outputs on clk, which are the core's.
func (c *clockPins) add(clock Clock, p spec.Pin) {
	_, transmit := clock.Port()
	_, signal, _ := strings.Cut(p.Name, "_")
	var inUpper int // where the pin lies in an upper half
	if beat.Halved(p) {
		inUpper = offsetIn[spec.UpperHalf](streamFields[signal])
	}
	input := func(field string) { listPin(&c.inputs, p, offsetIn[Edge](field), offsetIn[Edge]("RxUpper")+inUpper) }
	switch {
	case p.Name == "rst" || signal == "rst":
		input("Reset")
	case p.Name == "s_axil_aresetn":
		input("ResetN")
	case clock == CoreClock && p.Output:
	case clock == BusClock && p.Output:
		listPin(&c.outputs, p, offsetIn[Sample](p.Field)-offsetIn[Sample]("Bus"), 0)
	case clock < firstPortClock:
		input(p.Field)
	case transmit: // Its one input, tready, is set by the harness and reported like an output.
		listPin(&c.outputs, p, offsetIn[TxPins](streamFields[signal]), offsetIn[TxPins]("Upper")+inUpper)
	default:
		input("Rx." + streamFields[signal])
	}
}

// subsystemHeader writes pins.h for the subsystem's harness.
func subsystemHeader(d *spec.Design) []byte {
	// The pins come clock by clock, in the order of the Clock constants.
	var clocks []*clockPins
	for _, p := range d.SubsystemPins() {
		if p.IsClock() {
			clocks = append(clocks, &clockPins{name: p.Name})
			continue
		}
		last := len(clocks) - 1
		clocks[last].add(Clock(last), p.Pin)
	}
	l := layoutOf(d)
	for _, p := range d.Pins() {
		at, upperAt := l.offsets(p)
		if isInner(p) {
			p.Name = "core_" + p.Name
		}
		if p.Output {
			at, upperAt = at+l.inputBytes(), upperAt+l.inputBytes()
		}
		listPin(&clocks[CoreClock].outputs, p, at, upperAt)
	}

	header := fmt.Appendf(nil, "#define PORTS %d\n#define EDGE_BYTES %d\n#define WIRE_OVERHEAD %d\n",
		d.Ports, l.edgeBytes(), spec.WireOverhead)
	all := "#define CLOCKS(X)"
	for i, c := range clocks {
		mac := ""
		if port, transmit := Clock(i).Port(); transmit {
			mac = fmt.Sprintf(" X(%d, tx%d)", port, port)
		}
		header = fmt.Appendf(header, "#define INPUTS_%[1]s(X)%[2]s\n#define OUTPUTS_%[1]s(X)%[3]s\n#define MAC_%[1]s(X)%[4]s\n",
			c.name, &c.inputs, &c.outputs, mac)
		all += fmt.Sprintf(" X(%d, %s, %d)", i, c.name, l.answerBytes(Clock(i)))
	}
	return append(header, all+"\n"...)
}
