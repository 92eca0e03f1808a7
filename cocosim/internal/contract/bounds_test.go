package contract_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/internal/testenv"
	"pcsq/spec"
)

// anyDesign draws words for a design, which may be one that pcsq refuses. Each key is left out as often as not.
func anyDesign(r *rand.Rand) string {
	pick := func(choices ...any) any { return choices[r.IntN(len(choices))] }
	ports := 1 + r.IntN(spec.MaxPorts)
	words := fmt.Sprint("ports=", ports)
	for _, word := range []string{
		fmt.Sprint("queues=", pick(2, 3, 255, 2+r.IntN(254))),
		fmt.Sprint("cycle=", pick(200+r.IntN(2000), r.IntN(100_000), r.IntN(10_000_000)), pick("", ".5", ".000000000001"), "ns"),
		fmt.Sprint("rate=", pick(1, 10, 25, 40, 100, 200, 1+r.IntN(300)), "G"),
		fmt.Sprint(pick("", "width="+fmt.Sprint(64<<r.IntN(5)))),
		fmt.Sprint(pick("", fmt.Sprint("clock=", 10+r.IntN(990), "MHz"), "clock=2.5ns")),
		fmt.Sprint("max_frame=", pick(60+r.IntN(200), 1522, 60+r.IntN(15_941))),
		fmt.Sprint("buffer=", 1+r.IntN(4<<r.IntN(14)), "KiB"),
		fmt.Sprint("be_reserve=", r.IntN(100), "%"),
		fmt.Sprint("queue_frames=", r.IntN(2<<r.IntN(12))),
		fmt.Sprint("probe_interval=", r.IntN(500), "us"),
		fmt.Sprint("follow=", ports-1),
		fmt.Sprint("hairpin=", ports == 1),
		"read_latency=6",
		fmt.Sprint("edge_flows=", 8<<r.IntN(10), " edge_segments=", 2+r.IntN(15)),
		fmt.Sprint("port_edge=0", pick("", " port_playout=0")),
		fmt.Sprint("port_rate=", r.IntN(ports), ":", pick("100M", "1G", "10G", "25G")),
	} {
		if r.IntN(2) == 0 {
			words += " " + word
		}
	}
	return words
}

// The bounds must let every design pass that pcsq takes, and the two must work out the same registers from it.
func TestSpecAndTheCheckerAgreeOnEveryDesign(t *testing.T) {
	r, want := rand.New(rand.NewPCG(1, 0)), 300
	if testenv.Regress() {
		want = 20_000
	}
	for tried := 0; tried < want; {
		words := anyDesign(r)
		d, err := testenv.New(words)
		if err != nil {
			continue
		}
		tried++
		if err := readRegistersAtReset(t, d); err != nil {
			t.Errorf("%s: %v", words, err)
		}
	}
}

func TestTheTablesAreReadAsTheyAreWritten(t *testing.T) {
	d, err := spec.Parse("pcsq.yaml", []byte(`
rate: 10 Gbit/s
cycle: 20 µs
ports: 2
locator: "fd00:1:2::/48"
dscp: {46: 7, 56: 0}
pcp: {3: 7}
sids: [{sid: "fd01::ff"}, {sid: "fd01::1", port: 1, mode: Absolute, tag: 3}]
port_config:
  - {port: 1, untrusted: yes, mac: "02:01:02:03:04:05"}
  - {port: 0, next_hop_mac: "02:0a:0b:0c:0d:0e", rate: 1G}
`), spec.Settings{"queues": "5"})
	if err == nil {
		d, err = d.WithPorts(nil, map[int]spec.Settings{0: {"rate": "5G"}})
	}
	if err != nil {
		t.Fatal(err)
	}
	if err := readRegistersAtReset(t, d); err != nil {
		t.Error(err)
	}
	run := bench.Run{Design: d, Scenario: bench.Scenario{Play: func(b *bench.Bench) {
		b.Start()
		fates := b.Fates()
		for _, s := range d.SIDs {
			frame := b.TS(s.Addr, spec.MinFrame)
			frame.Data[14], frame.Data[15] = 0x60|46>>2, 46&3<<6
			b.MACs[0].Send(frame)
		}
		b.Drain()
		b.Expect(len(*fates) == 2 && (*fates)[0].Dequeue.TS && (*fates)[1].Dequeue.Queue == 3, "the fates are %+v", *fates)
	}}}
	if err := run.Play(run.NewBench(t.Context(), nil)).Err; err != nil {
		t.Error(err)
	}
}

// readRegistersAtReset shows a checker each register being read, with the value that spec gives it at reset.
func readRegistersAtReset(t *testing.T, d *spec.Design) error {
	t.Helper()
	registers := d.NodeRegisters()
	for port, config := range d.PortConfig {
		own := d.PortRegisters(port)
		if config.Edge {
			own = append(own, d.EdgeRegisters()...)
		}
		for _, r := range own {
			r.Addr += spec.PortBase(port)
			registers = append(registers, r)
		}
	}
	c, in, out := contract.New(d), d.NewInputs(), d.NewOutputs()
	// All the reads would outlast the first cycle, so a reset comes before each few.
	for some := range slices.Chunk(registers, d.Timing.FirstTick/2-1) {
		in.Reset = true
		violation := c.Step(&in, &out)
		in.Reset = false
		for _, r := range some {
			in.Bus, out.Bus = spec.BusRequest{ARValid: true, ARAddr: r.Addr}, spec.BusResponse{ARReady: true}
			_ = c.Step(&in, &out) // The next step repeats a violation.
			in.Bus, out.Bus = spec.BusRequest{RReady: true}, spec.BusResponse{RValid: true, RData: r.Reset()}
			violation = c.Step(&in, &out)
		}
		if violation != nil {
			return violation
		}
	}
	return nil
}
