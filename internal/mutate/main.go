// Command mutate measures what `pcsq verify` would catch. It changes one operator of the generated
// RTL at a time, and runs the default scenarios until one fails.
package main

import (
	"context"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"strings"

	"pcsq/cocosim"
	"pcsq/gen"
	"pcsq/spec"
)

var (
	//go:embed switch.sv
	switchPackage []byte
	//go:embed survivors.txt
	survivorsText string
)

// targetPercent of the mutants must be caught, whatever reasons the survivors have.
const targetPercent = 95

// broadest are the scenarios that catch most soonest. The others follow them.
var broadest = []string{"registers", "drops", "headers", "probes", "retime", "stalls", "two-cores", "modes", "buffer"}

func main() {
	count := flag.Int("n", 240, "how many mutants to draw; 0 is all")
	seed := flag.Uint64("seed", 1, "of the draw")
	only := flag.String("only", "", "keep the drawn mutants whose names hold one of these texts, joined by ';;'")
	design := flag.String("design", "", "changes to the default design, such as 'ports=2 rate=10G'")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, *design, *count, *seed, strings.Split(*only, ";;"))
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "mutate:", err)
		os.Exit(1)
	}
}

// reasons reads survivors.txt: a mutant's name, and then an indented line that says why it survives.
func reasons() map[string]string {
	all, name := map[string]string{}, ""
	for line := range strings.Lines(survivorsText) {
		if strings.HasPrefix(line, " ") {
			all[name] = strings.TrimSpace(line)
		} else {
			name = strings.TrimSpace(line)
		}
	}
	return all
}

func generate(design string) (*spec.Design, []gen.File, error) {
	settings := spec.Settings{}
	for word := range strings.FieldsSeq(design) {
		key, value, _ := strings.Cut(word, "=")
		settings[key] = value
	}
	d, err := spec.New(settings)
	if err != nil {
		return nil, nil, err
	}
	files, err := gen.RTL(d)
	return d, slices.DeleteFunc(files, func(f gen.File) bool { return !strings.HasSuffix(f.Path, ".sv") }), err
}

func run(ctx context.Context, design string, count int, seed uint64, only []string) error {
	d, files, err := generate(design)
	if err != nil {
		return err
	}
	mutants := findMutants(files)
	fmt.Printf("the design has %d one-operator mutants\n", len(mutants))
	rand.New(rand.NewPCG(seed, 0)).Shuffle(len(mutants), func(i, j int) { mutants[i], mutants[j] = mutants[j], mutants[i] })
	if count > 0 {
		mutants = mutants[:min(count, len(mutants))]
	}
	mutants = slices.DeleteFunc(mutants, func(m mutant) bool {
		return !slices.ContainsFunc(only, func(text string) bool { return strings.Contains(m.name, text) })
	})
	if len(mutants) == 0 {
		return errors.New("-only matches no mutant of this draw; -n 0 draws all")
	}
	rtl := withSwitches(files, mutants)
	if by, err := catcher(ctx, d, rtl, 0); err != nil || by != "" {
		return errors.Join(err, fmt.Errorf("the RTL fails with no mutant switched on: %s", by))
	}

	known, tried, caught, unexplained := reasons(), len(mutants), 0, 0
	for i, m := range mutants {
		by, err := catcher(ctx, d, rtl, i+1)
		switch {
		case err != nil:
			return err
		case by != "":
			caught++
			fmt.Printf("caught by %s: %s\n", by, m.name)
		case known[m.name] != "":
			fmt.Printf("survived: %s\n  %s\n", m.name, known[m.name])
		default:
			unexplained++
			fmt.Printf("SURVIVED, line %d: %s\n", m.line, m.name)
		}
	}
	fmt.Printf("caught %d of %d (%.1f%%); %d survivors have no reason in survivors.txt\n",
		caught, tried, 100*float64(caught)/float64(tried), unexplained)
	if unexplained > 0 || 100*caught < targetPercent*tried {
		return errors.New("give each survivor a scenario or a reason, or remove its dead logic")
	}
	return nil
}

// catcher returns the first scenario that fails on mutant n, or "".
func catcher(ctx context.Context, d *spec.Design, rtl []gen.File, n int) (string, error) {
	if err := os.Setenv("PCSQ_MUTANT", strconv.Itoa(n)); err != nil {
		return "", err
	}
	names := slices.Clone(broadest)
	for _, s := range cocosim.Scenarios() {
		if !slices.Contains(names, s.Name) {
			names = append(names, s.Name)
		}
	}
	report, err := cocosim.Verify(ctx, d, cocosim.Options{RTL: rtl, Scenarios: names, Seed: 1, Jobs: 1, FailFast: true})
	if err != nil || report.Passed {
		return "", err
	}
	return report.Results[len(report.Results)-1].Scenario, nil
}
