package cocosim

import (
	"fmt"
	"slices"
	"strings"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/scenario"
	"pcsq/gen"
	"pcsq/spec"
)

// DefaultClocks is the length of the random scenario.
const DefaultClocks = 300_000

// Options say what [Verify] runs. The zero value is every scenario once, on freshly generated RTL.
type Options struct {
	RTL       []gen.File  // SystemVerilog in compile order, in place of the design's own
	ModelOnly bool        // run the model and the checker without the RTL
	Subsystem bool        // verify <name>_subsystem, with [SubsystemScenarios]; RTL is then its files
	Scenarios []string    // names; all if neither these nor Files are given
	Files     []*Stimulus // from [LoadScenario], to be played after those
	Seed      uint64      // the first
	Seeds     int         // how many, one after another; 1 if zero
	Clocks    int64       // of the random scenario; DefaultClocks if zero
	Jobs      int         // runs at a time; one for each processor if zero

	FailFast bool // start no run after one has failed

	// Shard i of Shards, from 1, takes every Shards-th run. [Merge] joins their reports.
	Shard, Shards int

	Lines   bool   // measure the RTL's line coverage
	FailDir string // where the first failure's waveform and stimulus go; none are written if empty
	Shrink  bool   // write a short stimulus that fails in the same way

	Progress func(clocks int64) // told of clocks as they are played
	Done     func(Result)       // told of each run as it ends
}

// runs lists the runs of the whole job: every chosen scenario with the first seed, then with the next.
func (o *Options) runs(d *spec.Design) ([]*bench.Run, error) {
	scenarios := scenario.All()
	if o.Subsystem {
		scenarios = subsystemNames()
	}
	if len(o.Scenarios)+len(o.Files) == 0 {
		scenarios = slices.DeleteFunc(scenarios, func(s bench.Scenario) bool { return s.OfEdges && !d.HasEdge() })
	} else {
		all := scenarios
		scenarios = nil
		var names []string
		for _, s := range all {
			names = append(names, s.Name)
		}
		for _, name := range o.Scenarios {
			i := slices.Index(names, name)
			if i < 0 {
				return nil, fmt.Errorf("there is no scenario or file %q; the scenarios are %s", name, strings.Join(names, ", "))
			}
			scenarios = append(scenarios, all[i])
		}
	}
	for _, s := range o.Files {
		if err := s.fits(d, o.Subsystem); err != nil {
			return nil, err
		}
	}
	if o.Shards > 0 && (o.Shard < 1 || o.Shard > o.Shards) {
		return nil, fmt.Errorf("there is no shard %d of %d; count them from 1", o.Shard, o.Shards)
	}
	clocks := o.Clocks
	if clocks <= 0 {
		clocks = DefaultClocks
	}
	var runs []*bench.Run
	for i := range max(1, o.Seeds) {
		for _, s := range scenarios {
			runs = append(runs, &bench.Run{Design: d, Scenario: s, Seed: o.Seed + uint64(i), Clocks: clocks})
		}
		for _, s := range o.Files {
			run := *s.file.Run
			if !s.file.Seeded {
				run.Seed = o.Seed + uint64(i)
			}
			if i == 0 || !s.file.Seeded { // With its own seed it would do the same again.
				runs = append(runs, &run)
			}
		}
	}
	return runs, nil
}

// ownShare deals the job's runs to the shards in turn, and returns this shard's. Dealing spreads the
// long scenarios better than cutting the list into pieces would.
func (o *Options) ownShare(all []*bench.Run) []*bench.Run {
	if o.Shards <= 1 {
		return all
	}
	var own []*bench.Run
	for i := o.Shard - 1; i < len(all); i += o.Shards {
		own = append(own, all[i])
	}
	return own
}
