package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"pcsq/internal/tool"
)

// A table collects the figures of one or two programs, and prints them as Markdown.
type table struct {
	programs []*program // the newer first
	rows     []*row
	methods  []string
	gaps     []string // why some cells are empty
	load     float64  // the machine's highest load average between trials
}

// A row holds each program's value in each round.
type row struct {
	topic, name string
	values      [2][]float64
}

// errNeedsSource is a trial's answer to a program that came without its source.
var errNeedsSource = errors.New("it is measured by a Go benchmark, so name a commit or a folder")

// add runs a trial. The programs take turns, so that a change in the machine's load meets both alike. An
// older pcsq may lack a feature, so its failure only leaves a gap.
func (t *table) add(ctx context.Context, trial trial, rounds int) error {
	if trial.exact {
		rounds = 1
	}
	var failed [2]bool
	for range rounds {
		for column, p := range t.programs {
			if failed[column] {
				continue
			}
			figures, err := trial.measure(ctx, p)
			switch {
			case ctx.Err() != nil:
				return errors.New("interrupted")
			case err != nil && column == 0 && !errors.Is(err, errNeedsSource):
				return err
			case err != nil:
				failed[column] = true
				reason := strings.Join(strings.Fields(err.Error()), " ")
				t.gaps = append(t.gaps, fmt.Sprintf("- **%s** has no figure for %s: %.300s", trial.topic, p.title(), reason))
			}
			for _, f := range figures {
				values := &t.row(trial.topic, f.name).values[column]
				*values = append(*values, f.value)
			}
		}
	}
	t.load = max(t.load, loadAverage())
	if method := fmt.Sprintf("- **%s**: %s", trial.topic, trial.method); !slices.Contains(t.methods, method) {
		t.methods = append(t.methods, method)
	}
	return nil
}

// row finds the row of a figure, or adds it.
func (t *table) row(topic, name string) *row {
	i := slices.IndexFunc(t.rows, func(r *row) bool { return r.topic == topic && r.name == name })
	if i < 0 {
		i, t.rows = len(t.rows), append(t.rows, &row{topic: topic, name: name})
	}
	return t.rows[i]
}

func (t *table) String() string {
	head := []string{"topic", "figure", t.programs[0].title()}
	if len(t.programs) > 1 {
		head = append(head, t.programs[1].title(), "new ÷ old")
	}
	lines := [][]string{head}
	for _, r := range t.rows {
		now, then := median(r.values[0]), median(r.values[1])
		lines = append(lines, []string{r.topic, r.name, number(now), number(then), number(now / then)}[:len(head)])
	}
	about := machine() + "\nCPU time is that of a command and all that it starts, and memory is the peak of the largest of them.\n"
	// The trials themselves keep every processor busy at times.
	if t.load > float64(runtime.NumCPU()+1) {
		about += fmt.Sprintf("Other work raised the load average to %.0f, so wall times and the rows of lock-step mean little.\n", t.load)
	}
	return markdown(lines) + "\n" + about + "\n" + strings.Join(slices.Concat(t.methods, t.gaps), "\n") + "\n"
}

// loadAverage is that of the last minute, or 0 where it cannot be read.
func loadAverage() (load float64) {
	text, _ := os.ReadFile("/proc/loadavg") // Only Linux has it.
	_, _ = fmt.Sscan(string(text), &load)
	return load
}

// median is NaN for no values.
func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// number writes a count in full, and anything else with three or four digits.
func number(v float64) string {
	decimals := 2
	switch {
	case math.IsNaN(v) || math.IsInf(v, 0):
		return "–"
	case v == math.Trunc(v) || v >= 1000:
		decimals = 0
	case v >= 10:
		decimals = 1
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}

// markdown pads the cells, so that the table can be read in a terminal too.
func markdown(lines [][]string) string {
	widths := make([]int, len(lines[0]))
	for _, cells := range lines {
		for i, cell := range cells {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	rule := make([]string, len(widths))
	for i, width := range widths {
		rule[i] = strings.Repeat("-", width)
	}
	var b strings.Builder
	for _, cells := range slices.Insert(lines, 1, rule) {
		for i, cell := range cells {
			fmt.Fprintf(&b, "| %-*s ", widths[i], strings.ReplaceAll(cell, "|", `\|`))
		}
		b.WriteString("|\n")
	}
	return b.String()
}

// machine names the hardware and the tools, as far as they can be found.
func machine() string {
	processor := runtime.GOARCH
	info, _ := os.ReadFile("/proc/cpuinfo") // Only Linux has it.
	if m := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); m != nil {
		processor = string(m[1])
	}
	tools := []string{runtime.Version()}
	for _, command := range [][2]string{{"verilator", "--version"}, {"yosys", "-V"}} {
		said, err := tool.Output(context.Background(), "", command[0], command[1])
		if words := strings.Fields(said); err == nil && len(words) >= 2 {
			tools = append(tools, words[0]+" "+words[1])
		}
	}
	return fmt.Sprintf("On %d processors (%s), with %s.", runtime.NumCPU(), processor, strings.Join(tools, ", "))
}
