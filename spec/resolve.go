package spec

import (
	"cmp"
	"fmt"
	"math/big"
	"strings"

	"pcsq/internal/intmath"
	"pcsq/internal/quantity"
)

// resolve turns what a user wrote into a design that works, or says why none does.
func resolve(src source) (*Design, error) {
	d := &Design{source: src}
	for _, k := range keys {
		text := k.Default
		if v, ok := src.scalars[k.Name]; ok {
			text = strings.TrimSpace(v.text)
			if text == "" {
				return nil, d.fail(k.Name, "the value is missing; give one, or leave the key out")
			}
		} else if text == "" {
			continue
		}
		if err := k.parse(d, text); err != nil {
			return nil, d.fail(k.Name, "%v", err)
		}
	}
	// Each step needs what those before it have worked out.
	d.defaultBus()
	for _, step := range []func() error{
		d.derivePipeline, d.fitFrame, d.checkBus, d.checkCycle, d.checkBuffer, d.deriveFollowing, d.readTables,
		d.deriveEdge,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	d.deriveBuffer()
	d.derivePlayout()
	if err := d.derivePorts(); err != nil {
		return nil, err
	}
	d.deriveFabric()
	if d.Timing.MarginNS > maxMarginNS {
		return nil, d.fail("cycle", "a burst would wait over %d ms in the fabric; use a shorter cycle",
			maxMarginNS/1_000_000)
	}
	d.warnOfLimits()
	d.warnOfEdgeLimits()
	return d, nil
}

// fail reports a key's fault at the place where the key was given.
func (d *Design) fail(key, format string, args ...any) error {
	place := key
	if v, ok := d.source.scalars[key]; ok {
		place = v.place
	} else if d.source.file != "" {
		place = d.source.file + ": " + key
	}
	return fmt.Errorf("%s: %s", place, fmt.Sprintf(format, args...))
}

// defaultBus picks the bus of the usual MAC for the rate.
func (d *Design) defaultBus() {
	width, period := 512, big.NewRat(512, 165) // 322.265625 MHz
	switch {
	case d.Rate.Cmp(whole(10e9)) <= 0:
		width, period = 64, big.NewRat(32, 5) // 156.25 MHz
	case d.Rate.Cmp(whole(25e9)) <= 0:
		width, period = 64, big.NewRat(64, 25) // 390.625 MHz
	case d.Rate.Cmp(whole(50e9)) <= 0:
		width = 256
	case d.Rate.Cmp(whole(100e9)) > 0:
		// A design that gives a faster clock, or only small frames, may still do with 512 bits.
		tooSlow := !d.carries(width, cmp.Or(d.Period, period), cmp.Or(d.MaxFrame, defaultFrame))
		if d.Width == widest || d.Width == 0 && tooSlow {
			width, period = widest, big.NewRat(64, 25) // 390.625 MHz: 64 byte times a clock at 200G
		}
	}
	if d.Width == 0 {
		d.Width = width
	}
	if d.Period == nil {
		d.Period = period
	}
}

// fitFrame gives max_frame its default: a jumbo frame, or what the cycle and the buffer hold.
func (d *Design) fitFrame() error {
	d.deriveGuards()
	if d.ProbeInterval.Sign() > 0 && d.Cycle.Sign() > 0 {
		if quo(d.ProbeInterval, d.Cycle).Cmp(whole(SequenceMask)) > 0 {
			return d.fail("probe_interval", "it is over %d cycles; use %s or less",
				SequenceMask, FormatTime(times(SequenceMask, d.Cycle)))
		}
		d.Timing.ProbeCycles = ceil(quo(d.ProbeInterval, d.Cycle))
	}
	if d.MaxFrame != 0 {
		return nil
	}
	d.MaxFrame = min(defaultFrame, d.cycleFrame())
	if d.Buffer != 0 && d.MaxFrame > standardFrame && !d.bufferHolds(d.Buffer, d.MaxFrame) {
		d.MaxFrame = standardFrame
	}
	if d.MaxFrame < defaultFrame {
		d.warn("max_frame is %d, since frames of %d bytes do not fit the cycle or the buffer",
			d.MaxFrame, defaultFrame)
	}
	return nil
}

// cycleFrame is the longest frame that a cycle holds beside its guard, and MinFrame at least.
func (d *Design) cycleFrame() int {
	guard := d.Sizes.Guard
	if d.Timing.ProbeCycles > 0 {
		guard = d.Sizes.ProbeGuard
	}
	line := floor(mul(whole(d.Timing.Cycle.NS), d.cycleBytesPerNS()))
	return max(MinFrame, line-guard-WireOverhead)
}

// carries reports whether a bus keeps up with the line rate at every frame size.
func (d *Design) carries(width int, period *big.Rat, maxFrame int) bool {
	ratio, _ := rowsPerByte(width, maxFrame)
	return mul(ratio, mul(period, d.bytesPerNS())).Cmp(whole(1)) <= 0
}

// checkBus refuses a bus that does not.
func (d *Design) checkBus() error {
	carries := func(width int) bool { return d.carries(width, d.Period, d.MaxFrame) }
	if carries(d.Width) {
		return nil
	}
	// Offer the nearest clock, width and rate that would each work alone.
	ratio, length := rowsPerByte(d.Width, d.MaxFrame)
	var cures []string
	if kHz := ceil(mul(mul(ratio, d.bytesPerNS()), whole(1e6))); kHz <= 1e6 {
		cures = append(cures, "clock "+quantity.Frequency.Format(whole(int64(kHz)*1000))+" or faster")
	}
	for _, width := range widths {
		if width > d.Width && carries(width) {
			cures = append(cures, fmt.Sprintf("width %d", width))
			break
		}
	}
	megabits := floor(quo(whole(8e3), mul(ratio, d.Period)))
	cures = append(cures, "rate "+quantity.Rate.Format(whole(int64(megabits)*1e6))+" or less")
	// Blame the key that the user gave.
	key := "rate"
	for _, k := range []string{"width", "clock"} {
		if _, given := d.source.scalars[k]; given {
			key = k
		}
	}
	return d.fail(key, "%d bits at %s are too slow for %s with frames of %d bytes; use %s",
		d.Width, formatClock(d.Period), quantity.Rate.Format(d.Rate), length,
		strings.Join(cures, ", or "))
}

// checkCycle refuses a cycle that cannot hold a frame.
func (d *Design) checkCycle() error {
	t := &d.Timing
	t.MinCycleNS = d.minCycleNS(d.MaxFrame)
	if int(t.Cycle.NS) < t.MinCycleNS {
		cure := FormatTime(whole(int64(t.MinCycleNS))) + " or more"
		if int(t.Cycle.NS) < d.minCycleNS(MinFrame) {
			return d.fail("cycle", "%s is too short for this rate and clock; use %s", FormatTime(d.Cycle), cure)
		}
		fits := floor(mul(whole(t.Cycle.NS), d.cycleBytesPerNS())) - d.Sizes.Guard - WireOverhead
		return d.fail("cycle", "%s is shorter than a frame of %d bytes; use %s, or max_frame %d or less",
			FormatTime(d.Cycle), d.MaxFrame, cure, fits)
	}
	if d.uncappedBudget(t.Cycle.NS, t.ProbeCycles > 0) < WireBytes(MinFrame) {
		line := d.LineBytes(t.Cycle.NS)
		return d.fail("be_reserve", "it leaves no room for one time-sensitive frame; use %d%% or less",
			100*(line-WireBytes(MinFrame))/line)
	}
	return nil
}

// checkBuffer refuses a buffer that is too small, and finds the least whole KiB that is not.
func (d *Design) checkBuffer() error {
	if d.Buffer == 0 || d.bufferHolds(d.Buffer, d.MaxFrame) {
		return nil
	}
	least := intmath.CeilDiv(d.Buffer, 1<<10) << 10
	for !d.bufferHolds(least, d.MaxFrame) {
		least += 1 << 10
	}
	return d.fail("buffer", "%s is too small for %d queues and frames of %d bytes; use %s or more",
		formatSize(d.Buffer), d.Queues, d.MaxFrame, formatSize(least))
}

// warnOfLimits warns of frames that the design accepts and can seldom or never send.
func (d *Design) warnOfLimits() {
	frame := WireBytes(d.MaxFrame)
	line := d.LineBytes(d.Timing.Cycle.NS)
	if left := line - d.Sizes.Budget - d.Sizes.Guard; d.BEReserve.Sign() > 0 && left < frame {
		d.warn("be_reserve leaves %d bytes a cycle, and a frame of max_frame needs %d: it will wait "+
			"for a cycle that is not full; reserve %d%% or lower max_frame",
			max(left, 0), frame, intmath.CeilDiv(100*(frame+d.Sizes.Guard), line))
	}
	if d.Sizes.Budget < frame {
		d.warn("time-sensitive frames over %d bytes exceed the budget and will be dropped",
			d.Sizes.Budget-WireOverhead)
	}
}
