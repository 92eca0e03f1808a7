package contract

import (
	"cmp"
	"maps"
	"math/big"
	"net"
	"net/netip"
	"strings"

	"pcsq/internal/quantity"
	"pcsq/internal/textfile"
)

// A designFile holds the values of the design file, which the checker reads from the text as the user wrote
// it. So a key that package spec misreads, or gives a wrong default, shows as a broken rule.
type designFile struct {
	ports, queues int
	cycle         *big.Rat // ns
	rate          *big.Rat // bit/s
	reserve       *big.Rat // of a cycle, for best effort
	queueFrames   int
	locator       locator
	probeInterval *big.Rat // ns
	follow        int      // a port, or noPort
	hairpin       bool
	readLatency   int

	edgeFlows, edgeSegments int

	dscp       [64]uint8
	pcp        [8]uint8
	sids       []staticSID
	portConfig []portConfig

	// These are zero where the file leaves them to pcsq.
	width, maxFrame, buffer int
	period                  *big.Rat // ns
}

// noPort stands for "follow: none".
const noPort = -1

// A staticSID is an entry of sids.
type staticSID struct {
	address netip.Addr
	sid     sid
}

// A portConfig is one port's entry of port_config.
type portConfig struct {
	rate               *big.Rat
	untrusted, rewrite bool
	edge, playout      bool
	mac, nextHop       [6]byte
}

// fields are keys and their text. Package spec has refused a text that does not parse.
type fields map[string]string

func (f fields) text(key, otherwise string) string {
	return cmp.Or(strings.TrimSpace(f[key]), otherwise)
}

func (f fields) exact(kind quantity.Kind, key, otherwise string) *big.Rat {
	value, _ := kind.Parse(f.text(key, otherwise))
	return value
}

func (f fields) number(key, otherwise string) int {
	return int(floor(f.exact(quantity.Number, key, otherwise)))
}

func (f fields) isTrue(key, otherwise string) bool {
	value, _ := textfile.Bool(f.text(key, otherwise))
	return value
}

func (f fields) mac(key string, otherwise [6]byte) [6]byte {
	address, err := net.ParseMAC(f[key])
	if err != nil {
		return otherwise
	}
	return [6]byte(address)
}

// readDesignFile takes the scalar keys and the items of the tables, and fills in the manual's defaults.
func readDesignFile[F ~map[string]string](scalars F, tables map[string][]F) designFile {
	f := fields(scalars)
	d := designFile{
		ports:         f.number("ports", "1"),
		queues:        f.number("queues", "15"),
		cycle:         f.exact(quantity.Time, "cycle", "10us"),
		rate:          f.exact(quantity.Rate, "rate", "100G"),
		reserve:       f.exact(quantity.Percent, "be_reserve", "0%"),
		queueFrames:   f.number("queue_frames", "0"),
		locator:       locatorOf(netip.MustParsePrefix(f.text("locator", "5f00:0:1::/48")).Addr()),
		probeInterval: f.exact(quantity.Time, "probe_interval", "0s"),
		follow:        noPort,
		hairpin:       f.isTrue("hairpin", "true"),
		readLatency:   f.number("read_latency", "5"),
		edgeFlows:     f.number("edge_flows", "1024"),
		edgeSegments:  f.number("edge_segments", "8"),
		width:         f.number("width", "0"),
		maxFrame:      int(floor(f.exact(quantity.Size, "max_frame", "0"))),
		buffer:        int(floor(f.exact(quantity.Size, "buffer", "0"))),
	}
	if !strings.EqualFold(f.text("follow", "none"), "none") {
		d.follow = f.number("follow", "")
	}
	d.readBus(f)

	for code := range d.dscp {
		d.dscp[code], d.pcp[code/8] = uint8(code/8), uint8(code/8)
	}
	for _, item := range tables["dscp"] {
		readPriorities(d.dscp[:], fields(item))
	}
	for _, item := range tables["pcp"] {
		readPriorities(d.pcp[:], fields(item))
	}
	for _, item := range tables["sids"] {
		d.sids = append(d.sids, readStaticSID(fields(item)))
	}
	for port := range d.ports {
		own := fields{}
		for _, item := range tables["port_config"] {
			if fields(item).number("port", "") == port {
				maps.Copy(own, item)
			}
		}
		d.portConfig = append(d.portConfig, d.readPort(port, own))
	}
	return d
}

// usualBuses are the MACs' buses, by rate in bit/s. Any other rate may have any that carries it.
var usualBuses = map[int64]fields{
	10e9:  {"width": "64", "clock": "156.25MHz"},
	25e9:  {"width": "64", "clock": "390.625MHz"},
	100e9: {"width": "512", "clock": "322.265625MHz"},
}

// readBus reads the width, and the clock, which is a frequency or a period.
func (d *designFile) readBus(given fields) {
	f := fields{}
	maps.Copy(f, usualBuses[floor(d.rate)])
	maps.Copy(f, given)
	d.width = f.number("width", "0")
	switch clock := strings.ToLower(f.text("clock", "")); {
	case strings.HasSuffix(clock, "hz"):
		d.period = over(whole(1e9), f.exact(quantity.Frequency, "clock", ""))
	case clock != "":
		d.period = f.exact(quantity.Time, "clock", "")
	}
}

func readPriorities(table []uint8, overrides fields) {
	for text := range overrides {
		code, _ := quantity.Number.Parse(text)
		table[floor(code)] = uint8(overrides.number(text, ""))
	}
}

func readStaticSID(f fields) staticSID {
	s := sid{mode: relative, port: f.number("port", "0"), tag: f.number("tag", "1")}
	if strings.EqualFold(f.text("mode", "relative"), "absolute") {
		s.mode = absolute
	}
	return staticSID{netip.MustParseAddr(f["sid"]), s}
}

func (d *designFile) readPort(port int, f fields) portConfig {
	c := portConfig{
		rate: d.rate, edge: f.isTrue("edge", "false"), playout: f.isTrue("playout", "false"),
		mac:     f.mac("mac", [6]byte{2, 0, byte(d.locator.node >> 8), byte(d.locator.node), 0, byte(port)}),
		nextHop: f.mac("next_hop_mac", allNodesMAC), rewrite: f["next_hop_mac"] != "",
	}
	c.untrusted = c.edge || f.isTrue("untrusted", "false")
	if f["rate"] != "" {
		c.rate = f.exact(quantity.Rate, "rate", "")
	}
	return c
}
