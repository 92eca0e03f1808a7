package cocosim

import (
	"testing"

	"pcsq/internal/testenv"
)

func TestEveryScenarioOnDesignsOf1024Bits(t *testing.T) {
	testenv.Long(t)
	for _, words := range []string{
		"rate=200G",
		"rate=200G ports=2 cycle=2us queues=8 probe_interval=4us follow=1 port_edge=0 port_playout=0 edge_flows=16 edge_segments=4",
		"rate=200G ports=3 cycle=3us queues=5 hairpin=false max_frame=1522 read_latency=6 port_rate=1:100G,2:10G",
		"rate=239G cycle=1234.5ns queues=3", // The bus has no clock to spare at 129 bytes.
	} {
		t.Run(words, func(t *testing.T) {
			report, err := Verify(t.Context(), testenv.Design(t, words), Options{Seed: 1})
			if missed, _ := mustPass(t, report, err).MissedBins(); words == "rate=200G" && len(missed) > 0 {
				t.Errorf("these bins were missed: %q", missed)
			}
		})
	}
}
