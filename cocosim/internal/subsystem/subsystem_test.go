package subsystem

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"pcsq/cocosim/internal/report"
	"pcsq/gen"
	"pcsq/internal/testenv"
	"pcsq/spec"
	"pcsq/verilator"
)

func sourcesOf(t *testing.T, d *spec.Design) (sources []verilator.Source) {
	t.Helper()
	files, err := gen.SubsystemRTL(d)
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range files[:len(files)-1] {
		sources = append(sources, verilator.Source(f))
	}
	return sources
}

func build(t *testing.T, d *spec.Design, sources []verilator.Source) *verilator.SubsystemSimulator {
	t.Helper()
	testenv.Need(t, "verilator")
	sim, err := verilator.BuildSubsystem(t.Context(), d, sources, verilator.BuildOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return sim
}

func play(t *testing.T, sim *verilator.SubsystemSimulator, r Run) (report.Result, map[string]int64) {
	t.Helper()
	result, bins, err := r.Play(t.Context(), sim)
	if err != nil {
		t.Fatal(err)
	}
	return result, bins
}

func pass(t *testing.T, sim *verilator.SubsystemSimulator, r Run) (report.Result, map[string]int64) {
	t.Helper()
	result, bins := play(t, sim, r)
	if result.Failure != nil {
		t.Errorf("%s, seed %d: %v", r.Scenario.Name, r.Seed, result.Failure)
	}
	return result, bins
}

// passAll plays every scenario, and wants every bin hit.
func passAll(t *testing.T, d *spec.Design, sim *verilator.SubsystemSimulator, seeds uint64, clocks int64) {
	t.Helper()
	all := map[string]int64{}
	for seed := range seeds {
		for _, s := range Scenarios() {
			_, bins := pass(t, sim, Run{Design: d, Scenario: s, Seed: seed + 1, Clocks: clocks})
			report.Add(all, bins)
		}
	}
	for _, bin := range slices.Sorted(maps.Keys(all)) {
		if all[bin] == 0 {
			t.Errorf("no scenario reached %q", bin)
		}
	}
}

func checkRates(t *testing.T, words string, least map[string]float64) map[string]float64 {
	t.Helper()
	d := testenv.Design(t, words)
	result, _ := pass(t, build(t, d, sourcesOf(t, d)), Run{Design: d, Scenario: Named("line-rate"), Seed: 1})
	for name, want := range least {
		if got := (*result.Figures)[name]; got < want {
			t.Errorf("%s is %.2f, want %.2f or more", name, got, want)
		}
	}
	return *result.Figures
}

func TestItKeeps100GAndAddsLittleDelay(t *testing.T) {
	figures := checkRates(t, "", map[string]float64{
		"ts_60B_mpps": 148, "be_60B_mpps": 148, "ts_65B_wire_percent": 99.5, "be_65B_wire_percent": 99.5, "ts_1499B_wire_percent": 99.5,
	})
	if added := figures["rx_delay_max_ns"] + figures["tx_delay_max_ns"]; added <= 0 || added >= 150 {
		t.Errorf("the crossings add %.1f ns, want under 150", added)
	}
}

func TestItKeeps200G(t *testing.T) {
	testenv.Long(t)
	checkRates(t, "rate=200G", map[string]float64{
		"ts_60B_mpps": 297, "be_60B_mpps": 297, "ts_129B_wire_percent": 99.5, "be_129B_wire_percent": 99.5,
	})
}

// At 10G a cycle holds 148 minimum frames, and no arrangement fits a 149th.
func TestItKeeps10GAnd25G(t *testing.T) {
	testenv.Long(t)
	checkRates(t, "rate=10G", map[string]float64{"ts_60B_mpps": 14.8, "be_60B_mpps": 14.8, "be_65B_wire_percent": 99.5})
	checkRates(t, "rate=25G", map[string]float64{"ts_60B_mpps": 37.1, "be_60B_mpps": 37.1, "be_65B_wire_percent": 99.5})
}

func TestEveryScenarioOnManyDesigns(t *testing.T) {
	testenv.Long(t)
	for i, words := range []string{
		"",
		"ports=2 follow=0 probe_interval=100us",
		"rate=10G ports=3 queues=4",
		"rate=25G",
		"rate=10G width=512 clock=50MHz",
		"rate=25G width=256 clock=322.265625MHz",
		"rate=40G",
		"rate=40G width=128 clock=400MHz cycle=3us max_frame=1600",
		"rate=26G width=64 clock=410MHz queues=2",
		"rate=100G clock=300MHz",
		"rate=1G cycle=100us",
		"rate=200G",
		"rate=200G ports=3 hairpin=false cycle=3us max_frame=1522 port_rate=1:100G,2:25G",
		testenv.SmallEdge,
		"ports=2 hairpin=false port_edge=0 port_playout=0",
		"ports=3 hairpin=false max_frame=1522 port_rate=1:25G,2:10G",
		"rate=10G cycle=420us queues=3", // Its buffer lets the cycle's own frames fill half of a long cycle.
	} {
		t.Run(fmt.Sprint(i, " ", words), func(t *testing.T) {
			d := testenv.Design(t, words)
			passAll(t, d, build(t, d, sourcesOf(t, d)), 3, 200_000)
		})
	}
}
