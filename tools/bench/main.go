// Command bench measures pcsq, and prints one table with its method: what the core carries, its logic, the
// speed of checking, planning and simulating, and how their cost grows.
//
// A time says little about another machine, or another hour. So -old puts an older pcsq beside this one, and
// measures the two in turn. docs/speed.md has the figures.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := bench(ctx, os.Args[1:], trials(1), os.Stdout, os.Stderr)
	stop()
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// A figure is one cell of the table.
type figure struct {
	name  string // with its unit
	value float64
}

// A trial measures a few figures of one program.
type trial struct {
	topic   string // by which -only and -skip choose it
	method  string
	exact   bool // it gives the same figures each time, so one round is enough
	measure func(context.Context, *program) ([]figure, error)
}

// onRequest is the topic that only -only or -all brings in, since it takes most of an hour.
const onRequest = "area-all"

// trials lists all that can be measured. Scale is 1, or less for a quick test of this tool.
func trials(scale float64) []trial {
	return slices.Concat(coreTrials(), checkingTrials(scale), networkTrials(scale))
}

// choose returns the trials of the topics in one list of names, less those in another.
func choose(all []trial, only, skip string, everything bool) ([]trial, error) {
	var topics []string
	for _, t := range all {
		if !slices.Contains(topics, t.topic) {
			topics = append(topics, t.topic)
		}
	}
	split := func(list string) []string { return strings.Fields(strings.ReplaceAll(list, ",", " ")) }
	wanted, unwanted := split(only), split(skip)
	for _, name := range slices.Concat(wanted, unwanted) {
		if !slices.Contains(topics, name) {
			return nil, fmt.Errorf("there is no topic %q; the topics are %s", name, strings.Join(topics, ", "))
		}
	}
	var chosen []trial
	for _, t := range all {
		byDefault := len(wanted) == 0 && (everything || t.topic != onRequest)
		if (byDefault || slices.Contains(wanted, t.topic)) && !slices.Contains(unwanted, t.topic) {
			chosen = append(chosen, t)
		}
	}
	if len(chosen) == 0 {
		return nil, errors.New("-skip leaves nothing to measure; take a topic out of it")
	}
	return chosen, nil
}

func bench(ctx context.Context, args []string, all []trial, stdout, stderr io.Writer) error {
	flags := flag.NewFlagSet("bench", flag.ContinueOnError)
	flags.SetOutput(stderr)
	only := flags.String("only", "", "measure only these `topics`, with commas between")
	skip := flags.String("skip", "", "leave out these `topics`, such as area")
	everything := flags.Bool("all", false, "estimate the area of every named design, and not only of the default")
	current := flags.String("new", ".", "the pcsq to measure: a source `folder`, a program or a git commit")
	old := flags.String("old", "", "an older pcsq to put beside it: a git `commit`, a source folder or a program")
	rounds := flags.Int("rounds", 1, "take each time so often, and print the median")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() > 0 {
		return fmt.Errorf("it takes flags only, not %q; -help lists them", flags.Arg(0))
	}
	if *rounds < 1 {
		return fmt.Errorf("-rounds: %d is not allowed; use 1 or more", *rounds)
	}
	if *current == "" {
		return errors.New("-new names nothing; leave it out to measure this folder")
	}
	chosen, err := choose(all, *only, *skip, *everything)
	if err != nil {
		return err
	}

	dir, err := os.MkdirTemp("", "pcsq-bench-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }() // It is in the system's temporary folder.
	t := &table{}
	for _, name := range slices.DeleteFunc([]string{*current, *old}, func(name string) bool { return name == "" }) {
		p, err := newProgram(ctx, name, dir)
		if err != nil {
			return err
		}
		t.programs = append(t.programs, p)
	}

	// What was measured before a failure or an interruption is still printed.
	for _, trial := range chosen {
		_, _ = fmt.Fprintf(stderr, "measuring %s\n", trial.topic)
		if err = t.add(ctx, trial, *rounds); err != nil {
			break
		}
	}
	_, printErr := io.WriteString(stdout, t.String())
	return errors.Join(err, printErr)
}
