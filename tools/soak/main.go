// Command soak plays random traffic for a very long time on several designs: in lock step with the RTL, and
// for ten times as long on the model under the checker.
//
// The clocks are cut into runs, each with its own seed. A run's report is saved as it ends, so a soak that
// is interrupted goes on where it stopped, and a farm can share one out. docs/speed.md has the commands.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := soak(ctx, os.Args[1:], subjects, os.Stdout, os.Stderr)
	stop()
	if err == nil || errors.Is(err, flag.ErrHelp) {
		return
	}
	fmt.Fprintln(os.Stderr, "soak:", err)
	if _, judged := errors.AsType[verdictError](err); judged {
		os.Exit(1)
	}
	os.Exit(2)
}

// options are the command's flags.
type options struct {
	plan
	dir           string
	shard, shards int
	jobs          int
	join          bool
}

// mostRuns bounds the list of runs, and the files of a folder.
const mostRuns = 100_000

func parseFlags(args []string, stderr io.Writer) (o options, err error) {
	flags := flag.NewFlagSet("soak", flag.ContinueOnError)
	flags.SetOutput(stderr)
	// Clocks are read as floats, so that they can be written 1e9.
	lockStep := flags.Float64("lock-step", 1e9, "`clocks` of RTL, model and checker, over all designs")
	model := flags.Float64("model", 1e10, "`clocks` of model and checker alone, over all designs")
	longest := flags.Float64("run", 2.5e7, "most `clocks` in one run")
	shard := flags.String("shard", "1/1", "play only part `I/N` of the runs")
	flags.Uint64Var(&o.seed, "seed", 1, "of each design's first run")
	flags.StringVar(&o.dir, "dir", "build/soak", "`folder` of the reports")
	flags.IntVar(&o.jobs, "jobs", runtime.NumCPU(), "runs at a time")
	flags.BoolVar(&o.join, "join", false, "play nothing, and judge the reports that are in the folder")
	if err := flags.Parse(args); err != nil {
		return o, err
	}
	var rest string // It takes whatever follows the numbers, so that such text is refused.
	fields, _ := fmt.Sscanf(*shard, "%d/%d%s", &o.shard, &o.shards, &rest)
	inRange := func(clocks, least float64) bool { return clocks >= least && clocks <= 1e15 } // NaN is not.
	switch {
	case flags.NArg() > 0:
		return o, fmt.Errorf("it takes flags only, not %q; -help lists them", flags.Arg(0))
	case fields != 2 || o.shard < 1 || o.shard > o.shards:
		return o, fmt.Errorf("-shard: %q is not allowed; write it like 2/4, counting from 1", *shard)
	case !inRange(*lockStep, 0) || !inRange(*model, 0) || !inRange(*longest, 1):
		return o, errors.New("use 0 to 1e15 clocks for -lock-step and -model, and 1 to 1e15 for -run")
	case *lockStep < 1 && *model < 1:
		return o, errors.New("no clock would be played; raise -lock-step or -model")
	case (*lockStep+*model) / *longest > mostRuns:
		return o, fmt.Errorf("that makes over %d runs; raise -run", mostRuns)
	case o.jobs < 1:
		return o, fmt.Errorf("-jobs: %d is not allowed; use 1 or more", o.jobs)
	}
	o.lockStep, o.model, o.longest = int64(*lockStep), int64(*model), int64(*longest)
	return o, nil
}

// soak plays what is left of this shard's runs, and then judges them all.
func soak(ctx context.Context, args []string, subjects []subject, stdout, stderr io.Writer) error {
	o, err := parseFlags(args, stderr)
	if err != nil {
		return err
	}
	jobs, err := o.plan.jobs(subjects)
	if err != nil {
		return err
	}
	all := inTurn(jobs)
	if o.shard > len(all) {
		return fmt.Errorf("there are only %d runs, too few to give shard %d one; use fewer shards, or lower -run", len(all), o.shard)
	}
	var runs []run
	for i, r := range all {
		if i%o.shards == o.shard-1 {
			runs = append(runs, r)
		}
	}
	f, err := openFolder(o.dir, o.plan)
	if err != nil {
		return err
	}
	if !o.join {
		// After an interruption the totals so far are still worth printing.
		if err := playAll(ctx, stderr, f, runs, o.jobs); err != nil && ctx.Err() == nil {
			return err
		}
	}
	return join(stdout, f, jobs, runs)
}
