// Command sweep verifies random legal designs. A run that fails leaves a short stimulus in build/fail.
//
// The tests cover designs that someone thought of; this finds the sizes that nobody did. A design's
// number seeds both its draw and its scenarios, so that any one can be repeated by itself.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strings"

	"pcsq/cocosim"
)

func main() {
	count := flag.Uint64("n", 50, "how many designs")
	first := flag.Uint64("seed", 1, "of the first design")
	modelOnly := flag.Bool("model-only", false, "check the model against the rules, without the RTL")
	failDir := flag.String("fail-dir", "build/fail", "for waveforms and stimuli; none if empty")
	jobs := flag.Int("jobs", 0, "scenarios at a time; one for each processor if 0")
	flag.Parse()
	if flag.NArg() > 0 {
		fmt.Fprintf(os.Stderr, "sweep: it takes flags only, not %q; -help lists them\n", flag.Arg(0))
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	opts := cocosim.Options{Seed: *first, ModelOnly: *modelOnly, FailDir: *failDir, Jobs: *jobs}
	err := sweep(ctx, os.Stdout, opts, *count)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "sweep:", err)
		os.Exit(1)
	}
}

// sweep checks so many designs, from that of opts.Seed on. It goes on after a failure, since a sweep
// takes hours and one fault should not hide the next.
func sweep(ctx context.Context, w io.Writer, opts cocosim.Options, count uint64) error {
	if count == 0 {
		return errors.New("-n 0 would check nothing; ask for one design or more")
	}
	failed := 0
	for done := range count {
		one := opts
		// Each design has its own seed, and its own folder for what a failure leaves.
		one.Seed += done
		if opts.FailDir != "" {
			one.FailDir = filepath.Join(opts.FailDir, fmt.Sprint("design-", one.Seed))
		}
		text, ok := check(ctx, one)
		if ctx.Err() != nil {
			return fmt.Errorf("stopped with %d done and %d failed; go on with -seed %d -n %d", done, failed, one.Seed, count-done)
		}
		if _, err := fmt.Fprintln(w, text); err != nil {
			return err
		}
		if !ok {
			failed++
		}
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d designs failed", failed, count)
	}
	_, err := fmt.Fprintf(w, "all %d designs pass\n", count)
	return err
}

// check verifies the design of opts.Seed, and says how that went.
func check(ctx context.Context, opts cocosim.Options) (text string, ok bool) {
	d, command := draw(opts.Seed)
	opts.Clocks, opts.Shrink = 100_000, true
	for _, s := range cocosim.Scenarios() {
		if s.Name != "cross" { // It is as long as all the others, and says little of a design.
			opts.Scenarios = append(opts.Scenarios, s.Name)
		}
	}
	text = fmt.Sprintf("%s --seed=%d --clocks=%d", command, opts.Seed, opts.Clocks)
	report, err := cocosim.Verify(ctx, d, opts)
	if err != nil {
		return fmt.Sprintf("%s\n  %v", text, err), false
	}
	text += fmt.Sprintf("\n  %d clocks, %d enqueues, %d failures", report.Clocks, report.Enqueues, report.Failures)
	for _, r := range report.Results {
		if r.Failure != nil {
			text += fmt.Sprintf("\n%s: %s", r.Scenario, strings.TrimSpace(r.Failure.String()))
		}
	}
	return text, report.Passed
}
