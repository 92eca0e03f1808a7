package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"pcsq/formal"
	"pcsq/gen"
	"pcsq/spec"
)

func proveCommand() *cli.Command {
	return &cli.Command{
		Name:  "prove",
		Usage: "prove properties of the generated RTL, with Yosys",
		Description: "Example: pcsq prove --queues 8 --proof budget\n\n" +
			"The proofs are " + strings.Join(formal.Names(false), ", ") + ".\n" +
			"Any result but an unbounded one exits with 1.",
		Flags: withDesignFlags(
			rtlFlag(),
			&cli.StringSliceFlag{Name: "proof", Usage: "run only the proof `NAME`; may be repeated"},
			&cli.BoolFlag{Name: "quick", DisableDefaultText: true,
				Usage: "run only " + strings.Join(formal.Names(true), ", ")},
			&cli.StringFlag{Name: "engine", Value: "abc", Usage: "`ENGINE` is abc, or smtbmc for yosys-smtbmc with Z3"},
			&cli.StringFlag{Name: "sby", TakesFile: true, Usage: "prove nothing, but write the proofs into `DIR` for SymbiYosys"},
			&cli.BoolFlag{Name: "force", DisableDefaultText: true, Usage: "with --sby: replace files that were edited"},
			&cli.DurationFlag{Name: "timeout", Value: 10 * time.Minute, Usage: "give up on a question to the solver after `TIME`"},
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, Value: "build/prove", TakesFile: true,
				Usage: "`DIR` for the waveform of a failure"},
		),
		Action: runProve,
	}
}

// A proveReport is what prove prints as JSON.
type proveReport struct {
	Passed  bool             `json:"passed"`
	Results []*formal.Result `json:"results"`
}

// chosenProofs checks the command's own flags, and returns the proofs that they ask for.
func chosenProofs(c *cli.Context) ([]formal.Proof, error) {
	names := formal.Names(c.Bool("quick"))
	switch {
	case c.Duration("timeout") <= 0:
		return nil, fmt.Errorf("--timeout: %s is not allowed; use a time such as 90s", c.Duration("timeout"))
	case c.String("output") == "":
		return nil, errors.New("-o needs a folder; name one, or leave the flag out")
	case c.String("engine") == "":
		return nil, errors.New("--engine needs a name; use abc or smtbmc")
	case c.IsSet("sby") && c.String("sby") == "":
		return nil, errors.New("--sby needs a folder; name one")
	case c.IsSet("sby") && (c.IsSet("engine") || c.IsSet("timeout") || c.IsSet("output")):
		return nil, errors.New("--sby runs no proof, so --engine, --timeout and -o do not go with it; leave them out")
	case c.IsSet("proof") && c.Bool("quick"):
		return nil, errors.New("--quick and --proof both choose the proofs; leave one out")
	case c.IsSet("proof"):
		names = c.StringSlice("proof")
	}
	var proofs []formal.Proof // A name that is repeated counts once.
	for i, name := range names {
		p, err := formal.Find(name)
		if err != nil {
			return nil, err
		}
		if slices.Index(names, name) == i {
			proofs = append(proofs, p)
		}
	}
	return proofs, nil
}

// proofsThatFit leaves out the proofs of modules that the design lacks, and those that need newer
// RTL, unless they were asked for by name.
func proofsThatFit(c *cli.Context, d *spec.Design, files []gen.File, proofs []formal.Proof) (fit []formal.Proof, err error) {
	var tooNew []string
	for _, p := range proofs {
		err := p.Check(d)
		switch {
		case c.IsSet("proof") && err != nil:
			return nil, err
		case !c.IsSet("proof") && !p.Fits(files):
			tooNew = append(tooNew, p.Name)
		case err == nil:
			fit = append(fit, p)
		}
	}
	if len(tooNew) > 0 {
		warn(c, fmt.Sprintf("an earlier pcsq generated %s, so these proofs of 2T are left out: %s; generate it again to have them",
			c.String("rtl"), strings.Join(tooNew, ", ")))
	}
	return fit, nil
}

func runProve(c *cli.Context) error {
	proofs, err := chosenProofs(c)
	if err != nil {
		return err
	}
	d, files, err := loadOrGenerateRTL(c)
	if err != nil {
		return err
	}
	proofs, err = proofsThatFit(c, d, files, proofs)
	if err != nil {
		return err
	}
	proofs, subsystem, err := subsystemToProve(c, d, proofs)
	if err != nil {
		return err
	}
	sources := func(p formal.Proof) []gen.File {
		if p.NeedsSubsystem() && subsystem != nil {
			return subsystem
		}
		return files
	}
	if c.IsSet("sby") {
		return writeSymbiYosys(c, d, proofs, sources)
	}
	return runProofs(c, d, proofs, sources)
}

func runProofs(c *cli.Context, d *spec.Design, proofs []formal.Proof, sources func(formal.Proof) []gen.File) error {
	options := formal.Options{Traces: c.String("output"), Timeout: c.Duration("timeout"), Engine: c.String("engine")}
	var report proveReport
	var proved int
	for i, p := range proofs {
		stop := countSeconds(c, "proving "+p.Name)
		result, err := p.Run(c.Context, d.Name, sources(p), options)
		stop()
		if err != nil {
			return err
		}
		if i == 0 { // Not before, so that a missing tool leaves no empty table.
			say(c, "%s\n\n%s", describe(d), proofHeader)
		}
		say(c, "%s", proofRows(result))
		report.Results = append(report.Results, result)
		if result.Verdict == formal.Unbounded {
			proved++
		}
	}
	report.Passed = proved > 0 && proved == len(proofs)
	say(c, "\n%d of %d proved without bound, at the sizes shown.", proved, len(proofs))
	printJSON(c, report)
	return checked(report.Passed)
}
