package stimulus

import (
	"context"
	"encoding/hex"
	"slices"

	"pcsq/cocosim/internal/bench"
	"pcsq/cocosim/internal/report"
	"pcsq/internal/axilite"
	"pcsq/internal/beat"
	"pcsq/spec"
)

// recordedClocks is how far back from a failure frames and stalls are kept. Writes always are.
const recordedClocks = 500_000

// A recorder turns the pins of a run into items. It works from the pins, not from what the scenario
// asked for, so that it serves every scenario alike.
type recorder struct {
	bytes       int   // of a beat
	from        int64 // the first clock whose frames, stalls and reads are kept
	items       []*item
	frames      []*item // by port: the one under way
	stalls      []*item // by port: likewise
	reset, sync *item   // likewise
}

// add starts an item. An old one is kept only if its effect lasts, as that of a write or a reset does.
func (r *recorder) add(it item) *item {
	passing := it.Kind == "frame" || it.Kind == "stall" || it.Kind == "read"
	if it.At >= r.from || !passing {
		r.items = append(r.items, &it)
	}
	return &it
}

// level lengthens or starts an item while its pin is high, and ends it when the pin falls.
func (r *recorder) level(open **item, high bool, it item) {
	switch {
	case !high:
		*open = nil
	case *open == nil:
		it.Clocks = 1
		*open = r.add(it)
	default:
		(*open).Clocks++
	}
}

// watch takes the pins of one clock.
func (r *recorder) watch(clock int64, in *spec.Inputs, out *spec.Outputs) {
	r.level(&r.reset, in.Reset, item{At: clock, Kind: "reset"})
	r.level(&r.sync, in.Sync, item{At: clock, Kind: "sync"})
	// The core takes an access in the clock after it is offered.
	bus := &in.Bus
	switch {
	case clock == 0:
	case out.Bus.AWReady:
		r.add(item{At: clock - 1, Kind: "write", Addr: bus.AWAddr, Value: bus.WData, Partial: bus.WStrb != axilite.AllBytes})
	case out.Bus.ARReady:
		r.add(item{At: clock - 1, Kind: "read", Addr: bus.ARAddr})
	}
	for i := range in.Port {
		pins, f := &in.Port[i], r.frames[i]
		r.level(&r.stalls[i], !pins.Ready, item{At: clock, Kind: "stall", Port: i})
		switch {
		// The MAC was reset with the core, and the rest of its frame never comes.
		case !pins.Valid && in.Reset:
			r.frames[i] = nil
		case !pins.Valid && f != nil:
			f.Gaps = append(f.Gaps, clock-f.At)
		case pins.Valid:
			if f == nil {
				f = r.add(item{At: clock, Kind: "frame", Port: i, Dest: pins.Dest})
			}
			b := beat.In(in, i)
			count := min(b.Len(), r.bytes)
			f.Frame += hex.EncodeToString(b.Append(nil, count))
			f.EmptyLast = count == 0
			_, solid := b.Kept(r.bytes) // The core takes a hole as it takes tuser.
			f.Bad = f.Bad || pins.Last && pins.User || !solid
			r.frames[i] = f
			if pins.Last {
				r.frames[i] = nil
			}
		}
	}
}

// record plays the model up to the failure, and returns what the failing core was given.
func record(ctx context.Context, r *bench.Run, f *report.Failure) stimulusFile {
	d := r.Design
	rec := &recorder{bytes: d.Width / 8, from: f.Clock - recordedClocks}
	rec.frames, rec.stalls = make([]*item, d.Ports), make([]*item, d.Ports)
	b := r.NewBench(ctx, nil)
	b.StopAt = f.Clock + 1
	b.Watch = func(node int, in *spec.Inputs, out *spec.Outputs) {
		if node == f.Core {
			rec.watch(b.Clock, in, out)
		}
	}
	r.Play(b)
	file := stimulusFile{Version: stimulusVersion, Design: string(d.YAML()), Seed: r.Seed + uint64(f.Core), Clocks: b.StopAt}
	for _, it := range rec.items {
		file.Items = append(file.Items, *it)
	}
	// An access is dated a clock before it was seen, and so may stand too late.
	slices.SortStableFunc(file.Items, func(a, b item) int { return int(a.At - b.At) })
	return file
}
