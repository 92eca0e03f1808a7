package subsystem

import (
	"bytes"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"pcsq/cocosim/internal/contract"
	"pcsq/golden"
	"pcsq/internal/testenv"
	"pcsq/verilator"
)

// A fault replaces the expression between « and » in one module. All share one simulator, in which a
// variable switches one of them on.
type fault struct {
	name, module, where, with string
	scenario                  Scenario
	says                      string
}

// withoutSlowWire makes the model and the contract checker expect a core that never waits for a slow
// wire, so that only the subsystem's own rule is left to object.
var withoutSlowWire = Scenario{Name: "slow-wire", play: func(b *Bench) {
	b.core.model, b.core.contract = golden.New(b.design), contract.New(b.design)
	slowWire(b)
}}

var faults = []fault{
	{"no head start", "tx_crossing", "(«due_q» && !cutting_q", "1'b1", Named("lengths"), "and the datasheet gives"},
	{"a gap in place of a cut", "tx_crossing", ".in_valid(«send || cut»)", "send", Named("core-reset"), "tvalid dropped inside"},
	{"a cut that is not marked", "tx_crossing", ".in_user(«cut»)", "1'b0", Named("core-reset"), "transmit crossing changed a frame"},
	{"tready is ignored", "tx_pins", "take_q <= «!tvalid»;", "1'b1", Named("stalls"), "changed while tready was low"},
	{"the core waits for a dead MAC", "tx_crossing", "room || «!near_open»", "1'b0", Named("stopped-clock"), "the core is stalled"},
	{"dropped frames are not counted", "tx_crossing", "far_lost_q <= «dropped || (drop && head_last)»", "dropped", Named("mac-reset"), "tx_lost is"},
	{"a frame on the pins is not counted", "tx_pins", "dropped  = «emptying» &&", "1'b0", Named("mac-reset"), "tx_lost is"},
	{"a cut frame is not counted", "rx_crossing", "|| («rx_rst_q && in_frame_q»);", "1'b0", Named("mac-reset"), "rx_lost is"},
	{"a cut frame runs into the next", "rx_crossing", "abandon = «core_in_frame_q» &&", "1'b0", Named("mac-reset"), "receive crossing changed a frame"},
	{"a bad frame passes for good", "rx_crossing", "(«head_user» || head_cut)", "1'b0", Named("unrelated"), "it has tuser false"},
	{"a full FIFO is written", "rx_crossing", "cut  = «!room» &&", "1'b0", Named("overrun"), "push_finds_room"},
	{"a reset hits the other direction", "subsystem", ".rx_rst(«rx0_rst»)", "rx0_rst || tx0_rst", Named("mac-reset"), "though"},
	{"the core's reset ends inside a frame", "subsystem", ".rst(«rx_rst_q»)", "core_rst", Named("core-reset"), "will drop the next one"},
	{"a stopped clock goes unnoticed", "clock_link", "silent    = «quiet_q[QUIET_W-1]»", "1'b0", Named("stopped-clock"), "link_status of port"},
	{"best effort keeps the line rate", "slow_wire", "hold  = «whole >= WHOLE_W'(HOLD)»", "1'b0", withoutSlowWire, "the probe tolerance is"},
	{"the model would wait", "slow_wire", "if («!whole[WHOLE_W-1]»)", "1'b0", Named("slow-wire"), "RTL and the model differ"},
	{"strobes are lost", "subsystem", ".s_axil_wstrb(«strobes»)", "4'hf", Named("registers"), "did not ask for"},
	{"bvalid stays a clock too long", "axil_crossing", "!(«shown_q && bready_q»)", "1'b0", Named("registers"), "no write has been taken"},
	{"an access waits for ever", "axil_crossing", "given_up    = «waited_q[WAIT_W-1]»", "1'b0", Named("registers"), "in vain until a register access"},
}

func plant(t *testing.T, sources []verilator.Source) []verilator.Source {
	t.Helper()
	for n, f := range faults {
		s := &sources[slices.IndexFunc(sources, func(s verilator.Source) bool { return path.Base(s.Path) == "pcsq_"+f.module+".sv" })]
		before, rest, _ := strings.Cut(f.where, "«")
		right, after, _ := strings.Cut(rest, "»")
		if !bytes.Contains(s.Data, []byte(before+right+after)) {
			t.Fatalf("%s has no %q", s.Path, before+right+after)
		}
		s.Data = bytes.ReplaceAll(s.Data, []byte(before+right+after),
			fmt.Appendf(nil, "%s(planted::fault == %d ? (%s) : (%s))%s", before, n+1, f.with, right, after))
	}
	selector, err := os.ReadFile("testdata/planted.sv")
	if err != nil {
		t.Fatal(err)
	}
	return slices.Insert(sources, 0, verilator.Source{Path: "planted.sv", Data: selector})
}

func TestPlantedFaultsAreCaught(t *testing.T) {
	d := testenv.Design(t, "rate=10G width=128 queues=3 cycle=3us max_frame=1600")
	sim := build(t, d, plant(t, sourcesOf(t, d)))
	t.Run("none", func(t *testing.T) {
		t.Setenv("PCSQ_PLANTED", "0")
		passAll(t, d, sim, 1, 20_000)
	})
	for n, f := range faults {
		t.Run(f.name, func(t *testing.T) {
			t.Setenv("PCSQ_PLANTED", fmt.Sprint(n+1))
			result, _ := play(t, sim, Run{Design: d, Scenario: f.scenario, Seed: 1})
			if result.Failure == nil || !strings.Contains(result.Failure.Message, f.says) {
				t.Errorf("got %v, want a failure that says %q", result.Failure, f.says)
			}
			t.Log(result.Failure)
		})
	}
}
