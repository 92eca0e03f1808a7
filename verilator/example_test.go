package verilator_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"strings"

	"pcsq/gen"
	"pcsq/spec"
	"pcsq/verilator"
)

// The default core, from reset through its first three boundaries.
func Example() {
	ctx := context.Background()
	d, err := spec.New(nil)
	if err != nil {
		log.Fatal(err)
	}
	files, err := gen.RTL(d)
	if err != nil {
		log.Fatal(err)
	}
	var sources []verilator.Source
	for _, f := range files {
		if strings.HasSuffix(f.Path, ".sv") {
			sources = append(sources, verilator.Source{Path: f.Path, Data: f.Data})
		}
	}
	sim, err := verilator.Build(ctx, d, sources, verilator.BuildOptions{})
	if err != nil {
		log.Fatal(err)
	}
	core, err := sim.Start(ctx, verilator.RunOptions{})
	if err != nil {
		log.Fatal(err)
	}

	in, out := make([]spec.Inputs, 7000), make([]spec.Outputs, 7000)
	for i := range in {
		in[i], out[i] = d.NewInputs(), d.NewOutputs()
	}
	in[0].Reset = true
	if err := errors.Join(core.Run(in, out), core.Close()); err != nil {
		log.Fatal(err)
	}
	for clock, pins := range out[1:] {
		if pins.Tick {
			fmt.Println("cycle", pins.Cycle, "starts in clock", clock)
		}
	}
	// Output:
	// cycle 1 starts in clock 31
	// cycle 2 starts in clock 3254
	// cycle 3 starts in clock 6477
}
