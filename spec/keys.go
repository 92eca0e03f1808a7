package spec

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pcsq/internal/quantity"
	"pcsq/internal/textfile"
)

// fileVersion is the version of the design file format.
const fileVersion = 1

// Limits on a design. Each is well above real use, and keeps a counter in the RTL narrow.
const (
	maxQueues      = 255
	maxCycleNS     = 10_000_000
	largestFrame   = 16_000
	maxBuffer      = 64 << 20
	maxQueueFrames = 1<<16 - 1
	maxNameLength  = 32
	maxStaticSIDs  = 64
	leastRate      = 100_000_000 // bit/s
)

// A Key is one scalar setting of the design file. Commands take each as a flag.
type Key struct {
	Name    string // as written in the file
	Default string // empty where it follows from other keys
	Help    string

	parse  func(d *Design, text string) error
	format func(d *Design) string
}

// Keys lists the scalar keys, except version, in the order of the file.
func Keys() []Key { return slices.Clone(keys) }

var keys = []Key{
	{"name", "pcsq", "prefix of every module and RTL file", parseName,
		func(d *Design) string { return d.Name }},
	intKey("ports", "1", "full-duplex ports, 1..8", 1, MaxPorts,
		func(d *Design) *int { return &d.Ports }),
	intKey("queues", "15", "N, the number of cycle queues, 2..255", 2, maxQueues,
		func(d *Design) *int { return &d.Queues }),
	{"cycle", "10us", "T, the cycle length, up to 10ms", parseCycle,
		func(d *Design) string { return FormatTime(d.Cycle) }},
	{"rate", "100G", "line rate of each port, unless port_config gives a lower one", parseRate,
		func(d *Design) string { return quantity.Rate.Format(d.Rate) }},
	{"width", "", "bus bits: 64, 128, 256, 512 or 1024; follows the rate", parseWidth,
		func(d *Design) string { return strconv.Itoa(d.Width) }},
	{"clock", "", "a frequency, a period or a fraction; follows the rate", parseClock,
		func(d *Design) string { return formatClock(d.Period) }},
	intKey("max_frame", "", "bytes without FCS; 9600, or less to fit a short cycle",
		MinFrame, largestFrame, func(d *Design) *int { return &d.MaxFrame }),
	{"buffer", "", "for each egress; four cycles and a share for best effort", parseBuffer,
		func(d *Design) string { return formatSize(d.Buffer) }},
	{"be_reserve", "0%", "part of each cycle kept for best effort", parseReserve,
		func(d *Design) string { return quantity.Percent.Format(d.BEReserve) }},
	intKey("queue_frames", "0", "most frames in one cycle; 0 is no limit beyond time",
		0, maxQueueFrames, func(d *Design) *int { return &d.QueueFrames }),
	{"locator", "5f00:0:1::/48", "this node: a 32-bit block and a 16-bit node", parseLocator,
		func(d *Design) string { return d.Locator.String() }},
	{"probe_interval", "0s", "time between mapping probes; 0 is off", parseInterval,
		func(d *Design) string { return FormatTime(d.ProbeInterval) }},
	{"follow", "none", "the port whose neighbour sets this node's pace, in place of SyncE; or none", parseFollow, formatFollow},
	{"hairpin", "true", "false leaves out the path from each port to itself", parseHairpin,
		func(d *Design) string { return strconv.FormatBool(d.Hairpin) }},
	{"edge_flows", "1024", "flows that an edge port can hold; a power of two, 8..4096", parseEdgeFlows,
		func(d *Design) string { return strconv.Itoa(d.Edge.Flows) }},
	intKey("edge_segments", "8", "SIDs that an edge port can give a flow, 2..16", leastEdgeSegments, maxEdgeSegments,
		func(d *Design) *int { return &d.Edge.Segments }),
	intKey("read_latency", "5", "clocks that a read of the buffer takes, 5 or 6", 5, 6,
		func(d *Design) *int { return &d.ReadLatency }),
}

// intKey makes a key that holds a whole number within a range.
func intKey(name, def, help string, least, most int, field func(*Design) *int) Key {
	kind := quantity.Number
	if name == "max_frame" {
		kind = quantity.Size
	}
	parse := func(d *Design, text string) (err error) {
		*field(d), err = kind.Int(text, least, most)
		return err
	}
	return Key{name, def, help, parse, func(d *Design) string { return strconv.Itoa(*field(d)) }}
}

func parseInt(text string, least, most int) (int, error) {
	return quantity.Number.Int(text, least, most)
}

// Verilator renames identifiers that hold two underscores in a row, so a name has none.
var namePattern = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*$`)

func parseName(d *Design, text string) error {
	if !namePattern.MatchString(text) || len(text) > maxNameLength {
		return fmt.Errorf("%s cannot start a module name; use up to %d letters, digits and single "+
			"underscores between them, with a letter first", textfile.Quote(text), maxNameLength)
	}
	d.Name = text
	return nil
}

func parseCycle(d *Design, text string) (err error) {
	d.Cycle, err = ParseTime(text)
	if err != nil {
		return err
	}
	if d.Cycle.Cmp(whole(maxCycleNS)) > 0 {
		return fmt.Errorf("%s is too long; use 10ms or less", text)
	}
	if !mul(d.Cycle, whole(ZeptosPerNS)).IsInt() {
		nearest, _ := new(big.Rat).SetString(d.Cycle.FloatString(12))
		return fmt.Errorf("%s is finer than the timer's 12 decimals of a nanosecond; use %s",
			text, FormatTime(nearest))
	}
	return nil
}

func parseRate(d *Design, text string) (err error) {
	d.Rate, err = quantity.Rate.Parse(text)
	if err != nil {
		return err
	}
	if d.Rate.Cmp(whole(leastRate)) < 0 || d.Rate.Cmp(whole(400e9)) > 0 || !d.Rate.IsInt() {
		return fmt.Errorf("%s is not allowed; use a whole number of bit/s from 100M to 400G", text)
	}
	return nil
}

const widest = 1024

var widths = []int{64, 128, 256, 512, widest}

func parseWidth(d *Design, text string) (err error) {
	d.Width, err = parseInt(text, 0, widest)
	if err != nil || !slices.Contains(widths, d.Width) {
		return fmt.Errorf("%s is not a bus width; use 64, 128, 256, 512 or 1024", textfile.Quote(text))
	}
	return nil
}

// parseClock takes a frequency or a period, and keeps the period.
func parseClock(d *Design, text string) error {
	kind := quantity.Time
	isFrequency := strings.HasSuffix(strings.ToLower(text), "hz")
	if isFrequency {
		kind = quantity.Frequency
	}
	kind.Example = "322.265625MHz or 6.4ns"
	v, err := kind.Parse(text)
	if err != nil {
		return err
	}
	if isFrequency && v.Sign() > 0 {
		v = quo(whole(1e9), v)
	}
	if v.Cmp(whole(1)) < 0 || v.Cmp(whole(100)) > 0 {
		return fmt.Errorf("%s is not allowed; use a clock from 10MHz to 1GHz", text)
	}
	d.Period = v
	return nil
}

func parseBuffer(d *Design, text string) error {
	v, err := quantity.Size.Parse(text)
	if err != nil {
		return err
	}
	if v.Cmp(whole(maxBuffer)) > 0 {
		return fmt.Errorf("%s is too large; use %s or less", text, formatSize(maxBuffer))
	}
	d.Buffer = max(floor(v), 1) // Zero would stand for the default.
	return nil
}

func parseReserve(d *Design, text string) (err error) {
	d.BEReserve, err = quantity.Percent.Parse(text)
	if err != nil {
		return err
	}
	if d.BEReserve.Cmp(whole(1)) >= 0 {
		return fmt.Errorf("%s leaves nothing for time-sensitive frames; use less than 100%%", text)
	}
	return nil
}

func parseInterval(d *Design, text string) (err error) {
	d.ProbeInterval, err = ParseTime(text)
	if err != nil {
		return err
	}
	if d.ProbeInterval.Cmp(whole(3600e9)) > 0 {
		return errors.New("the interval is over an hour; use 3600s or less")
	}
	return nil
}
