package formal

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"pcsq/gen"
	"pcsq/internal/testenv"
	"pcsq/spec"
)

// small keeps the quick proofs to a second or two. Most others run on the default design.
var small = spec.Settings{"queues": "3", "rate": "10G"}

// merging is for the proofs of 2T: two ports, so that frames meet in the fabric.
var merging = spec.Settings{"queues": "5", "rate": "10G", "ports": "2"}

// An edit changes one line of a generated module.
type edit struct{ module, from, to string }

var faults = []struct {
	proof, claim string
	edit
}{
	{"sending-queue", "not_the_sending_queue", edit{"cycle_queues", "!sending3_q[c] && ", ""}},
	{"sending-queue", "not_behind_an_older_round", edit{"cycle_queues", " && !is_held", ""}},
	{"one-shift", "own_queue_or_the_next", edit{"admission", "= chain4_q;", "= chain4_q + CHAIN_W'(shift4);"}},
	{"one-shift", "never_a_lap_early", edit{"cycle_queues", "{ahead2_q == EPOCH_W'(QUEUES - 1),", "{1'b0,"}},
	{"one-shift", "no_overtaking", edit{"cycle_queues", " && !is_closed", ""}},
	{"budget", "within_the_budget", edit{"cycle_queues", "(1 + pcsq_pkg::WIRE_OVERHEAD)", "(1)"}},
	{"budget", "within_the_frame_limit", edit{"cycle_queues", "frames < frames3_q", "frames <= frames3_q"}},
	{"pages", "no_page_is_lost", edit{"page_chains", ".push(free_q)", ".push(1'b0)"}},
	{"pages", "only_free_pages_are_given", edit{"page_chains", ": unspent_q;", ": unspent_q - 1'b1;"}},
	{"timer", "digits_in_range", edit{"cascade", "(sum >= BASE ?", "(sum > BASE ?"}},
	{"timer", "boundary_is_exact", edit{"cycle_timer", ".add_digits(cycle_digits)", ".add_digits(40'd0)"}},
	{"timer", "time_is_exact", edit{"cycle_timer", ".carry_in(rest_carry)", ".carry_in(1'b0)"}},
	{"boundary", "off_the_wire_at_the_boundary", edit{"wire_clock", "= GUARD + ", "= "}},
	{"stream", "holds_while_stalled", edit{"send_gate", "!tvalid_q || tready", "1'b1"}},
	{"stream", "no_gap_in_a_frame", edit{"send_gate", "start_other || more1_q", "start_other"}},
	{"axi-lite", "holds_while_stalled", edit{"axil_slave", "(bvalid && bready)", "bvalid"}},
	{"axi-lite", "read_is_answered", edit{"axil_slave", " && !(arvalid && access_q == WRITE)", ""}},
	{"mapping", "cycle_starts_after_the_margin", edit{"cycle_mapper", "PHASE_W'(TOLERANCE_NS - ", "PHASE_W'(0 - "}},
	{"mapping", "mapping_never_changes", edit{"cycle_mapper", "if (!learned_q || drift) begin", "begin"}},
	{"due-cycle", "frame_gets_its_epoch", edit{"tag_resolver", "tag1_q - CYCLE_W'(mapped1_q)", "tag1_q"}},
	{"due-cycle", "frame_is_accepted", edit{"tag_resolver", "9'(lead2_q) > window", "9'(lead2_q) >= window"}},
	{"due-cycle", "frame_is_accepted", edit{"tag_resolver", "<= window1_q;", "<= window;"}},
	{"due-cycle", "stray_frame_is_marked", edit{"tag_resolver", "(lead2_q == '0 || ", "("}},
	{"due-cycle", "admission_follows_ingress", edit{"timeline", ".CLOCKS(ADMIT_LAG)", ".CLOCKS(ADMIT_LAG - 1)"}},
	{"due-cycle", "pins_follow_admission", edit{"timeline", ".CLOCKS(RELOAD_LEAD)", ".CLOCKS(RELOAD_LEAD + 1)"}},
	{"fabric-wait", "frame_waits_only_for_the_backlog", edit{"fabric", "= ready && offered[TS];", "= ready && offered[TS] && !offered[BE];"}},
	{"fabric-wait", "no_beat_is_made_up", edit{"arrival_order", "(!valid_q || (take && last_q))", "!valid_q"}},
	{"round-fill", "frame_joins_its_queue", edit{"cycle_queues", "bytes <= slack3_q", "bytes < slack3_q"}},
	{"round-fill", "frames_add_up", edit{"cycle_queues", "rows_so_far + rows4_q", "rows_so_far + 1'b1"}},
	{"round-fill", "stamp_names_the_queue", edit{"row_writer", "16'(queue) + 1'b1", "16'(queue)"}},
	{"round-send", "row_is_sent_as_it_was_read", edit{"send_gate", "!(row2_q || probe2_q)", "!(row1 || probe2_q)"}},
	{"round-send", "all_the_round_is_taken", waitsForAProbe},
	{"round-send", "wire_is_free_at_the_boundary", edit{"send_gate", "DEBT_W'(TS_OVERHEAD);", "DEBT_W'(TS_OVERHEAD + 16);"}},
	{"round-send", "queue_is_vacated_in_time", edit{"round_tracker", "= ending && have_round", "= 1'b0 && have_round"}},
	{"booking", "no_more_than_booked", edit{"edge_shaper", "- {1'b0, frames14_q})", "- {1'b0, frames14_q} - 1'b1)"}},
	{"booking", "never_an_earlier_cycle", edit{"edge_shaper", "int i = RECENT - 1;", "int i = RECENT - 2;"}},
	{"booking", "only_its_own_cycles", edit{"edge_shaper", "room ? from_here", "room ? state.cycle"}},
	{"booking", "within_one_rotation", edit{"edge_shaper", "span12_q < 10'(QUEUES)", "span12_q <= 10'(QUEUES)"}},
	{"never-early", "never_early", edit{"release_timer", ".CLOCKS(BEHIND - 1)) u_now", ".CLOCKS(BEHIND)) u_now"}},
	{"never-early", "never_early", edit{"release_timer", "(started_q - ended_q)", "(started_q - begun_q)"}},
	{"never-early", "hold_is_divided_exactly", edit{"hold_divider", "{length2_q - 1'b1,", "{length2_q,"}},
	{"calendar", "total_counts_each_page", edit{"calendar", " + PAGE_W'(cycles)", ""}},
	{"calendar", "frames_leave_in_order", edit{"slot_lists", "follows2_q ? frame3_q : old_last", "old_last"}},
	{"async-fifo", "no_word_is_made_up", edit{"async_fifo", " && !(pop && one_left)", ""}},
	{"async-fifo", "words_keep_their_value", edit{"async_fifo", ".read_addr(read_next)", ".read_addr(read_at)"}},
	// A binary count, whose bits change together. Only the late bits of settling.map show it.
	{"async-fifo", "drained_means_empty", edit{"gray_count", ".in(gray_d), .to_clk, .out(seen));",
		".in(clear ? '0 : step ? next : count_q), .to_clk, .out(plain));\n  assign seen = plain ^ (plain >> 1);\n  logic [WIDTH-1:0] plain;"}},
	{"clock-link", "used_only_when_in_step", edit{"clock_link", "CLEAR_FROM = 8", "CLEAR_FROM = 7"}},
	{"clock-link", "used_only_when_in_step", edit{"clock_link", "running_seen && !far_clear_d && ", "running_seen && "}},
}

var waitsForAProbe = edit{"send_gate", "= free && ready[TS];", "= free && ready[TS] && !probe_want;"}

// cheapForZ3 are the claims whose faults `make test` gives to yosys-smtbmc too.
var cheapForZ3 = []string{"holds_while_stalled", "no_gap_in_a_frame", "frame_is_accepted"}

// find returns a proof and the design to test it on.
func find(t *testing.T, name string) (Proof, spec.Settings) {
	t.Helper()
	p, err := Find(name)
	if err != nil {
		t.Fatal(err)
	}
	if p.quick && p.current { // With three queues no frame can come before its window.
		return p, merging
	}
	if p.quick {
		return p, small
	}
	testenv.Long(t)
	if p.current {
		return p, merging
	}
	return p, nil
}

// editedRTL returns the name and the files of a design that has the proof's modules.
func editedRTL(t *testing.T, p Proof, settings spec.Settings, edits ...edit) (string, []gen.File) {
	t.Helper()
	d, err := p.design(settings)
	if err != nil {
		t.Fatal(err)
	}
	generate := gen.RTL
	if p.subsystem {
		generate = gen.SubsystemRTL
	}
	files, err := generate(d)
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range edits {
		f := &files[slices.IndexFunc(files, func(f gen.File) bool { return strings.HasSuffix(f.Path, "/pcsq_"+e.module+".sv") })]
		if !bytes.Contains(f.Data, []byte(e.from)) {
			t.Fatalf("%s has no %q", f.Path, e.from)
		}
		f.Data = bytes.ReplaceAll(f.Data, []byte(e.from), []byte(e.to))
	}
	return d.Name, files
}

func tryWith(t *testing.T, engine string, p Proof, settings spec.Settings, edits ...edit) (*Result, error) {
	t.Helper()
	testenv.Need(t, enginePrograms[engine]...)
	name, files := editedRTL(t, p, settings, edits...)
	return p.Run(t.Context(), name, files, Options{Traces: t.TempDir(), Timeout: time.Hour, Engine: engine})
}

func try(t *testing.T, p Proof, settings spec.Settings, edits ...edit) (*Result, error) {
	t.Helper()
	return tryWith(t, "abc", p, settings, edits...)
}

func expect(t *testing.T, want Verdict, p Proof, settings spec.Settings, edits ...edit) *Result {
	t.Helper()
	return expectOf(t, "abc", want, p, settings, edits...)
}

func expectOf(t *testing.T, engine string, want Verdict, p Proof, settings spec.Settings, edits ...edit) *Result {
	t.Helper()
	r, err := tryWith(t, engine, p, settings, edits...)
	if err != nil {
		t.Fatal(err)
	}
	if t.Logf("%+v", r); r.Verdict != want {
		t.Fatalf("the verdict is %s, want %s", r.Verdict, want)
	}
	return r
}

func TestProofsHold(t *testing.T) {
	for _, name := range Names(false) {
		t.Run(name, func(t *testing.T) {
			p, settings := find(t, name)
			expect(t, Unbounded, p, settings)
		})
	}
}

func TestProofsHoldOnOtherDesigns(t *testing.T) {
	testenv.Long(t)
	for design, settings := range map[string]spec.Settings{
		"10G":  {"name": "edge", "queues": "2", "rate": "10G"},
		"1G":   {"queues": "4", "rate": "1G", "width": "64", "clock": "156.25MHz", "cycle": "100us"},
		"25G":  {"queues": "8", "rate": "25G", "ports": "2"},
		"100G": nil,
		"200G": {"rate": "200G"},
	} {
		for _, p := range proofs {
			hasTags := p.Name != "due-cycle" || settings["queues"] != "2"
			if p.shrink == nil && !p.subsystem && hasTags && (p.quick || p.current || settings != nil) {
				t.Run(design+"/"+p.Name, func(t *testing.T) { expect(t, Unbounded, p, settings) })
			}
		}
	}
}

// Most faults are for the long runs. A change to a line that one of them quotes should not wait for those.
func TestEachFaultQuotesTheRTL(t *testing.T) {
	for _, f := range faults {
		p, err := Find(f.proof)
		if err != nil {
			t.Fatal(err)
		}
		t.Run(f.claim, func(t *testing.T) { editedRTL(t, p, small, f.edit) })
	}
}

// Each fault is planted once for each engine, and both must find a shortest run of the same length.
func TestFaultsAreCaught(t *testing.T) {
	untested := Names(false)
	for _, f := range faults {
		untested = slices.DeleteFunc(untested, func(name string) bool { return name == f.proof })
		clocks := map[int]bool{}
		for _, engine := range []string{"abc", "smtbmc"} {
			t.Run(engine+"/"+f.proof+"/"+f.claim, func(t *testing.T) {
				if engine == "smtbmc" && !slices.Contains(cheapForZ3, f.claim) {
					testenv.Long(t)
				}
				p, settings := find(t, f.proof)
				r := expectOf(t, engine, Failed, p, settings, f.edit)
				// Where several runs are as short, Z3 may pick one that breaks another claim.
				named := slices.ContainsFunc(r.Broken, func(name string) bool { return strings.HasSuffix(name, f.claim) })
				if !named && (engine == "abc" || len(r.Broken) == 0) {
					t.Errorf("%v broke, want %s", r.Broken, f.claim)
				}
				if trace, err := os.ReadFile(r.Trace); !bytes.Contains(trace, []byte(" rst $end")) {
					t.Errorf("the trace has no reset: %v", err)
				}
				clocks[r.Depth] = true
				if len(clocks) > 1 {
					t.Errorf("the engines' runs differ in length: %v", clocks)
				}
			})
		}
	}
	if len(untested) > 0 {
		t.Errorf("no fault is planted for %v", untested)
	}
}

// A late round breaks other claims some clocks before a row of it is late, so this asks for that claim alone.
func TestALateRowBreaksItsOwnClaim(t *testing.T) {
	p, settings := find(t, "round-send")
	testenv.Need(t, enginePrograms["abc"]...)
	name, files := editedRTL(t, p, settings, waitsForAProbe)
	texts, err := gather(p, name, files)
	if err != nil {
		t.Fatal(err)
	}
	s, err := newSolver(t.Context(), t.TempDir(), p, name, texts, 20*time.Minute)
	if err != nil {
		t.Fatal(err)
	}
	late := slices.DeleteFunc(slices.Clone(s.claims), func(c property) bool { return c.name != "row_is_not_late" })
	run, ruledOut, err := s.search(t.Context(), late, p.search)
	if t.Logf("the run has %d clocks", len(run)); run == nil {
		t.Errorf("no run of %d clocks breaks %v: %v", ruledOut, names(late), err)
	}
}

func TestGateThatNeverSendsIsVacuous(t *testing.T) {
	p, settings := find(t, "stream")
	expect(t, Vacuous, p, settings, edit{"send_gate", "<= valid2_q;", "<= 1'b0;"})
}

func TestStaleLemmaGivesABoundedResult(t *testing.T) {
	p, settings := find(t, "sending-queue")
	p.search = 8
	// This holds empty queues too, which turns more frames away and breaks no claim.
	r := expect(t, Bounded, p, settings, edit{"cycle_queues", "(opened_q & starting_q)", "starting_q"})
	if r.Depth != p.search || !strings.Contains(r.Reason, "lemma_held") {
		t.Errorf("depth %d, because %s", r.Depth, r.Reason)
	}
}

func TestRenamedSignalIsAnError(t *testing.T) {
	p, settings := find(t, "sending-queue")
	_, err := try(t, p, settings, edit{"cycle_queues", "held", "taken"})
	if err == nil || !strings.Contains(err.Error(), "held") {
		t.Errorf("got %v", err)
	}
}
