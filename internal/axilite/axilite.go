// Package axilite is an AXI4-Lite master that works one clock at a time. It is the processor of
// every bench and simulated node, and does not care whether the model or the RTL answers it.
//
// In each clock, put [Master.Pins] on the slave's inputs, play the clock, and give the slave's
// outputs of that same clock to [Master.Step].
package axilite

import (
	"math/rand/v2"

	"pcsq/spec"
)

// AllBytes are the strobes of a write of the whole word.
const AllBytes = 0xf

// An Access is one read or write.
type Access struct {
	Addr    uint16
	Write   bool
	Data    uint32 // of a write
	Strobes uint8  // of a write: bit i enables byte i

	// Done, if set, is called once the slave has answered. It may add accesses. The data is that of
	// a read; ok is false if the slave answered with an error.
	Done func(data uint32, ok bool)
}

// A Master makes accesses one at a time, in the order in which they were added. Its zero value is
// idle, and makes each access in as few clocks as the slave allows.
type Master struct {
	// Pins are the master's outputs in the next clock. An idle master leaves them alone, so a bench
	// may set them by hand to do what one access at a time cannot.
	Pins spec.BusRequest

	// Dawdle, if set, is a source of chance that makes the master as awkward as a real interconnect
	// may be: address and data come in either order, answers are kept waiting, and pins that mean
	// nothing carry noise.
	Dawdle *rand.Rand
	// Lag is how many clocks longer a dawdling master keeps back the second half of a write, when it does.
	Lag int

	queue []Access // the first is under way
	phase phase
	wait  int // clocks until a dawdling master makes its next move
}

// A phase is how far the first access in the queue has come.
type phase int

const (
	halfOffered phase = iota // one of a write's address and data is offered, and the other held back
	offered                  // the slave has yet to take the address or the data
	taken                    // the slave has yet to answer
	answered                 // the answer is kept waiting
)

// Read adds a read.
func (m *Master) Read(addr uint16, done func(data uint32, ok bool)) {
	m.Add(Access{Addr: addr, Done: done})
}

// Write adds a write of a whole word. done may be nil.
func (m *Master) Write(addr uint16, data uint32, done func(ok bool)) {
	a := Access{Addr: addr, Write: true, Data: data, Strobes: AllBytes}
	if done != nil {
		a.Done = func(_ uint32, ok bool) { done(ok) }
	}
	m.Add(a)
}

// Add puts an access behind those that wait. If there are none, it is on the pins at once.
func (m *Master) Add(a Access) {
	m.queue = append(m.queue, a)
	if len(m.queue) == 1 {
		m.begin()
	}
}

// Busy reports whether an access is under way.
func (m *Master) Busy() bool { return len(m.queue) > 0 }

// Reset abandons every access, as the slave does in reset. Their Done is never called.
func (m *Master) Reset() { m.queue, m.Pins = nil, spec.BusRequest{} }

// begin puts the first access on the pins.
func (m *Master) begin() {
	a, p := &m.queue[0], &m.Pins
	m.phase = offered
	if !a.Write {
		p.ARAddr, p.ARValid, p.RReady = a.Addr, true, true
		if m.Dawdle != nil {
			p.RReady, p.ARProt = m.oneIn(2), uint8(m.Dawdle.IntN(8))
		}
		return
	}

	p.AWAddr, p.WData, p.WStrb = a.Addr, a.Data, a.Strobes
	p.AWValid, p.WValid, p.BReady = true, true, true
	if m.Dawdle != nil {
		p.AWProt = uint8(m.Dawdle.IntN(8))
		addressFirst := m.oneIn(2)
		p.BReady, m.wait = m.oneIn(2), m.pause()
		if m.wait > 0 {
			p.AWValid, p.WValid, m.phase = addressFirst, !addressFirst, halfOffered
			m.wait += m.Lag
		}
	}
}

// Step takes the slave's outputs in the clock just played, and sets Pins for the next.
func (m *Master) Step(slave *spec.BusResponse) {
	if !m.Busy() {
		return
	}
	switch m.phase {
	case halfOffered:
		m.offerRest(slave)
	case offered:
		m.offer(slave)
	case taken, answered:
		m.collect(slave)
	}
}

// offerRest adds the half of a write that was held back, when its time is up or as soon as the
// slave has taken the other half.
func (m *Master) offerRest(slave *spec.BusResponse) {
	p := &m.Pins
	m.wait--
	switch {
	case p.AWValid && slave.AWReady || p.WValid && slave.WReady:
		p.AWValid, p.WValid, m.phase = p.WValid, p.AWValid, offered
	case m.wait == 0:
		p.AWValid, p.WValid, m.phase = true, true, offered
	}
}

// offer withdraws each part of the request as the slave takes it.
func (m *Master) offer(slave *spec.BusResponse) {
	p := &m.Pins
	p.AWValid = p.AWValid && !slave.AWReady
	p.WValid = p.WValid && !slave.WReady
	p.ARValid = p.ARValid && !slave.ARReady
	if p.AWValid || p.WValid || p.ARValid {
		return
	}
	m.phase = taken

	// A slave that looks at the address or the data after the handshake now sees noise.
	switch {
	case m.Dawdle == nil:
	case m.queue[0].Write:
		p.AWAddr, p.WData = uint16(m.Dawdle.Uint32()), m.Dawdle.Uint32()
	default:
		p.ARAddr = uint16(m.Dawdle.Uint32())
	}
}

// collect waits for the answer, takes it, and goes on to the next access.
func (m *Master) collect(slave *spec.BusResponse) {
	a := m.queue[0]
	ready, valid, response := &m.Pins.RReady, slave.RValid, slave.RResp
	if a.Write {
		ready, valid, response = &m.Pins.BReady, slave.BValid, slave.BResp
	}
	switch {
	case !valid:
	case !*ready && m.phase == taken:
		m.phase, m.wait = answered, m.pause()
		*ready = m.wait == 0
	case !*ready:
		m.wait--
		*ready = m.wait == 0
	default:
		*ready = false
		m.queue = m.queue[1:]
		if m.Busy() {
			m.begin()
		}
		if a.Done != nil {
			a.Done(slave.RData, response == 0)
		}
	}
}

// pause is how many clocks a dawdling master lets pass: mostly none.
func (m *Master) pause() int {
	if m.Dawdle == nil || !m.oneIn(3) {
		return 0
	}
	return 1 + m.Dawdle.IntN(3)
}

func (m *Master) oneIn(n int) bool { return m.Dawdle.IntN(n) == 0 }
