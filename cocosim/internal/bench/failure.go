package bench

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"pcsq/cocosim/internal/contract"
	"pcsq/cocosim/internal/report"
	"pcsq/lockstep"
	"pcsq/spec"
	"pcsq/verilator"
)

// Failure describes how a run ended, or returns nil if no check failed. An outcome with an error and
// no failure is one that could not be checked, such as a simulator that was killed.
func (r *Run) Failure(ctx context.Context, o Outcome) *report.Failure {
	f := Describe(o.Err)
	if f == nil {
		return nil
	}
	f.Core = o.node
	switch f.Kind {
	case report.Mismatch:
		r.revisit(ctx, f, Group(f))
	case report.Assertion: // The RTL knows only the clock; the model gives its cycle.
		r.revisit(ctx, f, "")
	case report.Unmet:
		f.Clock, f.Cycle = o.bench.Clock, o.bench.Cycle
	}
	f.TimeNS, _ = r.Design.Nanoseconds(f.Clock).Float64()
	return f
}

// Describe gives as much of a failure as its error knows, or nil for an error that is no failed check.
func Describe(err error) *report.Failure {
	f := &report.Failure{Clock: clockOf(err), Port: -1}
	var mismatch *lockstep.Mismatch
	var violation *contract.Violation
	var assertion *verilator.AssertionError
	var unmet scenarioError
	switch {
	case errors.As(err, &mismatch):
		f.Kind, f.Message, f.Cycle = report.Mismatch, "RTL and model differ", int(mismatch.Cycle)
		// The failure is put down to the port of the first pin that differs.
		f.Port = mismatch.Pins[0].Pin.Port
		for _, d := range mismatch.Pins {
			// A label leaves out the port, which the first line gives.
			if d.Pin.Port != f.Port {
				d.Label = d.Pin.Name
			}
			f.Signals = append(f.Signals, report.Difference{Signal: d.Label, Pin: d.Pin.Name, RTL: d.RTL, Model: d.Model})
		}
		if a := mismatch.Assertion; a != nil {
			f.Assertion = fmt.Sprintf("in clock %d, the assertion at %s failed", a.Clock, a.Where)
		}
	case errors.As(err, &violation):
		f.Kind, f.Message, f.Cycle = report.Contract, "a rule is broken: "+violation.Rule, int(violation.Cycle)
		f.Port, f.Frame = violation.Port, violation.Frame
	case errors.As(err, &assertion):
		f.Kind, f.Message = report.Assertion, "the assertion at "+assertion.Where+" failed"
	case errors.As(err, &unmet):
		f.Kind, f.Message = report.Unmet, string(unmet)
	default:
		return nil
	}
	return f
}

// Group is that of the first pin to differ in a mismatch, such as enqueue.
func Group(mismatch *report.Failure) string {
	group, _, _ := strings.Cut(mismatch.Signals[0].Signal, ".")
	return group
}

// revisit plays the model up to the failure again, to learn which frame it was about: by the time that
// the RTL fails, the model and the checker are thousands of clocks further on.
func (r *Run) revisit(ctx context.Context, f *report.Failure, group string) {
	if r.Once {
		return
	}
	b := r.NewBench(ctx, nil)
	b.StopAt = f.Clock + 1
	b.Watch = func(node int, _ *spec.Inputs, out *spec.Outputs) {
		if node != f.Core || b.Clock != f.Clock {
			return
		}
		f.Cycle = int(out.Cycle)
		if f.Port >= 0 {
			f.Frame = b.Nodes[node].Checker.Subject(f.Port, group, out)
		}
	}
	r.Play(b)
}
