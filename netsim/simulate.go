package netsim

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"pcsq/internal/textfile"
	"pcsq/spec"
	"pcsq/traffic"
)

// A Scheduler is a way to use the cores. All get the same flows, from the same sources.
type Scheduler string

// The schedulers.
const (
	PCSQ Scheduler = "pcsq" // mapped tags, on clocks that SyncE locks
	SP   Scheduler = "sp"   // the top strict-priority class, with no shaper
	CQ   Scheduler = "cq"   // the plan's tags as relative ones, on free-running clocks, with no mapping
)

var schedulers = []Scheduler{PCSQ, SP, CQ}

func (s Scheduler) check() error {
	if slices.Contains(schedulers, s) {
		return nil
	}
	return errors.New(textfile.Unknown("scheduler", string(s), []string{string(PCSQ), string(SP), string(CQ)}))
}

// Options change what a scenario says. The zero value changes nothing, and plays seed 0.
type Options struct {
	DesignFile string        // in place of the scenario's design, but for the keys that its cases vary
	Settings   spec.Settings // beat both
	Schedulers []Scheduler
	Cases      []string      // names; all if empty
	Duration   time.Duration // for which flows send; an entry's own duration changes in proportion
	Seed       uint64        // the first
	Seeds      int           // how many, one after another; 1 if zero

	RTL    []int // nodes that run under Verilator too, in lock step with the model
	AllRTL bool

	// Capture gets the frames of CaptureLink in the first run, as nanosecond pcap.
	Capture     io.Writer
	CaptureLink [2]int

	Jobs     int                // cores to use; all if zero. The results do not depend on it
	Progress func(part float64) // told how much is done, from 0 to 1, by one goroutine at a time
}

// A job is one run, whose trial the first of its schedulers to start prepares.
type job struct {
	trial     func() (*trial, error)
	scheduler Scheduler
	done      float64
}

// Simulate plays a scenario. A failed check is in the results; an error means that it could not run.
func Simulate(ctx context.Context, s *Scenario, o Options) (*Results, error) {
	if o.Jobs <= 0 {
		o.Jobs = runtime.GOMAXPROCS(0)
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	jobs, err := s.jobs(ctx, &o)
	if err != nil {
		return nil, err
	}
	results := &Results{Version: resultsVersion, Scenario: s.name, About: s.about, Runs: make([]*Run, len(jobs))}
	var mu sync.Mutex
	var wg sync.WaitGroup
	done, warnings := 0.0, make([][]string, len(jobs))
	slots := make(chan struct{}, o.Jobs)
	for i, j := range jobs {
		advance := func(part float64) {
			const worthTelling = 0.002
			if part = min(part, 1); o.Progress != nil && part > j.done+worthTelling {
				mu.Lock()
				defer mu.Unlock()
				done, j.done = done+part-j.done, part
				o.Progress(done / float64(len(jobs)))
			}
		}
		if slots <- struct{}{}; ctx.Err() != nil {
			break
		}
		wg.Go(func() {
			defer func() { <-slots }()
			t, err := j.trial()
			if j.trial = nil; err == nil {
				warnings[i] = t.warnings
				results.Runs[i], err = t.run(ctx, j.scheduler, &o, i == 0, advance)
			}
			if err != nil {
				cancel(err)
			}
		})
	}
	if wg.Wait(); ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	for _, w := range slices.Concat(warnings...) {
		if !slices.Contains(results.Warnings, w) {
			results.Warnings = append(results.Warnings, w)
		}
	}
	results.Passed = !slices.ContainsFunc(results.Runs, func(r *Run) bool { return len(r.Failures) > 0 })
	return results, nil
}

func (t *trial) run(ctx context.Context, scheduler Scheduler, o *Options, first bool, progress func(float64)) (*Run, error) {
	n, err := newNetwork(ctx, t, scheduler, o)
	if err != nil {
		return nil, err
	}
	if n.progress = progress; first && o.Capture != nil {
		from := n.byID[o.CaptureLink[0]]
		n.tapped = from.outlets[from.portTo(o.CaptureLink[1])].link
		n.tap, n.captureErr = traffic.NewCaptureWriter(o.Capture)
	}
	return n.play()
}

// jobs lists the runs, and finds what is wrong with any case before the first starts.
func (s *Scenario) jobs(ctx context.Context, o *Options) (jobs []*job, err error) {
	cases, err := s.chosen(o.Cases)
	for _, scheduler := range o.Schedulers {
		err = errors.Join(err, scheduler.check())
	}
	if o.Duration < 0 || o.Duration > maxDurationNS {
		err = errors.Join(err, fmt.Errorf("a duration of %v is not allowed; use up to 10s", o.Duration))
	}
	if err != nil {
		return nil, err
	}
	for _, c := range cases {
		l, err := newLayout(ctx, c, o)
		if err == nil {
			err = l.checkOptions(o)
		}
		if err != nil {
			return nil, err
		}
		chosen := o.Schedulers
		if len(chosen) == 0 {
			chosen = c.schedulers
		}
		for i := range uint64(max(1, o.Seeds)) {
			prepare := sync.OnceValues(func() (*trial, error) { return newTrial(ctx, l, o.Seed+i, o) })
			for _, scheduler := range chosen {
				jobs = append(jobs, &job{trial: prepare, scheduler: scheduler})
			}
		}
	}
	return jobs, nil
}

func (s *Scenario) chosen(names []string) (cases []*setting, err error) {
	if len(names) == 0 {
		return s.cases, nil
	}
	var known []string
	for _, c := range s.cases {
		known = append(known, c.name)
	}
	for _, name := range names {
		i := slices.IndexFunc(known, func(k string) bool { return strings.EqualFold(k, name) })
		if known[0] == "" {
			return nil, fmt.Errorf("%s has no cases; name none", s.name)
		} else if i < 0 {
			return nil, errors.New(textfile.Unknown("case", name, known))
		}
		cases = append(cases, s.cases[i])
	}
	return cases, nil
}

func (l *layout) checkOptions(o *Options) error {
	var cores []string
	for _, s := range l.sites {
		cores = append(cores, fmt.Sprint(s.Node))
	}
	for _, node := range o.RTL {
		if l.byNode[node] == nil {
			return fmt.Errorf("node %d is no core, so it has no RTL; the cores are %s", node, strings.Join(cores, ", "))
		}
	}
	if from, to := o.CaptureLink[0], o.CaptureLink[1]; o.Capture != nil && (l.byNode[from] == nil || l.link(from, to) == nil) {
		return fmt.Errorf("no core sends on a link (%d, %d) to capture; the cores are %s", from, to, strings.Join(cores, ", "))
	}
	return nil
}
