package ku15p

import (
	"fmt"
	"strings"
	"testing"

	"pcsq/gen"
	"pcsq/internal/testenv"
)

// The limits that docs/area.md states, by the Yosys estimate.
func TestAreaLimits(t *testing.T) {
	testenv.Long(t)
	estimate := func(words string) (*Report, int) {
		d := testenv.Design(t, words)
		r, err := Estimate(t.Context(), d.Name, realRTL(t, d))
		if err != nil {
			t.Fatal(err)
		}
		t.Logf("%q:\n%s", words, r.Table(5))
		return r, r.Paths[0].Levels
	}
	one, levels := estimate("")
	if used := one.Total; used.LUT > 7_000 || used.FF > 18_000 || used.URAM > 32 || used.DSP > 0 || levels > 5 {
		t.Error("the default design is too large or too deep")
	}
	for _, fault := range fanoutFaults(one) {
		t.Error(fault)
	}
	if many, manyLevels := estimate("queues=64"); 100*many.Total.LUT > 115*one.Total.LUT || manyLevels > levels {
		t.Error("64 queues cost over 15% more LUTs than 15, or another level")
	}
	if edge, edgeLevels := estimate("port_edge=0:true"); edge.Total.LUT > 15_000 || edgeLevels > levels {
		t.Error("an edge port is too large or too deep")
	}
	four, fourLevels := estimate("ports=4")
	if fourLevels > levels {
		t.Error("four ports cost another level")
	}
	if used := four.Total; used.LUT > 60_000 || used.BRAM >= 0.8*capacity.BRAM || 10*used.URAM >= 8*capacity.URAM {
		t.Error("four ports do not fit")
	}
}

// These are the designs of docs/area.md that have no limit but that on their levels.
func TestLevelLimits(t *testing.T) {
	testenv.Long(t)
	for name, words := range map[string]string{
		"200G": "rate=200G", "playout": "port_edge=0 port_playout=0", "two ports": "ports=2 hairpin=false port_edge=0",
		"subsystem": "follow=0 probe_interval=100us",
	} {
		t.Run(name, func(t *testing.T) {
			d, generate, estimate := testenv.Design(t, words), gen.RTL, Estimate
			if name == "subsystem" {
				generate, estimate = gen.SubsystemRTL, EstimateSubsystem
			}
			files, err := generate(d)
			if err != nil {
				t.Fatal(err)
			}
			r, err := estimate(t.Context(), d.Name, files)
			if err != nil {
				t.Fatal(err)
			}
			if r.Paths[0].Levels > 5 {
				t.Errorf("it is too deep:\n%s", r.Table(5))
			}
		})
	}
}

func fanoutFaults(r *Report) (faults []string) {
	if len(r.Fanouts) == 0 || len(r.Enables) == 0 || len(r.Memories) == 0 {
		return []string{"the report lacks a list that any real design has"}
	}
	for _, f := range r.Fanouts {
		limit := 1100
		// Whether the bus's address lies beyond the registers reaches each register, and the copy that a read makes of it.
		if f.From == "rst" || strings.HasSuffix(f.From, "beyond_q") {
			limit = 1400
		}
		if f.Registers > limit {
			faults = append(faults, fmt.Sprintf("%s reaches %d registers", f.From, f.Registers))
		}
	}
	for _, f := range r.Enables {
		if f.Registers > 512 {
			faults = append(faults, fmt.Sprintf("the enable of %s goes to %d registers", f.To, f.Registers))
		}
	}
	for _, m := range r.Memories {
		if m.Kind != lutRAM && m.Out.Levels > 2 {
			faults = append(faults, fmt.Sprintf("%s has %d levels after it", m.Name, m.Out.Levels))
		}
	}
	return faults
}

func TestFanoutLimitsCanFail(t *testing.T) {
	for over, want := range []int{0, 4} {
		r := &Report{
			Fanouts:  []Fanout{{Path{From: "rst"}, 1400 + over}, {Path{From: "valid_q"}, 1100 + over}},
			Enables:  []Fanout{{Registers: 512 + over}},
			Memories: []Memory{{Kind: "BRAM", Out: Path{Levels: 2 + over}}, {Kind: lutRAM, Out: Path{Levels: 5}}},
		}
		if faults := fanoutFaults(r); len(faults) != want {
			t.Errorf("%d over each limit: %q", over, faults)
		}
	}
}
