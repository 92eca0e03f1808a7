package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"pcsq/internal/testenv"
)

// A test is known by its package and its name. The name is empty for the package as a whole.
type test struct{ Package, Test string }

// An event is one line of `go test -json`; `go doc test2json` describes them.
type event struct {
	test
	Action, Output string
	Elapsed        float64 // seconds
}

// A tally follows a run. It prints a line for each package, and the output of what fails.
type tally struct {
	out     io.Writer
	running map[test][]string // what each unfinished test has printed
	passed  int
	failed  []test
	slow    []event             // the ends of the tests that took slowSeconds or more
	skipped []string            // each with its reason
	long    map[string][]string // by package, the tests that wait for `make regress`
}

// The summary names so many of the tests that took so long, in wall time.
const slowNamed, slowSeconds = 15, 10

func newTally(out io.Writer) *tally {
	return &tally{out: out, running: map[test][]string{}, long: map[string][]string{}}
}

func (t *tally) printf(format string, args ...any) { _, _ = fmt.Fprintf(t.out, format, args...) }

// read takes events until the run ends. A line that is no event is passed on as it is.
func (t *tally) read(events io.Reader) error {
	lines := bufio.NewReader(events)
	for {
		line, err := lines.ReadBytes('\n')
		var e event
		if json.Unmarshal(line, &e) == nil {
			t.take(e)
		} else {
			t.printf("%s", line)
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (t *tally) take(e event) {
	switch e.Action {
	case "build-output":
		t.printf("%s", e.Output)
	case "output":
		// These lines only say whose turn it is, which the event says too.
		if !strings.HasPrefix(e.Output, "=== ") {
			t.running[e.test] = append(t.running[e.test], e.Output)
		}
	case "run":
		t.running[e.test] = nil
	case "pass", "fail", "skip":
		output := t.running[e.test]
		delete(t.running, e.test)
		if e.Test == "" {
			t.endPackage(e, output)
		} else {
			t.endTest(e, output)
		}
	}
}

func (t *tally) endTest(e event, output []string) {
	if e.Elapsed >= slowSeconds {
		t.slow = append(t.slow, e)
	}
	switch e.Action {
	case "pass":
		t.passed++
	case "fail":
		t.fail(e.test, output)
	case "skip":
		reason := skipReason(output)
		if reason == testenv.LongReason {
			t.long[e.Package] = append(t.long[e.Package], e.Test)
		} else {
			t.skipped = append(t.skipped, fmt.Sprintf("%s %s: %s", e.Package, e.Test, reason))
		}
	}
}

func (t *tally) fail(which test, output []string) {
	t.failed = append(t.failed, which)
	t.printf("%s", strings.Join(output, ""))
}

// skipReason is the last thing that a test logged, without the file and line before it.
func skipReason(output []string) string {
	for _, line := range slices.Backward(output) {
		if _, reason, found := strings.Cut(line, ".go:"); found {
			_, reason, _ = strings.Cut(reason, ": ")
			return strings.TrimSpace(reason)
		}
	}
	return "no reason given"
}

func (t *tally) endPackage(e event, output []string) {
	if e.Action == "pass" && len(output) > 0 {
		t.printf("%s", output[len(output)-1]) // "ok", the package and its time
	}
	if e.Action != "fail" {
		return
	}
	// After a time-out or a crash, the tests that were under way have no event of their own.
	for which, printed := range t.running {
		if which.Package == e.Package {
			t.fail(which, printed)
		}
	}
	// A package also fails with no test to blame, as when it does not compile.
	if !slices.ContainsFunc(t.failed, func(f test) bool { return f.Package == e.Package }) {
		t.failed = append(t.failed, e.test)
	}
	t.printf("%s", strings.Join(output, ""))
}

// summarise names what failed and what did not run, and reports whether the run is a success.
func (t *tally) summarise(inCI bool) bool {
	var long, failed []string
	for _, pkg := range slices.Sorted(maps.Keys(t.long)) {
		long = append(long, pkg+" "+strings.Join(t.long[pkg], ", "))
	}
	for _, f := range t.failed {
		failed = append(failed, strings.TrimSpace(f.Package+" "+f.Test))
	}
	t.list("Slowest, beside the other packages' tests", t.slowest())
	t.list("Long runs, left for `make regress`", long)
	t.list("Skipped", t.skipped)
	t.list("Failed", failed)

	success := len(t.failed) == 0
	switch {
	case inCI && len(t.skipped) > 0:
		t.printf("\nCI is set, so a skipped test is a failure.\n")
		success = false
	case success && t.passed == 0:
		t.printf("\nNo test ran, which is a failure.\n")
		success = false
	}
	t.printf("\n%d passed, %d failed, %d skipped\n", t.passed, len(t.failed), len(t.skipped))
	return success
}

// slowest names subtests too, since the time of a test leaves out those that it runs in parallel.
func (t *tally) slowest() (lines []string) {
	slices.SortStableFunc(t.slow, func(a, b event) int { return cmp.Compare(b.Elapsed, a.Elapsed) })
	for _, e := range t.slow[:min(len(t.slow), slowNamed)] {
		lines = append(lines, fmt.Sprintf("%4.0f s %s %s", e.Elapsed, e.Package, e.Test))
	}
	return lines
}

func (t *tally) list(title string, lines []string) {
	if len(lines) > 0 {
		t.printf("\n%s:\n  %s\n", title, strings.Join(lines, "\n  "))
	}
}
