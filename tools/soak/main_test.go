package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"pcsq/cocosim"
)

// pair has the default design, whose simulator other tests build too, and one that runs on the model only.
var pair = []subject{{name: "a", lockStep: 1, model: 1}, {name: "b", keys: "rate: 10G", model: 3}}

// short makes two runs in lock step, and on the model one of a and three of b.
const short = "-lock-step 2e4 -model 4e4 -run 1e4 -jobs 1 "

func tryOn(ctx context.Context, subjects []subject, flags string, log io.Writer) (string, error) {
	var out strings.Builder
	err := soak(ctx, strings.Fields(flags), subjects, &out, log)
	return regexp.MustCompile(` +`).ReplaceAllString(out.String(), " "), err
}

// expect runs the soak of pair. It must print one text, and end with an error that has the other, unless that is empty.
func expect(t *testing.T, flags, prints, fails string) (log string) {
	t.Helper()
	var stderr strings.Builder
	out, err := tryOn(t.Context(), pair, flags, &stderr)
	if !strings.Contains(out, prints) || (err == nil) != (fails == "") || err != nil && !strings.Contains(err.Error(), fails) {
		t.Fatalf("%s: want %q and the error %q, got %v after\n%s", flags, prints, fails, err, out)
	}
	return stderr.String()
}

func TestShardsJoinIntoTheWhole(t *testing.T) {
	t.Chdir(t.TempDir())
	expect(t, short+"-shard 1/2", "all 3 runs pass", "")
	expect(t, short+"-join", "b on the model 1/3", "3 of 6 runs are missing")
	expect(t, short+"-shard 2/2", "all 3 runs pass", "")
	expect(t, short+"-join", "a in lock step 2/2", "")

	seeds, clocks := map[uint64]bool{}, map[bool]int64{}
	for _, name := range []string{"a-rtl-1", "a-rtl-2", "b-model-1", "b-model-2", "b-model-3"} {
		r := readRecord(t, name)
		seeds[r.Results[0].Seed] = true
		clocks[r.RTL] += r.Clocks
	}
	if len(seeds) != 5 || clocks[true] < 2e4 || clocks[false] < 3e4 {
		t.Errorf("the runs have the seeds %v, and by RTL the clocks %v", seeds, clocks)
	}
	if _, err := cocosim.Merge([]*cocosim.Report{&readRecord(t, "a-rtl-1").Report, &readRecord(t, "a-rtl-2").Report}); err != nil {
		t.Error(err)
	}
}

func readRecord(t *testing.T, name string) (r *record) {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("build", "soak", name+".json"))
	if err := errors.Join(err, json.Unmarshal(data, &r)); err != nil {
		t.Fatal(err)
	}
	return r
}

// A stopper interrupts the soak once a run has been reported.
type stopper context.CancelFunc

func (stop stopper) Write(p []byte) (int, error) {
	stop()
	return len(p), nil
}

const modelOnly = short + "-lock-step 0 "

func TestAnInterruptedSoakGoesOn(t *testing.T) {
	t.Chdir(t.TempDir())
	ctx, stop := context.WithCancel(t.Context())
	if _, err := tryOn(ctx, pair, modelOnly, stopper(stop)); err == nil || !strings.Contains(err.Error(), "3 of 4 runs are missing") {
		t.Fatal(err)
	}
	if log := expect(t, modelOnly, "all 4 runs pass", ""); !strings.HasPrefix(log, "2/4 b-model-1: ") {
		t.Errorf("it went on with\n%s", log)
	}
	expect(t, modelOnly+"-seed 2", "", "is of another soak")
}

func TestAnyFaultInAReportFailsTheSoak(t *testing.T) {
	t.Chdir(t.TempDir())
	expect(t, modelOnly, "all 4 runs pass", "")
	sound := readRecord(t, "b-model-2")
	for says, spoil := range map[string]func(*cocosim.Result){
		"frames were enqueued, and": func(r *cocosim.Result) { r.Dequeues-- },
		"no frame was enqueued":     func(r *cocosim.Result) { r.Enqueues, r.Dequeues = 0, 0 },
		"the pins differ": func(r *cocosim.Result) {
			r.Failure = &cocosim.Failure{Kind: cocosim.Mismatch, Message: "the pins differ"}
		},
	} {
		spoilt := *sound
		spoilt.Results = []cocosim.Result{sound.Results[0]}
		spoil(&spoilt.Results[0])
		data, err := json.Marshal(spoilt)
		if err := errors.Join(err, os.WriteFile("build/soak/b-model-2.json", data, 0o644)); err != nil {
			t.Fatal(err)
		}
		expect(t, modelOnly, says, "1 of 4 runs failed")
	}
	if err := os.Rename("build/soak/b-model-1.json", "build/soak/b-model-2.json"); err != nil {
		t.Fatal(err)
	}
	expect(t, modelOnly+"-join", "", "b-model-2.json is not the report of that run")
}

func TestBadFlagsHaveACure(t *testing.T) {
	t.Chdir(t.TempDir())
	for flags, says := range map[string]string{
		"now": "flags only", "-shard 0/2": "counting from 1", "-shard 1/2x": "counting from 1", "-model NaN": "use 0 to 1e15",
		"-model 0 -lock-step 0": "no clock would be played", "-run 10": "raise -run", "-jobs 0": "use 1 or more",
		short + "-shard 7/7": "only 6 runs",
	} {
		expect(t, flags, "", says)
	}
}

func TestTheDesignsHaveEveryFeatureAndAllPlay(t *testing.T) {
	o, err := parseFlags(nil, io.Discard)
	jobs, planErr := o.plan.jobs(subjects)
	if err := errors.Join(err, planErr); err != nil {
		t.Fatal(err)
	}
	for _, modelOnly := range []bool{false, true} {
		var clocks int64
		widths, features := map[int]bool{}, map[int]bool{}
		for _, j := range jobs {
			if d := j.design; j.options.ModelOnly == modelOnly {
				clocks += j.options.Clocks * int64(j.options.Seeds)
				widths[d.Width] = true
				for i, has := range []bool{d.Ports > 2 && d.Hairpin, !d.Hairpin, d.MixesRates(), d.HasEdge(), d.HasPlayout(), d.Follows()} {
					features[i] = features[i] || has
				}
			}
		}
		for width := 64; width <= 1024; width *= 2 {
			if !widths[width] {
				t.Errorf("no design has %d bits", width)
			}
		}
		for i, has := range features {
			if !has {
				t.Errorf("no design has feature %d", i)
			}
		}
		if want := map[bool]int64{false: 1e9, true: 1e10}[modelOnly]; clocks < want {
			t.Errorf("the plan has %d clocks, want %d", clocks, want)
		}
	}

	t.Chdir(t.TempDir())
	if out, err := tryOn(t.Context(), subjects, "-lock-step 0 -model 1e6", io.Discard); err != nil {
		t.Errorf("%v after\n%s", err, out)
	}
}
