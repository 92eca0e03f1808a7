package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"

	"golang.org/x/sync/errgroup"

	"pcsq/cocosim"
	"pcsq/internal/safefile"
)

// playAll plays those of the runs that the folder lacks, so many at a time. It goes on after a failed
// check, since one fault should not hide the next.
func playAll(ctx context.Context, log io.Writer, f folder, runs []run, atOnce int) error {
	var left []run
	for _, r := range runs {
		report, err := f.load(r)
		if err != nil {
			return err
		}
		if report == nil {
			left = append(left, r)
		}
	}
	if err := os.MkdirAll(f.path, 0o755); err != nil {
		return err
	}

	var mu sync.Mutex // for done and the log
	done := len(runs) - len(left)
	workers, working := errgroup.WithContext(ctx)
	workers.SetLimit(atOnce)
	for _, r := range left {
		workers.Go(func() error {
			if working.Err() != nil {
				return working.Err()
			}
			report, err := play(working, f, r)
			if err != nil {
				return fmt.Errorf("%s: %w", r, err)
			}
			verdict := "ok"
			if fault(report) != "" {
				verdict = "FAILED: " + fault(report)
			}
			mu.Lock()
			defer mu.Unlock()
			done++
			_, err = fmt.Fprintf(log, "%d/%d %s: %d clocks in %.0f s, %s\n", done, len(runs), r, report.Clocks, report.Results[0].Seconds, verdict)
			return err
		})
	}
	return workers.Wait()
}

// play plays one run and saves its report. A failure also gets a waveform, a short stimulus and the design's file.
func play(ctx context.Context, f folder, r run) (*cocosim.Report, error) {
	opts := r.options
	opts.Shard, opts.Shrink, opts.FailDir = r.number, true, filepath.Join(f.path, "fail", r.String())
	report, err := cocosim.Verify(ctx, r.design, opts)
	if err != nil {
		return nil, err
	}
	if result := report.Results[0]; result.Failure != nil {
		designFile := r.subject + ".yaml"
		if err := safefile.Write(filepath.Join(f.path, designFile), r.design.YAML()); err != nil {
			return nil, err
		}
		result.Failure.Repeat = fmt.Sprintf("pcsq verify -c %s --scenario random --seed %d --clocks %d", designFile, result.Seed, opts.Clocks)
		if opts.ModelOnly {
			result.Failure.Repeat += " --model-only"
		}
	}
	return report, f.save(r, report)
}

// fault says what is wrong with a run, if anything is. The checker follows each frame, and `random` ends by
// emptying the core and reading every counter. The totals are a second look, which does not lean on that.
func fault(report *cocosim.Report) string {
	r := report.Results[0]
	left := r.Dequeues - report.Bins["probe sent"] - report.Bins["reply sent"] // The core makes those itself.
	switch {
	case r.Failure != nil:
		return r.Failure.String()
	case r.Enqueues == 0:
		return "no frame was enqueued, so the run shows nothing"
	case left != r.Enqueues:
		return fmt.Sprintf("%d frames were enqueued, and %d left", r.Enqueues, left)
	}
	return ""
}
