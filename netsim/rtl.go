package netsim

import (
	"context"
	"errors"
	"path"

	"pcsq/gen"
	"pcsq/internal/lockstep"
	"pcsq/spec"
	"pcsq/verilator"
)

// generate gives a design's RTL. Tests put faults into it.
var generate = gen.RTL

func startRTL(ctx context.Context, d *spec.Design, seed uint64) (*verilator.Core, error) {
	files, err := generate(d)
	if err != nil {
		return nil, err
	}
	var sources []verilator.Source
	for _, f := range files {
		if path.Ext(f.Path) == ".sv" {
			sources = append(sources, verilator.Source{Path: f.Path, Data: f.Data})
		}
	}
	sim, err := verilator.Build(ctx, d, sources, verilator.BuildOptions{})
	if err != nil {
		return nil, err
	}
	return sim.Start(ctx, verilator.RunOptions{Seed: seed})
}

// isRTLFault tells a failed check of the RTL from a simulator that could not run.
func isRTLFault(err error) bool {
	_, differs := errors.AsType[*lockstep.Mismatch](err)
	_, asserted := errors.AsType[*verilator.AssertionError](err)
	return differs || asserted
}
