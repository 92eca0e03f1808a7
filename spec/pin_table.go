package spec

import (
	"fmt"
	"strings"
)

// A Pin is one port of the top module, other than the clock.
type Pin struct {
	Name   string // in the RTL
	Label  string // in reports
	Port   int    // -1 for a pin of the whole node
	Bits   int
	Output bool
	Doc    string

	// Field is the path to the pin's value in [Inputs] or [Outputs] or, for a pin of a port, in
	// [PortInputs] or [PortOutputs]. At 1,024 bits, Data and Keep go on in the port's [UpperHalf].
	Field string
}

// Pins lists the pins in the order of the top module's header.
func (d *Design) Pins() []Pin {
	const in, out = false, true
	var pins []Pin
	port := -1
	// add appends a pin. In the name of a port's pin, # stands for the port's number.
	add := func(name string, output bool, bits int, field, doc string) {
		label := name
		if port >= 0 {
			name = strings.Replace(name, "#", fmt.Sprint(port), 1)
			label = name
			if event, ok := strings.CutPrefix(name, fmt.Sprintf("e%d_", port)); ok {
				label = strings.Replace(event, "_", ".", 1)
			}
		}
		pins = append(pins, Pin{name, label, port, bits, output, doc, field})
	}
	add("rst", in, 1, "Reset", "synchronous and active high")
	add("sync_in", in, 1, "Sync", "a rise restarts the grid, once armed")
	add("cycle_tick", out, 1, "Tick", "the first clock of each cycle")
	add("cycle_id", out, cycleBits, "Cycle", "the cycle being sent, 1..N; 0 is none")
	add("irq", out, 1, "IRQ", "an enabled flag is set on some port")
	if d.Follows() {
		add("follow_locked", out, 1, "Follow.Locked", "the followed port's probes keep their phase")
		add("follow_longer", out, 1, "Follow.Longer", "the time loses 1 ns, to wait for the neighbour")
		add("follow_shorter", out, 1, "Follow.Shorter", "the time gains 1 ns, to catch up with it")
	}
	add("s_axil_awaddr", in, 16, "Bus.AWAddr", "write address")
	add("s_axil_awprot", in, 3, "Bus.AWProt", "ignored")
	add("s_axil_awvalid", in, 1, "Bus.AWValid", "write address is valid")
	add("s_axil_awready", out, 1, "Bus.AWReady", "rises once address and data are valid")
	add("s_axil_wdata", in, 32, "Bus.WData", "write data")
	add("s_axil_wstrb", in, 4, "Bus.WStrb", "all set, or the write is refused")
	add("s_axil_wvalid", in, 1, "Bus.WValid", "write data is valid")
	add("s_axil_wready", out, 1, "Bus.WReady", "rises with awready")
	add("s_axil_bresp", out, 2, "Bus.BResp", "OKAY, or SLVERR if refused")
	add("s_axil_bvalid", out, 1, "Bus.BValid", "write response is valid")
	add("s_axil_bready", in, 1, "Bus.BReady", "write response is taken")
	add("s_axil_araddr", in, 16, "Bus.ARAddr", "read address")
	add("s_axil_arprot", in, 3, "Bus.ARProt", "ignored")
	add("s_axil_arvalid", in, 1, "Bus.ARValid", "read address is valid")
	add("s_axil_arready", out, 1, "Bus.ARReady", "read address is taken")
	add("s_axil_rdata", out, 32, "Bus.RData", "read data")
	add("s_axil_rresp", out, 2, "Bus.RResp", "OKAY, or SLVERR for no register")
	add("s_axil_rvalid", out, 1, "Bus.RValid", "read data is valid")
	add("s_axil_rready", in, 1, "Bus.RReady", "read data is taken")
	for port = 0; port < d.Ports; port++ {
		add("s#_axis_tdata", in, d.Width, "Data", "the first byte is bits 7:0")
		add("s#_axis_tkeep", in, d.Width/8, "Keep", "all set, except on a last beat")
		add("s#_axis_tvalid", in, 1, "Valid", "may drop inside a frame")
		add("s#_axis_tlast", in, 1, "Last", "last beat; it may hold no byte")
		add("s#_axis_tuser", in, 1, "User", "with tlast: the frame is bad")
		add("s#_axis_tdest", in, 8, "Dest", "first beat: egress if no local SID")
		add("m#_axis_tdata", out, d.Width, "Data", "zero where tkeep is clear")
		add("m#_axis_tkeep", out, d.Width/8, "Keep", "all set, except on a last beat")
		add("m#_axis_tvalid", out, 1, "Valid", "never drops inside a frame")
		add("m#_axis_tready", in, 1, "Ready", "the MAC takes the beat")
		add("m#_axis_tlast", out, 1, "Last", "last beat")
		for _, e := range eventTable {
			for _, f := range e.Fields {
				add("e#_"+e.Name+"_"+f.Name, out, f.Bits, e.holder+"."+f.holder, f.Doc)
			}
		}
	}
	return pins
}
