package formal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"pcsq/gen"
	"pcsq/internal/safefile"
	"pcsq/internal/tool"
)

// Options are the settings of a run.
type Options struct {
	Traces  string        // the folder for the waveform of a failure
	Timeout time.Duration // for each question to the solver
	Engine  string        // "abc", which "" stands for too, or "smtbmc"
}

// An engine answers the three questions that a proof asks of its model.
type engine interface {
	// prove tries to show that the claims and lemmas hold for ever. If it cannot, it says why.
	//
	// Induction over k clocks has two halves. The base: no run from reset breaks them in its first k
	// clocks. The step: after any k clocks in which they hold, they hold again.
	prove(ctx context.Context, p Proof) (obstacle string, err error)

	// refute looks for the shortest run that breaks a claim. If it finds none, it says how many
	// clocks it has ruled out. Lemmas play no part: other RTL may need other ones.
	refute(ctx context.Context, clocks int) (f *failure, ruledOut int, err error)

	// reach looks for a run to each cover, under the assumptions that the claims had. That shows
	// that the assumptions leave something to prove. It has not finished if its time ran out.
	reach(ctx context.Context, clocks int) (covers []Cover, finished bool, err error)
}

// A failure is a run that breaks claims in its last clock.
type failure struct {
	clocks   int
	broken   []string
	waveform []byte // a VCD file
}

// The ends of the obstacles in the base and in the step.
const doesNotHold, doesNotFollow = " does not hold", " does not follow by induction"

func tooSlow(limit time.Duration) string {
	return fmt.Sprintf("the solver gave no answer in %s; raise --timeout", limit)
}

// enginePrograms are the outside tools of each engine.
var enginePrograms = map[string][]string{
	"abc":    {"yosys", "yosys-abc"},
	"smtbmc": {"yosys", "yosys-smtbmc", "z3"},
}

// Run tries the proof on the files of gen.RTL or gen.Open; design is their prefix. A claim that
// does not hold is a result, not an error.
func (p Proof) Run(ctx context.Context, design string, files []gen.File, o Options) (*Result, error) {
	o.Engine = cmp.Or(o.Engine, "abc")
	programs, known := enginePrograms[o.Engine]
	if !known {
		return nil, fmt.Errorf("there is no engine %q; use abc or smtbmc", o.Engine)
	}
	for _, program := range programs {
		if err := tool.Need(program); err != nil {
			return nil, err
		}
	}
	began := time.Now()
	r, err := p.run(ctx, design, files, o)
	if err != nil {
		return nil, fmt.Errorf("proof %s: %w", p.Name, err)
	}
	r.Seconds = time.Since(began).Round(100 * time.Millisecond).Seconds()
	return r, nil
}

func (p Proof) run(ctx context.Context, design string, files []gen.File, o Options) (*Result, error) {
	texts, err := gather(p, design, files)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "pcsq-prove-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	e, m, err := p.start(ctx, dir, design, texts, o)
	if err != nil {
		return nil, p.blame(ctx, err, o)
	}
	// The waveform of an earlier failure would pass for this run's.
	trace := filepath.Join(o.Traces, p.Name+".vcd")
	if err := os.Remove(trace); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, safefile.Explain(trace, err)
	}
	r := &Result{
		Proof: p, Engine: o.Engine, Sizes: m.sizes, Reduced: p.reduced || len(p.shrink) > 0,
		Claims: names(m.claims), Covers: []Cover{},
	}
	return r, r.decide(ctx, e, trace, o.Timeout)
}

// start has Yosys make the model that the engine needs, in an empty folder.
func (p Proof) start(ctx context.Context, dir, design string, texts sources, o Options) (engine, *model, error) {
	if o.Engine == "smtbmc" {
		s, err := newSMTBMC(ctx, dir, p, design, texts, o.Timeout)
		return s, s.model, err
	}
	s, err := newSolver(ctx, dir, p, design, texts, o.Timeout)
	return s, s.model, err
}

// decide fills in the verdict, and writes the waveform of a failure.
func (r *Result) decide(ctx context.Context, e engine, trace string, limit time.Duration) (err error) {
	r.Verdict, r.Method = Unbounded, r.method()
	r.Reason, err = e.prove(ctx, r.Proof)
	if err != nil {
		return err
	}
	// Failing to prove a claim does not make it false. Only a run that breaks it does.
	if r.Reason != "" {
		f, ruledOut, err := e.refute(ctx, r.search)
		if err != nil {
			return err
		}
		r.Verdict, r.Method, r.Depth = Bounded, "search", ruledOut
		if f != nil {
			r.Verdict, r.Depth, r.Reason, r.Broken, r.Trace = Failed, f.clocks, "", f.broken, trace
			return writeTrace(trace, f.waveform)
		}
	}
	covers, finished, err := e.reach(ctx, r.search)
	r.Covers = covers
	isMissed := func(c Cover) bool { return !c.Reached }
	switch {
	case !slices.ContainsFunc(covers, isMissed):
	case finished:
		r.Verdict = Vacuous
	case r.Verdict == Unbounded: // The cover may well be reachable, but without it the proof is no pass.
		r.Verdict, r.Reason = Vacuous, tooSlow(limit)
	}
	return err
}

func (p Proof) method() string {
	if p.induction == 0 {
		return "PDR"
	}
	return fmt.Sprintf("%d-induction", p.induction)
}
