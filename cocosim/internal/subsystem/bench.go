package subsystem

import (
	"context"
	"fmt"
	"math/rand/v2"

	"pcsq/cocosim/internal/subsystem/check"
	"pcsq/internal/axilite"
	"pcsq/spec"
	"pcsq/verilator"
)

// batchEdges is about how many edges are worked out before the simulator is asked to play them.
const batchEdges = 1024

// A Bench is what a scenario drives: the clocks and resets, a MAC on each port, and a processor on
// the bus. A scenario is straight-line code. Each call that lets time pass plays those edges, and
// unwinds the scenario if a check fails.
type Bench struct {
	ctx    context.Context
	design *spec.Design
	rand   *rand.Rand
	length int64 // clocks for which a scenario of open length should run
	rtl    *verilator.Subsystem

	now     check.Time
	clocks  []clock
	ports   []*port
	edges   []verilator.Edge
	powered bool // every part has been through its reset
	sync    bool

	// Reads and writes have a master each, so that both can be offered at once.
	reader, writer axilite.Master
	cycleNS        int
	frames         uint64

	core    *coreWitnesses
	checker *check.Checker
	failure *failure

	needs    []string // bins that the scenario must reach
	figures  map[string]float64
	stopAt   int64 // ends the run at this clock, if not zero
	progress func(clocks int64)
}

// A halt unwinds a scenario.
type halt struct {
	err     error // no fault of the subsystem, such as a simulator that was killed
	skipped string
}

func newBench(ctx context.Context, d *spec.Design, rng *rand.Rand, rtl *verilator.Subsystem) *Bench {
	b := &Bench{
		ctx: ctx, design: d, rand: rng, rtl: rtl, core: newCoreWitnesses(d), checker: check.New(d),
		clocks:  make([]clock, verilator.RxClock(d.Ports)),
		cycleNS: int(d.Timing.Cycle.NS), figures: map[string]float64{},
	}
	b.reader.Dawdle, b.writer.Dawdle = rng, rng
	for i, c := range b.checker.Ports {
		p := &port{index: i, design: d.AtPort(i), mac: d.MAC(i), check: c}
		p.rx = side{&b.clocks[verilator.RxClock(i)], &c.Rx.Clocking}
		p.tx = side{&b.clocks[verilator.TxClock(i)], &c.Tx.Clocking}
		p.capacity = p.tight()
		b.ports = append(b.ports, p)
	}

	// Unless the scenario chooses others, every clock is unrelated to every other.
	b.setClock(b.coreClock(), check.FromNS(d.Period))
	b.setClock(b.busClock(), check.Time(b.between(4e6, 10e6))) // 250 to 100 MHz
	b.useUsualClocks(b.anyPPM, b.anyPPM)
	return b
}

// play plays one batch: up to the given time, and no further than a master needs an answer.
func (b *Bench) play(until check.Time) {
	b.edges = b.edges[:0]
	var rising []verilator.Clock
	for answerDue := false; b.now < until && len(b.edges) < batchEdges && !answerDue; {
		rising = b.nextInstant(rising[:0])
		for i, c := range rising {
			b.addEdge(c, i < len(rising)-1)
			answerDue = answerDue || c == verilator.BusClock && b.busy()
		}
	}

	before := b.core.clock
	if err := b.rtl.Play(b.edges, b.see); err != nil {
		panic(halt{err: err})
	}
	if b.progress != nil {
		b.progress(b.core.clock - before)
	}
	if b.stopAt == 0 && b.failure != nil || b.stopAt != 0 && b.core.clock >= b.stopAt || b.ctx.Err() != nil {
		panic(halt{err: b.ctx.Err()})
	}
}

// addEdge works out the inputs that an edge samples.
func (b *Bench) addEdge(c verilator.Clock, withNext bool) {
	reset := b.clocks[c].reset
	b.edges = append(b.edges, verilator.Edge{
		TimeFS: int64(b.now), Clock: c, WithNext: withNext, Checked: b.powered, Reset: reset, ResetN: !reset, Sync: b.sync,
	})
	e := &b.edges[len(b.edges)-1]
	port, transmit := c.Port()
	switch {
	case c == verilator.BusClock:
		r := &b.reader.Pins
		e.Bus = b.writer.Pins
		e.Bus.ARAddr, e.Bus.ARProt, e.Bus.ARValid, e.Bus.RReady = r.ARAddr, r.ARProt, r.ARValid, r.RReady
	case port >= 0 && transmit:
		b.ports[port].transmit(e)
	case port >= 0:
		p := b.ports[port]
		p.receive()
		e.Rx, e.RxUpper = p.pins, p.upper
	}
}

// see shows an edge that has been played to the masters and to every check.
func (b *Bench) see(e *verilator.Edge, s *verilator.Sample) {
	if e.Clock == verilator.BusClock && e.ResetN {
		b.reader.Step(&s.Bus)
		b.writer.Step(&s.Bus)
	}
	if v := b.checker.Step(e, s); v != nil {
		b.fail(v, check.Time(e.TimeFS))
	}
	if e.Clock != verilator.CoreClock {
		return
	}
	if err := b.core.step(s, e.Checked); err != nil {
		b.fail(err, check.Time(e.TimeFS))
	}
	b.core.clock++
}

// A failure is the first check that failed.
type failure struct {
	err   error
	clock int64
	time  check.Time
	cycle uint8
}

func (b *Bench) fail(err error, at check.Time) {
	if b.failure == nil {
		b.failure = &failure{err, b.core.clock, at, b.core.cycle}
	}
}

// An unmetError is an expectation of the scenario itself that the subsystem did not meet.
type unmetError string

func (e unmetError) Error() string { return string(e) }

func (b *Bench) expect(ok bool, format string, args ...any) {
	if !ok {
		b.fail(unmetError(fmt.Sprintf(format, args...)), b.now)
		panic(halt{})
	}
}

// skipUnless ends a scenario that the design cannot play.
func (b *Bench) skipUnless(possible bool, needs string) {
	if !possible {
		panic(halt{skipped: "needs " + needs})
	}
}

// need names cases that the scenario must reach.
func (b *Bench) need(bins ...string) { b.needs = append(b.needs, bins...) }

// span is the length of so many clocks of the core.
func (b *Bench) span(clocks int) check.Time { return check.Time(clocks) * b.coreClock().period }

// wait lets time pass.
func (b *Bench) wait(t check.Time) {
	for end := b.now + t; b.now < end; {
		b.play(end)
	}
}

// waitEdges lets a clock, which must be running, rise so many times.
func (b *Bench) waitEdges(c *clock, edges int) { b.wait(c.next + check.Time(edges-1)*c.period - b.now) }

// until lets time pass, a step at a time, until done reports true. It must within the limit.
func (b *Bench) until(step, limit check.Time, what string, done func() bool) {
	for end := b.now + limit; !done(); b.play(b.now + step) {
		b.expect(b.now < end, "waited %.0f ns in vain until %s", limit.NS(), what)
	}
}

// between returns a random number from least to most, or least if there is none.
func (b *Bench) between(least, most int) int { return least + b.rand.IntN(max(1, most-least+1)) }

func (b *Bench) oneIn(n int) bool { return b.rand.IntN(n) == 0 }

func pick[T any](b *Bench, choices ...T) T { return choices[b.rand.IntN(len(choices))] }
