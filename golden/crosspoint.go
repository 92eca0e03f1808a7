package golden

// A crosspoint counts the rows of one class between one ingress and one egress.
type crosspoint struct {
	rows    int  // that it has room for
	waiting int  // rows of whole frames, not yet read
	partial int  // rows of the frame under way
	inFrame bool // the next beat is not a first one
	lost    bool // the frame under way will not be kept

	// The last changes of waiting: a frame of so many rows was kept, and a row was read.
	keptAt, readAt int64
	keptRows       int
}

// add takes a beat after the first. A frame that meets a full memory is lost whole, and its rows are
// taken back at its last beat.
func (x *crosspoint) add(row bool) {
	switch {
	case !row || x.lost:
	case x.waiting+x.partial == x.rows:
		x.lost = true
	default:
		x.partial++
	}
}

// write takes any beat, and reports whether that completed a frame which is kept.
func (x *crosspoint) write(b *heldBeat, refuse, good bool, now int64) (kept bool) {
	if !x.inFrame {
		x.lost = refuse
	}
	x.add(b.row)
	x.inFrame = !b.last
	if x.inFrame {
		return false
	}
	kept = good && !x.lost
	if kept {
		x.waiting, x.keptAt, x.keptRows = x.waiting+x.partial, now, x.partial
	}
	x.partial = 0
	return kept
}

func (x *crosspoint) read(now int64) { x.waiting, x.readAt = x.waiting-1, now }

// waitingBefore is the rows that waited as the last clock began. It is asked before this clock's changes.
func (x *crosspoint) waitingBefore(now int64) int {
	rows := x.waiting
	if x.keptAt == now-1 {
		rows -= x.keptRows
	}
	if x.readAt == now-1 {
		rows++
	}
	return rows
}
