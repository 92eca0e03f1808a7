package contract_test

import (
	"slices"
	"testing"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/internal/testenv"
	"pcsq/spec"
)

// The checker is tested on traces. Each is the pins of a correct core in a short run, with one edit that
// breaks one rule. This file records and edits them.

// pins are all the pins in one clock.
type pins struct {
	in  spec.Inputs
	out spec.Outputs
}

type trace []pins

// A play is a design, and what is done to it after reset.
type play struct {
	design string
	steps  func(*bench.Bench)
}

// record runs a play on the model. The bench's own checker sees to it that the trace keeps every rule.
func (p play) record(t testing.TB) (all trace) {
	t.Helper()
	run := bench.Run{Design: testenv.Design(t, p.design), Seed: 1}
	run.Scenario.Play = func(b *bench.Bench) {
		b.Start()
		b.Cycles(2)
		p.steps(b)
		b.Drain()
		b.Run(100)
	}
	b := run.NewBench(t.Context(), nil)
	b.Watch = func(_ int, in *spec.Inputs, out *spec.Outputs) {
		clock := pins{*in, *out}
		clock.in.Port, clock.out.Port = slices.Clone(in.Port), slices.Clone(out.Port)
		clock.in.Upper, clock.out.Upper = slices.Clone(in.Upper), slices.Clone(out.Upper)
		all = append(all, clock)
	}
	if err := run.Play(b).Err; err != nil {
		t.Fatalf("the trace fails before it is edited: %v", err)
	}
	return all
}

// check returns the first rule that the trace breaks in a design, or "".
func (t trace) check(d *spec.Design) string {
	c := contract.New(d)
	for i := range t {
		if v := c.Step(&t[i].in, &t[i].out); v != nil {
			return v.Rule
		}
	}
	return ""
}

// An event picks clocks out of a trace.
type event func(*pins) bool

func written(p *pins) bool  { return p.out.Bus.BValid && p.in.Bus.BReady }
func answered(p *pins) bool { return p.out.Bus.RValid && p.in.Bus.RReady }
func tick(p *pins) bool     { return p.out.Tick }

func arriving(port int) event { return func(p *pins) bool { return p.in.Port[port].Valid } }
func received(port int) event { return func(p *pins) bool { return p.out.Port[port].Receive.Valid } }
func enqueued(port int) event { return func(p *pins) bool { return p.out.Port[port].Enqueue.Valid } }
func leaving(port int) event  { return func(p *pins) bool { return p.out.Port[port].Valid } }
func dequeued(port int) event { return func(p *pins) bool { return p.out.Port[port].Dequeue.Valid } }

// when lists the clocks of an event.
func (t trace) when(e event) (clocks []int) {
	for i := range t {
		if e(&t[i]) {
			clocks = append(clocks, i)
		}
	}
	return clocks
}

func (t trace) first(e event) *pins { return &t[t.when(e)[0]] }

func (t trace) last(e event) *pins { return &t[slices.Max(t.when(e))] }

// starts lists the clocks in which a frame starts to leave a port.
func (t trace) starts(port int) []int {
	return slices.DeleteFunc(t.when(leaving(port)), func(clock int) bool {
		before := &t[clock-1].out.Port[port]
		return before.Valid && !before.Last
	})
}

// delay moves all that leaves a port, from its nth frame on, by so many clocks. They may be negative.
func (t trace) delay(port, nth, by int) {
	from := t.starts(port)[nth]
	moved := make([]spec.PortOutputs, len(t)-from)
	for i := range moved {
		out := &t[from+i].out.Port[port]
		moved[i].Beat, out.Beat = out.Beat, spec.Beat{}
		if i > 0 { // An event in the frame's first clock is that of the frame before.
			moved[i].Dequeue, out.Dequeue = out.Dequeue, spec.DequeueEvent{}
		}
	}
	for i, out := range moved[:min(len(moved), len(moved)-by)] {
		to := &t[from+i+by].out.Port[port]
		to.Beat = out.Beat
		if out.Dequeue.Valid {
			to.Dequeue = out.Dequeue
		}
	}
}

// frameIn returns the bytes of the nth frame that comes in by a port, on a bus of eight bytes.
func (t trace) frameIn(port, nth int) (bytes []*byte) {
	for _, clock := range t.when(arriving(port)) {
		beat := &t[clock].in.Port[port]
		for i := 0; i < 8 && nth == 0; i++ {
			bytes = append(bytes, &beat.Data[i])
		}
		if beat.Last {
			nth--
		}
	}
	return bytes
}

// byteOut returns a byte of the nth frame that leaves a port, on a bus of eight bytes that does not stall.
func (t trace) byteOut(port, nth, at int) *byte {
	return &t[t.starts(port)[nth]+at/8].out.Port[port].Data[at%8]
}

// reads changes the answer to the last read, in each clock in which it is on the pins.
func (t trace) reads(change func(*spec.BusResponse)) {
	for clock := slices.Max(t.when(answered)); t[clock].out.Bus.RValid; clock-- {
		change(&t[clock].out.Bus)
	}
}
