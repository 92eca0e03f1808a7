package formal

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pcsq/gen"
	"pcsq/internal/testenv"
)

// fifoOfSize elaborates the FIFO's proof at other sizes, with its limit on the words inside changed.
func fifoOfSize(t *testing.T, depth, slack int, limit string) solver {
	t.Helper()
	testenv.Need(t, "yosys", "yosys-abc")
	files, err := gen.RTL(testenv.Design(t, "rate=10G")) // The proof adds the subsystem's.
	if err != nil {
		t.Fatal(err)
	}
	texts, err := gather(asyncFIFOProof, "pcsq", files)
	if err != nil {
		t.Fatal(err)
	}
	for pattern, text := range map[string]string{
		`DEPTH = 32;\s+parameter int SLACK = 2;`: fmt.Sprintf("DEPTH = %d;\nparameter int SLACK = %d;", depth, slack),
		`DEPTH - 3 - SLACK`:                      limit,
	} {
		if !texts.edit(pattern, func(string) string { return text }) {
			t.Fatalf("no source has %s", pattern)
		}
	}
	s, err := newSolver(t.Context(), t.TempDir(), asyncFIFOProof, "pcsq", texts, 5*time.Minute)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The bus's FIFOs, the receive FIFO, and a transmit FIFO with a long head start.
func TestFIFOHoldsAtItsOtherSizes(t *testing.T) {
	testenv.Long(t)
	for _, size := range [][2]int{{4, 0}, {32, 1}, {128, 2}} {
		obstacle, err := fifoOfSize(t, size[0], size[1], "DEPTH - 3 - SLACK").prove(t.Context(), asyncFIFOProof)
		if obstacle != "" || err != nil {
			t.Errorf("%d words and a slack of %d: %s %v", size[0], size[1], obstacle, err)
		}
	}
}

// At 32 words the search for an overflow takes minutes, so this fault is planted in a smaller FIFO.
func TestRoomForOneWordTooManyIsCaught(t *testing.T) {
	s := fifoOfSize(t, 8, 2, "DEPTH - 2 - SLACK")
	run, _, err := s.search(t.Context(), s.claims, 20)
	if err != nil || run == nil {
		t.Fatalf("no run breaks a claim: %v", err)
	}
	broken := run[len(run)-1].raised(s.claims)
	if !slices.ContainsFunc(broken, func(name string) bool { return strings.HasSuffix(name, "pointers_count_the_words") }) {
		t.Errorf("%v broke", broken)
	}
}
