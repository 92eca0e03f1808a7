package golden_test

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"testing"

	"pcsq/gen"
	"pcsq/golden"
	"pcsq/internal/beat"
	"pcsq/internal/testenv"
	"pcsq/spec"
	"pcsq/traffic"
)

func tsFrame(d *spec.Design, tag, length int) []byte {
	sid := spec.SID{Locator: d.Locator, Mode: spec.Relative, Tag: uint16(tag)}
	return (&traffic.Packet{DSCP: 56, Path: []netip.Addr{sid.Addr()}, Length: length}).Frame()
}

func Example() {
	d, _ := spec.New(spec.Settings{"queues": "8"})
	core, mac := golden.New(d), traffic.NewSender(d)
	sid := spec.SID{Locator: d.Locator, Mode: spec.Absolute, Tag: 3}
	packet := traffic.Packet{DSCP: 56, Path: []netip.Addr{sid.Addr()}, Length: 128}
	mac.Send(traffic.Arrival{Data: packet.Frame()})

	in, out := d.NewInputs(), d.NewOutputs()
	for clock := int64(0); !out.Port[0].Valid; clock++ {
		mac.Drive(clock, &in.Port[0])
		core.Step(&in, &out)
	}
	fmt.Println("the frame leaves in cycle", out.Cycle, "with cycle_tick", out.Tick)
	// Output: the frame leaves in cycle 3 with cycle_tick true
}

// The same check runs on the RTL in package cocosim.
func TestBoundariesNeverDrift(t *testing.T) {
	const clocks = 100_000_000
	for _, words := range []string{
		"", "cycle=12.345us", "cycle=1000.000000000001ns clock=333.333333MHz", "rate=10G cycle=9.999999999999999999ms",
		"rate=25G cycle=7777.777777777777ns clock=1000/2.3MHz",
	} {
		d := testenv.Design(t, words)
		core, in, out := golden.New(d), d.NewInputs(), d.NewOutputs()
		perCycle, k := new(big.Rat).Quo(d.Cycle, d.Period), int64(0)
		for clock := -int64(d.Timing.FirstTick); clock < clocks; clock++ {
			clock += core.Skip(clocks)
			if core.Step(&in, &out); !out.Tick {
				continue
			}
			late := new(big.Rat).Sub(big.NewRat(clock, 1), new(big.Rat).Mul(perCycle, big.NewRat(k, 1)))
			if late.Sign() < 0 || late.Cmp(big.NewRat(1, 1)) >= 0 || int64(out.Cycle) != k%int64(d.Queues)+1 {
				t.Fatalf("%q: boundary %d, of cycle %d, is %s clocks after k·T", words, k, out.Cycle, late.FloatString(3))
			}
			k++
		}
		if want, _ := new(big.Rat).Quo(big.NewRat(clocks, 1), perCycle).Float64(); k < int64(want) {
			t.Errorf("%q: %d boundaries, want %.1f", words, k, want)
		}
	}
}

// A model that skips shows what one that steps does, in every clock that either plays.
func TestSkipIsExact(t *testing.T) {
	for _, words := range []string{"probe_interval=30us", "rate=10G cycle=12.345us ports=2", "clock=285MHz queues=3"} {
		d, rng := testenv.Design(t, words), rand.New(rand.NewPCG(1, 2))
		stepped, skipping, mac := golden.New(d), golden.New(d), traffic.NewSender(d)
		in, want, got := d.NewInputs(), d.NewOutputs(), d.NewOutputs()
		const clocks = 600_000
		var next, skipped int64
		for clock := int64(0); clock < clocks; clock++ {
			if clock >= next && mac.Queued() == 0 {
				frame := tsFrame(d, 1+rng.IntN(2), 60+rng.IntN(3000))
				frame[14] &^= byte(rng.IntN(2)) << 3 // Half are best effort.
				mac.Send(traffic.Arrival{Data: frame})
				next = clock + rng.Int64N(5000)
			}
			in.Bus = spec.BusRequest{RReady: true}
			if mac.Queued() == 0 {
				in.Port[0].Valid = false
				n := skipping.Skip(next - clock)
				quiet := d.NewOutputs()
				quiet.Cycle = want.Cycle
				for range n {
					if stepped.Step(&in, &want); !reflect.DeepEqual(want, quiet) {
						t.Fatalf("%q: the skip from clock %d passed over %+v", words, clock, want)
					}
				}
				clock, skipped = clock+n, skipped+n
			} else if rng.IntN(8) == 0 {
				in.Bus.ARValid = true
				in.Bus.ARAddr = []uint16{spec.RegTimeLo, spec.RegTimePosition, spec.TxBytes.Addr(0)}[rng.IntN(3)]
			}
			mac.Drive(clock, &in.Port[0])
			stepped.Step(&in, &want)
			if skipping.Step(&in, &got); !reflect.DeepEqual(got, want) {
				t.Fatalf("%q, clock %d:\n got %+v\nwant %+v", words, clock, got, want)
			}
		}
		if skipped < clocks/2 {
			t.Errorf("%q: only %d of %d clocks were skipped", words, skipped, clocks)
		}
	}
}

func TestAClockAllocatesNothing(t *testing.T) {
	d := testenv.Design(t, "probe_interval=20us")
	core, mac, in, out := golden.New(d), traffic.NewSender(d), d.NewInputs(), d.NewOutputs()
	frames := [][]byte{tsFrame(d, 1, 60), tsFrame(d, 2, 700), (&traffic.Packet{Length: 1514}).Frame()}
	clock, sent := int64(0), 0
	play := func() {
		for range 200_000 {
			if mac.Queued() == 0 {
				mac.Send(traffic.Arrival{Data: frames[sent%len(frames)], Unpaced: true})
				sent++
			}
			mac.Drive(clock, &in.Port[0])
			core.Step(&in, &out)
			clock++
		}
	}
	play() // The pools grow to what the buffer holds.
	if allocations := testing.AllocsPerRun(2, play); allocations > 0 {
		t.Errorf("%v allocations in 200,000 clocks", allocations)
	}
}

func TestTheSummarysLatencyIsTheModels(t *testing.T) {
	for _, words := range testenv.Covering {
		d := testenv.Design(t, words+" probe_interval=0s hairpin=true") // The frame goes back to its own port.
		core, mac, in, out := golden.New(d), traffic.NewSender(d), d.NewInputs(), d.NewOutputs()
		start := d.Clocks(d.Cycle) + int64(d.Timing.FirstTick+10-d.Timing.D) // It leaves early in cycle 2.
		mac.Send(traffic.Arrival{Data: (&traffic.Packet{Length: spec.MinFrame}).Frame(), At: start})
		clock := int64(-1)
		for !out.Port[0].Valid && clock < 2*start+1000 {
			clock++
			mac.DriveWide(clock, &in.Port[0], beat.UpperOf(in.Upper, 0))
			core.Step(&in, &out)
		}
		if got, want := clock-start-int64(d.Beats(spec.MinFrame)-1), gen.Summarise(d).BestEffortClocks; got != int64(want) {
			t.Errorf("%q: a minimum frame took %d clocks, and the summary says %d", words, got, want)
		}
	}
}
