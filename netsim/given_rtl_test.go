package netsim

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pcsq/gen"
	"pcsq/internal/testenv"
)

// generated writes the folder of a design like that of pair, with some keys changed. With the number 0
// in its locator it has the RTL that pair's own cores share, and so their simulator.
func generated(t *testing.T, keys string) map[string]string {
	t.Helper()
	const design = "ports=2 rate=10G cycle=10us queues=8 max_frame=1600 probe_interval=100us locator=5f00::/48 "
	files, err := gen.Files(testenv.Design(t, design+keys))
	dir := t.TempDir()
	if err == nil {
		err = gen.Write(dir, files, false)
	}
	if err != nil {
		t.Fatal(err)
	}
	return map[string]string{"1": dir}
}

func TestAFoldersRTLAloneGivesWhatTheModelGives(t *testing.T) {
	testenv.Need(t, "verilator")
	text := pair + "faults: {kind: delay, link: [0, 1], by: 15us, at: 0.2ms}"
	model := simulate(t, text, only(PCSQ)).Runs[0]
	rtl := simulate(t, text, Options{Schedulers: []Scheduler{PCSQ}, Folders: generated(t, "")}).Runs[0]
	if diff := cmp.Diff(model.Groups, rtl.Groups) + cmp.Diff(model.Counters, rtl.Counters); diff != "" {
		t.Error(diff)
	}
	if len(rtl.FolderNodes) != 1 || len(rtl.Counters) == 0 || len(rtl.Flags) != len(model.Flags) {
		t.Errorf("nodes %v, counters %v, flags %v against the model's %v", rtl.FolderNodes, rtl.Counters, rtl.Flags, model.Flags)
	}
}

func TestAFolderMustFitItsNode(t *testing.T) {
	for keys, want := range map[string]string{"queues=9": "it has 9 queues", "ports=1": "the node needs 2", "rate=5G": "port 0 differs"} {
		if _, err := try(t.Context(), pair, Options{Folders: generated(t, keys)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", keys, err)
		}
	}
}
