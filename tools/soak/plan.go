package main

import (
	"cmp"
	"fmt"
	"slices"

	"pcsq/cocosim"
	"pcsq/internal/intmath"
	"pcsq/spec"
)

// A subject is a design of the soak, with its part of the clocks.
type subject struct {
	name string
	keys string // of its design file

	// Its shares of the clocks in lock step and of those on the model alone, in thousandths. A clock of
	// several ports costs several times as much, and on the model a wide bus costs more, so such designs get fewer.
	lockStep, model int64

	// unbroken plays its clocks in lock step as one run, to reach what only comes late after a reset.
	unbroken bool
}

// subjects are designs with and without each feature, at each width of the bus.
var subjects = []subject{
	{name: "default", lockStep: 250, model: 20},
	// Its counters of bytes pass 2³² after about 120 million clocks.
	{name: "200G", keys: "rate: 200G", lockStep: 150, model: 10, unbroken: true},
	{name: "10G", keys: "rate: 10G, cycle: 2us, queues: 4", lockStep: 420, model: 480},
	// Its one run in lock step is five seconds without a reset.
	{name: "slow-clock", keys: "rate: 1G, width: 64, clock: 20MHz, cycle: 25us, queues: 8", lockStep: 100, model: 450, unbroken: true},
	{name: "follow", keys: "rate: 25G, width: 128, clock: 200MHz, cycle: 4us, follow: 0, probe_interval: 40us", lockStep: 50, model: 10},
	{name: "four-ports", keys: "ports: 4", lockStep: 10, model: 10},
	{
		name: "mixed-rates", lockStep: 10, model: 10,
		keys: "ports: 3, rate: 40G, width: 256, cycle: 4us, queues: 5, hairpin: false, port_config: [{port: 2, rate: 10G}]",
	},
	{
		name: "edge", lockStep: 10, model: 10,
		keys: "ports: 2, rate: 10G, cycle: 2us, queues: 8, edge_flows: 64, port_config: [{port: 0, edge: true, playout: true}]",
	},
}

// A job is all the runs of one design, either in lock step or on the model alone. To cocosim each run is a
// shard of the job, so `pcsq merge` takes their reports too.
type job struct {
	subject string
	design  *spec.Design
	options cocosim.Options
}

func (j *job) String() string {
	if j.options.ModelOnly {
		return j.subject + "-model"
	}
	return j.subject + "-rtl"
}

// A run is one seed of a job, from reset to an empty core. Runs are numbered from 1.
type run struct {
	*job
	number int
}

func (r run) String() string { return fmt.Sprintf("%s-%d", r.job, r.number) }

// A plan says how long the soak is. Every machine of a farm must be given the same.
type plan struct {
	lockStep, model int64 // clocks of all designs together
	longest         int64 // clocks in one run, which is the most that an interruption loses
	seed            uint64
}

// modelSeeds keeps the model's runs from repeating the traffic of those in lock step.
const modelSeeds = 1_000_000

// jobs divides the clocks among the subjects.
func (p plan) jobs(subjects []subject) (jobs []*job, err error) {
	var lockStepShares, modelShares int64
	for _, s := range subjects {
		lockStepShares, modelShares = lockStepShares+s.lockStep, modelShares+s.model
	}
	for _, s := range subjects {
		d, err := spec.Parse(s.name, []byte("{"+s.keys+"}"), nil)
		if err != nil {
			return nil, err
		}
		add := func(clocks, longest int64, o cocosim.Options) {
			if clocks > 0 {
				runs := intmath.CeilDiv(clocks, longest)
				o.Scenarios, o.Clocks = []string{"random"}, intmath.CeilDiv(clocks, runs)
				o.Seeds, o.Shards = int(runs), int(runs)
				jobs = append(jobs, &job{s.name, d, o})
			}
		}
		clocks, longest := intmath.CeilDiv(p.lockStep*s.lockStep, lockStepShares), p.longest
		if s.unbroken {
			longest = clocks
		}
		add(clocks, longest, cocosim.Options{Seed: p.seed})
		add(intmath.CeilDiv(p.model*s.model, modelShares), p.longest, cocosim.Options{Seed: p.seed + modelSeeds, ModelOnly: true})
	}
	return jobs, nil
}

// inTurn lists all runs so that every job advances at the same pace. A soak that is cut short has then
// still tried every design.
func inTurn(jobs []*job) (runs []run) {
	for _, j := range jobs {
		for i := range j.options.Shards {
			runs = append(runs, run{j, i + 1})
		}
	}
	start := func(r run) float64 { return float64(r.number-1) / float64(r.options.Shards) }
	slices.SortStableFunc(runs, func(a, b run) int { return cmp.Compare(start(a), start(b)) })
	return runs
}
