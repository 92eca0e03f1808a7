package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"pcsq/cocosim"
)

// A total sums up runs.
type total struct {
	planned, played, failed int
	clocks, sent, dropped   int64
	seconds                 float64 // of wall time, run by run
}

// add takes the report of a run, or nil for one that is missing.
func (t *total) add(r *cocosim.Report) {
	t.planned++
	if r == nil {
		return
	}
	t.played++
	if fault(r) != "" {
		t.failed++
	}
	t.clocks, t.sent, t.dropped = t.clocks+r.Clocks, t.sent+r.Enqueues, t.dropped+r.Drops
	t.seconds += r.Results[0].Seconds
}

func (t *total) row(name, mode string) string {
	return fmt.Sprintf("%s\t%s\t%d/%d\t%d\t%d\t%d\t%d\t%.1f\t\n", name, mode, t.played, t.planned, t.clocks, t.sent, t.dropped, t.failed, t.seconds/60)
}

// join prints the totals of each design from the folder's reports, and every failure. It returns an error
// unless all of these runs are there and none has failed.
func join(w io.Writer, f folder, jobs []*job, runs []run) error {
	byJob, byMode := map[*job]*total{}, map[bool]*total{false: {}, true: {}}
	var all total
	var failures strings.Builder
	var missing run
	for _, r := range runs {
		report, err := f.load(r)
		if err != nil {
			return err
		}
		switch {
		case report == nil && missing.job == nil:
			missing = r
		case report != nil && fault(report) != "":
			fmt.Fprintf(&failures, "\n%s: %s\n", r, strings.TrimSpace(fault(report)))
		}
		if byJob[r.job] == nil {
			byJob[r.job] = new(total)
		}
		for _, t := range []*total{byJob[r.job], byMode[r.options.ModelOnly], &all} {
			t.add(report)
		}
	}

	rows := "design\tplayed\truns\tclocks\tframes sent\tdropped\tfailed\tminutes\t\n"
	for _, modelOnly := range []bool{false, true} {
		mode := map[bool]string{false: "in lock step", true: "on the model"}[modelOnly]
		for _, j := range jobs {
			if byJob[j] != nil && j.options.ModelOnly == modelOnly {
				rows += byJob[j].row(j.subject, mode)
			}
		}
		rows += byMode[modelOnly].row("all", mode)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	_, _ = io.WriteString(table, rows+failures.String()) // Flush reports a failure to write.
	if err := table.Flush(); err != nil {
		return err
	}

	switch {
	case all.failed > 0:
		return verdictError(fmt.Sprintf("%d of %d runs failed; repeat one from within %s", all.failed, all.played, f.path))
	case all.played < all.planned:
		return verdictError(fmt.Sprintf("%d of %d runs are missing from %s, such as %s; play them with the same flags",
			all.planned-all.played, all.planned, f.path, missing))
	}
	_, err := fmt.Fprintf(w, "all %d runs pass: no mismatch, no broken rule, and every frame accounted for\n", all.played)
	return err
}

// A verdictError says that the soak has not passed. Any other error says that it could not be run.
type verdictError string

func (e verdictError) Error() string { return string(e) }
