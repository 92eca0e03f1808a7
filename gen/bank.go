package gen

import (
	"slices"

	"pcsq/spec"
)

// A bank is a register table arranged for the template of a register file.
type bank struct {
	TopBit    int // of the addresses that it decodes
	Signals   []signal
	Registers []bankRegister
	// The writable registers: those that may refuse a value, and those that take any.
	Checking, Unchecking []bankRegister
	// ResetCopies is how many copies of the reset the writable registers share.
	ResetCopies int
	// FreeFlags are the bits of the signals flags and irq_enable that no field drives.
	FreeFlags []int
}

// registersPerReset keeps each copy of the reset to 256 flip-flops.
const registersPerReset = 8

// A signal is a port of a register file.
type signal struct {
	Name, Doc string
	Bits      int
	Output    bool
}

type bankRegister struct {
	spec.Register
	Fields                     []bankField
	Mask                       uint32
	Constant, Writable, Sticky bool
	LockedBy                   string      // the status signal that refuses writes
	ResetCopy                  int         // the copy of the reset that it takes
	PortResets                 []portReset // where the ports' reset values differ
}

// checks reports whether the register may refuse a write.
func (r bankRegister) checks() bool {
	return r.LockedBy != "" || slices.ContainsFunc(r.Fields, func(f bankField) bool { return f.Span != 0 })
}

type bankField struct {
	spec.Field
	Part bool // of a wider signal
}

type portReset struct {
	Port  int
	Value uint32
}

// The node's registers decode the whole address, so that they can refuse every page that is no port's.
func nodeBank(d *spec.Design) bank { return newBank(d, 15, d.NodeRegisters()) }

// One module serves all ports, so it lists each port's reset value where those differ.
func portBank(d *spec.Design) bank {
	b := newBank(d, 10, d.PortRegisters(0))
	b.FreeFlags = freeFlags(d)
	for i := range b.Registers {
		var resets []portReset
		for port := range d.Ports {
			resets = append(resets, portReset{port, d.PortRegisters(port)[i].Reset()})
		}
		if slices.ContainsFunc(resets, func(r portReset) bool { return r.Value != resets[0].Value }) {
			b.Registers[i].PortResets = resets
		}
	}
	return b
}

func newBank(d *spec.Design, topBit int, table []spec.Register) bank {
	b := bank{TopBit: topBit}
	for _, r := range table {
		b.addSignals(d, r)
	}
	for _, r := range table {
		br := bankRegister{
			Register: r, Constant: r.Access == spec.Constant, Sticky: r.Access == spec.Sticky,
			Writable: r.Access == spec.ReadWrite || r.Access == spec.Sticky, LockedBy: lockName(d, r),
		}
		for _, f := range r.Fields {
			br.Mask |= f.Mask()
			br.Fields = append(br.Fields, bankField{f, !br.Constant && b.signal(f.Signal).Bits > f.Bits})
		}
		if br.Writable {
			br.ResetCopy = (len(b.Checking) + len(b.Unchecking)) / registersPerReset
			b.ResetCopies = br.ResetCopy + 1
			if br.checks() {
				b.Checking = append(b.Checking, br)
			} else {
				b.Unchecking = append(b.Unchecking, br)
			}
		}
		b.Registers = append(b.Registers, br)
	}
	return b
}

// addSignals adds the ports that a register needs: its fields, its strobe and its lock.
func (b *bank) addSignals(d *spec.Design, r spec.Register) {
	if r.Access == spec.Constant {
		return
	}
	need := func(name string, bits int, output bool, doc string) {
		if b.signal(name) == nil {
			b.Signals = append(b.Signals, signal{Name: name, Doc: doc, Output: output})
		}
		b.signal(name).Bits = max(b.signal(name).Bits, bits)
	}
	for _, f := range r.Fields {
		need(f.Signal, f.SignalLSB+f.Bits, r.Access != spec.ReadOnly, "in register "+r.Name)
	}
	if r.Access == spec.Sticky {
		need(r.Name+"_set", b.signal(r.Name).Bits, false, "the bits to set")
	}
	if r.Strobe && r.Access == spec.ReadOnly {
		need(r.Name+"_read", 1, true, "it is being read")
	} else if r.Strobe {
		need(r.Name+"_write", 1, true, "it has just been written")
	}
	if lock := lockName(d, r); lock != "" {
		need(lock, 1, false, "refuses writes to "+r.Name)
	}
}

func (b *bank) signal(name string) *signal {
	if i := slices.IndexFunc(b.Signals, func(s signal) bool { return s.Name == name }); i >= 0 {
		return &b.Signals[i]
	}
	return nil
}

// lockName is the field of the status register that locks r, if any does.
func lockName(d *spec.Design, r spec.Register) string {
	for _, status := range d.NodeRegisters() {
		for _, f := range status.Fields {
			if status.Addr == spec.RegStatus && f.Mask() == r.Lock {
				return f.Name
			}
		}
	}
	return ""
}
