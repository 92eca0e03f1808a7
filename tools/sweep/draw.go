package main

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"pcsq/spec"
)

// A chance draws the parts of one design.
type chance struct{ *rand.Rand }

// pick returns one of the choices. One that stands twice is twice as likely.
func (c chance) pick(choices ...any) string { return fmt.Sprint(choices[c.IntN(len(choices))]) }

// draw returns the design of a seed, and the start of the command that verifies it.
func draw(seed uint64) (*spec.Design, string) {
	// The ports have a stream of their own, so that a seed's sizes do not depend on them.
	sizes, ports := chance{rand.New(rand.NewPCG(seed, 0))}, chance{rand.New(rand.NewPCG(seed, 1))}
	// Many draws cannot work, such as a bus too slow for its rate, and are drawn again.
	var d *spec.Design
	var settings spec.Settings
	for d == nil {
		settings = sizes.settings()
		d, _ = spec.New(settings)
	}
	// Two designs in three have edge ports, slower ports or no hairpins.
	for tries := 0; seed%3 != 1 && tries < 100; tries++ {
		changed := maps.Clone(settings)
		file := ports.portConfig(d, changed)
		if mixed, err := spec.Parse("design", []byte(file), changed); err == nil {
			return mixed, fmt.Sprintf("echo '%s' | pcsq verify -c - %s", file, flags(changed))
		}
	}
	return d, "pcsq verify " + flags(settings)
}

// settings draws the keys that every design has.
func (c chance) settings() spec.Settings {
	decimals := c.pick("", "", fmt.Sprintf(".%012d", c.Int64N(1e12)))
	s := spec.Settings{
		"ports":  c.pick(1, 1, 1, 2, 2, 3, 4, 1+c.IntN(8)),
		"queues": c.pick(2, 3, 4, 2+c.IntN(15), 2+c.IntN(15), 2+c.IntN(62), 2+c.IntN(254)),
		"cycle":  c.pick(200+c.IntN(2000), 2000+c.IntN(20_000), 1000*(1+c.IntN(60))) + decimals + "ns",
		"rate":   c.pick(1, 2.5, 10, 10, 25, 40, 50, 100, 100, 200, 1+c.IntN(120)) + "G",
	}
	// Each of these is left at its default three times in five.
	for _, optional := range [][2]string{
		{"width", c.pick(64, 128, 256, 512, 1024)},
		{"clock", fmt.Sprintf("%d.%03dMHz", 100+c.IntN(400), c.IntN(1000))},
		{"buffer", fmt.Sprint(16+c.IntN(1000), "KiB")},
		{"max_frame", c.pick(128+c.IntN(400), 1514, 1522, 2000+c.IntN(14_000))},
		{"be_reserve", fmt.Sprint(c.IntN(90), "%")},
		{"queue_frames", c.pick(1 + c.IntN(100))},
		{"probe_interval", fmt.Sprint(1+c.IntN(200), "us")},
		{"read_latency", "6"},
	} {
		if c.IntN(5) < 2 {
			s[optional[0]] = optional[1]
		}
	}
	return s
}

// portConfig draws a design file that gives each port its kind and its rate. It adds the keys that go with
// those to the settings.
func (c chance) portConfig(d *spec.Design, s spec.Settings) string {
	var items []string
	for port := range d.Ports {
		item := fmt.Sprint("port: ", port) + c.pick("", "", ", edge: true", ", edge: true, playout: true", ", edge: true, playout: true")
		if d.Ports > 1 && c.IntN(4) == 0 {
			rate, _ := d.Rate.Float64()
			item += fmt.Sprintf(", rate: %.0fM", rate/1e6/float64(2+c.IntN(9)))
		}
		items = append(items, "{"+item+"}")
	}
	file := "port_config: [" + strings.Join(items, ", ") + "]"
	if strings.Contains(file, "edge") {
		s["edge_flows"], s["edge_segments"] = c.pick(8, 8, 16, 64, 1024, 8<<c.IntN(10)), c.pick(2, 8, 2+c.IntN(15))
	}
	if d.Ports > 1 && c.IntN(2) == 0 {
		s["hairpin"] = "false"
	}
	return file
}

// flags writes settings as a command's flags.
func flags(s spec.Settings) string {
	var words []string
	for _, key := range slices.Sorted(maps.Keys(s)) {
		words = append(words, "--"+strings.ReplaceAll(key, "_", "-")+"="+s[key])
	}
	return strings.Join(words, " ")
}
