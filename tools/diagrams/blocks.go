package main

// The block diagram. Only the places of the boxes and the routes of the arrows are given here.
// What a box lists is read from the RTL, and each box and arrow must be found there.

import (
	"fmt"
	"slices"
	"strings"

	"pcsq/spec"
)

// topOfBlocks is the module whose children are the boxes.
const topOfBlocks = "node"

// smallCells serve all over the design, and would only crowd the boxes.
var smallCells = []string{"ram", "cleared_ram", "fifo", "delay", "pipe", "reset_copy"}

// A block is a box. One that stands for one module lists that module's children, and one that
// stands for several lists those.
type block struct {
	title, job string
	modules    []string
	x, y, w, h int
	colour     string
}

// blocks are placed in two bands: the way of a frame above, and what serves it below.
var blocks = []block{
	{"ingress", "reads the headers", []string{"ingress"}, 120, 44, 160, 200, tones[1].pale},
	{"fabric", "merges the ports", []string{"fabric"}, 350, 44, 160, 130, tones[1].pale},
	{"egress", "queues and sends", []string{"egress"}, 580, 44, 160, 200, tones[1].pale},
	{"mapping", "learns from probes", []string{"mapping"}, 350, 216, 160, 130, tones[3].pale},
	{"timebase", "counts the cycles", []string{"timebase"}, 470, 412, 270, 130, tones[2].pale},
	{"registers", "each port's settings, flags and counters", []string{"axil_slave", "port_regs", "port_status", "counters"},
		120, 412, 270, 130, "#f1f3f5"},
}

// A blockArrow joins two modules along a route of x, y pairs.
type blockArrow struct {
	from, to       string
	route          []int
	label          string
	labelX, labelY int
}

// blockArrows show the main flows only. The three from the timebase share their first stretch.
var blockArrows = []blockArrow{
	{"ingress", "fabric", []int{280, 110, 350, 110}, "frames", 315, 102},
	{"fabric", "egress", []int{510, 110, 580, 110}, "frames", 545, 102},
	{"ingress", "mapping", []int{250, 244, 250, 276, 350, 276}, "probes in", 300, 269},
	{"mapping", "ingress", []int{350, 314, 210, 314, 210, 244}, "the mapping", 285, 307},
	{"mapping", "egress", []int{510, 276, 620, 276, 620, 244}, "probes out", 565, 269},
	{"timebase", "egress", []int{690, 412, 690, 244}, "", 0, 0},
	{"timebase", "mapping", []int{690, 390, 430, 390, 430, 346}, "the cycle and the time", 570, 384},
	{"timebase", "ingress", []int{430, 390, 160, 390, 160, 244}, "", 0, 0},
	{"axil_slave", "timebase", []int{390, 478, 470, 478}, "settings", 430, 470},
}

// A blockPin is an arrow to or from the outside, under the name of its pin or the start of its pins' names.
type blockPin struct {
	name        string
	fromX, x, y int
}

// blockPins leave out the clock, the reset and the event pins.
var blockPins = []blockPin{
	{"s0_axis", 20, 120, 110}, {"m0_axis", 740, 840, 110},
	{"s_axil", 20, 120, 458}, {"irq", 120, 20, 508},
	{"cycle_tick", 740, 840, 446}, {"cycle_id", 740, 840, 484}, {"sync_in", 840, 740, 522},
}

// drawBlocks draws the default design. Other sizes have the same modules.
func drawBlocks() ([]byte, error) {
	d, err := spec.New(nil)
	if err != nil {
		return nil, err
	}
	rtl, err := readHierarchy(d)
	if err != nil {
		return nil, err
	}
	if err := checkBlocks(rtl); err != nil {
		return nil, err
	}

	p := newPicture()
	p.Roundrect(100, 14, 660, 348, 8, 8, fill("none"), stroke(muted), dashed)
	p.Text(112, 32, "once for each port", small)
	for _, b := range blocks {
		if err := drawBlock(p, b, rtl); err != nil {
			return nil, err
		}
	}
	for _, a := range blockArrows {
		p.arrow(ink, a.route...)
		if a.label != "" {
			p.Text(a.labelX, a.labelY, a.label, centred, `font-size="12"`)
		}
	}
	for _, pin := range blockPins {
		p.arrow(ink, pin.fromX, pin.y, pin.x, pin.y)
		// The name keeps to the outer end, clear of the dashed frame.
		if pin.x < pictureWidth/2 {
			p.Text(20, pin.y-8, pin.name, code)
		} else {
			p.Text(840, pin.y-8, pin.name, code, toTheLeft)
		}
	}
	// Say what is left out, lest the lists be taken for the whole file list.
	p.Text(840, 566, "The modules of the default design, without its memories, FIFOs and delay lines.", toTheLeft, small)
	return p.finish("The core's blocks: ingress, fabric, egress, mapping, timebase and registers", 580), nil
}

// shownChildren lists the modules in a parent, without the small cells.
func shownChildren(rtl hierarchy, parent string) []string {
	return slices.DeleteFunc(rtl.children(parent), func(name string) bool { return slices.Contains(smallCells, name) })
}

// drawBlock draws a box, with its list of modules in as many columns as it needs.
func drawBlock(p picture, b block, rtl hierarchy) error {
	const heading, lineHeight, columnWidth, inset = 60, 17, 125, 12
	p.Roundrect(b.x, b.y, b.w, b.h, 6, 6, fill(b.colour), stroke(muted))
	p.Text(b.x+inset, b.y+21, b.title, bold, `font-size="15"`)
	p.Text(b.x+inset, b.y+38, b.job, `font-size="12"`, fill(muted))

	names := b.modules
	if len(names) == 1 {
		names = shownChildren(rtl, names[0])
	}
	perColumn := (b.h-heading-inset)/lineHeight + 1
	if len(names) > perColumn*(b.w/columnWidth) {
		return fmt.Errorf("the box of %s is too small for its %d modules; make it larger in tools/diagrams/blocks.go", b.title, len(names))
	}
	for i, name := range names {
		p.Text(b.x+inset+i/perColumn*columnWidth, b.y+heading+i%perColumn*lineHeight, name, code)
	}
	return nil
}

// checkBlocks fails unless the boxes are exactly the children of topOfBlocks, and a signal runs
// along every arrow.
func checkBlocks(rtl hierarchy) error {
	const cure = "change the block diagram in tools/diagrams/blocks.go"
	var drawn []string
	for _, b := range blocks {
		drawn = append(drawn, b.modules...)
	}
	built := shownChildren(rtl, topOfBlocks)
	slices.Sort(drawn)
	slices.Sort(built)
	if !slices.Equal(drawn, built) {
		return fmt.Errorf("the RTL's %s holds %v, but the boxes are %v; %s", topOfBlocks, built, drawn, cure)
	}
	for _, a := range blockArrows {
		if !rtl.drives(topOfBlocks, a.from, a.to) {
			return fmt.Errorf("no signal of the RTL runs from %s to %s; %s", a.from, a.to, cure)
		}
	}
	for _, pin := range blockPins {
		found := false
		for port := range rtl["top"].isOutput {
			found = found || strings.HasPrefix(port, pin.name)
		}
		if !found {
			return fmt.Errorf("the RTL has no pin %s; %s", pin.name, cure)
		}
	}
	return nil
}
