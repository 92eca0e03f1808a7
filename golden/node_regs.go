package golden

import (
	"net/netip"

	"pcsq/spec"
)

// nodeRegs are the registers that all ports share.
type nodeRegs struct {
	bank
	locator     spec.Locator
	probeAddr   netip.Addr
	pcp         [8]uint8
	dscp        [64]uint8
	queueFrames int
	marginNS    int
	probeCycles int
	follow      int // a port, or spec.NoPort
}

func (r *nodeRegs) reset(d *spec.Design) { r.load(d.NodeRegisters(), r.decode) }

// decode copies the registers into fields, so that no clock has to search the table.
func (r *nodeRegs) decode(uint16) {
	r.locator = spec.Locator{Block: r.value(spec.RegLocatorBlock), Node: uint16(r.value(spec.RegLocatorNode))}
	r.probeAddr = r.locator.ProbeAddr()
	r.queueFrames, r.marginNS = int(r.value(spec.RegQueueFrames)), int(r.value(spec.RegMarginNS))
	r.probeCycles = int(r.value(spec.RegProbeCycles))
	r.follow = spec.NoPort
	if reg := r.find(spec.RegFollow); reg != nil && reg.value&spec.FollowNone == 0 {
		r.follow = int(reg.value)
	}
	r.readTable(spec.RegPCP, r.pcp[:])
	r.readTable(spec.RegDSCP, r.dscp[:])
}

// readTable fills a table from the fields of the registers from addr on.
func (r *nodeRegs) readTable(addr uint16, table []uint8) {
	for ; len(table) > 0; addr += 4 {
		reg := r.find(addr)
		for _, f := range reg.Fields {
			table[0], table = uint8(reg.value&f.Mask()>>f.LSB), table[1:]
		}
	}
}

// newCycle is the cycle length that software has written.
func (r *nodeRegs) newCycle() spec.Duration {
	t := spec.Duration{NS: int64(r.value(spec.RegCycleNS))}
	for _, addr := range [...]uint16{spec.RegCyclePSFS, spec.RegCycleASZS} {
		reg := r.find(addr)
		for _, f := range reg.Fields {
			t.Zeptos = 1000*t.Zeptos + int64(reg.value&f.Mask()>>f.LSB)
		}
	}
	return t
}

func (c *Core) status() uint32 {
	t := &c.time
	return flag(spec.StatusCyclePending, t.cyclePending) | flag(spec.StatusStepPending, t.timer.stepPending) |
		flag(spec.StatusSyncArmed, t.timer.syncArmed) | flag(spec.StatusSettling, t.settling) |
		flag(spec.StatusLocked, c.follower != nil && c.follower.locked)
}

// read gives a node register's value. Those that the core sets are worked out here.
func (c *Core) read(r *register) uint32 {
	t := &c.time
	switch r.Addr {
	case spec.RegStatus:
		return c.status()
	case spec.RegActiveCycleNS:
		return uint32(t.cycle.NS)
	case spec.RegBudget:
		return uint32(t.wire.budget)
	case spec.RegMappedTagMax:
		return uint32(t.tagMax)
	case spec.RegFollowTrim:
		return uint32(c.follower.trim)
	case spec.RegTimeLo:
		c.regs.find(spec.RegTimeHi).value = uint32(t.timeNS() >> 32)
		c.regs.find(spec.RegTimeCycle).value = uint32(t.cycleID)
		c.regs.find(spec.RegTimePosition).value = uint32(t.positionNS())
		return uint32(t.timeNS())
	}
	return r.value
}
