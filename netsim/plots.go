package netsim

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// observed is the run's group "target", or an empty one.
func (r *Run) observed() *Group {
	if i := slices.IndexFunc(r.Groups, func(g Group) bool { return g.Name == target }); i >= 0 {
		return &r.Groups[i]
	}
	return &Group{}
}

func plotHops(runs []*Run) *chart {
	c := newChart("Jitter by hop", "hops", "jitter (µs)", "The jitter that a receiver of the target flows would see after each node.")
	var ticks plot.ConstantTicks
	for _, r := range runs {
		var xys plotter.XYs
		for _, h := range r.Hops {
			xys = append(xys, plotter.XY{X: float64(h.Hops), Y: float64(h.JitterNS) / 1e3})
			if len(ticks) < h.Hops {
				ticks = append(ticks, plot.Tick{Value: float64(h.Hops), Label: fmt.Sprint(h.Hops)})
			}
		}
		if len(xys) > 1 {
			c.curve(r.Scheduler, string(r.Scheduler), xys, true)
		}
	}
	c.X.Tick.Marker = ticks
	c.limit("2T", 2*runs[0].CycleNS/1e3)
	return c.fromZero()
}

func plotDistribution(runs []*Run) *chart {
	c := newChart("Delay distribution", "delay above the least (µs)", "frames (%)",
		"The part of the target's frames that took no longer than this. Each curve starts at its own least delay, which the legend gives.")
	for _, r := range runs {
		g := r.observed()
		var xys plotter.XYs
		for _, p := range g.cdf {
			xys = append(xys, plotter.XY{X: max(0, p[0]-float64(g.DelayMinNS)) / 1e3, Y: 100 * p[1]})
		}
		c.curve(r.Scheduler, fmt.Sprintf("%s, from %s µs", r.Scheduler, micros(g.DelayMinNS)), xys, false)
	}
	c.Legend.Top, c.Legend.Left, c.Legend.XOffs = false, false, 0
	return c
}

func plotDelays(runs []*Run) *chart {
	c := newChart("Delay over time", "sent at (ms)", "delay above the least (µs)",
		"The largest delay of the target's frames in each two-hundredth of the run.")
	for _, r := range runs {
		g := r.observed()
		var xys plotter.XYs
		for i, s := range g.overTime {
			if !s.empty() && g.cdf != nil {
				xys = append(xys, plotter.XY{X: (float64(i) + 0.5) * r.sendingNS / timeSlices / 1e6, Y: float64(s.most-g.DelayMinNS) / 1e3})
			}
		}
		c.curve(r.Scheduler, string(r.Scheduler), xys, false)
	}
	return c.fromZero()
}

func plotQueues(runs []*Run) *chart {
	fullest := runs[0].busiest()
	if fullest == nil {
		return &chart{}
	}
	c := newChart(fmt.Sprintf("Queue occupancy, link (%d, %d)", fullest.From, fullest.To), "time (ms)", "held (kB)",
		"The most time-sensitive bytes that the fullest egress held in each two-hundredth of the run, in all its queues. "+
			"A cycle's frames wait together, so pcsq and cq hold two or three cycles of them by design.")
	for _, r := range runs {
		at := slices.IndexFunc(r.Links, func(l Link) bool { return l.From == fullest.From && l.To == fullest.To })
		if at < 0 {
			continue
		}
		var xys plotter.XYs
		for i, held := range r.Links[at].overTime {
			xys = append(xys, plotter.XY{X: (float64(i) + 0.5) * r.spanNS / timeSlices / 1e6, Y: float64(held[1]) / 1e3})
		}
		c.curve(r.Scheduler, string(r.Scheduler), xys, false)
	}
	return c.fromZero()
}

// plotJourney gives each node a row of its own cycles, and draws the frame's wait across them.
func plotJourney(runs []*Run) *chart {
	c := newChart("One frame's journey through the cycles", "time from its arrival at the node (µs)", "",
		"Each row is one node's numbered cycles. The frame arrives at 0, and leaves in the shaded cycle, which its SID names.")
	i := slices.IndexFunc(runs, func(r *Run) bool { return r.Scheduler != SP && r.journey != nil })
	if i < 0 {
		return c
	}
	r, longest := runs[i], 0.0
	stops, cycle := r.journey[:len(r.journey)-1], r.CycleNS
	for _, s := range stops {
		longest = max(longest, s.cycleAt+cycle-s.arrived)
	}
	var rows plot.ConstantTicks
	var numbers plotter.XYLabels
	for hop, s := range stops {
		y, from, until := -float64(hop), -cycle/2, longest+cycle/4
		rows = append(rows, plot.Tick{Value: y, Label: fmt.Sprint("node ", s.node)})
		for k := math.Floor((from + s.arrived - s.cycleAt) / cycle); s.cycleAt+k*cycle-s.arrived < until; k++ {
			a, b := max(from, s.cycleAt+k*cycle-s.arrived)/1e3, min(until, s.cycleAt+(k+1)*cycle-s.arrived)/1e3
			box, err := plotter.NewPolygon(plotter.XYs{{X: a, Y: y - 0.4}, {X: b, Y: y - 0.4}, {X: b, Y: y + 0.4}, {X: a, Y: y + 0.4}})
			if !c.ok(err) {
				return c
			}
			if box.LineStyle.Color, box.Width, box.Color = grey, 0.5, nil; k == 0 {
				box.Color = pale
			}
			if c.Add(box); (b-a)*1e3 > (until-from)/30 {
				number := ((s.cycle-1+int(k))%r.queues+r.queues)%r.queues + 1
				numbers.XYs, numbers.Labels = append(numbers.XYs, plotter.XY{X: (a + b) / 2, Y: y + 0.15}), append(numbers.Labels, fmt.Sprint(number))
			}
		}
		c.curve(r.Scheduler, "", plotter.XYs{{X: 0, Y: y - 0.18}, {X: (s.left - s.arrived) / 1e3, Y: y - 0.18}}, true)
	}
	if labels, err := plotter.NewLabels(numbers); c.ok(err) {
		for i := range labels.TextStyle {
			labels.TextStyle[i].Font, labels.TextStyle[i].XAlign, labels.TextStyle[i].YAlign = sans(9), draw.XCenter, draw.YCenter
		}
		c.Add(labels)
	}
	c.Y.Tick.Marker, c.Y.Width, c.Y.Tick.Length = rows, 0, 0
	c.Y.Min, c.Y.Max = min(c.Y.Min, -1), max(c.Y.Max, 0.5)
	return c
}

// byCase plots one figure of each run against the cases.
func byCase(c *chart, cases [][]*Run, value func(*Run) float64) {
	var ticks plot.ConstantTicks
	curves, letters := map[Scheduler]plotter.XYs{}, 0
	for i, runs := range cases {
		const mostLetters = 24
		name := []rune(runs[0].Case)
		ticks, letters = append(ticks, plot.Tick{Value: float64(i), Label: string(name[:min(len(name), mostLetters)])}), letters+len(name)
		for _, r := range runs {
			curves[r.Scheduler] = append(curves[r.Scheduler], plotter.XY{X: float64(i), Y: value(r)})
		}
	}
	for _, s := range schedulers {
		if len(curves[s]) > 1 {
			c.curve(s, string(s), curves[s], true)
		}
	}
	if c.X.Tick.Marker = ticks; letters > 60 {
		c.X.Tick.Label.Rotation, c.X.Tick.Label.XAlign, c.X.Tick.Label.YAlign = math.Pi/6, draw.XRight, draw.YTop
	}
}

func plotJitterByCase(cases [][]*Run) *chart {
	c := newChart("Jitter of the target flows", "", "jitter (µs)", "The largest spread of one target flow's delays, in each case.")
	byCase(c, cases, func(r *Run) float64 { return float64(r.observed().JitterNS) / 1e3 })
	if c.drawn {
		c.limit("2T", 2*cases[0][0].CycleNS/1e3)
	}
	return c.inDecades()
}

func plotQueuesByCase(cases [][]*Run) *chart {
	c := newChart("Longest queue", "", "queue (kB)", "The most that any one time-sensitive queue held, in each case.")
	byCase(c, cases, func(r *Run) (most float64) {
		for _, l := range r.Links {
			most = max(most, float64(l.QueueMax)/1e3)
		}
		return most
	})
	return c.inDecades()
}
