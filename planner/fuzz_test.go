package planner

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"
)

// Any file is refused with its name and a cure, or is a plan that can be checked and kept.
func FuzzReadPlan(f *testing.F) {
	p := line(f, nil)
	copies(&p, 3, func(i int, flow *Flow) { flow.Untimed = i == 1 })
	for _, p.Aligned = range []bool{false, true} {
		var seed bytes.Buffer
		if err := solve(f, p, Options{}).encode(&seed); err != nil {
			f.Fatal(err)
		}
		f.Add(seed.String(), p.Aligned)
		f.Add(seed.String()[:seed.Len()/2], p.Aligned)
	}
	f.Add(`{"version": 1, "flows": [null, {"admitted": true, "sids": [""]}]}`, false)
	f.Fuzz(func(t *testing.T, text string, aligned bool) {
		path, p := writeFile(t, filepath.Join(t.TempDir(), "plan.json"), text), p
		plan, err := ReadPlan(path)
		if err != nil {
			if !strings.HasPrefix(err.Error(), path) || !strings.Contains(err.Error(), "; ") {
				t.Errorf("no place or no cure in %q", err)
			}
			return
		}
		p.Aligned = aligned
		if _, err := Check(p, plan); err != nil {
			t.Fatal(err)
		}
		if next, err := Solve(t.Context(), p, Options{Keep: plan}); err == nil {
			if faults := faultsOf(t, p, next); faults != "" {
				t.Errorf("what was kept makes a plan with faults:\n%s", faults)
			}
		}
	})
}
