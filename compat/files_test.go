package compat

import (
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pcsq/cocosim"
	"pcsq/internal/testenv"
	"pcsq/netsim"
	"pcsq/planner"
	"pcsq/spec"
	"pcsq/traffic"
)

// leaves flattens JSON to a line for each value: its path, and what show makes of it. With indexed
// false, the items of a list share one path.
func leaves(t *testing.T, text string, indexed bool, show func(any) string) (lines []string) {
	t.Helper()
	var walk func(path string, v any)
	walk = func(path string, v any) {
		switch v := v.(type) {
		case map[string]any:
			for key, inner := range v {
				walk(path+"."+key, inner)
			}
		case []any:
			for i, inner := range v {
				step := "[]"
				if indexed {
					step = fmt.Sprintf("[%d]", i)
				}
				walk(path+step, inner)
			}
		case nil:
		default:
			lines = append(lines, path+" "+show(v))
		}
	}
	var v any
	noError(t, json.Unmarshal([]byte(text), &v))
	walk("", v)
	return lines
}

func values(t *testing.T, text string) []string {
	t.Helper()
	return leaves(t, text, true, func(v any) string { return fmt.Sprint(v) })
}

// settings lists the lines of a design file, without comments.
func settings(text string) (lines []string) {
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		if strings.TrimSpace(line) != "" {
			lines = append(lines, strings.TrimSpace(line))
		}
	}
	return lines
}

// A file opens whole if all that it says is still there when it is written again.
func TestDesignsOpenWhole(t *testing.T) {
	dir := workspace(t)
	for _, name := range []string{"design.yaml", "core/pcsq.yaml", "ring.yaml"} {
		d, err := spec.Load(filepath.Join(dir, name), nil)
		noError(t, err)
		var now []string
		for _, line := range settings(string(d.YAML())) {
			// An item of a list may gain keys, so its own are compared one by one.
			now = append(now, strings.Split(strings.Trim(line, "-{} "), ", ")...)
		}
		for _, line := range settings(readFile(t, dir, name)) {
			stillHas(t, strings.Split(strings.Trim(line, "-{} "), ", "), now, 1)
		}
	}
}

func TestPlansOpenWholePassAndPlay(t *testing.T) {
	dir := workspace(t)
	for name, flags := range map[string]string{"plan.json": "", "plan-measured.json": " --measured measured.csv"} {
		plan, err := planner.ReadPlan(filepath.Join(dir, name))
		noError(t, err)
		noError(t, plan.Write(filepath.Join(dir, "again.json")))
		stillHas(t, values(t, readFile(t, dir, name)), values(t, readFile(t, dir, "again.json")), 200)

		tables := "plan -c ring.yaml --links links.csv --flows flows.csv" + flags
		succeed(t, dir, tables+" --check "+name, "is valid")
		succeed(t, dir, tables+" --keep "+name, "admits 6 of 7 flows")
		// The run fails if a frame is lost or leaves the plan's bounds.
		succeed(t, dir, "sim -c ring.yaml --links links.csv --scheduler pcsq --duration 1ms --plan "+name, "jitter of target")
	}
}

func TestScenariosOpen(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(released, "scenarios", "*.yaml"))
	if len(paths) != 6 {
		t.Fatalf("found %q", paths)
	}
	for _, path := range paths {
		_, err := netsim.Load(path)
		noError(t, err)
	}
	succeed(t, workspace(t), "sim --scenario scenario.yaml --scheduler pcsq --duration 500us", "jitter of target")
}

func TestResultsMerge(t *testing.T) {
	dir := workspace(t)
	var merged, first, second cocosim.Report
	noError(t, json.Unmarshal([]byte(testenv.Output(t, dir, testenv.Pcsq(t), "merge", "--json", "shard-1.json", "shard-2.json")), &merged),
		json.Unmarshal([]byte(readFile(t, dir, "shard-1.json")), &first),
		json.Unmarshal([]byte(readFile(t, dir, "shard-2.json")), &second))
	if !merged.Passed || len(merged.Results) != 2 || first.Clocks == 0 || merged.Clocks != first.Clocks+second.Clocks {
		t.Errorf("merged as %+v", merged)
	}
	again, err := json.Marshal(first)
	noError(t, err)
	stillHas(t, values(t, readFile(t, dir, "shard-1.json")), values(t, string(again)), 100)
}

func TestStimulusPlays(t *testing.T) {
	var file struct{ Clocks int64 }
	var report cocosim.Report
	noError(t, json.Unmarshal([]byte(readFile(t, released, "stimulus.json")), &file),
		json.Unmarshal([]byte(testenv.Output(t, released, testenv.Pcsq(t), "verify", "--json", "--model-only", "--stimulus", "stimulus.json")), &report))
	if !report.Passed || report.Clocks < file.Clocks || report.Enqueues+report.Drops == 0 {
		t.Errorf("%d clocks of %d, with %d enqueues and %d drops", report.Clocks, file.Clocks, report.Enqueues, report.Drops)
	}
}

func TestProbesAreUnderstood(t *testing.T) {
	capture, err := traffic.OpenCapture(filepath.Join(released, "probes.pcap"))
	noError(t, err)
	defer func() { noError(t, capture.Close()) }()
	for record, err := capture.Next(); err != io.EOF; record, err = capture.Next() {
		noError(t, err)
		// A released neighbour reads what it would itself have written.
		p, ok := spec.DecodeProbe(record.Frame)
		if again := p.Frame(); !ok || p.From.Node != 8 || p.Queues != 4 || string(again[:]) != string(record.Frame) {
			t.Errorf("% x is read as %+v, %t", record.Frame, p, ok)
		}
	}
	succeed(t, released, "replay -c design.yaml --model-only --in probes.pcap", "2 consumed as probes")
}

func TestGenUpgradesTheFolder(t *testing.T) {
	for name, lineEnd := range map[string]string{"as written": "\n", "as git checks it out on Windows": "\r\n"} {
		t.Run(name, func(t *testing.T) {
			dir := workspace(t)
			noError(t, filepath.WalkDir(filepath.Join(dir, "core"), func(path string, e fs.DirEntry, err error) error {
				if err != nil || e.IsDir() {
					return err
				}
				return os.WriteFile(path, []byte(strings.ReplaceAll(readFile(t, path), "\n", lineEnd)), 0o644)
			}))
			succeed(t, dir, "gen -c core/pcsq.yaml -o core")
			succeed(t, dir, "gen -c core/pcsq.yaml -o core --check")
		})
	}
}

func TestTheReleasedRTLPassesVerify(t *testing.T) {
	testenv.Need(t, "verilator")
	dir := workspace(t)
	succeed(t, dir, "verify --rtl core --scenario drops,modes,registers,probes", "0 mismatches")
	succeed(t, dir, "replay --rtl core --in probes.pcap", "2 consumed as probes")
}
