// Command mutate measures what `pcsq verify` would catch. It changes one operator of the generated
// RTL at a time, and runs the scenarios until one fails. Such an edit is a mutant, and one that no
// scenario catches is a survivor. With -spec it puts faults into package spec instead.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
)

func main() {
	var d draw
	flag.IntVar(&d.count, "n", 0, "how many mutants to draw; 0 is all")
	flag.Uint64Var(&d.seed, "seed", 1, "of the draw")
	only := flag.String("only", "", "keep the drawn mutants whose names hold one of these texts, joined by ';;'")
	on := flag.String("on", "", "try them on these designs alone, joined by commas: "+strings.Join(designs, ", "))
	ofSpec := flag.Bool("spec", false, "try the mutants of package spec, on the model and the checker")
	model := flag.String("model", "", "for -spec's own use: play this design on the model, and print the first broken rule")
	flag.Parse()
	d.only = strings.Split(*only, ";;")
	d.on = strings.FieldsFunc(*on, func(r rune) bool { return r == ',' })
	unknown := slices.ContainsFunc(d.on, func(name string) bool { return !slices.Contains(designs, name) })
	if flag.NArg() > 0 || d.count < 0 || unknown {
		fmt.Fprintln(os.Stderr, "mutate: it takes flags only, -n from 0 up, and its own designs; -help lists them")
		os.Exit(2)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	var err error
	switch {
	case *model != "":
		err = judgeModel(ctx, *model)
	case *ofSpec:
		err = trySpec(ctx, d.only)
	default:
		err = d.run(ctx)
	}
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "mutate:", err)
		os.Exit(1)
	}
}

func holdsAny(name string, texts []string) bool {
	return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(name, text) })
}
