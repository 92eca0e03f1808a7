// Package bench plays clocks on one core or several, with a MAC on each port and a processor on the
// bus. Every clock goes through the model, the contract checker and, if there is one, the RTL.
//
// Scenarios, replays, stimulus files and the generated testbench are all functions of a [Bench].
package bench

import (
	"context"
	"fmt"
	"math/rand/v2"

	"pcsq/cocosim/internal/contract"
	"pcsq/spec"
	"pcsq/verilator"
)

// A Bench is what a scenario drives. A scenario is straight-line code: each call that lets time
// pass plays those clocks on every node, and unwinds the scenario if a check fails.
type Bench struct {
	*Node // the first, and usually the only one

	ctx    context.Context
	Design *spec.Design
	Nodes  []*Node
	Clock  int64 // the number of the next clock to be played, from 0
	Clocks int64 // how long a scenario of open length should run

	// The ports by which a directed scenario's frames come and go, and the design as Out sees it.
	In, Out int
	Egress  *spec.Design

	// Rand is the only source of chance, so that a seed repeats a run clock for clock.
	Rand   *rand.Rand
	frames uint64 // built so far

	// StartRTL starts a node's simulator. It is nil for the model alone.
	StartRTL func(node int) (*verilator.Core, error)
	// Watch, if set, sees each node's pins in every clock, before the checker does.
	Watch func(node int, in *spec.Inputs, out *spec.Outputs)
	// StopAt, if not zero, ends the run before this clock, and no failed check ends it sooner. It is
	// for playing a failure again, to look at it.
	StopAt int64
	// Progress, if set, is told of clocks as they are played.
	Progress func(clocks int64)

	// Figures are what the scenario has measured, by names that end with their units.
	Figures map[string]float64

	needs []string // bins that the scenario must reach
}

// A halt unwinds a scenario, as a panic that [Run.Play] recovers. Any call of a scenario may play the
// clock in which a check fails, and to return an error from each would bury the stimulus.
type halt struct {
	node    int
	Err     error
	Skipped string
}

// Abort ends the run with an error that is no fault of the core, such as a file that cannot be read.
func Abort(err error) { panic(halt{Err: err}) }

// A scenarioError is an expectation of the scenario itself that the core did not meet.
type scenarioError string

func (e scenarioError) Error() string { return string(e) }

// Step plays one clock.
func (b *Bench) Step() {
	for i, n := range b.Nodes {
		in := n.pair.Inputs()
		n.drive(in)
		out := n.pair.Step()
		if b.Watch != nil {
			b.Watch(i, in, out)
		}
		violation := n.Checker.Step(in, out)
		if violation != nil && b.StopAt == 0 {
			panic(halt{node: i, Err: violation})
		}
		n.observe(in, out)
	}
	b.Clock++
	if b.Clock == b.StopAt {
		panic(halt{})
	}
	if b.Clock%pollClocks == 0 {
		b.poll()
	}
}

// pollClocks is how often a run looks up from its work.
const pollClocks = 1 << 10

// poll does what would cost too much in every clock: it ends a run that was cancelled or whose RTL
// has failed, and reports progress.
func (b *Bench) poll() {
	if err := b.ctx.Err(); err != nil {
		Abort(err)
	}
	for _, n := range b.Nodes {
		if n.pair.Failed() && b.StopAt == 0 {
			panic(halt{}) // Closing the pair gives the error.
		}
	}
	if b.Progress != nil {
		b.Progress(pollClocks)
	}
}

// Run plays so many clocks.
func (b *Bench) Run(clocks int64) {
	for range clocks {
		b.Step()
	}
}

// Until plays clocks until done reports true, which it must within the limit.
func (b *Bench) Until(limit int64, what string, done func() bool) {
	for end := b.Clock + limit; !done(); b.Step() {
		if b.Clock >= end { // Expect's arguments would be allocated in every clock.
			b.Expect(false, "waited %d clocks in vain until %s", limit, what)
		}
	}
}

// Expect fails the scenario with a message, unless ok. It is for what the scenario itself knows to be
// right; the checker applies the general rules without being asked.
func (b *Bench) Expect(ok bool, format string, args ...any) {
	if !ok {
		panic(halt{Err: scenarioError(fmt.Sprintf(format, args...))})
	}
}

// Figure reports a measurement.
func (b *Bench) Figure(name string, value float64) {
	if b.Figures == nil {
		b.Figures = map[string]float64{}
	}
	b.Figures[name] = value
}

// SkipUnless ends a scenario that the design cannot play.
func (b *Bench) SkipUnless(possible bool, needs string) {
	if !possible {
		panic(halt{Skipped: "needs " + needs})
	}
}

// Need names cases that the scenario must reach. It fails at its end if it has not, so that it cannot
// pass by missing its aim.
func (b *Bench) Need(cases ...contract.Case) {
	for _, c := range cases {
		b.needs = append(b.needs, c.String())
	}
}

// NeedDrops is Need for reasons to drop a frame.
func (b *Bench) NeedDrops(reasons ...spec.Reason) {
	for _, r := range reasons {
		b.needs = append(b.needs, contract.DropBin(r))
	}
}
