package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
)

// This file measures the planner and the network simulator.

func networkTrials(scale float64) []trial {
	flows, duration := int(5000*scale), fmt.Sprintf("%.0fus", 1000*scale)
	return []trial{
		{
			topic: "planner",
			method: fmt.Sprintf("`pcsq plan` reads, plans, checks and writes %d flows between random pairs of 80 nodes, "+
				"which form a ring with chords. Growth is against %d flows on 8 nodes.", 10*flows, flows),
			measure: func(ctx context.Context, p *program) ([]figure, error) { return planning(ctx, p, flows) },
		},
		{
			topic: "simulator", measure: sixCities,
			method: "`pcsq sim --scenario six-cities`, with its three schedulers.",
		},
		{
			topic: "nodes",
			method: fmt.Sprintf("`pcsq sim` plays %s of traffic on a ring of 40 cores at 100G, against a ring of 4. "+
				"Every link carries a planned flow, and 40%% of best effort.", duration),
			measure: func(ctx context.Context, p *program) ([]figure, error) { return nodeGrowth(ctx, p, duration) },
		},
	}
}

func planning(ctx context.Context, p *program, flows int) ([]figure, error) {
	small, _, err := plan(ctx, p, 8, flows)
	if err != nil {
		return nil, err
	}
	large, admitted, err := plan(ctx, p, 80, 10*flows)
	if err != nil {
		return nil, err
	}
	return append([]figure{
		{fmt.Sprint(10*flows, " flows: wall time, s"), large.wall}, {fmt.Sprint(10*flows, " flows: CPU time, s"), large.cpu},
		{fmt.Sprint(10*flows, " flows: admitted"), float64(admitted)},
	}, growth("10 × the nodes and flows", small, large)...), nil
}

// plan plans flows between random pairs of an even number of nodes. Each node has two neighbours in a ring, a
// chord to one other, and a port for its own senders.
func plan(ctx context.Context, p *program, nodes, flows int) (c cost, admitted int, err error) {
	r := rand.New(rand.NewPCG(1, 2))
	var links, table strings.Builder
	links.WriteString("link,rate,t_prop,both_ways\n")
	for node := range nodes {
		fmt.Fprintf(&links, "\"(%d, %d)\",100G,%dus,yes\n", node, (node+1)%nodes, 50+r.IntN(100))
		if node%2 == 0 {
			// An odd step leads from each even node to an odd one of its own.
			fmt.Fprintf(&links, "\"(%d, %d)\",100G,%dus,yes\n", node, (node+(nodes/8|3))%nodes, 50+r.IntN(100))
		}
	}
	table.WriteString("stream,src,dst,size,period,deadline\n")
	periods := []string{"500us", "1ms", "2ms", "5ms", "10ms"}
	for stream := range flows {
		src := r.IntN(nodes)
		dst := (src + 1 + r.IntN(nodes-1)) % nodes
		fmt.Fprintf(&table, "%d,%d,%d,%d,%s,5ms\n", stream, src, dst, 100+r.IntN(601), periods[r.IntN(len(periods))])
	}
	if err := p.put("links.csv", links.String()); err != nil {
		return c, 0, err
	}
	if err := p.put("flows.csv", table.String()); err != nil {
		return c, 0, err
	}
	c, err = p.run(ctx, "plan", "--ports", "4", "--links", "links.csv", "--flows", "flows.csv", "-o", "plan.json")
	if err != nil {
		return c, 0, err
	}
	// --json would print the whole plan, and holding that would add to the next command's peak of memory.
	_, summary, _ := strings.Cut(string(c.stdout), " admits ")
	if _, err := fmt.Sscan(summary, &admitted); err != nil {
		return c, 0, fmt.Errorf("pcsq plan did not say what it admits:\n%.500s", c.stdout)
	}
	return c, admitted, nil
}

func sixCities(ctx context.Context, p *program) ([]figure, error) {
	c, err := p.run(ctx, "sim", "--scenario", "six-cities")
	if err != nil {
		return nil, err
	}
	return []figure{{"six cities: wall time, s", c.wall}, {"six cities: CPU time, s", c.cpu}}, nil
}

func nodeGrowth(ctx context.Context, p *program, duration string) ([]figure, error) {
	var costs [2]cost
	for i, cores := range []int{4, 40} {
		err := p.put("ring.yaml", ringOfCores(cores, duration))
		if err == nil {
			costs[i], err = p.run(ctx, "sim", "--scenario", "ring.yaml")
		}
		if err != nil {
			return nil, err
		}
	}
	return growth("10 × the nodes", costs[0], costs[1]), nil
}

// ringOfCores is a scenario in which each core has the same work, however many there are: it sends to
// the next, which hands the frames to its host.
func ringOfCores(cores int, duration string) string {
	var cables, routes []string
	for core := range cores {
		next := (core + 1) % cores
		cables = append(cables, fmt.Sprintf("{nodes: [%d, %d], delay: 50us}, {nodes: [%d, %d]}", core, next, core, cores+core))
		routes = append(routes, fmt.Sprintf("{from: %d, to: %d}", core, cores+next))
	}
	return fmt.Sprintf(`design: {ports: 3, hairpin: false}
schedulers: pcsq
duration: %s
cables: [%s]
traffic:
  - {group: target, size: 250, period: 6.181us, timed: no, routes: [%s]}
  - {group: bulk, class: best-effort, source: poisson, size: 64..1500, load: 40%%, routes: [%[3]s]}
`, duration, strings.Join(cables, ", "), strings.Join(routes, ", "))
}
