package netsim

import (
	_ "embed"
	"html/template"
	"io"
	"slices"
)

//go:embed templates/report.html.tmpl
var reportText string

// A section is the runs of one case and seed.
type section struct {
	Title           string
	Header          []string
	Rows            [][]string
	Figures         []figure
	Notes, Failures []string
}

// WriteHTML writes one page that needs no other file. It plots the first seed of each case. Only
// results that [Simulate] returned have the data for every plot.
func (r *Results) WriteHTML(to io.Writer) error {
	page := struct {
		*Results
		Overview []figure
		Sections []section
	}{Results: r}
	var plotted [][]*Run
	var err error
	for _, runs := range r.sections() {
		rows := groupRows(runs)
		s := section{Title: runs[0].title(), Header: rows[0], Rows: rows[1:]}
		for _, run := range runs {
			s.Notes, s.Failures = append(s.Notes, run.notes()...), append(s.Failures, run.Failures...)
		}
		if !slices.ContainsFunc(plotted, func(seen []*Run) bool { return seen[0].Case == runs[0].Case }) {
			plotted = append(plotted, runs)
			if s.Figures, err = render(plotHops(runs), plotDistribution(runs), plotJourney(runs), plotQueues(runs), plotDelays(runs)); err != nil {
				return err
			}
		}
		page.Sections = append(page.Sections, s)
	}
	if page.Overview, err = render(plotJitterByCase(plotted), plotQueuesByCase(plotted)); err != nil {
		return err
	}
	return template.Must(template.New("report").Parse(reportText)).Execute(to, page)
}
