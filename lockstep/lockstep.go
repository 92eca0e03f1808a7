// Package lockstep runs the Go model and the RTL side by side, and compares every output pin.
//
// The model runs ahead and answers at once, so stimulus may react to its outputs. The RTL follows
// a few batches behind on another core.
package lockstep

import (
	"errors"
	"sync/atomic"

	"pcsq/golden"
	"pcsq/internal/beat"
	"pcsq/spec"
	"pcsq/verilator"
)

// Each batch wakes a thread or two, which may push the simulator off its core; so batches are long.
// All of them together fit the memory that is shared with the simulator.
const (
	batchClocks = 2048
	batches     = 4
)

// A batch is a stretch of clocks: what the model was given, and what it answered.
type batch struct {
	first int64 // the number of its first clock
	in    []spec.Inputs
	want  []spec.Outputs

	sent    bool  // the simulator has it, and will answer
	sendErr error // why not, unless the pair had failed already
}

// A Pair is a model and, unless it runs alone, the RTL that follows it.
type Pair struct {
	design *spec.Design
	model  *golden.Core
	rtl    *verilator.Core
	pins   comparer
	clock  int64

	// The batches go round: the model fills one, the simulator is sent it, verifyAll compares the
	// answer, and it is free again. When none is free the model waits for the RTL.
	filling      *batch
	filled       int // clocks
	free, verify chan *batch

	done    chan struct{}         // closed when verifyAll has ended
	failure atomic.Pointer[error] // the earliest
}

// New starts a pair. Its first clock must have Reset set. With a nil rtl the model runs alone.
func New(d *spec.Design, rtl *verilator.Core) *Pair {
	p := &Pair{design: d, model: golden.New(d), rtl: rtl, filling: newBatch(d)}
	if rtl == nil {
		return p
	}
	p.free, p.verify = make(chan *batch, batches), make(chan *batch, batches)
	p.pins, p.done = newComparer(d), make(chan struct{})
	for range batches - 1 {
		p.free <- newBatch(d)
	}
	go p.verifyAll()
	return p
}

// newBatch keeps the ports of all its clocks in one array, which is faster to walk than many.
func newBatch(d *spec.Design) *batch {
	b := &batch{in: make([]spec.Inputs, batchClocks), want: make([]spec.Outputs, batchClocks)}
	in, out := make([]spec.PortInputs, batchClocks*d.Ports), make([]spec.PortOutputs, batchClocks*d.Ports)
	for i := range batchClocks {
		b.in[i].Port, b.want[i].Port = in[i*d.Ports:][:d.Ports], out[i*d.Ports:][:d.Ports]
	}
	if n := beat.Uppers(d); n > 0 {
		upperIn, upperOut := make([]spec.UpperHalf, batchClocks*n), make([]spec.UpperHalf, batchClocks*n)
		for i := range batchClocks {
			b.in[i].Upper, b.want[i].Upper = upperIn[i*n:][:n], upperOut[i*n:][:n]
		}
	}
	return b
}

// Inputs returns the inputs of the next clock, for the caller to set every pin of.
func (p *Pair) Inputs() *spec.Inputs {
	if p.filled == batchClocks {
		p.flush()
	}
	return &p.filling.in[p.filled]
}

// Step plays that clock, and returns the model's outputs. They stay valid until the next Inputs.
func (p *Pair) Step() *spec.Outputs {
	out := &p.filling.want[0] // Without the RTL nobody looks at them later.
	if p.rtl != nil {
		out = &p.filling.want[p.filled]
	}
	p.model.Step(&p.filling.in[p.filled], out)
	p.filled++
	p.clock++
	return out
}

// Failed reports whether Close will return an error. It lags the model by a few batches.
func (p *Pair) Failed() bool { return p.failure.Load() != nil }

// flush hands the clocks played so far to the RTL, and starts another batch.
func (p *Pair) flush() {
	if p.rtl != nil {
		b := p.filling
		b.in, b.want = b.in[:p.filled], b.want[:p.filled]
		b.sent, b.sendErr = false, nil
		if !p.Failed() {
			// Send waits only for earlier batches, which verifyAll is reading; so no pipe is too small.
			b.sendErr = p.rtl.Send(b.in)
			b.sent = b.sendErr == nil
		}
		p.verify <- b
		p.filling = <-p.free
	}
	p.filled, p.filling.first = 0, p.clock
}

func (p *Pair) fail(err error) {
	if err != nil {
		p.failure.CompareAndSwap(nil, &err)
	}
}

// verifyAll reads the answer to every batch sent, even after a mismatch, so that the sender never
// blocks.
func (p *Pair) verifyAll() {
	defer close(p.done)
	got := newBatch(p.design).want
	for b := range p.verify {
		p.fail(b.sendErr) // Only now, so that it does not hide a mismatch in an earlier batch.
		if b.sent {
			p.fail(p.rtl.Receive(got[:len(b.want)]))
		}
		if !p.Failed() {
			p.fail(p.compare(b, got))
		}
		p.free <- b
	}
}

// compare leaves out clock 0, in which the RTL still shows its random first contents.
func (p *Pair) compare(b *batch, got []spec.Outputs) error {
	for i := range b.want {
		clock := b.first + int64(i)
		if clock > 0 && !p.pins.equal(&got[i], &b.want[i]) {
			return &Mismatch{Clock: clock, Cycle: b.want[i].Cycle, Pins: differences(p.design, &got[i], &b.want[i])}
		}
	}
	return nil
}

// Close waits for the RTL to catch up, and ends it. The error is a [*Mismatch] if the two
// differed, and else a [*verilator.AssertionError] if an assertion failed.
func (p *Pair) Close() error {
	if p.rtl == nil {
		return nil
	}
	p.flush()
	close(p.verify)
	<-p.done
	err := p.rtl.Close()
	failure := p.failure.Load()
	if failure == nil {
		return err
	}
	mismatch, differed := errors.AsType[*Mismatch](*failure)
	assertion, asserted := errors.AsType[*verilator.AssertionError](err)
	if differed && asserted && assertion.Clock <= mismatch.Clock {
		mismatch.Assertion = assertion
	}
	return *failure
}
