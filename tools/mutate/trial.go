package main

import (
	"cmp"
	"context"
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

// atWideEdges are the scenarios for an edge port on a wide bus, where a clock costs most. The others gain
// nothing from the two together, and have been played on a narrow one.
var atWideEdges = []string{
	"edge-lookup", "edge-headers", "edge-line-rate", "edge-hog", "edge-changes", "edge-overload", "decapsulation", "playout",
	"registers", "headers", "line-rate", "gaps", "reset",
}

const wideBus = 512 // bits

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
	clocks    map[string]int64     // of those that have been played to their end
	records   map[[2]string]record // by scenario and module, and under "" for all modules
}

type record struct{ played, caught int }

func (s *subject) newSchedule() *schedule {
	scenarios := cocosim.Scenarios()
	if s.subsystem {
		scenarios = cocosim.SubsystemScenarios()
	}
	if s.design.HasEdge() && s.design.Width >= wideBus {
		scenarios = slices.DeleteFunc(scenarios, func(s cocosim.Scenario) bool { return !slices.Contains(atWideEdges, s.Name) })
	}
	return &schedule{broadestFirst(scenarios), map[string]int64{}, map[[2]string]record{}}
}

// promise is the chance that a scenario catches a module's next mutant, for each clock that it may cost. Its
// record on all modules stands in for the few mutants that one module has had.
func (s *schedule) promise(scenario, module string) float64 {
	const startClocks, usualClocks = 10_000, 30_000 // what starting a simulator costs, and a guess at a length
	all, own := s.records[[2]string{scenario, ""}], s.records[[2]string{scenario, module}]
	usual := (float64(all.caught) + 0.2) / float64(all.played+1)
	if slices.Contains(broadest, scenario) {
		usual += 0.3 / float64(all.played+1)
	}
	return (float64(own.caught) + usual) / float64(own.played+1) / float64(cmp.Or(s.clocks[scenario], usualClocks)+startClocks)
}

func (s *schedule) order(module string) []string {
	slices.SortStableFunc(s.scenarios, func(a, b string) int { return cmp.Compare(s.promise(b, module), s.promise(a, module)) })
	return s.scenarios
}

func (s *schedule) learn(module string, r *cocosim.Result) {
	if r.Skipped != "" { // It will be for every mutant.
		s.scenarios = slices.DeleteFunc(s.scenarios, func(name string) bool { return name == r.Scenario })
		return
	}
	if r.Failure == nil {
		s.clocks[r.Scenario] = r.Clocks
	}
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
	plan := s.newSchedule()
	for batch := range slices.Chunk(mutants, perBuild) {
		rtl, sound := withSwitches(s.files, batch), map[string]bool{}
		for i, m := range batch {
			results, err := s.play(ctx, rtl, i+1, plan.order(m.module()))
			if err != nil {
				return fmt.Errorf("%s: %w", m.name, err)
			}
			for _, r := range results {
				plan.learn(m.module(), &r)
			}
			last := results[len(results)-1]
			if last.Failure == nil {
				result(m, "")
				continue
			}
			if !sound[last.Scenario] {
				if err := s.passesUnchanged(ctx, rtl, last.Scenario); err != nil {
					return err
				}
				sound[last.Scenario] = true
			}
			result(m, last.Scenario)
		}
	}
	return nil
}

// passesUnchanged plays a scenario with no mutant switched on. If it failed then, its catches would mean nothing.
func (s *subject) passesUnchanged(ctx context.Context, rtl []gen.File, scenario string) error {
	results, err := s.play(ctx, rtl, 0, []string{scenario})
	if err == nil && results[0].Failure != nil {
		err = fmt.Errorf("%s fails in %s with no mutant switched on: %s", s.name, scenario, results[0].Failure)
	}
	return err
}

// play runs scenarios on mutant n until one fails.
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
