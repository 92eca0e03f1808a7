package golden

import (
	"cmp"
	"math/bits"
	"slices"

	"pcsq/spec"
)

// A heldFrame is a frame on its way from the calendar to the gate.
type heldFrame struct {
	frame  *frame
	offset int   // ns into the cycle in which it is due
	at     int64 // when the FIFO that it is in shows it
}

// The calendar's pipeline, in clocks.
const (
	tickToF3   = 2 // from admission's tick to the stage that judges frames
	f3ToPage   = 1 // from there to the page's start, beside the divider's stages
	wordClocks = 2 // for the scan to load a word
	listClocks = 3 // from a slot's turn in the scan until its list is pushed
)

// A calendar sorts held frames by when they fall due. It has a page for each coming cycle.
type calendar struct {
	pages [][]heldFrame
	today int // the page of the cycle that has begun

	slotShift, lastSlot int
	wordShift           int   // from a slot's number to its word's
	toPage              int64 // clocks from F3 to a page's start

	found    fifo[heldFrame] // of the pages that have started, in the order in which they leave
	scanEnds int64           // the first clock in which the scan can take another page
	busyEnds int64           // or in which no boundary is on its way to the scan either
	overrun  int             // boundaries that have come during the scan
}

func (c *calendar) reset(d *spec.Design) {
	sizes := &d.Playout
	slotBits := exponent(sizes.Slots)
	*c = calendar{
		pages: make([][]heldFrame, 2*sizes.HoldCycles), slotShift: exponent(sizes.SlotNS), lastSlot: sizes.Slots - 1,
		wordShift: slotBits - slotBits/2, toPage: int64(f3ToPage + exponent(sizes.HoldCycles)),
	}
}

func exponent(powerOfTwo int) int { return bits.TrailingZeros(uint(powerOfTwo)) }

// slot is where a frame goes on its page. If T has grown, the last slot takes all that lies beyond it.
func (c *calendar) slot(h heldFrame) int { return min(h.offset>>c.slotShift, c.lastSlot) }

// add takes a frame that is due so many boundaries from now.
func (c *calendar) add(f *frame, boundaries, offset int) {
	page := &c.pages[(c.today+boundaries)%len(c.pages)]
	*page = append(*page, heldFrame{frame: f, offset: offset})
}

// turn starts the next page, as a boundary passes stage F3, and returns its number of frames. No
// frame can join the page now, and the scan waits for nothing, so its whole course is known.
func (c *calendar) turn(now int64) int {
	c.today = (c.today + 1) % len(c.pages)
	page := c.pages[c.today]
	if len(page) == 0 {
		return 0
	}
	slices.SortStableFunc(page, func(a, b heldFrame) int { return cmp.Compare(c.slot(a), c.slot(b)) })
	clock := max(now+c.toPage+fifoLatency, c.scanEnds) // in which the scan takes the page
	last := -1
	for _, h := range page {
		slot := c.slot(h)
		if slot>>c.wordShift != last>>c.wordShift {
			clock += wordClocks
		}
		if slot != last {
			clock++
		}
		h.at, last = clock+listClocks+fifoLatency, slot
		c.found.push(h)
	}
	c.pages[c.today], c.scanEnds = page[:0], clock+1
	return len(page)
}

// jammed reports whether a frame might land on a page that is unscanned. Only cycles that have
// just been cut short can leave the scan so far behind.
func (c *calendar) jammed() bool { return c.overrun >= 2 }

// watch counts the boundaries that come while the scan is busy. It takes admission's tick.
func (c *calendar) watch(now int64, tick bool) {
	switch {
	case now >= max(c.scanEnds, c.busyEnds):
		c.overrun = 0
	case tick:
		c.overrun++
	}
	if tick {
		c.busyEnds = now + tickToF3 + c.toPage + fifoLatency
	}
}
