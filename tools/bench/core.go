package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"path/filepath"
	"time"

	"pcsq/internal/safefile"
	"pcsq/spec"
	"pcsq/traffic"
)

// This file measures the core itself: the rate that it carries, and its logic.

func coreTrials() (all []trial) {
	for _, rate := range []string{"100G", "200G"} {
		all = append(all, trial{
			topic: "rate", exact: true,
			method: "`pcsq replay` plays time-sensitive frames of 60 bytes at line rate through the RTL. " +
				"The figure counts those that leave in ten cycles, after three to settle.",
			measure: func(ctx context.Context, p *program) ([]figure, error) { return frameRate(ctx, p, rate) },
		})
	}
	for i, d := range namedDesigns {
		t := trial{topic: onRequest, exact: true, method: "the same, for the other designs of docs/area.md.", measure: d.estimate}
		if i == 0 {
			t.topic, t.method = "area", "`pcsq synth`, which is an estimate by Yosys. Levels are the LUTs on the deepest path."
		}
		all = append(all, t)
	}
	return all
}

// The cycles of the rate's measurement. Frames keep coming until it is over.
const settlingCycles, countedCycles = 3, 10

// frameRate uses only a command and two captures, so it measures any pcsq in the same way.
func frameRate(ctx context.Context, p *program, rate string) ([]figure, error) {
	d, err := spec.New(spec.Settings{"rate": rate})
	if err != nil {
		return nil, err
	}
	cycle := time.Duration(d.Timing.Cycle.NS)
	bitsPerSecond, _ := d.Rate.Float64()
	frames := int((settlingCycles + countedCycles + 2) * cycle.Seconds() * bitsPerSecond / 8 / float64(spec.WireBytes(spec.MinFrame)))

	// All frames have one time stamp, so replay's MAC sends them as fast as its wire allows.
	const in, out = "in.pcap", "out.pcap"
	sid := spec.SID{Locator: d.Locator, Mode: spec.Relative, Tag: 1}
	packet := traffic.Packet{DSCP: 56, Path: []netip.Addr{sid.Addr()}, Length: spec.MinFrame}
	err = safefile.Stream(filepath.Join(p.work, in), func(w io.Writer) error {
		capture, err := traffic.NewCaptureWriter(w)
		for i := 0; i < frames && err == nil; i++ {
			err = capture.Write(time.Unix(1e9, 0), packet.Frame())
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if _, err := p.run(ctx, "replay", "--rate", rate, "--in", in, "--out", out); err != nil {
		return nil, err
	}
	sent, err := countBetween(filepath.Join(p.work, out), settlingCycles*cycle, (settlingCycles+countedCycles)*cycle)
	if err != nil {
		return nil, err
	}
	return []figure{{"minimum frames at " + rate + ", Mpps", float64(sent) / (countedCycles * cycle.Seconds()) / 1e6}}, nil
}

// countBetween counts a capture's records between two times, which are measured from its first.
func countBetween(path string, from, to time.Duration) (count int, err error) {
	capture, err := traffic.OpenCapture(path)
	if err != nil {
		return 0, err
	}
	defer func() { _ = capture.Close() }() // Nothing was written.
	var first time.Time
	for {
		record, err := capture.Next()
		if errors.Is(err, io.EOF) {
			return count, nil
		}
		if err != nil {
			return 0, err
		}
		if first.IsZero() {
			first = record.Time
		}
		if at := record.Time.Sub(first); at >= from && at < to {
			count++
		}
	}
}

// A namedDesign is a row of docs/area.md.
type namedDesign struct {
	name, keys string
	subsystem  bool
}

var namedDesigns = []namedDesign{
	{name: "default"},
	{name: "64 queues", keys: "queues: 64"},
	{name: "200G", keys: "rate: 200G"},
	{name: "four ports", keys: "ports: 4"},
	{name: "subsystem, following", keys: "follow: 0, probe_interval: 100us", subsystem: true},
	{name: "edge port", keys: "port_config: [{port: 0, edge: true}]"},
	{name: "edge port, playout", keys: "port_config: [{port: 0, edge: true, playout: true}]"},
	{name: "two ports, one an edge", keys: "ports: 2, hairpin: false, port_config: [{port: 0, edge: true}]"},
}

func (d namedDesign) estimate(ctx context.Context, p *program) ([]figure, error) {
	if err := p.put("named.yaml", "{"+d.keys+"}"); err != nil {
		return nil, err
	}
	args := []string{"-c", "named.yaml"}
	if d.subsystem {
		args = append(args, "--subsystem")
	}
	var report struct {
		Total struct{ LUT, FF float64 }
		Paths []struct {
			Levels float64 `json:"lut_levels"`
		}
	}
	if _, err := p.runJSON(ctx, &report, "synth", args...); err != nil {
		return nil, err
	}
	if len(report.Paths) == 0 {
		return nil, fmt.Errorf("the estimate of %s has no path", d.name)
	}
	return []figure{
		{d.name + ": LUTs", report.Total.LUT}, {d.name + ": flip-flops", report.Total.FF}, {d.name + ": levels", report.Paths[0].Levels},
	}, nil
}
