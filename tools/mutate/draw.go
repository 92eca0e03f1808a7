package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// targetPercent of the mutants, at most, may be neither caught nor shown to be equivalent.
const targetPercent = 2

// designsEach is how many designs a mutant is tried on, unless survivors.txt names one more. The first has a
// narrow bus and the second a wide one; further ones would cost much and catch little.
const designsEach = 2

// A draw is a sample of the RTL's mutants, and what becomes of them.
type draw struct {
	count    int
	seed     uint64
	only, on []string

	drawn []identity
	fates map[identity]*fate
}

// A fate is what is known of one mutant so far.
type fate struct {
	listed   survivor
	tried    []*subject // those that have its logic, and did not catch it
	caughtBy string
	proofs   int // in how many of those Yosys showed it to be equivalent
}

// proved reports whether the mutant is equivalent in every design that has had it.
func (f *fate) proved() bool { return f.proofs > 0 && f.proofs == len(f.tried) }

// wants reports whether the mutant should be tried on a subject that has it.
func (f *fate) wants(s *subject) bool {
	switch {
	case f.caughtBy != "":
		return false
	case f.listed.design != "":
		return f.listed.design == s.name
	case s.subsystem && len(f.tried) > 0 && !f.tried[0].subsystem:
		return false // The core's own scenarios are the stronger ones for its logic.
	}
	return len(f.tried) < designsEach
}

// run tries the draw, and fails unless it meets the target and every survivor has a reason.
func (d *draw) run(ctx context.Context) error {
	subjects, err := allSubjects()
	if err != nil {
		return err
	}
	if err := d.choose(population(subjects)); err != nil {
		return err
	}
	for _, s := range subjects {
		if len(d.on) > 0 && !slices.Contains(d.on, s.name) {
			continue
		}
		if err := d.tryOn(ctx, s); err != nil {
			return err
		}
	}
	return d.report()
}

func (d *draw) choose(all []identity) error {
	fmt.Printf("the designs have %d one-operator mutants\n", len(all))
	known := survivors()
	for name := range known {
		if !slices.ContainsFunc(all, func(id identity) bool { return id.name == name }) {
			fmt.Printf("STALE in survivors.txt, as the RTL no longer has it: %s\n", name)
		}
	}
	// The draw comes before -only, so that a part of a sample can be tried again.
	rand.New(rand.NewPCG(d.seed, 0)).Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	if d.count > 0 {
		all = all[:min(d.count, len(all))]
	}
	d.drawn = slices.DeleteFunc(all, func(id identity) bool { return !holdsAny(id.name, d.only) })
	if len(d.drawn) == 0 {
		return errors.New("-only matches no mutant of this draw; -n 0 draws all")
	}
	d.fates = map[identity]*fate{}
	for _, id := range d.drawn {
		d.fates[id] = &fate{listed: known[id.name]}
	}
	return nil
}

// tryOn tries the mutants that are still to be caught, and whose logic a subject has.
func (d *draw) tryOn(ctx context.Context, s *subject) error {
	mutants, err := s.live(ctx, d.those(s, func(f *fate) bool { return f.wants(s) }))
	if err != nil || len(mutants) == 0 {
		return err
	}
	fmt.Printf("%s: %d mutants\n", s.name, len(mutants))

	// One that was equivalent in the last design most likely is in this, and a proof costs less than the scenarios.
	likely := slices.DeleteFunc(slices.Clone(mutants), func(m mutant) bool { return !d.fates[m.identity].proved() })
	proved, err := d.prove(ctx, s, likely)
	if err != nil {
		return err
	}
	for _, m := range proved {
		d.fates[m.identity].tried = append(d.fates[m.identity].tried, s)
	}
	mutants = slices.DeleteFunc(mutants, func(m mutant) bool { return slices.Contains(proved, m) })

	var unproved []mutant
	err = s.try(ctx, mutants, func(m mutant, by string) {
		f := d.fates[m.identity]
		if by != "" {
			f.caughtBy = by
			fmt.Printf("  caught by %s: %s\n", by, m.name)
			return
		}
		if len(f.tried) == 0 {
			unproved = append(unproved, m)
		}
		f.tried = append(f.tried, s)
		fmt.Printf("  not caught, line %d: %s\n", m.line, m.name)
	})
	if err == nil {
		_, err = d.prove(ctx, s, unproved)
	}
	return err
}

// prove notes which of the mutants Yosys shows to be equivalent in a subject, and returns them.
func (d *draw) prove(ctx context.Context, s *subject, mutants []mutant) ([]mutant, error) {
	proved, err := s.equivalents(ctx, mutants)
	for _, m := range proved {
		d.fates[m.identity].proofs++
		fmt.Printf("  equivalent here: %s\n", m.name)
	}
	return proved, err
}

// those lists the subject's mutants that were drawn, and whose fates so far meet a condition.
func (d *draw) those(s *subject, meets func(*fate) bool) []mutant {
	return slices.DeleteFunc(slices.Clone(s.mutants), func(m mutant) bool {
		f := d.fates[m.identity]
		return f == nil || !meets(f)
	})
}

func (d *draw) report() error {
	var caught, proved, argued, known, unexplained int
	for _, id := range d.drawn {
		f := d.fates[id]
		switch {
		case f.caughtBy != "":
			caught++
		case f.proved():
			proved++
			fmt.Printf("equivalent, by Yosys: %s\n", id.name)
		case f.listed.equivalent():
			argued++
			fmt.Printf("equivalent, by argument: %s\n  %s\n", id.name, f.listed.reason)
		case f.listed.reason != "" && f.listed.design == "":
			known++
			fmt.Printf("survived: %s\n  %s\n", id.name, f.listed.reason)
		default:
			unexplained++
			fmt.Printf("SURVIVED %s: %s\n", f.where(), id.name)
		}
	}
	open := known + unexplained
	fmt.Printf("of %d mutants, %d were caught, %d are equivalent by Yosys and %d by argument; %d (%.1f%%) are neither, "+
		"and %d of those have no reason in survivors.txt\n",
		len(d.drawn), caught, proved, argued, open, 100*float64(open)/float64(len(d.drawn)), unexplained)
	if unexplained > 0 || 100*open > targetPercent*len(d.drawn) {
		return errors.New("give each survivor a scenario or a reason, or remove its dead logic")
	}
	return nil
}

func (f *fate) where() string {
	if len(f.tried) == 0 {
		return "in logic that none of the designs has"
	}
	var names []string
	for _, s := range f.tried {
		names = append(names, s.name)
	}
	return "on " + strings.Join(names, " and ")
}
