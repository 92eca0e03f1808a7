package netsim

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"
)

func micros(ns int64) string { return strconv.FormatFloat(float64(ns)/1e3, 'f', 2, 64) }

// sections splits the runs into those that share a case and a seed.
func (r *Results) sections() (all [][]*Run) {
	for i, run := range r.Runs {
		if i == 0 || run.Case != r.Runs[i-1].Case || run.Seed != r.Runs[i-1].Seed {
			all = append(all, nil)
		}
		all[len(all)-1] = append(all[len(all)-1], run)
	}
	return all
}

func (r *Run) title() string {
	title := fmt.Sprintf("seed %d, T = %g µs, %g ms of traffic", r.Seed, r.CycleNS/1e3, float64(r.DurationNS)/1e6)
	if r.Case != "" {
		return r.Case + ": " + title
	}
	return title
}

// groupRows is the table of some runs, with its header first.
func groupRows(runs []*Run) [][]string {
	rows := [][]string{{"scheduler", "group", "flows", "sent", "lost", "reordered", "outside", "min µs", "mean µs", "max µs", "jitter µs", "Mpps"}}
	for _, run := range runs {
		for _, g := range run.Groups {
			flows, outside := strconv.Itoa(g.Flows), "-"
			if g.Refused > 0 {
				flows += "/" + strconv.Itoa(g.Flows+g.Refused)
			}
			if run.Scheduler == PCSQ && g.planned {
				outside = fmt.Sprint(g.Outside)
			}
			rows = append(rows, []string{
				string(run.Scheduler), g.Name, flows, fmt.Sprint(g.Sent), fmt.Sprint(g.Lost), fmt.Sprint(g.Reordered), outside,
				micros(g.DelayMinNS), micros(g.DelayMeanNS), micros(g.DelayMaxNS), micros(g.JitterNS), fmt.Sprintf("%.2f", g.Mpps),
			})
		}
	}
	return rows
}

// busiest returns the link whose time-sensitive queues held most, or nil.
func (r *Run) busiest() *Link {
	if len(r.Links) == 0 {
		return nil
	}
	return new(slices.MaxFunc(r.Links, func(a, b Link) int { return a.TSMax - b.TSMax }))
}

// notes says in words what the table does not. The baselines' flags tell of no fault, and are left out.
func (r *Run) notes() (notes []string) {
	note := func(format string, args ...any) {
		notes = append(notes, string(r.Scheduler)+": "+fmt.Sprintf(format, args...))
	}
	if len(r.Hops) > 1 {
		var jitters []string
		for _, h := range r.Hops {
			jitters = append(jitters, micros(h.JitterNS))
		}
		note("jitter of target after 1 to %d hops: %s µs", len(r.Hops), strings.Join(jitters, ", "))
	}
	if l := r.busiest(); l != nil {
		note("link (%d, %d) is %.0f%% loaded, and held up to %d bytes in one queue and %d in all; best effort, %d",
			l.From, l.To, 100*l.Load, l.QueueMax, l.TSMax, l.BEMax)
	}
	for _, g := range r.Groups {
		if g.planned && float64(max(g.ShaperNS, g.PortWaitNS)) > r.CycleNS {
			note("%s waited up to %s µs in the shaper, which its delay includes, and %s µs for the senders' port, which it does not",
				g.Name, micros(g.ShaperNS), micros(g.PortWaitNS))
		}
	}
	if len(r.RTLNodes) > 0 && len(r.Failures) == 0 {
		note("the RTL of nodes %v equalled the model in every clock", r.RTLNodes)
	}
	var names []string
	sums, places := map[string]int64{}, map[string][]string{}
	for _, c := range r.Counters {
		if sums[c.Name] == 0 {
			names = append(names, c.Name)
		}
		sums[c.Name], places[c.Name] = sums[c.Name]+c.Value, append(places[c.Name], fmt.Sprintf("%d.%d", c.Node, c.Port))
	}
	for _, name := range names {
		note("counter %s is %d, at node.port %s", name, sums[name], strings.Join(places[name], ", "))
	}
	if r.Scheduler != PCSQ {
		return notes
	}
	for _, f := range r.Flags {
		note("flag %s at %d.%d: %d times, from %s to %s µs", f.Name, f.Node, f.Port, f.Times, micros(f.FirstNS), micros(f.LastNS))
	}
	for _, g := range r.Groups {
		if g.planned && g.Harm != nil {
			note("harm to %s: frames sent from %s to %s µs; its jitter at the end is %s µs",
				g.Name, micros(g.Harm.FromNS), micros(g.Harm.UntilNS), micros(g.EndJitterNS))
		}
	}
	return notes
}

// String gives the results as tables for a terminal.
func (r *Results) String() string {
	var b strings.Builder
	printable := func(text string) string {
		return strings.Map(func(c rune) rune {
			if unicode.IsControl(c) {
				return ' '
			}
			return c
		}, text)
	}
	for _, runs := range r.sections() {
		fmt.Fprintf(&b, "%s\n", printable(r.Scenario+", "+runs[0].title()))
		w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', tabwriter.AlignRight)
		for _, row := range groupRows(runs) {
			row[1] = printable(row[1])
			_, _ = fmt.Fprintln(w, strings.Join(row, "\t")+"\t") // A builder takes every write.
		}
		_ = w.Flush()
		for _, run := range runs {
			for _, note := range run.notes() {
				fmt.Fprintf(&b, "  %s\n", printable(note))
			}
			for _, failure := range run.Failures {
				fmt.Fprintf(&b, "  %s FAILED: %s\n", run.Scheduler, failure)
			}
		}
		b.WriteString("\n")
	}
	return strings.TrimRight(b.String(), "\n")
}

// asText keeps a spreadsheet from taking a user's name for a formula.
func asText(cell string) string {
	if strings.IndexAny(cell, "=+-@\t\r") == 0 {
		return "'" + cell
	}
	return cell
}

// WriteCSV writes a row for each group of each run.
func (r *Results) WriteCSV(to io.Writer) error {
	rows := [][]string{strings.Fields("version scenario case seed cycle_ns scheduler group flows refused sent lost reordered outside " +
		"delay_min_ns delay_mean_ns delay_max_ns jitter_ns shaper_max_ns mpps")}
	for _, run := range r.Runs {
		for _, g := range run.Groups {
			var row []string
			for _, cell := range []any{
				r.Version, asText(r.Scenario), asText(run.Case), run.Seed, strconv.FormatFloat(run.CycleNS, 'f', -1, 64), run.Scheduler,
				asText(g.Name), g.Flows, g.Refused, g.Sent, g.Lost, g.Reordered, g.Outside,
				g.DelayMinNS, g.DelayMeanNS, g.DelayMaxNS, g.JitterNS, g.ShaperNS, g.Mpps,
			} {
				row = append(row, fmt.Sprint(cell))
			}
			rows = append(rows, row)
		}
	}
	return csv.NewWriter(to).WriteAll(rows)
}
