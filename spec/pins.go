package spec

// A Device is a core seen at its pins, so that one function can drive either the Go model
// (golden.Core) or the RTL under Verilator (verilator.Core). The RTL starts at random: the first
// clock must have Reset set, and its outputs mean nothing.
//
// pcsq's own lock step uses the two types directly, as it runs them on different threads.
type Device interface {
	// Run plays len(in) clocks. In clock i the inputs are in[i] and the outputs out[i]; every
	// output is a register, so out[i] depends on the clocks before i only.
	Run(in []Inputs, out []Outputs) error
}

// Inputs are the input pins during one clock.
type Inputs struct {
	Reset bool
	Sync  bool
	Bus   BusRequest
	Port  []PortInputs
	Upper []UpperHalf // by port; nil unless the bus has 1,024 bits
}

// Outputs are the output pins during one clock.
type Outputs struct {
	Tick   bool
	Cycle  uint8
	IRQ    bool
	Follow FollowPins
	Bus    BusResponse
	Port   []PortOutputs
	Upper  []UpperHalf // by port; nil unless the bus has 1,024 bits
}

// FollowPins are the outputs of a design that follows a port. In any other they stay low.
type FollowPins struct {
	Locked  bool // the followed port's probes keep their phase
	Longer  bool // the time loses a nanosecond, so the cycle under way lasts one more
	Shorter bool // or it gains one
}

// NewInputs returns idle inputs: out of reset, with every MAC ready.
func (d *Design) NewInputs() Inputs {
	in := Inputs{Port: make([]PortInputs, d.Ports), Upper: d.newUpperHalves()}
	for i := range in.Port {
		in.Port[i].Ready = true
	}
	return in
}

// NewOutputs returns outputs for a [Device] to fill in.
func (d *Design) NewOutputs() Outputs {
	return Outputs{Port: make([]PortOutputs, d.Ports), Upper: d.newUpperHalves()}
}

func (d *Design) newUpperHalves() []UpperHalf {
	if d.Width < widest {
		return nil
	}
	return make([]UpperHalf, d.Ports)
}

// A Beat is one word of an AXI4-Stream. On a bus of 1,024 bits an [UpperHalf] goes with it.
type Beat struct {
	Data  [64]byte // the first Width/8 are on the bus
	Keep  uint64
	Valid bool
	Last  bool
}

// An UpperHalf is bytes 64 to 127 of a beat. It stands apart from the [Beat] so that narrower
// designs, which copy and compare their pins in every clock, do not carry it.
type UpperHalf struct {
	Data [64]byte
	Keep uint64 // bit 0 is for byte 64
}

// PortInputs are the input pins of one port.
type PortInputs struct {
	Beat        // s<i>_axis
	User  bool  // with Last: the frame is bad
	Dest  uint8 // with the first beat: the egress of a frame that has no local SID
	Ready bool  // m<i>_axis_tready
}

// PortOutputs are the output pins of one port. A beat or an event that is not valid is all zero.
type PortOutputs struct {
	Beat    // m<i>_axis
	Receive ReceiveEvent
	Enqueue EnqueueEvent
	Dequeue DequeueEvent
}

// A ReceiveEvent reports what ingress did with a frame.
type ReceiveEvent struct {
	Length   uint16
	Valid    bool
	Reason   Reason
	Probe    bool  // consumed by the mapper
	TS       bool  // this and the rest describe a frame that was offered to the fabric
	Egress   uint8 // port
	Demoted  bool
	Unmapped bool
	Outside  bool // of its mapping's window
}

// An EnqueueEvent reports what an egress did with a frame from the fabric.
type EnqueueEvent struct {
	Length  uint16
	Valid   bool
	Reason  Reason
	TS      bool
	Queue   uint8 // its cycle, 1..N, or its priority; for a dropped frame, the one it asked for
	Shift   bool
	Ingress uint8 // port
}

// A DequeueEvent reports a frame whose last beat left in the clock before.
type DequeueEvent struct {
	Length uint16 // with padding
	Valid  bool
	TS     bool
	Probe  bool
	Queue  uint8 // its cycle, 1..N, or its priority; 0 for a probe
	Late   bool
}

// BusRequest holds the AXI4-Lite inputs.
type BusRequest struct {
	WData          uint32
	AWAddr, ARAddr uint16
	AWProt, ARProt uint8
	WStrb          uint8
	AWValid        bool
	WValid         bool
	BReady         bool
	ARValid        bool
	RReady         bool
}

// BusResponse holds the AXI4-Lite outputs.
type BusResponse struct {
	RData        uint32
	BResp, RResp uint8
	AWReady      bool
	WReady       bool
	BValid       bool
	ARReady      bool
	RValid       bool
}

// SlaveError is the AXI response to an access that the core refuses.
const SlaveError = 2
