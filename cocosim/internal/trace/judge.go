package trace

import (
	"errors"
	"fmt"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/cocosim/internal/report"
	"pcsq/golden"
	"pcsq/internal/beat"
	"pcsq/lockstep"
	"pcsq/spec"
)

// errFailed stops the reading once a check has failed.
var errFailed = errors.New("a check failed")

// A judge is given each clock of the trace.
type judge struct {
	sampler
	Outcome
	opts   Options
	design *spec.Design

	pins      []*pin
	rst       *pin
	slowWire  *pin // the parameter, which stays X in a file without it
	in        spec.Inputs
	out, want spec.Outputs // the trace's and the model's
	inFrame   []bool       // by port: a frame has begun to come in

	model   *golden.Core
	checker *contract.Checker
	compare func(rtl, model *spec.Outputs) []lockstep.Difference

	following bool   // the model has the core's state: there was a reset, and no pause since
	edges     int64  // of clk, in the whole file
	compared  int64  // clocks out of reset
	unchecked int64  // clocks out of reset that the model could not follow
	firstTime string // of the first reset
}

func newJudge(d *spec.Design, opts Options, core scope) *judge {
	j := &judge{
		opts: opts, design: d, in: d.NewInputs(), out: d.NewOutputs(), want: d.NewOutputs(),
		inFrame: make([]bool, d.Ports), compare: lockstep.Comparison(d),
	}
	j.sampler = sampler{
		clk: newPin(clockPin), signals: map[int]*signal{},
		onEdge: j.edge, onUnknownClock: j.unknownClock, onPause: func() { j.following = false },
	}
	j.connect(j.clk, core[clockPin.Name])
	for _, p := range d.Pins() {
		made := newPin(p)
		if p.Output {
			made.field, made.upper = lockstep.PinValue(&j.out, p), beat.UpperBytes(j.out.Upper, p)
		} else {
			made.field, made.upper = lockstep.PinValue(&j.in, p), beat.UpperBytes(j.in.Upper, p)
		}
		made.store()
		j.connect(made, core[p.Name])
		j.pins = append(j.pins, made)
		if p.Field == "Reset" {
			j.rst = made
		}
	}
	const intBits = 32
	j.slowWire = newPin(spec.Pin{Name: slowWireParameter, Bits: intBits})
	if parts := core[slowWireParameter]; len(parts) == 1 && parts[0].Bits == intBits {
		j.connect(j.slowWire, parts)
	}
	return j
}

// begin makes the model and the checker. That waits for the first reset, when the parameter is known.
func (j *judge) begin() {
	d := *j.design
	d.SlowWire = j.opts.SlowWire || j.slowWire.high()
	j.model, j.checker = golden.New(&d), contract.New(&d)
	j.Tally, j.firstTime = &j.checker.Tally, j.time()
}

// edge checks one clock. In the first clock of a reset that the model has not followed the core up to,
// the outputs may be anything.
func (j *judge) edge() error {
	j.edges++
	if !j.following && !j.in.Reset {
		if j.rst.low() { // Before a testbench has set rst, it has not begun.
			j.unchecked++
		}
		return nil
	}
	if j.model == nil {
		j.begin()
	}
	j.model.Step(&j.in, &j.want)
	if j.following {
		if err := j.compareClock(); err != nil {
			return err
		}
	}
	if violation := j.checker.Step(&j.in, &j.want); violation != nil {
		return j.fail(bench.Describe(violation))
	}
	for i := range j.inFrame {
		if port := &j.in.Port[i]; port.Valid || j.in.Reset {
			j.inFrame[i] = port.Valid && !port.Last
		}
	}
	if !j.in.Reset {
		j.compared++
	}
	j.following = true
	j.Clocks++
	const progressClocks = 1 << 10
	if j.Clocks%progressClocks == 0 && j.opts.Progress != nil {
		j.opts.Progress(progressClocks)
	}
	return nil
}

// compareClock looks for an X or a Z that matters, and then for outputs that differ from the model's.
// Inputs that do not matter have reached the model as zeros.
func (j *judge) compareClock() error {
	var unknown []string
	port := -1
	for _, p := range j.pins {
		if p.known || !p.Output && j.in.Reset {
			continue
		}
		keep := allBytes
		if !p.Output {
			keep = p.bytesThatMatter(&j.in, &j.want, j.inFrame)
		}
		if bit := p.firstUnknown(keep); bit >= 0 {
			if unknown == nil {
				port = p.Port
			}
			unknown = append(unknown, p.describeUnknown(bit))
		}
	}
	if unknown != nil {
		return j.fail(&report.Failure{Kind: report.Unknown, Port: port, Message: list(unknown, "and")})
	}
	differences := j.compare(&j.out, &j.want)
	if differences == nil {
		return nil
	}
	f := bench.Describe(&lockstep.Mismatch{Pins: differences})
	if f.Port >= 0 {
		f.Frame = j.checker.Subject(f.Port, bench.Group(f), &j.want)
	}
	return j.fail(f)
}

// unknownClock fails once the core runs, as nobody can say which of its registers took an edge.
func (j *judge) unknownClock() error {
	if !j.following {
		return nil
	}
	return j.fail(&report.Failure{Kind: report.Unknown, Port: -1, Message: j.clk.describeUnknown(0)})
}

// fail gives a failure its place in time, and ends the reading.
func (j *judge) fail(f *report.Failure) error {
	f.Clock, f.Cycle, f.TraceTime = j.Clocks, int(j.want.Cycle), j.time()
	f.TimeNS, _ = j.design.Nanoseconds(f.Clock).Float64()
	j.Failure = f
	return errFailed
}

// conclude refuses a trace in which nothing could be checked, and notes what was left out of any other.
func (j *judge) conclude(cut bool) error {
	var empty string
	switch {
	case j.Failure != nil || j.compared > 0:
	case j.edges == 0:
		empty = "clk never rises in " + j.Scope + "; run the clock, and dump both of its edges"
	case j.model == nil:
		empty = "rst is never high at a rise of clk, so the trace starts after reset and the core's state is not known; " +
			"start the dump before reset ends, or reset the core again while dumping"
	default:
		empty = "no clock follows the reset, so nothing was checked; simulate, and dump, for longer"
	}
	switch {
	case empty != "" && cut:
		return fmt.Errorf("the file is cut short at %s, and up to there %s", j.time(), empty)
	case empty != "":
		return errors.New(empty)
	case cut:
		j.Notes = append(j.Notes, fmt.Sprintf("the file is cut short at %s, and was checked up to there", j.time()))
	}
	if j.unchecked > 0 {
		j.Notes = append(j.Notes, fmt.Sprintf("%d clocks were not checked, as they come before the first reset (at %s), "+
			"or between a pause in the dump and the next reset", j.unchecked, j.firstTime))
	}
	return nil
}
