package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"

	"pcsq/cocosim"
	"pcsq/gen"
)

// mutantVariable is the environment variable that chooses a mutant, in a simulator or in a build of spec.
const mutantVariable = "PCSQ_MUTANT"

// perBuild is how many mutants share a simulator. Each makes it a little slower.
const perBuild = 400

// broadest are the scenarios that catch most soonest.
var broadest = []string{"registers", "drops", "brim", "edge-changes", "retime", "two-cores", "modes", "buffer"}

func broadestFirst(all []cocosim.Scenario) (names []string) {
	for _, s := range all {
		names = append(names, s.Name)
	}
	rank := func(name string) uint { return uint(slices.Index(broadest, name)) } // The others come last.
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(rank(a), rank(b)) })
	return names
}

// A schedule orders a subject's scenarios, so that a mutant is likely to be caught soon. The order
// decides nothing else.
type schedule struct {
	scenarios []string
	clocks    map[string]int64
	records   map[[2]string]record // by scenario and module, and under "" for all modules
}

type record struct{ played, caught int }

// promise is the chance that a scenario catches a module's next mutant, for each clock that it may cost. Its
// record on all modules stands in for the few mutants that one module has had.
func (s *schedule) promise(scenario, module string) float64 {
	const startClocks = 10_000 // what starting a simulator costs
	all, own := s.records[[2]string{scenario, ""}], s.records[[2]string{scenario, module}]
	usual := (float64(all.caught) + 0.2) / float64(all.played+1)
	if slices.Contains(broadest, scenario) {
		usual += 0.3 / float64(all.played+1)
	}
	return (float64(own.caught) + usual) / float64(own.played+1) / float64(s.clocks[scenario]+startClocks)
}

func (s *schedule) order(module string) []string {
	slices.SortStableFunc(s.scenarios, func(a, b string) int { return cmp.Compare(s.promise(b, module), s.promise(a, module)) })
	return s.scenarios
}

func (s *schedule) learn(module string, r *cocosim.Result) {
	for _, key := range [][2]string{{r.Scenario, ""}, {r.Scenario, module}} {
		soFar := s.records[key]
		soFar.played++
		if r.Failure != nil {
			soFar.caught++
		}
		s.records[key] = soFar
	}
}

// try tells result of each mutant, with the scenario that caught it, or "".
func (s *subject) try(ctx context.Context, mutants []mutant, result func(m mutant, by string)) error {
	plan := schedule{clocks: map[string]int64{}, records: map[[2]string]record{}}
	for batch := range slices.Chunk(mutants, perBuild) {
		rtl := withSwitches(s.files, batch)
		if err := s.tryUnchanged(ctx, rtl, &plan); err != nil {
			return err
		}
		for i, m := range batch {
			results, err := s.play(ctx, rtl, i+1, plan.order(m.module()))
			if err != nil {
				return fmt.Errorf("%s: %w", m.name, err)
			}
			by := ""
			for _, r := range results {
				plan.learn(m.module(), &r)
				if r.Failure != nil {
					by = r.Scenario
				}
			}
			result(m, by)
		}
	}
	return nil
}

// tryUnchanged plays every scenario with no mutant switched on. If one failed, every mutant would seem to be
// caught. The run also tells which scenarios the design can play, and how long each is.
func (s *subject) tryUnchanged(ctx context.Context, rtl []gen.File, plan *schedule) error {
	results, err := s.play(ctx, rtl, 0, nil)
	if err != nil {
		return err
	}
	plan.scenarios = nil
	for _, r := range results {
		if r.Failure != nil {
			return fmt.Errorf("%s fails in %s with no mutant switched on: %s", s.name, r.Scenario, r.Failure)
		}
		if r.Skipped == "" {
			plan.scenarios, plan.clocks[r.Scenario] = append(plan.scenarios, r.Scenario), r.Clocks
		}
	}
	if plan.scenarios == nil {
		return errors.New(s.name + " can play no scenario, so nothing would be checked")
	}
	return nil
}

// play runs scenarios on mutant n until one fails. With none given it runs all that `pcsq verify` would.
func (s *subject) play(ctx context.Context, rtl []gen.File, n int, scenarios []string) ([]cocosim.Result, error) {
	// The simulator inherits this, and switch.sv reads it.
	if err := os.Setenv(mutantVariable, strconv.Itoa(switchValue(n))); err != nil {
		return nil, err
	}
	opts := cocosim.Options{RTL: rtl, Subsystem: s.subsystem, Scenarios: scenarios, Seed: 1, Jobs: 1, FailFast: true}
	report, err := cocosim.Verify(ctx, s.design, opts)
	if err != nil {
		return nil, err
	}
	return report.Results, nil
}
