package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"pcsq/cocosim"
	"pcsq/internal/tool"
)

// This file measures verification: the model, the lock step, and what a user waits for.

func checkingTrials(scale float64) []trial {
	clocks := int64(500_000 * scale)
	return []trial{
		{
			topic: "lock-step", measure: lockStep,
			method: "`BenchmarkSpeed` in `cocosim`, on the default design under full mixed load. Bare Verilator is the same simulator, " +
				"fed from memory with nothing checked. Lock step includes the checker, and needs a second processor.",
		},
		{
			topic: "verify", measure: coldVerify,
			method: "`pcsq verify` with no flag, from an empty cache of simulators and without ccache.",
		},
		{
			topic: "clocks",
			method: fmt.Sprintf("`pcsq verify --scenario random` for %d clocks against %d, with the simulator built before.",
				10*clocks, clocks),
			measure: func(ctx context.Context, p *program) ([]figure, error) {
				return randomGrowth(ctx, p, "10 × the clocks", randomJob{clocks, 15, "10us"}, randomJob{10 * clocks, 15, "10us"})
			},
		},
		{
			topic: "queues",
			method: fmt.Sprintf("`pcsq verify --scenario random` for %d clocks, with 150 queues against 15. "+
				"The cycle is 1 µs, so that few of the clocks go into emptying the queues at the end.", clocks),
			measure: func(ctx context.Context, p *program) ([]figure, error) {
				return randomGrowth(ctx, p, "10 × the queues", randomJob{clocks, 15, "1us"}, randomJob{clocks, 150, "1us"})
			},
		},
	}
}

// speedMetrics gives the table's name for each metric of BenchmarkSpeed.
var speedMetrics = [][2]string{
	{"bare-Mclocks/s", "bare Verilator, million clocks a second"},
	{"bare/model", "speed of the model ÷ bare Verilator's"},
	{"lockstep/bare", "wall time of lock step ÷ bare Verilator's"},
	{"cached-build-s", "finding a built simulator, s"},
}

// lockStep runs the program's own benchmark, since no command plays the RTL bare.
func lockStep(ctx context.Context, p *program) ([]figure, error) {
	if p.source == "" {
		return nil, errNeedsSource
	}
	out, err := tool.Output(ctx, p.source, "go", "test", "./cocosim", "-vet=off", "-run", "^$", "-bench", "^BenchmarkSpeed$", "-benchtime", "2x")
	if err != nil {
		return nil, err
	}
	return speedFigures(out)
}

// speedFigures reads a benchmark's output, in which each value stands before its unit.
func speedFigures(out string) (figures []figure, err error) {
	words, values := strings.Fields(out), map[string]float64{}
	for i := 1; i < len(words); i++ {
		if value, err := strconv.ParseFloat(words[i-1], 64); err == nil {
			values[words[i]] = value
		}
	}
	for _, metric := range speedMetrics {
		value, found := values[metric[0]]
		if !found {
			return nil, fmt.Errorf("BenchmarkSpeed did not report %s:\n%s", metric[0], out)
		}
		figures = append(figures, figure{metric[1], value})
	}
	// A ratio also improves when Verilator gets slower, so the model's own speed stands beside it.
	return append(figures, figure{"the model, million clocks a second", values["bare-Mclocks/s"] * values["bare/model"]}), nil
}

// coldVerify is a user's first verify on a new machine. Its coverage shows whether two programs did the same work.
func coldVerify(ctx context.Context, p *program) ([]figure, error) {
	cache := filepath.Join(p.work, "cache")
	if err := os.RemoveAll(cache); err != nil {
		return nil, err
	}
	c, err := p.runWith(ctx, []string{"PCSQ_CACHE=" + cache, "OBJCACHE=", "CCACHE_DISABLE=1"}, "verify", "--json")
	if err != nil {
		return nil, err
	}
	var report cocosim.Report
	if err := json.Unmarshal(c.stdout, &report); err != nil {
		return nil, err
	}
	missed, reachable := report.MissedBins()
	return []figure{
		{"with its build: wall time, s", c.wall}, {"with its build: CPU time, s", c.cpu}, {"with its build: memory, MB", c.peakMB},
		{"million clocks played", float64(report.Clocks) / 1e6}, {"coverage bins hit", float64(reachable - len(missed))},
	}, nil
}

// A randomJob is a run of the scenario `random`.
type randomJob struct {
	clocks int64
	queues int
	cycle  string
}

func randomGrowth(ctx context.Context, p *program, what string, small, large randomJob) ([]figure, error) {
	before, err := small.play(ctx, p)
	if err != nil {
		return nil, err
	}
	after, err := large.play(ctx, p)
	if err != nil {
		return nil, err
	}
	return growth(what, before, after), nil
}

// play gives the cost of the job without its build. A run goes on until the core is empty, so its CPU time is
// scaled back to the clocks that were asked for.
func (j randomJob) play(ctx context.Context, p *program) (c cost, err error) {
	var report struct{ Clocks int64 }
	for _, clocks := range []int64{1, j.clocks} { // The first builds the simulator, if the cache lacks it.
		c, err = p.runJSON(ctx, &report, "verify", "--scenario", "random", "--clocks", fmt.Sprint(clocks),
			"--queues", fmt.Sprint(j.queues), "--cycle", j.cycle)
		if err != nil {
			return c, err
		}
	}
	c.cpu *= float64(j.clocks) / float64(report.Clocks)
	return c, nil
}
