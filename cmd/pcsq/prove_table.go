package main

import (
	"fmt"
	"strings"

	"pcsq/formal"
)

const proofFormat = "%-13s  %-9s  %-17s  %-6s  %7s  %s"

var proofHeader = fmt.Sprintf(proofFormat, "proof", "result", "by", "covers", "seconds", "sizes")

// proofRows gives a result's line of the table, and under it what the result means.
func proofRows(r *formal.Result) string {
	var sizes, missed []string
	for _, s := range r.Sizes {
		sizes = append(sizes, fmt.Sprintf("%s=%d", s.Name, s.Value))
	}
	if r.Reduced {
		sizes = append(sizes, "(reduced)")
	}
	for _, c := range r.Covers {
		if !c.Reached {
			missed = append(missed, c.Name)
		}
	}
	by, covers := r.Method, fmt.Sprintf("%d/%d", len(r.Covers)-len(missed), len(r.Covers))
	if r.Depth > 0 {
		by = fmt.Sprintf("%s, %d clocks", by, r.Depth)
	}
	if r.Verdict == formal.Failed {
		covers = "-"
	}
	lines := []string{fmt.Sprintf(proofFormat, r.Name, r.Verdict, by, covers,
		fmt.Sprintf("%.1f", r.Seconds), strings.Join(sizes, " "))}
	note := func(label, text string) { lines = append(lines, fmt.Sprintf("  %-9s %s", label, text)) }
	note("claims", r.Shows)
	for _, assumption := range r.Assumes {
		note("assumes", assumption)
	}
	if r.Reason != "" {
		note(string(r.Verdict), r.Reason)
	}
	if len(missed) > 0 {
		note("unreached", strings.Join(missed, ", "))
	}
	if r.Verdict == formal.Failed {
		note("broken", fmt.Sprintf("%s, in clock %d", strings.Join(r.Broken, ", "), r.Depth-1))
		note("waveform", r.Trace)
	}
	return strings.Join(lines, "\n")
}
