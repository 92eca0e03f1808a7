package spec_test

import (
	"testing"

	"pcsq/internal/testenv"
)

func TestTheBusIsWidestOnlyWhere512BitsAreTooSlow(t *testing.T) {
	for words, want := range map[string]string{
		"rate=200G":              "1024 390.625MHz",
		"rate=114.726G":          "512 322.265625MHz",
		"rate=114.727G":          "1024 390.625MHz",
		"rate=200G clock=400MHz": "1024 400MHz",
		"rate=200G clock=600MHz": "512 600MHz",
		"rate=200G max_frame=64": "512 322.265625MHz",
		"rate=110G width=1024":   "1024 390.625MHz",
		"rate=100G width=1024":   "1024 322.265625MHz",
	} {
		s := testenv.Design(t, words).Settings()
		if got := s["width"] + " " + s["clock"]; got != want {
			t.Errorf("%s gives %s, not %s", words, got, want)
		}
	}
}

func TestOnlyHeldFramesStayTwoClocksApartAt200G(t *testing.T) {
	d := testenv.Design(t, "rate=200G port_edge=0:true port_playout=0:true")
	got := [4]int{d.Timing.Credit, d.Sizes.PaceExtra, d.HeldBytes(60), d.HeldBytes(200)}
	if want := [4]int{64, 0, 128, 224}; got != want {
		t.Errorf("a clock, the extra and two held frames last %v bytes, not %v", got, want)
	}
}

func TestOnlyAnEdgeAt1024BitsLengthensTheHeaderHold(t *testing.T) {
	for rate, want := range map[string]int{"10G": 0, "100G": 0, "200G": 4} {
		plain, edge := testenv.Design(t, "rate="+rate), testenv.Design(t, "port_edge=0:true rate="+rate)
		if got := edge.Timing.D - plain.Timing.D; got != want {
			t.Errorf("at %s an edge port adds %d clocks to D, not %d", rate, got, want)
		}
	}
}
