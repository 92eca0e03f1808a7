package main

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"testing"

	"pcsq/internal/testenv"
	"pcsq/lockstep"
	"pcsq/spec"
	"pcsq/traffic"
	"pcsq/verilator"
)

// recordFullLoad has Verilator write a VCD of every signal of the default core, under both classes of
// traffic, for so many thousand clocks. It returns the size of the file.
func recordFullLoad(t *testing.T, path string, thousands int) (size int64) {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	d := testenv.Design(t, "")
	sources, err := lockstep.Sources(d, nil)
	must(err)
	sim, err := verilator.Build(t.Context(), d, sources, verilator.BuildOptions{Wave: true})
	must(err)
	core, err := sim.Start(t.Context(), verilator.RunOptions{Seed: 1, Wave: path})
	must(err)

	const batch = 1000
	in, out, mac := make([]spec.Inputs, batch), make([]spec.Outputs, batch), traffic.NewSender(d)
	sid := spec.SID{Locator: d.Locator, Mode: spec.Relative, Tag: 2}.Addr()
	var clocks int64
	for range thousands {
		for i := range in {
			if mac.Queued() == 0 {
				p := traffic.Packet{DSCP: uint8(clocks % 3 * 28), Path: []netip.Addr{sid}, Length: int(60 + clocks%500), ID: uint64(clocks)}
				mac.Send(traffic.Arrival{Data: p.Frame()})
			}
			in[i], out[i] = d.NewInputs(), d.NewOutputs()
			in[i].Reset = clocks == 0
			mac.Drive(clocks, &in[i].Port[0])
			clocks++
		}
		must(core.Run(in, out))
	}
	must(core.Close())
	info, err := os.Stat(path)
	must(err)
	return info.Size()
}

func TestAGigabyteOfTraceTakesLittleMemory(t *testing.T) {
	testenv.Long(t)
	path, pcsq := filepath.Join(t.TempDir(), "load.vcd"), testenv.Pcsq(t)
	var size int64
	for _, thousands := range []int{8, 80} { // A clock takes about 15 kB.
		clocks := 1000 * thousands
		size = recordFullLoad(t, path, thousands)
		s := startSession(t, pcsq, "verify", "--trace", path)
		peak := s.peakMB()
		contains(t, s.end(t, 0), fmt.Sprintf("in %d clocks: 0 mismatches", clocks))
		if t.Logf("%d MB, %d clocks: a peak of %.0f MB", size/1e6, clocks, peak); peak == 0 || peak >= 200 {
			t.Error("want a peak under 200 MB")
		}
	}
	if size < 1e9 {
		t.Errorf("the longer trace has only %d bytes; raise its clocks", size)
	}
}
