package golden

import "pcsq/spec"

// noRegister is an address that no register has.
const noRegister = 1

// A register is a row of the register table, and what software last wrote to it.
type register struct {
	spec.Register
	value uint32
}

// takes reports whether the register accepts a write.
func (r *register) takes(data, status uint32) bool {
	for _, f := range r.Fields {
		if v := data >> f.LSB & uint32(1<<f.Span-1); f.Span > 0 && (v < f.Min || v > f.Max) {
			return false
		}
	}
	return (r.Access == spec.ReadWrite || r.Access == spec.Sticky) && r.Lock&status == 0
}

// A bank holds what software wrote to a table of registers.
type bank struct {
	registers []register
	written   uint16            // the address written in the last clock
	onWrite   func(addr uint16) // copies the values to where each clock reads them
}

func (b *bank) load(table []spec.Register, onWrite func(uint16)) {
	*b = bank{written: noRegister, onWrite: onWrite}
	for _, r := range table {
		b.registers = append(b.registers, register{r, r.Reset()})
	}
	onWrite(noRegister)
}

func (b *bank) find(addr uint16) *register {
	for i := range b.registers {
		if b.registers[i].Addr == addr {
			return &b.registers[i]
		}
	}
	return nil
}

func (b *bank) value(addr uint16) uint32 { return b.find(addr).value }

func (b *bank) write(addr uint16, data uint32) {
	r := b.find(addr)
	r.value, b.written = 0, addr
	for _, f := range r.Fields {
		r.value |= data & f.Mask()
	}
	b.onWrite(addr)
}

// flag gives the bit if it is set, and else zero.
func flag(bit uint32, set bool) uint32 {
	if set {
		return bit
	}
	return 0
}
