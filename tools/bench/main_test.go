//go:build unix

package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pcsq/cocosim"
	ku15p "pcsq/fpga_ku15p"
	"pcsq/internal/testenv"
	"pcsq/spec"
)

// measure returns what the tool prints, without the table's padding.
func measure(t *testing.T, all []trial, args ...string) (string, error) {
	t.Helper()
	var out strings.Builder
	err := bench(t.Context(), args, all, &out, io.Discard)
	return regexp.MustCompile(` +`).ReplaceAllString(out.String(), " "), err
}

func contains(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in\n%s", want, text)
		}
	}
}

// standIn writes a shell script to be measured in place of pcsq.
func standIn(t *testing.T, name, script string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte("#!/bin/sh\n[ $1 != --version ] || exit 0\n"+script), 0o755); err != nil {
		t.Fatal(err)
	}
	return path
}

// The jobs are tiny, so their times mean nothing. This shows that pcsq takes them.
func TestTheRealProgramIsMeasured(t *testing.T) {
	at100G := slices.Delete(trials(0.02), 1, 2) // The rate at 200G would need a simulator of its own.
	out, err := measure(t, at100G, "-new", testenv.Pcsq(t), "-only", "rate,clocks,planner,nodes,lock-step")
	if err != nil {
		t.Fatal(err)
	}
	contains(t, out, "| rate | minimum frames at 100G, Mpps | 148.7 |", "| planner | 1000 flows: admitted | 1000 |",
		"- **nodes**: `pcsq sim` plays 20us", "- **lock-step** has no figure for pcsq: it is measured by a Go benchmark")
	for _, what := range []string{"clocks", "nodes and flows", "nodes"} {
		_, rest, _ := strings.Cut(out, "10 × the "+what+": memory, MB | ")
		if mb, _ := strconv.ParseFloat(strings.Fields(rest + " 0")[0], 64); mb < 5 || mb > 1000 {
			t.Errorf("%s take %v MB in\n%s", what, mb, out)
		}
	}
}

func TestReportsAreReadByTheirRealFields(t *testing.T) {
	area, err1 := json.Marshal(ku15p.Report{Total: ku15p.Resources{LUT: 7001, FF: 9002}, Paths: []ku15p.Path{{Levels: 5}, {Levels: 4}}})
	checked, err2 := json.Marshal(cocosim.Report{Clocks: 2_500_000, Bins: map[string]int64{"a": 1, "b": 0, "c": 9}})
	if err := errors.Join(err1, err2); err != nil {
		t.Fatal(err)
	}
	t.Setenv("OBJCACHE", "ccache")
	pcsq := standIn(t, "pcsq", fmt.Sprintf(`[ $1 != synth ] || exec echo '%s'
		[ -z "$OBJCACHE" ] && mkdir "$PCSQ_CACHE" && echo '%s'`, area, checked))
	out, err := measure(t, trials(1), "-new", pcsq, "-only", "area,verify", "-rounds", "2")
	if err != nil {
		t.Fatal(err)
	}
	contains(t, out, "default: LUTs | 7001 |", "flip-flops | 9002 |", "levels | 5 |", "clocks played | 2.50 |", "bins hit | 2 |")
	for _, d := range namedDesigns {
		if _, err := spec.Parse(d.name, []byte("{"+d.keys+"}"), nil); err != nil {
			t.Error(err)
		}
	}
}

func TestTheBenchmarksMetricsAreFound(t *testing.T) {
	source, err := os.ReadFile(filepath.Join(testenv.Root(), "cocosim", "speed_test.go"))
	if err != nil {
		t.Fatal(err)
	}
	line := "BenchmarkSpeed-2 3"
	for i, metric := range speedMetrics {
		contains(t, string(source), strconv.Quote(metric[0]))
		if _, err := speedFigures(line); err == nil {
			t.Errorf("%q passes for the whole", line)
		}
		line += fmt.Sprintf("\t%d.5 %s", i, metric[0])
	}
	if figures, err := speedFigures(line); err != nil || figures[1].value != 1.5 || figures[len(figures)-1].value != 0.75 {
		t.Error(figures, err)
	}
}

func TestTwoProgramsTakeTurns(t *testing.T) {
	var turns string
	values := []float64{9, 4, 1, 8, 3, 6}
	all := []trial{
		{topic: "time", method: "by a clock.", measure: func(_ context.Context, p *program) ([]figure, error) {
			turns += p.title()
			return []figure{{"seconds", values[len(turns)-1]}}, nil
		}},
		{topic: "new", exact: true, measure: func(ctx context.Context, p *program) ([]figure, error) {
			if _, err := p.run(ctx, "frob"); err != nil {
				return nil, err
			}
			return []figure{{"frobs", 7}}, nil
		}},
	}
	able, unable := standIn(t, "a", ""), standIn(t, "b", "echo no such command >&2; exit 2")
	out, err := measure(t, all, "-new", able, "-old", unable, "-rounds", "3")
	if err != nil || turns != "ababab" {
		t.Errorf("the turns were %q: %v", turns, err)
	}
	contains(t, out, "| topic | figure | a | b | new ÷ old |", "| time | seconds | 3 | 6 | 0.50 |", "| new | frobs | 7 | – | – |",
		"- **time**: by a clock.\n", "no figure for b: b frob: exit status 2", "no such command")

	// Only the older program may fail.
	turns = ""
	out, err = measure(t, all, "-new", unable, "-old", able)
	contains(t, out+fmt.Sprint(err), "| time | seconds | 9 | 4 | 2.25 |", "b frob: exit status 2")
	if err == nil || median([]float64{4, 1}) != 2.5 || !math.IsNaN(median(nil)) {
		t.Error(err)
	}
}

func TestTopicsAreChosen(t *testing.T) {
	count := func(only, skip string, everything bool) (areas, others int) {
		chosen, err := choose(trials(1), only, skip, everything)
		if err != nil {
			t.Fatal(err)
		}
		for _, trial := range chosen {
			if strings.HasPrefix(trial.topic, "area") {
				areas++
			}
		}
		return areas, len(chosen) - areas
	}
	rest := len(trials(1)) - len(namedDesigns)
	for _, c := range []struct {
		only, skip    string
		everything    bool
		areas, others int
	}{{"", "", false, 1, rest}, {"", "", true, len(namedDesigns), rest}, {"", "area", false, 0, rest}, {"rate, area", "", false, 1, 2}} {
		if areas, others := count(c.only, c.skip, c.everything); areas != c.areas || others != c.others {
			t.Errorf("%+v: %d and %d", c, areas, others)
		}
	}
	for args, says := range map[string]string{
		"-only speed": "the topics are rate, area", "-only rate -skip rate": "nothing to measure", "-rounds 0": "use 1 or more",
		"now": "flags only", "-new=": "names nothing", "-new=--help": "is no file, folder or commit", "-new ..": "does not build",
	} {
		if _, err := measure(t, trials(1), strings.Fields(args)...); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: %v", args, err)
		}
	}
}
