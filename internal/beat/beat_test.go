package beat

import (
	"bytes"
	"testing"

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
