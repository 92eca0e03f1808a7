package verilator_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pcsq/internal/testenv"
	"pcsq/lockstep"
	"pcsq/spec"
	"pcsq/verilator"
)

// A batch is many times what these pipes hold, in each direction.
func TestTheSmallestPipesCannotHang(t *testing.T) {
	const clocks = 30_000
	verilator.UseSmallestPipes(t)
	verilator.ShareNoMemory(t)
	d := testenv.Design(t, "")
	sources, err := lockstep.Sources(d, nil)
	if err != nil {
		t.Fatal(err)
	}
	sim, err := verilator.Build(t.Context(), d, sources, verilator.BuildOptions{})
	if err != nil {
		t.Fatal(err)
	}
	start := func(t *testing.T) *verilator.Core {
		core, err := sim.Start(t.Context(), verilator.RunOptions{Patience: 20 * time.Second})
		if err != nil {
			t.Fatal(err)
		}
		if size := core.PipeBytes(); size != os.Getpagesize() {
			t.Fatalf("the pipe holds %d bytes", size)
		}
		return core
	}

	t.Run("lock step", func(t *testing.T) {
		pair := lockstep.New(d, start(t))
		for clock := range clocks {
			pair.Inputs().Reset = clock == 0
			pair.Step()
		}
		if err := pair.Close(); err != nil {
			t.Error(err)
		}
	})

	for name, play := range map[string]func(*verilator.Core, []spec.Inputs, []spec.Outputs) error{
		"Run": (*verilator.Core).Run,
		"Send all, then Receive": func(c *verilator.Core, in []spec.Inputs, out []spec.Outputs) error {
			return errors.Join(c.Send(in), c.Receive(out))
		},
	} {
		t.Run(name, func(t *testing.T) {
			in, out := verilator.Clocks(d, clocks)
			core := start(t)
			if err := errors.Join(play(core, in, out), core.Close()); err != nil {
				t.Fatal(err)
			}
			if cycle := out[clocks-1].Cycle; cycle != 10 {
				t.Errorf("after 93 us it is cycle %d", cycle)
			}
		})
	}
}

// The waveform shares a pipe with the records.
func TestAWaveformPassesTheSmallestPipes(t *testing.T) {
	const clocks = 10_000
	verilator.UseSmallestPipes(t)
	d := testenv.Design(t, "")
	sim, err := verilator.Build(t.Context(), d, verilator.Toy(t, d), verilator.BuildOptions{Wave: true, Quick: true})
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "wave.vcd")
	core, err := sim.Start(t.Context(), verilator.RunOptions{Wave: path, Patience: 20 * time.Second})
	if err != nil {
		t.Fatal(err)
	}
	in, out := verilator.Clocks(d, clocks)
	if err := errors.Join(core.Run(in, out), core.Close()); err != nil {
		t.Fatal(err)
	}
	wave, err := os.ReadFile(path)
	edges, count := strings.Count(string(wave), "\n#"), out[clocks-1].Cycle
	if err != nil || edges != 2*clocks || count != (clocks-2)%256 {
		t.Errorf("the waveform has %d clock edges (%v), and the toy has counted to %d", edges, err, count)
	}
}

// Sends of any size, ahead of the receiver by any amount, take the window and the pipes in turn.
func TestRecordsKeepTheirOrderThroughTheWindowAndThePipes(t *testing.T) {
	const clocks = 60_000
	verilator.UseSmallestPipes(t)
	d := testenv.Design(t, "")
	sim, err := verilator.Build(t.Context(), d, verilator.Toy(t, d), verilator.BuildOptions{})
	if err != nil {
		t.Fatal(err)
	}
	for _, concurrent := range []bool{false, true} {
		core, err := sim.Start(t.Context(), verilator.RunOptions{Patience: 20 * time.Second})
		if err != nil || !core.SharesMemory() {
			t.Fatal("the simulator has no window", err)
		}
		in, out := verilator.Clocks(d, clocks)
		for i := range in {
			in[i].Port[0].Beat = spec.Beat{Data: [64]byte(bytes.Repeat([]byte{1}, 64)), Keep: uint64(i), Valid: true}
		}
		receiver := make(chan error, 1)
		if concurrent {
			go func() { receiver <- core.Receive(out) }()
		}
		received := 0
		for sent, i := 0, 0; sent < clocks && err == nil; i++ {
			end := min(clocks, sent+[]int{1, 5000, 3191, 1, 0, 700, 9000}[i%7])
			err, sent = core.Send(in[sent:end]), end
			if !concurrent && i%7 == 5 {
				err, received = errors.Join(err, core.Receive(out[received:sent-300])), sent-300
			}
			if !concurrent && i%7 == 6 {
				err, received = errors.Join(err, core.Receive(out[received:sent])), sent
			}
		}
		if !concurrent {
			receiver <- core.Receive(out[received:])
		}
		if err := errors.Join(err, <-receiver, core.Close()); err != nil {
			t.Fatal(err)
		}
		for i := 2; i < clocks; i++ {
			if echo := out[i].Port[0].Keep; echo != uint64(i-1) {
				t.Fatalf("clock %d shows the beat of clock %d", i, echo)
			}
			if out[i].Follow != (spec.FollowPins{}) {
				t.Fatalf("clock %d shows %+v on pins that the design lacks", i, out[i].Follow)
			}
		}
	}
}
