package planner

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"regexp"
	"sync"

	"pcsq/internal/backlog"
)

// Options steer [Solve]. The zero value is CSQF over four paths, with any shift.
type Options struct {
	Algorithm  Algorithm
	Seed       uint64
	Keep       *Plan  // whose admitted flows stay as they are, unless they have changed or gone
	BestEffort bool   // give refused flows a path and SIDs, to use at a priority below 7
	Device     string // the interface in the ip commands; empty is eth0
	Remedies   bool   // find the least change that admits each refused flow, which takes more time

	LoadByCycle bool // give each of the plan's links its ByCycle, which takes more memory
}

// A search is the state of one [Solve].
type search struct {
	*network
	ctx       context.Context
	algorithm Algorithm
	style     Style
	calendar  *calendar
	quickest  map[[2]int]*route // by source and destination, for refused flows to take as best effort
	demands   []*demand         // in the problem's order
	open      []*demand         // those that have options and are not kept
	admitted  int

	random  *rand.Rand
	bestFit bool                // placing prefers full cycles, which keeps room for bursts, to empty ones
	noisy   bool                // placing adds noise to its costs
	work    int                 // counts steps in place of time, so that every machine finds the same plan
	rows    [maxHops + 1][]cell // the table of place.go

	listings int32 // calls of bookedOn so far
	moves    int32 // of the local search, so far
	overfill bool  // placing may exceed the limits, at a cost

	// Scratch space, which saves millions of allocations.
	candidates      []*demand
	runs, spareRuns []run
	window          []int
	traffic         []backlog.Ingress
	candidate       Candidate
	room            [maxHops]int
	ranges          [maxHops]Range
}

// deviceName is narrower than what Linux allows, so that a name needs no quotes in a command.
var deviceName = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.-]{0,14}$`)

// Solve admits as many flows as it can. The same problem and options give the same plan.
func Solve(ctx context.Context, p Problem, o Options) (*Plan, error) {
	o.Device = cmp.Or(o.Device, "eth0")
	if !deviceName.MatchString(o.Device) {
		return nil, fmt.Errorf("%q cannot name a device; use up to 15 letters, digits, '_', '.' and '-'", o.Device)
	}
	s, err := newSearch(ctx, &p, &o)
	if err != nil {
		return nil, err
	}
	// Both stop early if the context ends, and what they leave then is not published.
	s.pack()
	s.improve()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := s.placeEntries(); err != nil {
		return nil, err
	}
	for _, d := range s.open {
		if d.booking != nil { // Its other options are the larger part of the memory, which the plan now needs.
			d.options = nil
		}
	}
	plan := s.publish(&p, &o)
	// The remedies come last, so they cannot change what is admitted. They share no field with the hosts.
	var hosts sync.WaitGroup
	hosts.Go(func() { s.setUpHosts(plan, o.Device) })
	if o.Remedies {
		err = s.findRemedies(plan)
	}
	hosts.Wait()
	if err != nil {
		return nil, err
	}
	return plan, nil
}

// newSearch gives every flow its options, and books those that are kept.
func newSearch(ctx context.Context, p *Problem, o *Options) (*search, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	n, err := newNetwork(p, o.Keep)
	if err != nil {
		return nil, err
	}
	s := &search{
		network: n, ctx: ctx, algorithm: o.Algorithm, quickest: map[[2]int]*route{},
		random: rand.New(rand.NewPCG(o.Seed, 0)),
	}
	if s.algorithm == nil {
		s.algorithm = CSQF(4, p.Design.Queues)
	}
	s.style = s.algorithm.Style()
	demands := make([]demand, len(p.Flows))
	s.demands = make([]*demand, len(p.Flows))
	for i := range p.Flows {
		demands[i].Flow, s.demands[i] = &p.Flows[i], &demands[i]
	}
	hyperperiod, err := s.keepAndSpare(p, o.Keep)
	if err != nil {
		return nil, err
	}
	s.calendar = newCalendar(s.network, p.Flows, hyperperiod)
	if err := s.findOptions(); err != nil {
		return nil, err
	}
	// The meters are opened for what the options may bring, so the kept flows are booked after that.
	s.openMeters()
	s.unbook()
	s.limitIntakes()
	for _, d := range s.demands {
		if d.kept == nil && len(d.options) > 0 {
			s.open = append(s.open, d)
		}
	}
	// Flows that are alike should not be favoured by their place in the table.
	s.random.Shuffle(len(s.open), func(i, j int) { s.open[i], s.open[j] = s.open[j], s.open[i] })
	return s, nil
}
