package golden

import "pcsq/spec"

// A tagPlan is how a frame's cycle will be found, once the current cycle is known.
type tagPlan struct {
	mode     spec.Mode // as it acts: a mapped SID may act as relative
	tag      int
	target   int // the cycle that the tag or the stamp names, from 0
	window   int // as it was when the tag was checked; the two together keep a frame within a rotation
	unmapped bool
}

// planTag checks a SID's tag and stamp.
func planTag(sid *spec.SID, m *cycleMapper, queues, window, tagMax int) (tagPlan, spec.Reason) {
	p := tagPlan{mode: sid.Mode, tag: int(sid.Tag), window: window}
	offset, valid := m.mapping()
	if stamp := int(sid.Stamp); p.mode == spec.Mapped {
		switch {
		case stamp > queues:
			return p, spec.DropBadStamp
		case stamp == 0 || !valid:
			p.mode, p.unmapped = spec.Relative, stamp != 0
		default:
			p.target = (stamp - 1 + offset) % queues
		}
	}
	if p.mode == spec.Absolute {
		p.target = p.tag - 1
	}
	least, most := p.mode.Tags(queues, tagMax)
	if p.tag < least || p.tag > most {
		return p, spec.DropTagRange
	}
	return p, spec.NotDropped
}

// ahead is how many cycles after the current one the frame is due.
func (p *tagPlan) ahead(current, queues int) (cycles int, outside bool) {
	if p.mode == spec.Relative {
		return p.tag, false
	}
	lead := (p.target - current + queues) % queues
	switch {
	case p.mode == spec.Absolute:
		return lead, false
	case lead == 0 || lead > p.window:
		return 1, true
	}
	return lead + p.tag - 1, false
}
