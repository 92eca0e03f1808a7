package trace

import (
	"fmt"
	"strings"
	"testing"

	"pcsq/cocosim/internal/bench"
	"pcsq/internal/testenv"
)

func TestBothHalvesOfAWideBeatAreChecked(t *testing.T) {
	const length = 100
	r := recordPlay(t, testenv.Design(t, "rate=200G cycle=1us queues=4"), func(b *bench.Bench) {
		b.Start()
		b.MACs[0].Send(b.BE(0, 0, length))
		b.Run(b.Clocks)
	}, 150)
	if o := r.check(t); o.Failure != nil || o.Tally.Enqueues != 1 {
		t.Fatalf("%+v\n%v", o, o.Failure)
	}
	in, out := r.first(t, "s0_axis_tvalid=1"), r.first(t, "m0_axis_tvalid=1")
	for _, c := range []struct {
		clock       int
		pin         string
		bit         int
		digit, want string
	}{
		{out, "m0_axis_tdata", 1023, "~", "m0_axis_tdata bytes 127..127"},
		{out, "m0_axis_tkeep", length, "~", "rtl 0x1" + strings.Repeat("f", length/4)},
		{in, "s0_axis_tdata", 8*length - 1, "x", "s0_axis_tdata[799] is X"},
		{in, "s0_axis_tdata", 8 * length, "x", "<nil>"},
		{in, "s0_axis_tkeep", 127, "z", "s0_axis_tkeep[127] is Z"},
	} {
		if got := fmt.Sprint(r.with(c.clock, c.pin, c.bit, c.digit).check(t).Failure); !strings.Contains(got, c.want) {
			t.Errorf("bit %d of %s: want %q, got %s", c.bit, c.pin, c.want, got)
		}
	}
}
