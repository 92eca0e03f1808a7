package netsim

// A piece is a frame on a link, or the part of one that had left when a window ended. Its beats
// come one a clock, as they left.
type piece struct {
	at        float64 // when its first beat arrives
	data      []byte
	last, bad bool
}

// A parcel is what one window put on a link.
type parcel struct {
	pieces []piece
	data   []byte // behind the pieces'
}

// A link carries frames from one core's pins to another's. Within a window its two ends share
// nothing; between windows, hand passes on what was sent.
type link struct {
	from, to int
	delay    float64
	faults   []fault // in the network's time

	// The sending end's.
	filling *parcel
	spare   []*parcel

	// The receiving end's.
	travelling []*parcel
	read       int // pieces of the first of those
	spent      []*parcel
}

// delayAt is the delay of a frame that leaves at a time.
func (l *link) delayAt(time float64) float64 {
	delay := l.delay
	for _, x := range l.faults {
		if x.kind == delayChanged && x.covers(time) {
			delay += x.amount
		}
	}
	return delay
}

// leastDelay is a bound on delayAt.
func (l *link) leastDelay() float64 {
	delay := l.delay
	for _, x := range l.faults {
		if x.kind == delayChanged {
			delay += min(x.amount, 0)
		}
	}
	return delay
}

func (l *link) losesProbes(time float64) bool {
	for _, x := range l.faults {
		if x.kind == probesLost && x.covers(time) {
			return true
		}
	}
	return false
}

func (x *fault) covers(time float64) bool { return time >= x.at && time < x.until }

// put copies a piece onto the link.
func (l *link) put(p piece) {
	if l.filling == nil {
		l.filling = new(parcel)
		if n := len(l.spare); n > 0 {
			l.filling, l.spare = l.spare[n-1], l.spare[:n-1]
		}
	}
	f := l.filling
	if len(f.data)+len(p.data) > cap(f.data) { // Earlier pieces keep the old array.
		f.data = make([]byte, 0, 2*cap(f.data)+len(p.data))
	}
	f.data = append(f.data, p.data...)
	p.data = f.data[len(f.data)-len(p.data):]
	f.pieces = append(f.pieces, p)
}

func (l *link) hand() {
	if l.filling != nil {
		l.travelling, l.filling = append(l.travelling, l.filling), nil
	}
	l.spare, l.spent = append(l.spare, l.spent...), l.spent[:0]
}

// next implements feeder.
func (l *link) next() (piece, bool) {
	if len(l.travelling) > 0 && l.read == len(l.travelling[0].pieces) {
		f := l.travelling[0]
		f.pieces, f.data = f.pieces[:0], f.data[:0]
		l.travelling, l.read, l.spent = l.travelling[1:], 0, append(l.spent, f)
	}
	if len(l.travelling) == 0 {
		return piece{}, false
	}
	l.read++
	return l.travelling[0].pieces[l.read-1], true
}
