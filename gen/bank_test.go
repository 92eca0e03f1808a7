package gen_test

import (
	"testing"

	"pcsq/internal/testenv"
	"pcsq/spec"
)

// The RTL decodes only an address's low byte within a bank, so a register beyond it would alias another.
func TestEachBankLiesWithin256Bytes(t *testing.T) {
	d := testenv.Design(t, "ports=3 rate=10G port_rate=1:1G port_edge=2:true port_playout=2:true probe_interval=100us follow=0")
	for name, bank := range map[string]struct {
		registers []spec.Register
		base      uint16
	}{
		"node": {d.NodeRegisters(), 0},
		"port": {d.PortRegisters(0), 0},
		"edge": {d.EdgeRegisters(), spec.RegEdgeShape},
	} {
		if len(bank.registers) == 0 {
			t.Errorf("the %s has no register", name)
		}
		for _, r := range bank.registers {
			if r.Addr&^0xff != bank.base {
				t.Errorf("the %s's register %s is at %#x; widen the decoding in registers.tmpl and node.sv.tmpl", name, r.Name, r.Addr)
			}
		}
	}
}
