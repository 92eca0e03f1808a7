package formal

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pcsq/internal/testenv"
	"pcsq/internal/tool"
)

// elaborateSBY does with a proof's file what SymbiYosys does first: it copies the listed files into a
// new folder, and runs the script there. It returns that folder, which then holds design.smt2.
func elaborateSBY(t *testing.T, p Proof, edits ...edit) (dir, sby string) {
	t.Helper()
	testenv.Need(t, "yosys")
	name, rtl := editedRTL(t, p, small, edits...)
	files, err := p.SymbiYosys(name, rtl)
	if err != nil {
		t.Fatal(err)
	}
	written := map[string]string{}
	for _, f := range files {
		written[f.Path] = string(f.Data)
	}
	sby = written[p.Name+".sby"]
	_, rest, _ := strings.Cut(sby, "\n[script]\n")
	script, list, _ := strings.Cut(rest, "\n[files]\n")
	copies := sources{{"design.ys", script + "\nhierarchy -smtcheck\nwrite_smt2 -nomem design.smt2\n"}}
	for line := range strings.Lines(list) {
		to, from, _ := strings.Cut(strings.TrimSpace(line), " ")
		copies = append(copies, source{to, written[from]})
	}
	dir = t.TempDir()
	if err := copies.write(dir); err != nil {
		t.Fatal(err)
	}
	if _, err := tool.Output(t.Context(), dir, "yosys", "-q", "design.ys"); err != nil {
		t.Fatal(err)
	}
	return dir, sby
}

func TestEachSBYFileElaborates(t *testing.T) {
	testenv.Long(t)
	for _, p := range proofs {
		t.Run(p.Name, func(t *testing.T) {
			dir, _ := elaborateSBY(t, p)
			model, err := os.ReadFile(filepath.Join(dir, "design.smt2"))
			for _, kind := range []string{"yosys-smt2-assert", "yosys-smt2-cover"} {
				if !strings.Contains(string(model), kind) {
					t.Errorf("the model has no %s: %v", kind, err)
				}
			}
		})
	}
}

func TestSBYFileProvesAndRefutes(t *testing.T) {
	testenv.Need(t, "yosys-smtbmc", "z3")
	p, _ := find(t, "axi-lite")
	for want, edits := range map[string][]edit{
		"Status: PASSED": nil,
		"Status: FAILED": {{"axil_slave", "(bvalid && bready)", "bvalid"}},
	} {
		dir, sby := elaborateSBY(t, p, edits...)
		log, err := tool.Output(t.Context(), dir, "yosys-smtbmc", "-s", "z3", "--unroll", "-t", "8", "design.smt2")
		if !strings.Contains(log, want) || !strings.Contains(sby, "prove: abc pdr") {
			t.Errorf("want %s: %v\n%s\n%s", want, err, log, sby)
		}
	}
}
