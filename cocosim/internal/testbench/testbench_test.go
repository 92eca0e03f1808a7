package testbench

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/contract"
	"pcsq/gen"
	"pcsq/internal/testenv"
	"pcsq/spec"
)

// A benchFolder is a generated folder with its testbench.
type benchFolder struct {
	t         *testing.T
	dir, name string
}

func newBenchFolder(t *testing.T, yaml string) benchFolder {
	t.Helper()
	d := tourDesign(t, yaml)
	rtl, err := gen.RTL(d)
	if err != nil {
		t.Fatal(err)
	}
	testbench, err := Files(d)
	if err != nil {
		t.Fatal(err)
	}
	f := benchFolder{t, t.TempDir(), d.Name}
	if err := gen.Write(f.dir, slices.Concat(rtl, testbench), false); err != nil {
		t.Fatal(err)
	}
	return f
}

func tourDesign(t *testing.T, yaml string) *spec.Design {
	t.Helper()
	d, err := spec.Parse("design", []byte("{"+yaml+"}"), nil)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func (f benchFolder) simulate(plusargs []string) (string, error) {
	cmd := exec.CommandContext(f.t.Context(), "vvp", append([]string{"tb.vvp"}, plusargs...)...)
	cmd.Dir = f.dir
	log, err := cmd.CombinedOutput()
	return string(log), err
}

func (f benchFolder) compile(options ...string) {
	f.t.Helper()
	args := append(options, "-g2012", "-s", f.name+"_tb", "-o", "tb.vvp", "-f", f.name+".f", "tb/"+f.name+"_tb.sv")
	if said := testenv.Run(f.t, f.dir, "iverilog", args...); said != "" {
		f.t.Errorf("Icarus compiles it, but says:\n%s", said)
	}
}

func (f benchFolder) wantPass(plusargs ...string) {
	f.t.Helper()
	// Anything before the one line would be a failed assertion, which does not stop Icarus.
	if log, err := f.simulate(plusargs); err != nil || !strings.HasPrefix(log, "PASS") {
		f.t.Errorf("no clean pass (%v):\n%.2000s", err, log)
	}
}

func (f benchFolder) wantFailure(pattern string, plusargs ...string) {
	f.t.Helper()
	log, err := f.simulate(plusargs)
	if err == nil || strings.Contains(log, "PASS") || !regexp.MustCompile(pattern).MatchString(log) {
		f.t.Errorf("want a failure that matches %q, got %v:\n%s", pattern, err, log)
	}
}

// edit writes a changed copy of a file, or changes it in place.
func (f benchFolder) edit(from, to string, change func([]byte) []byte) {
	f.t.Helper()
	data, err := os.ReadFile(filepath.Join(f.dir, from))
	if err != nil {
		f.t.Fatal(err)
	}
	changed := change(data)
	if from == to && bytes.Equal(changed, data) {
		f.t.Fatalf("the edit leaves %s as it is", from)
	}
	if err := os.WriteFile(filepath.Join(f.dir, to), changed, 0o666); err != nil {
		f.t.Fatal(err)
	}
}

func replacing(pattern, with string) func([]byte) []byte {
	return func(data []byte) []byte { return regexp.MustCompile(pattern).ReplaceAll(data, []byte(with)) }
}

func TestTestbenchPassesInIcarusAndLints(t *testing.T) {
	for _, yaml := range []string{
		"name: pcsq",
		"rate: 200G, cycle: 1us, queues: 4",
		"name: edge, ports: 2, rate: 10G, hairpin: false, max_frame: 1522, edge_flows: 8, " +
			"port_config: [{port: 1, rate: 5G, edge: true, playout: true}]",
	} {
		t.Run(yaml, func(t *testing.T) {
			f := newBenchFolder(t, yaml)
			f.compile()
			f.wantPass()
			testenv.Run(t, f.dir, "verilator", "--lint-only", "--timing", "-Wall", "--top-module", f.name+"_tb",
				"-f", f.name+".f", "tb/"+f.name+"_tb.sv")
		})
	}
}

// scripts/toolsets.sh runs the example, as cocotb is not among the tools that the tests install.
func TestTheCocotbExampleFitsItsDesign(t *testing.T) {
	for yaml, want := range map[string]string{
		"ports: 3, rate: 10G": `(?s)INGRESS, EGRESS = 0, 2.*TS_SENT = 0x3858.*"s2_axis_tdest".*"5f00:0:1:c102:1::", dscp=56`,
		"ports: 3, rate: 10G, dscp: {9: 7}, port_config: [{port: 0, untrusted: true}]": `(?s)INGRESS, EGRESS = 1, 2.*dscp=9`,
		"cycle: 10ms, port_config: [{port: 0, untrusted: true}]":                       `(?s)core.restart\(\d{4}\).*time_sensitive: list\[bytes\] = \[\]`,
	} {
		f := newBenchFolder(t, yaml)
		const path = "tb/cocotb/test_pcsq.py"
		testenv.Run(t, f.dir, "python3", "-m", "py_compile", path) // Verilator needs Python too.
		if text, err := os.ReadFile(filepath.Join(f.dir, path)); err != nil || !regexp.MustCompile(want).Match(text) {
			t.Errorf("%s: the example does not match %s (%v)", yaml, want, err)
		}
	}
}

const smallBench = "rate: 10G, max_frame: 200, queues: 4"

func TestTestbenchCatchesEditedRTL(t *testing.T) {
	for _, c := range []struct{ name, file, line, with, want string }{
		{"wrong value", "pkg", `(MIN_FRAME +=) 60`, "$1 59", `clock \d+: .* on m0_axis_tkeep: rtl 0*7, model 0*f\b`},
		{"no reset", "axil_slave", `rst \|\| \(bvalid`, "(bvalid", `clock 1: .* on s_axil_bvalid: rtl 0*[xX], model 0`},
	} {
		t.Run(c.name, func(t *testing.T) {
			f, path := newBenchFolder(t, smallBench), "rtl/pcsq_"+c.file+".sv"
			f.edit(path, path, replacing(c.line, c.with))
			f.compile()
			f.wantFailure(c.want)
		})
	}
}

func TestTestbenchComparesEveryOutput(t *testing.T) {
	f := newBenchFolder(t, smallBench+", ports: 2")
	var outputs, wrong []string
	for _, p := range tourDesign(t, smallBench+", ports: 2").Pins() {
		if p.Output {
			outputs, wrong = append(outputs, "clock 1: .* on "+p.Name+": .*\n"), append(wrong, "1 "+p.Name+" x\n")
		}
	}
	f.edit("tb/pcsq_tb.vec", "x.vec", replacing(`(?ms)^[1-9].*`, strings.Join(wrong, "")+"2 end 0\n"))
	f.compile()
	f.wantFailure(strings.Join(outputs, ""), "+vectors=x.vec")
}

func TestTestbenchFindsAndChecksItsVectors(t *testing.T) {
	const vectors = "tb/pcsq_tb.vec"
	f := newBenchFolder(t, smallBench)
	f.edit(vectors, "crlf.vec", replacing(`\n`, "\r\n"))
	f.edit(vectors, "cut.vec", replacing(`(?ms)^[1-9]\d .*`, ""))
	f.edit(vectors, "other.vec", replacing(`s0_axis_tdest`, "s1_axis_tdest"))
	f.edit(vectors, "longer.vec", replacing(`(\d+) end`, "9$1 end"))
	f.compile(`-Ppcsq_tb.VECTORS="absent.vec"`)
	f.wantFailure(`cannot read absent.vec`)
	f.wantFailure(`cut.vec is cut short`, "+vectors=cut.vec")
	f.wantFailure(`no pin s1_axis_tdest`, "+vectors=other.vec")
	f.wantFailure(`does not end at clock`, "+vectors=longer.vec")
	f.wantPass("+vectors=crlf.vec")
}

func TestTourTakesFramesThroughEdgePorts(t *testing.T) {
	for words, cases := range map[string][]contract.Case{
		testenv.SmallEdge:          {contract.Encapsulated, contract.Decapsulated, contract.HeldOnTime, contract.ReplySent},
		"port_edge=0 edge_flows=8": {contract.EdgeToEdge},
		"ports=3 hairpin=false port_edge=0,1 port_rate=1:10G": {contract.Encapsulated, contract.Decapsulated, contract.EdgeToEdge},
	} {
		_, b, err := recordVectors(testenv.Design(t, words), func(b *bench.Bench) {
			b.Need(append(cases, contract.FlowCounterRead)...)
			tour(b)
		})
		if err != nil {
			t.Fatalf("%s: %v", words, err)
		}
		for port := range b.Design.Ports {
			if ts, be := b.Counter(port, spec.TSSent), b.Counter(port, spec.BESent); ts != 3 || be != 3 {
				t.Errorf("%s: port %d sent %d time-sensitive and %d best-effort frames", words, port, ts, be)
			}
		}
	}
}

func TestTourIsShortAndReachesItsCases(t *testing.T) {
	always := []contract.Case{
		contract.Shift, contract.LastHop, contract.Demoted, contract.Padded, contract.Stall, contract.ProbeSent,
		contract.CounterRead, contract.AccessRefused, contract.CycleChange, contract.Sync,
	}
	long := []contract.Case{contract.EndX, contract.Stamped, contract.ReplySent} // need frames over the minimum
	for _, c := range []struct {
		yaml   string
		clocks int64
	}{
		{"name: pcsq", 1200},
		{"cycle: 10ms, queues: 255", 1200},
		{"queues: 2, cycle: 200ns", 1200},
		{"ports: 2, rate: 10G", 2500},
		{"ports: 8, rate: 25G, max_frame: 16000", 5000},
		{"ports: 3, width: 256, rate: 50G, read_latency: 6, probe_interval: 10us", 2000},
		{"be_reserve: 99%, queue_frames: 1", 3000},
		{"dscp: {0: 7, 56: 1}, port_config: [{port: 0, untrusted: true}]", 1200},
		{"rate: 10G, max_frame: 60, buffer: 4KiB", 2500},
	} {
		t.Run(c.yaml, func(t *testing.T) {
			d := tourDesign(t, c.yaml)
			vectors, b, err := recordVectors(d, func(b *bench.Bench) {
				b.Need(always...)
				b.NeedDrops(spec.DropBad, spec.DropRunt, spec.DropTagRange)
				if d.MaxFrame > spec.MinFrame {
					b.Need(long...)
				}
				tour(b)
			})
			if err != nil {
				t.Fatal(err)
			}
			if b.Clock > c.clocks {
				t.Errorf("it takes %d clocks, want at most %d", b.Clock, c.clocks)
			}
			for port := range d.Ports {
				ts, be := b.Counter(port, spec.TSSent), b.Counter(port, spec.BESent)
				if ts < 2 || be != 3 {
					t.Errorf("port %d sent %d time-sensitive and %d best-effort frames", port, ts, be)
				}
			}
			if again, _, _ := recordVectors(d, tour); !bytes.Equal(again, vectors) {
				t.Error("a second recording differs")
			}
		})
	}
}
