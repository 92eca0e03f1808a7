// Package cocosim verifies the RTL. It plays scenarios on the RTL under Verilator and on the Go
// model in lock step, compares every output in every clock, and holds both to the rules with a
// checker that shares nothing with either.
//
// The work is done by the packages under internal/. Each imports only those below it:
//
//	scenario   the stimulus of verify, one function for each scenario
//	subsystem  the bench, the scenarios and the checker of <name>_subsystem
//	stimulus   scenario and stimulus files, and shrinking a failure to a short one
//	trace      a waveform from another simulator, against the model and the checker
//	replay     a capture through the core
//	testbench  the SystemVerilog testbench of a generated folder
//	bench      plays clocks: MACs and a processor around the model, the checker and the RTL
//	report     results, their JUnit form, and merging
//	contract   the checker
//	waveform   reads VCD and FST files
package cocosim

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/cocosim/internal/report"
	"pcsq/cocosim/internal/scenario"
	"pcsq/cocosim/internal/stimulus"
	"pcsq/lockstep"
	"pcsq/spec"
	"pcsq/verilator"
)

// Verify runs scenarios. A failed check is in the report; an error means that it could not check.
// The report does not pass if no run was played, because all were skipped or the shard has none.
func Verify(ctx context.Context, d *spec.Design, opts Options) (*Report, error) {
	runs, err := opts.runs(d)
	if err != nil {
		return nil, err
	}
	return verify(ctx, d, opts, runs)
}

// verify plays this shard's part of a job's runs.
func verify(ctx context.Context, d *spec.Design, opts Options, runs []*bench.Run) (*Report, error) {
	v := &verifier{Options: opts, design: d}
	if err := v.build(ctx); err != nil {
		return nil, err
	}
	v.report = newReport(d, &opts, v.sources, runs)
	if opts.Subsystem {
		v.report.Unreachable = map[string]string{} // Its bins are its own.
	}
	for _, s := range opts.Files {
		v.report.Notes = append(v.report.Notes, s.file.Notes...)
	}
	runs = opts.ownShare(runs)
	started, err := v.runAll(ctx, runs)
	if err != nil {
		return nil, err
	}
	v.report.Results = v.report.Results[:started]
	report.Sum(v.report)
	v.explainFirstFailure(ctx, runs)
	return v.report, ctx.Err()
}

// runAll plays the runs in order, a few at a time, and returns how many it started.
func (v *verifier) runAll(ctx context.Context, runs []*bench.Run) (started int, err error) {
	v.report.Results = make([]Result, len(runs))
	jobs := v.Jobs
	if jobs <= 0 {
		jobs = runtime.NumCPU() // A run keeps little more than one busy: the model waits for the RTL.
	}
	// Workers draw their runs from a counter, so those that were started are always the first ones.
	var next atomic.Int64
	workers, working := errgroup.WithContext(ctx)
	for range min(jobs, len(runs)) {
		workers.Go(func() error {
			for working.Err() == nil && (!v.FailFast || !v.failed.Load()) {
				i := int(next.Add(1)) - 1
				if i >= len(runs) {
					break
				}
				if err := v.run(working, runs[i], &v.report.Results[i]); err != nil {
					return fmt.Errorf("scenario %s: %w", runs[i].Scenario.Name, err)
				}
			}
			return nil
		})
	}
	err = workers.Wait()
	return min(int(next.Load()), len(runs)), cmp.Or(context.Cause(ctx), err)
}

// A verifier plays the runs of one job, or one shard, into a report.
type verifier struct {
	Options
	design  *spec.Design
	sources []verilator.Source
	sim     *verilator.Simulator // nil for the model alone

	subsystem *verilator.SubsystemSimulator // in place of sim

	checkLines checkLines

	failed atomic.Bool // some run has
	mu     sync.Mutex  // for the report's coverage, and so that Done is called by one run at a time
	report *Report
}

// build compiles the simulator that all the runs share.
func (v *verifier) build(ctx context.Context) (err error) {
	if v.Subsystem {
		return v.buildSubsystem(ctx)
	}
	if v.ModelOnly {
		return nil
	}
	v.sources, err = lockstep.Sources(v.design, v.RTL)
	if err != nil {
		return err
	}
	if v.Lines {
		v.checkLines = findCheckLines(v.sources)
	}
	v.sim, err = verilator.Build(ctx, v.design, v.sources, verilator.BuildOptions{Coverage: v.Lines})
	return err
}

// run plays one run. A failed check goes into the result; an error ends the whole job.
func (v *verifier) run(ctx context.Context, r *bench.Run, result *Result) error {
	if v.Subsystem {
		return v.runSubsystem(ctx, r, result)
	}
	started := time.Now()
	b := r.NewBench(ctx, nil)
	b.Progress = v.Progress
	var lines lineFiles
	defer lines.remove()
	if v.sim != nil {
		b.StartRTL = func(node int) (core *verilator.Core, err error) {
			opts := r.RunOptions(node)
			if v.Lines {
				opts.Coverage, err = lines.add()
				if err != nil {
					return nil, err
				}
			}
			return v.sim.Start(ctx, opts)
		}
	}
	o := r.Play(b)
	*result = Result{Scenario: r.Scenario.Name, Seed: r.Seed, Clocks: b.Clock, Skipped: o.Skipped}
	result.Failure = r.Failure(ctx, o)
	switch {
	case result.Failure != nil:
		v.failed.Store(true)
	case o.Err != nil:
		return o.Err
	}
	for _, n := range b.Nodes {
		addTally(result, &n.Checker.Tally)
	}
	if figures := b.Figures; figures != nil { // A pointer into the bench would keep all of it in memory.
		result.Figures = &figures
	}
	result.Seconds = time.Since(started).Seconds()
	return v.finished(result, b.Bins(), &lines)
}

// addTally adds what one core did to a result.
func addTally(result *Result, t *contract.Tally) {
	result.Enqueues += t.Enqueues
	result.Dequeues += t.Dequeues
	result.Rotations += t.Rotations
	for _, drops := range t.Drops {
		result.Drops += drops
	}
}

// finished adds the coverage of a run to the report, and tells the caller of its result.
func (v *verifier) finished(result *Result, bins map[string]int64, lines *lineFiles) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	report.Add(v.report.Bins, bins)
	if v.Done != nil {
		v.Done(*result)
	}
	return lines.readInto(v.report.Lines, v.checkLines)
}

// explainFirstFailure adds a waveform and a stimulus. A failure stands without them, so what goes
// wrong here is only noted in their place.
func (v *verifier) explainFirstFailure(ctx context.Context, runs []*bench.Run) {
	i := slices.IndexFunc(v.report.Results, func(r Result) bool { return r.Failure != nil })
	if i < 0 || v.FailDir == "" {
		return
	}
	r, f := runs[i], v.report.Results[i].Failure
	if v.Subsystem {
		v.writeSubsystemWave(ctx, r, f)
	}
	if v.sim != nil {
		if err := r.WriteWave(ctx, v.sources, f, v.FailDir); err != nil {
			v.report.Notes = append(v.report.Notes, fmt.Sprintf("no waveform was written: %v", err))
		}
	}
	if v.Shrink && f.Kind != Unmet {
		if err := stimulus.Shrink(ctx, r, v.sim, f, v.FailDir); err != nil {
			v.report.Notes = append(v.report.Notes, fmt.Sprintf("no stimulus was written: %v", err))
		}
	}
}

// newReport names the job by a hash of all that its shards must agree on, so that a merge can refuse
// the report of another.
func newReport(d *spec.Design, opts *Options, sources []verilator.Source, runs []*bench.Run) *Report {
	job := sha256.New()
	_, _ = fmt.Fprintln(job, string(d.YAML()), opts.Lines, opts.Shards) // A hash takes every write.
	for _, s := range sources {
		_, _ = job.Write(s.Data)
	}
	for _, r := range runs {
		_, _ = fmt.Fprintln(job, r.Scenario.Name, r.Seed, r.Clocks)
	}
	return &Report{
		Version: report.Version, Design: d.Settings(), Job: fmt.Sprintf("%x", job.Sum(nil)[:8]),
		Shard: opts.Shard, Shards: opts.Shards, RTL: !opts.ModelOnly,
		Bins: map[string]int64{}, Unreachable: scenario.Unreachable(d), Lines: map[string]int64{},
	}
}
