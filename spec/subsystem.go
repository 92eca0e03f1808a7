package spec

import (
	"math/big"

	"pcsq/internal/intmath"
)

// A MAC is the Ethernet MAC that the subsystem expects at one port.
type MAC struct {
	Width  int      // of its streams, in bits
	Rate   *big.Rat // of its wire, in bit/s
	Period *big.Rat // of its usual clock, in ns
}

// MAC returns the MAC of a port: 64 bits wide up to 25G, and 512 above. Above 100G it has 1,024 if the core has.
func (d *Design) MAC(port int) MAC {
	m := MAC{Width: 512, Rate: d.AtPort(port).Rate, Period: big.NewRat(512, 165)} // 322.265625 MHz
	switch {
	case m.Rate.Cmp(whole(10e9)) <= 0:
		m.Width, m.Period = 64, big.NewRat(32, 5) // 156.25 MHz
	case m.Rate.Cmp(whole(25e9)) <= 0:
		m.Width, m.Period = 64, big.NewRat(64, 25) // 390.625 MHz
	case m.Rate.Cmp(whole(100e9)) > 0 && d.Width == widest:
		m.Width, m.Period = widest, big.NewRat(64, 25) // 390.625 MHz
		if m.Rate.Cmp(whole(200e9)) > 0 {
			m.Period = mul(m.Period, quo(whole(200e9), m.Rate))
		}
	case m.Rate.Cmp(whole(100e9)) > 0:
		m.Period = mul(m.Period, quo(whole(100e9), m.Rate))
	}
	return m
}

// A Crossing holds the sizes and delays of what joins one port of the core to its MAC.
type Crossing struct {
	RxDepth, TxDepth int // of the FIFOs, in words of the wider of the two buses

	// HeadStart is how many core clocks a frame's first word waits, so that the MAC cannot catch up
	// with the core inside the frame.
	HeadStart int
	// Silence is how many core clocks pass before a MAC that does not answer counts as gone.
	Silence int

	// Rx and Tx bound the time from a frame's first beat going in to its first beat coming out, with
	// the MAC on its usual clock and keeping to its wire's rate. Where the core is wider than the MAC,
	// Rx runs from last beat to last beat.
	Rx, Tx DelayRange
}

// A DelayRange is the least and the most of a delay, in whole ns.
type DelayRange struct{ MinNS, MaxNS int }

const (
	// fifoDepth is what one LUT RAM holds. The pointers' round trip takes about twelve words of it.
	fifoDepth = 32
	// fifoSpare is the depth that a transmit FIFO needs beyond its head start.
	fifoSpare = 20
	// fastMACPPM is how much faster than its nominal clock a MAC may read without finding a gap.
	fastMACPPM = 500
	// echoClocks is the most clocks of each side in one echo of a link.
	echoClocks = 3
	// leastSilence keeps a short pause of a clock from costing any frame.
	leastSilence = 64
)

// Crossing returns the crossings of a port.
func (d *Design) Crossing(port int) Crossing {
	mac := d.MAC(port)
	width := max(mac.Width, d.Width)
	coreBeats, macBeats := width/d.Width, width/mac.Width // in a word

	// The MAC may be always ready, on its usual clock or on the core's. It then gains on the core
	// with every word of the longest frame. Two more clocks cover a synchroniser that settles late.
	fastest := mac.Period
	if d.Period.Cmp(fastest) < 0 {
		fastest = d.Period
	}
	macWord := mul(times(macBeats, fastest), big.NewRat(1e6-fastMACPPM, 1e6))
	gain := sub(whole(int64(coreBeats)), quo(macWord, d.Period))
	c := Crossing{RxDepth: fifoDepth}
	c.HeadStart = 2 + max(0, ceil(times(intmath.CeilDiv(d.MaxFrame, width/8), gain)))

	// While the FIFO is full the core is stalled, and a frame's head start runs out unused. So the MAC
	// must take as long to empty the FIFO as that head start lasts.
	c.TxDepth = pow2(max(fifoDepth, floor(quo(times(c.HeadStart, d.Period), macWord))+fifoSpare))

	// The slowest clock that a MAC can have is the one at which its bus just carries the wire.
	wireBeat := quo(whole(int64(mac.Width)*1e9), mac.Rate)
	c.Silence = silence(quo(wireBeat, d.Period))

	// Gathering beats into a word takes a register, and on transmit the time of those beats too.
	rxClocks, txClocks := 1, c.HeadStart
	if macBeats > 1 {
		rxClocks++
	}
	if coreBeats > 1 {
		txClocks += coreBeats
	}
	c.Rx, c.Tx = delayRange(times(rxClocks, mac.Period), d.Period), delayRange(times(txClocks, d.Period), mac.Period)

	// A MAC on a faster clock may deliver a word before the core has taken the one before. Where the core
	// is the wider, that is only a frame's short last word. Otherwise it may be a run of short frames.
	if early := sub(d.Period, mac.Period); coreBeats == 1 && early.Sign() > 0 {
		if macBeats == 1 {
			early = d.Period
		}
		c.Rx.MaxNS += ceil(early)
	}
	return c
}

// delayRange adds to the time on the sending side the four to five clocks that the other side takes,
// by the phase of the two. It rounds outwards, with room for clocks that are a little off.
func delayRange(sending, period *big.Rat) DelayRange {
	total := func(clocks int, ppm int64) *big.Rat {
		return mul(new(big.Rat).Add(sending, times(clocks, period)), big.NewRat(1e6+ppm, 1e6))
	}
	return DelayRange{floor(total(4, -fastMACPPM)), ceil(total(5, fastMACPPM))}
}

// silence is twice the time of an echo, in near clocks, when a far clock lasts ratio near ones.
func silence(ratio *big.Rat) int { return pow2(max(leastSilence, 2*echoClocks*(1+ceil(ratio)))) }

// RestartClocks is the most clocks of each side that a crossing takes to close and open again, once it
// has noticed a reset or a stopped clock: two steps of ten echoes, and a few to spare.
const RestartClocks = 22 * echoClocks

// BusSilence is how many clocks of s_axil_aclk pass before a core that does not answer counts as
// gone. It allows for a bus clock of up to 1 GHz.
func (d *Design) BusSilence() int { return silence(d.Period) }

// BusPatience is how many times [Design.BusSilence] an access waits for the core to come back.
const BusPatience = 16

// Offsets of a port's registers in the subsystem from [LinkBase].
const (
	RegLinkStatus = 0x0
	RegRxLost     = 0x4
	RegTxLost     = 0x8
)

// Bits of [RegLinkStatus].
const (
	LinkRxUp = 1 << iota
	LinkTxUp
)

// LinkBase is the address of a port's first register in the subsystem. The core alone has no
// register on that page.
func LinkBase(port int) uint16 { return 0xf000 + uint16(port)<<6 }

// LinkRegisters lists the registers that the subsystem adds for each port, by offset from [LinkBase].
func (d *Design) LinkRegisters() []Register {
	return []Register{
		register("link_status", RegLinkStatus, ReadOnly, "state of the port's crossings",
			field("rx_up", 0, 1, 0, "frames can cross from the MAC"),
			field("tx_up", 1, 1, 0, "frames can cross to the MAC")),
		word("rx_lost", RegRxLost, ReadOnly, 32, 0, "frames from the MAC that did not reach the core whole; it wraps"),
		word("tx_lost", RegTxLost, ReadOnly, 32, 0, "frames from the core that did not reach the MAC whole; it wraps"),
	}
}
