package gen_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"pcsq/gen"
	"pcsq/internal/testenv"
	"pcsq/spec"
)

func writeRTL(t *testing.T, d *spec.Design) (dir string, files []gen.File) {
	t.Helper()
	files, err := gen.RTL(d)
	if err != nil {
		t.Fatal(err)
	}
	dir = t.TempDir()
	if err := gen.Write(dir, files, false); err != nil {
		t.Fatal(err)
	}
	return dir, files
}

// The edges of the legal range, beside the designs that are also simulated.
var edgeDesigns = []string{
	"queues=255 cycle=10ms ports=2 buffer=64MiB rate=10G",
	"rate=100M width=512 clock=10MHz cycle=1ms max_frame=60 name=Other_1",
	"rate=1G width=64 clock=1GHz cycle=200us max_frame=16000 queues=128",
	"rate=10G probe_interval=100us follow=0",
	"ports=3 rate=25G port_rate=0:100M,1:1G,2:10G cycle=1ms be_reserve=5% probe_interval=1ms follow=1",
}

func TestEveryToolTakesTheRTL(t *testing.T) {
	withTables, err := spec.Parse("f.yaml", []byte(`{rate: 10G, sids: [{sid: "fd01::ff"}, {sid: "::1", mode: absolute}]}`), nil)
	if err != nil {
		t.Fatal(err)
	}
	designs := []*spec.Design{withTables}
	for _, words := range slices.Concat(testenv.Covering, edgeDesigns) {
		designs = append(designs, testenv.Design(t, words))
	}
	for _, d := range designs {
		s := d.Settings()
		t.Run(strings.Join([]string{s["ports"], s["rate"], s["queues"], s["cycle"]}, ","), func(t *testing.T) {
			t.Parallel()
			dir, files := writeRTL(t, d)
			list := d.Name + ".f"
			if out := testenv.Run(t, dir, "verilator", "--lint-only", "-Wall", "-f", list); strings.Contains(out, "%") {
				t.Error(out)
			}
			// Icarus says "sorry" and goes on where it supports a construct only in part.
			if out := testenv.Run(t, dir, "iverilog", "-g2012", "-o", "core.vvp", "-f", list); out != "" {
				t.Error(out)
			}
			// Yosys takes longest, so outside `make regress` it reads only the designs that bring other modules.
			if !testenv.Regress() && d != withTables && d.Width <= 512 && !d.HasEdge() && !d.MixesRates() {
				return
			}
			paths := strings.Fields(string(files[len(files)-1].Data))
			script := "read_verilog -sv " + strings.Join(paths, " ") + "; hierarchy -check -top " + d.Name + "_top; proc; check -assert"
			if out := testenv.Run(t, dir, "yosys", "-q", "-p", script); out != "" {
				t.Error(out)
			}
		})
	}
}

func TestRTLIsPlainAndTheSameEachTime(t *testing.T) {
	d := testenv.Design(t, "ports=3 name=core_b")
	first, err := gen.Files(d)
	if err != nil {
		t.Fatal(err)
	}
	again, err := gen.Files(testenv.Design(t, "name=core_b ports=3"))
	if err != nil {
		t.Fatal(err)
	}
	for i, f := range first {
		if f.Path != again[i].Path || !bytes.Equal(f.Data, again[i].Data) {
			t.Errorf("%s differs between two runs", f.Path)
		}
		if !strings.HasPrefix(f.Path, "rtl/") {
			continue
		}
		for _, unwanted := range []string{"lint_off", "pcsq_", "\n\n\n", " \n", "\t", "<no value>"} {
			if bytes.Contains(f.Data, []byte(unwanted)) {
				t.Errorf("%s holds %q", f.Path, unwanted)
			}
		}
		if !bytes.HasSuffix(f.Data, []byte("`default_nettype wire\n")) {
			t.Errorf("%s does not restore the net type", f.Path)
		}
	}
}
