package verilator

import (
	"bytes"
	"context"
	_ "embed"
	"slices"
	"text/template"

	"pcsq/spec"
)

// This file runs the subsystem, which has many clocks. Its caller decides when each of them rises,
// and hands over the edges in the order of time.

var (
	//go:embed harness/subsystem.cpp
	subsystemHarness []byte
	//go:embed harness/tapped.sv.tmpl
	tappedText     string
	tappedTemplate = template.Must(template.New("tapped").Parse(tappedText))
)

// A Clock names one of the subsystem's clocks.
type Clock uint8

// The clocks of the whole node. Those of the ports follow, from [RxClock] and [TxClock].
const (
	CoreClock Clock = iota // clk
	BusClock               // s_axil_aclk
	firstPortClock
)

// RxClock is the receive clock of a port's MAC.
func RxClock(port int) Clock { return firstPortClock + Clock(2*port) }

// TxClock is the transmit clock of a port's MAC.
func TxClock(port int) Clock { return RxClock(port) + 1 }

// Port returns the port of a MAC's clock, and whether it is the transmit clock. For the other two
// clocks the port is -1.
func (c Clock) Port() (port int, transmit bool) {
	if c < firstPortClock {
		return -1, false
	}
	return int(c-firstPortClock) / 2, c%2 == 1
}

// An Edge is one rising edge of one clock, with the inputs that it samples. Only the fields of its
// own clock matter.
type Edge struct {
	// The harness reads these first fields as its struct EdgeHeader.
	TimeFS int64 // in femtoseconds; only a waveform shows it
	// A transmit MAC is a buffer. Its wire takes Drain byte times from it in this clock, and tready
	// is high if no more than Capacity are then left, and it is not Stalled.
	Drain, Capacity float64
	Clock           Clock
	WithNext        bool // the next edge falls in the same instant
	Checked         bool // the RTL's assertions are on
	Stalled         bool

	Reset  bool // the reset of this clock, unless it is the bus's
	ResetN bool // the bus's, which is active low
	Sync   bool
	Bus    spec.BusRequest
	Rx     spec.PortInputs // without Ready

	RxUpper spec.UpperHalf // of a MAC of 1,024 bits
}

// A Sample holds pins as they were just before an edge. Only the fields of that edge's clock are set.
type Sample struct {
	In  spec.Inputs  // of the core inside
	Out spec.Outputs // of the core; those that the subsystem passes on are read at its own pins
	Bus spec.BusResponse
	Tx  TxPins
}

// TxPins are the stream to one MAC.
type TxPins struct {
	spec.Beat
	User  bool // with Last: the frame is cut short
	Ready bool
	Upper spec.UpperHalf // of a MAC of 1,024 bits
}

// A SubsystemSimulator is a compiled subsystem.
type SubsystemSimulator struct {
	program Simulator
	design  *spec.Design
}

// BuildSubsystem is [Build] for the sources of a design's subsystem.
func BuildSubsystem(ctx context.Context, d *spec.Design, sources []Source, opts BuildOptions) (*SubsystemSimulator, error) {
	version, err := toolVersion(ctx)
	if err != nil {
		return nil, err
	}
	var tapped bytes.Buffer
	err = tappedTemplate.Execute(&tapped, map[string]any{"Name": d.Name, "Own": d.SubsystemPins(), "Taps": innerPins(d)})
	if err != nil {
		return nil, err
	}
	sources = append(slices.Clip(sources), Source{d.Name + "_tapped.sv", tapped.Bytes()})
	r := newRecipe(d.Name+"_tapped", subsystemHarness, subsystemHeader(d), sources, opts)
	r.version = version
	binary, err := cached(ctx, r.key(), func(to string) error { return r.build(ctx, to) })
	if err != nil {
		return nil, err
	}
	return &SubsystemSimulator{Simulator{binary, layoutOf(d)}, d}, nil
}

// A Subsystem is a running simulator. It starts with random contents, so it needs all its resets.
type Subsystem struct {
	process *Core
	sample  Sample
}

// Start runs the simulator until Close, or until ctx ends. A waveform's first clock counts edges of clk.
func (s *SubsystemSimulator) Start(ctx context.Context, opts RunOptions) (*Subsystem, error) {
	process, err := s.program.Start(ctx, opts)
	if err != nil {
		return nil, err
	}
	return &Subsystem{process, Sample{In: s.design.NewInputs(), Out: s.design.NewOutputs()}}, nil
}

// Play plays edges, of which the last must not have WithNext set. It then shows each to see, in
// order, with a sample that is valid during that call only.
func (s *Subsystem) Play(edges []Edge, see func(*Edge, *Sample)) error {
	c := s.process
	size := 0
	for i := range edges {
		size += c.layout.answerBytes(edges[i].Clock)
	}
	err := c.put(func(records []byte) []byte {
		for i := range edges {
			records = append(records, memory(&edges[i], c.layout.edgeBytes())...)
		}
		return records
	})
	if err != nil {
		return err
	}
	answers, err := c.read(size)
	if err != nil {
		return err
	}
	for i := range edges {
		clock := edges[i].Clock
		s.sample.read(c.layout, clock, answers)
		answers = answers[c.layout.answerBytes(clock):]
		see(&edges[i], &s.sample)
	}
	return nil
}

// Close ends the run. It returns an [*AssertionError] if an assertion in the RTL failed; its clock
// counts edges of clk.
func (s *Subsystem) Close() error { return s.process.Close() }
