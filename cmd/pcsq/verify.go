package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"pcsq/cocosim"
	"pcsq/internal/stdio"
	"pcsq/spec"
)

func verifyCommand() *cli.Command {
	return &cli.Command{
		Name:  "verify",
		Usage: "run the RTL against the model and the rules, clock by clock",
		Description: "Example: pcsq verify --scenario overflow --seed 7\n\n" +
			"A simulation of your own: pcsq verify --rtl build/core --trace dump.vcd\n\nScenarios:\n" + scenarioList(cocosim.Scenarios()) +
			"\n\nScenarios with --subsystem:\n" + scenarioList(cocosim.SubsystemScenarios()),
		Flags: withDesignFlags(append(reportFlags(),
			rtlFlag(),
			&cli.BoolFlag{Name: "subsystem", Usage: "verify the core with its crossings, under unrelated clocks", DisableDefaultText: true},
			&cli.StringSliceFlag{Name: "scenario", Usage: "run only these, `NAME`,...; each is a name from above, or a scenario file", DefaultText: "all"},
			&cli.StringFlag{Name: "trace", TakesFile: true, Usage: "check a VCD or FST `FILE` from any simulator, in place of the scenarios; - is standard input"},
			&cli.StringFlag{Name: "scope", Usage: "the core's `PATH` in the trace, such as tb.dut", DefaultText: "the one that has its pins"},
			&cli.StringFlag{Name: "stimulus", TakesFile: true, Usage: "play a `FILE` that --shrink wrote, in place of the scenarios; - is standard input"},
			&cli.Uint64Flag{Name: "seed", Value: 1, Usage: "the first seed"},
			&cli.IntFlag{Name: "seeds", Value: 1, Usage: "how many seeds, one after another"},
			&cli.StringFlag{Name: "clocks", Value: fmt.Sprint(cocosim.DefaultClocks), Usage: "length of the random scenario, such as 1e7"},
			&cli.IntFlag{Name: "jobs", Aliases: []string{"j"}, Usage: "runs at a time", DefaultText: "one for each processor"},
			&cli.StringFlag{Name: "shard", Usage: "run part `I/N` of the job; pcsq merge joins the --json reports"},
			&cli.BoolFlag{Name: "lines", Usage: "measure the RTL's line coverage too", DisableDefaultText: true},
			&cli.BoolFlag{Name: "shrink", Usage: "on failure, write a short stimulus that fails alike", DisableDefaultText: true},
			&cli.StringFlag{Name: "fail-dir", Value: "build/fail", TakesFile: true, Usage: "`DIR` for a failure's waveform and stimulus; none if empty"},
			&cli.BoolFlag{Name: "fail-fast", Usage: "start no run after one has failed", DisableDefaultText: true},
			modelOnlyFlag(),
		)...),
		Action: runVerify,
	}
}

// modelOnlyFlag is shared with replay.
func modelOnlyFlag() cli.Flag {
	return &cli.BoolFlag{Name: "model-only", Usage: "check the model against the rules, without Verilator", DisableDefaultText: true}
}

// scenarioList is the table of scenarios in the command's help.
func scenarioList(scenarios []cocosim.Scenario) string {
	var b strings.Builder
	for _, s := range scenarios {
		fmt.Fprintf(&b, "  %-14s %s\n", s.Name, s.Doc)
	}
	return strings.TrimRight(b.String(), "\n")
}

// verifyOptions reads and checks the flags that do not name a file to read.
func verifyOptions(c *cli.Context) (opts cocosim.Options, err error) {
	// A job's runs are listed in memory before it starts, and a float64 holds 1e15 exactly.
	const mostSeeds, mostClocks = 100_000, 1e15
	opts = cocosim.Options{
		Seed: c.Uint64("seed"), Seeds: c.Int("seeds"), Jobs: c.Int("jobs"), ModelOnly: c.Bool("model-only"),
		Lines: c.Bool("lines"), Shrink: c.Bool("shrink"), FailDir: c.String("fail-dir"), FailFast: c.Bool("fail-fast"),
		Subsystem: c.Bool("subsystem"),
	}
	opts.Scenarios, _ = chosenScenarios(c)
	// --clocks is read as a float so that it can be written 1e7.
	var clocks float64
	var rest string // It takes whatever follows a number, so that such text is refused.
	fields, _ := fmt.Sscanf(c.String("clocks"), "%g%s", &clocks, &rest)
	inRange := clocks >= 1 && clocks <= mostClocks // NaN is not.
	if fields != 1 || !inRange {
		return opts, fmt.Errorf("--clocks: %q is not allowed; use a number from 1 to %g", c.String("clocks"), mostClocks)
	}
	opts.Clocks = int64(clocks)
	if c.IsSet("shard") {
		shard := c.String("shard")
		fields, _ = fmt.Sscanf(shard, "%d/%d%s", &opts.Shard, &opts.Shards, &rest)
		if fields != 2 || opts.Shard < 1 || opts.Shard > opts.Shards {
			return opts, fmt.Errorf("--shard: %q is not allowed; write it like 2/4, counting from 1", shard)
		}
	}
	if opts.ModelOnly && (opts.Lines || c.IsSet("rtl")) {
		return opts, errors.New("--model-only runs no RTL; leave it out, or leave out --rtl and --lines")
	}
	return opts, errors.Join(checkCount(c, "seeds", mostSeeds), checkCount(c, "jobs", mostJobs), checkSubsystemFlags(c), checkTraceFlags(c))
}

// runVerify prints a row for each run as it ends, so with several jobs the rows come in any order. The
// report has them in the job's order.
func runVerify(c *cli.Context) error {
	opts, err := verifyOptions(c)
	if err != nil {
		return err
	}
	_, scenarioFiles := chosenScenarios(c)
	if err := checkOutputs(c, []string{"junit"}, append(scenarioFiles, c.String("stimulus"), c.String("trace"))...); err != nil {
		return err
	}
	load := loadRTL
	if opts.Subsystem {
		load = loadSubsystem
	}
	d, files, err := load(c)
	if err != nil {
		return err
	}
	if c.IsSet("trace") {
		return verifyTrace(c, d)
	}
	opts.RTL = files
	for _, path := range scenarioFiles {
		file, err := cocosim.LoadScenario(path, d)
		if err == nil && opts.Files == nil { // The job is for the design of the first.
			d, err = adoptDesign(c, d, file, path)
		}
		if err != nil {
			return err
		}
		opts.Files = append(opts.Files, file)
	}
	verify := func() (*cocosim.Report, error) { return cocosim.Verify(c.Context, d, opts) }
	if c.IsSet("stimulus") {
		stimulus, err := cocosim.LoadStimulus(c.String("stimulus"))
		if err != nil {
			return err
		}
		d, err = adoptDesign(c, d, stimulus, stdio.InputName(c.String("stimulus")))
		if err != nil {
			return err
		}
		verify = func() (*cocosim.Report, error) { return stimulus.Verify(c.Context, opts) }
	}

	say(c, "%s\n%s", describe(d), resultHeader)
	progress := newProgress(c, -1, "verifying", "clocks")
	opts.Progress = func(clocks int64) { _ = progress.Add64(clocks) }
	opts.Done = func(r cocosim.Result) {
		_ = progress.Clear()
		say(c, "%s%s", resultLine(r), figureLines(r))
	}
	report, err := verify()
	_ = progress.Finish()
	if err != nil {
		return err
	}
	// Only the command knows the flags that would play a failure again.
	for _, r := range report.Results {
		if r.Failure != nil {
			r.Failure.Repeat = repeatCommand(c, r)
		}
	}
	return printReport(c, report)
}

// repeatCommand is the command that plays one run again: the user's own design flags, with the run's
// scenario and seed. Flags that only choose runs or outputs are left out.
func repeatCommand(c *cli.Context, r cocosim.Result) string {
	words := []string{"pcsq", "verify"}
	// pass repeats those of the flags that the user gave.
	pass := func(flags ...string) {
		for _, flag := range flags {
			if c.IsSet(flag) {
				words = append(words, "--"+flag, shellWord(c.String(flag)))
			}
		}
	}
	pass("config", "rtl", "stimulus", "trace", "scope")
	for _, k := range spec.Keys() {
		pass(flagName(k.Name))
	}
	for _, flag := range []string{"model-only", "subsystem"} {
		if c.Bool(flag) {
			words = append(words, "--"+flag)
		}
	}
	if !c.IsSet("stimulus") && !c.IsSet("trace") {
		pass("clocks")
		words = append(words, "--scenario", shellWord(r.Scenario), "--seed", fmt.Sprint(r.Seed))
	}
	return strings.Join(words, " ")
}
