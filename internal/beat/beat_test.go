package beat

import (
	"bytes"
	"testing"

	"pcsq/internal/testenv"
	"pcsq/spec"
)

func TestEveryLengthComesBackAsItWasPut(t *testing.T) {
	data := make([]byte, Most+1)
	for i := range data {
		data[i] = byte(i + 1)
	}
	p := Pins{new(spec.Beat), new(spec.UpperHalf)}
	for _, width := range []int{8, Half, Most} {
		for length := len(data); length >= 0; length-- { // Each beat must clear the tkeep of a longer one.
			want := min(length, width)
			took := p.Put(data[:length], width)
			count, solid := p.Kept(width)
			if took != want || count != want || !solid || p.Has(want) || !bytes.Equal(p.Append(nil, p.Len()), data[:want]) {
				t.Fatalf("%d bytes on a bus of %d: it took %d, and tkeep is %s", length, width, took, p.KeepText())
			}
		}
	}
}

func TestOnlyTheStreamsOfTheWidestBusHaveUpperHalves(t *testing.T) {
	for width, want := range map[string]int{"64": 0, "128": 0, "256": 0, "512": 0, "1024": 4} {
		d := testenv.Design(t, "rate=10G width="+width)
		halved, upper := 0, d.NewInputs().Upper
		for _, p := range d.Pins() {
			size := 0
			if Halved(p) {
				halved, size = halved+1, p.Bits/16
			}
			if got := len(UpperBytes(upper, p)); got != size {
				t.Errorf("at %s bits the upper half of %s has %d bytes, not %d", width, p.Name, got, size)
			}
		}
		if halved != want {
			t.Errorf("at %s bits %d pins have an upper half, not %d", width, halved, want)
		}
	}
}

func TestAHoleIsSeenInEitherHalf(t *testing.T) {
	for hole := range Most - 1 {
		keep := [2]uint64{^uint64(0), ^uint64(0)}
		keep[hole/Half] &^= 1 << (hole % Half)
		p := Pins{&spec.Beat{Keep: keep[0]}, &spec.UpperHalf{Keep: keep[1]}}
		if count, solid := p.Kept(Most); solid || count != Most-1 || p.Has(hole) || !p.Has(hole+1) {
			t.Errorf("tkeep %s has %d bytes, and solid is %t", p.KeepText(), count, solid)
		}
	}
}
