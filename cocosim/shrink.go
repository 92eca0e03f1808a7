package cocosim

import (
	"context"
	"encoding/hex"
	"errors"
	"math/bits"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pcsq/internal/safefile"
	"pcsq/spec"
	"pcsq/verilator"
)

const (
	// recordedClocks is how far back from a failure frames and stalls are kept. Writes always are.
	recordedClocks = 500_000
	// shrinkClocks bounds the clocks that the search may play.
	shrinkClocks = 20_000_000
)

// A recorder turns the pins of a run into items.
type recorder struct {
	bytes       int
	from        int64
	items       []*item
	frames      []*item // by port: the one under way
	stalls      []*item
	reset, sync *item
}

func (r *recorder) add(it item) *item {
	if it.At >= r.from || it.Kind != "frame" && it.Kind != "stall" && it.Kind != "read" {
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
		*open = r.add(it)
		fallthrough
	default:
		(*open).Clocks++
	}
}

func (r *recorder) watch(clock int64, in *spec.Inputs, out *spec.Outputs) {
	r.level(&r.reset, in.Reset, item{At: clock, Kind: "reset"})
	r.level(&r.sync, in.Sync, item{At: clock, Kind: "sync"})
	if bus := &in.Bus; out.Bus.AWReady && clock > 0 {
		r.add(item{At: clock - 1, Kind: "write", Addr: bus.AWAddr, Value: bus.WData, Partial: bus.WStrb != 0xf})
	} else if out.Bus.ARReady && clock > 0 {
		r.add(item{At: clock - 1, Kind: "read", Addr: bus.ARAddr})
	}
	for i := range in.Port {
		pins, f := &in.Port[i], r.frames[i]
		r.level(&r.stalls[i], !pins.Ready, item{At: clock, Kind: "stall", Port: i})
		switch {
		case !pins.Valid && in.Reset:
			r.frames[i] = nil
		case !pins.Valid && f != nil:
			f.Gaps = append(f.Gaps, clock-f.At)
		case pins.Valid:
			if f == nil {
				f = r.add(item{At: clock, Kind: "frame", Port: i, Dest: pins.Dest})
			}
			count := min(bits.Len64(pins.Keep), r.bytes)
			f.Frame, f.EmptyLast = f.Frame+hex.EncodeToString(pins.Data[:count]), count == 0
			f.Bad = f.Bad || pins.Last && pins.User || pins.Keep&(pins.Keep+1) != 0
			if r.frames[i] = f; pins.Last {
				r.frames[i] = nil
			}
		}
	}
}

// record plays the model up to the failure, and returns what the failing core was given.
func (r *run) record(ctx context.Context, f *Failure) stimulusFile {
	d := r.design
	rec := &recorder{bytes: d.Width / 8, from: f.Clock - recordedClocks}
	rec.frames, rec.stalls = make([]*item, d.Ports), make([]*item, d.Ports)
	b := r.newBench(ctx)
	b.stopAt = f.Clock + 1
	b.watch = func(node int, in *spec.Inputs, out *spec.Outputs) {
		if node == f.Core {
			rec.watch(b.clock, in, out)
		}
	}
	r.play(b)
	file := stimulusFile{Version: stimulusVersion, Design: string(d.YAML()), Seed: r.seed + uint64(f.Core), Clocks: b.stopAt}
	for _, it := range rec.items {
		file.Items = append(file.Items, *it)
	}
	slices.SortStableFunc(file.Items, func(a, b item) int { return int(a.At - b.At) })
	return file
}

// A shrinker looks for a shorter stimulus that fails in the same way.
type shrinker struct {
	ctx    context.Context
	design *spec.Design
	sim    *verilator.Simulator
	like   *Failure
	best   stimulusFile
	played int64
}

// symptom is what a failure shares with its shorter forms: a signal, or the first words of a rule.
func (f *Failure) symptom() string {
	if len(f.Signals) > 0 {
		return f.Signals[0].Pin
	}
	words := strings.FieldsFunc(f.Message, func(r rune) bool { return r < 'a' || r > 'z' })
	return strings.Join(words[:min(len(words), 8)], " ")
}

// try keeps the items if they fail like the original, and cuts them off at that failure.
func (s *shrinker) try(items []item, clocks int64) bool {
	if s.played > shrinkClocks || s.ctx.Err() != nil {
		return false
	}
	file := s.best
	file.Items, file.Clocks = items, clocks
	r := file.run(s.design)
	b := r.newBench(s.ctx)
	if s.sim != nil {
		b.startRTL = func(int) (*verilator.Core, error) { return s.sim.Start(s.ctx, verilator.RunOptions{Seed: r.seed}) }
	}
	f := r.failure(s.ctx, r.play(b))
	const startUp = 10_000 // Starting a simulator costs about as much as these clocks.
	if s.played += b.clock + startUp; f == nil || f.Kind != s.like.Kind || f.symptom() != s.like.symptom() {
		return false
	}
	file.Clocks = f.Clock + 1
	file.Items = slices.DeleteFunc(slices.Clone(items), func(it item) bool { return it.At > f.Clock })
	s.best = file
	return true
}

// dropItems removes ever smaller runs of items.
func (s *shrinker) dropItems() {
	for size := (len(s.best.Items) + 1) / 2; size > 0; size /= 2 {
		for at := 0; at < len(s.best.Items); {
			items := slices.Delete(slices.Clone(s.best.Items), at, min(at+size, len(s.best.Items)))
			if !s.try(items, s.best.Clocks) {
				at += size
			}
		}
	}
}

// closeGaps takes time out before each item: all of it, or whole rotations, or whole cycles.
func (s *shrinker) closeGaps() {
	const mostGaps = 64
	d := s.design
	cycle, _ := d.Cycle.Float64()
	period, _ := d.Period.Float64()
	for i := 0; i < min(len(s.best.Items), mostGaps); i++ {
		gap := s.best.Items[i].At - int64(d.Timing.FirstTick)
		if i > 0 {
			gap = s.best.Items[i].At - s.best.Items[i-1].At - 1
		}
		for _, unit := range []float64{1, float64(d.Queues) * cycle / period, cycle / period} {
			cut := int64(float64(int64(float64(gap)/unit))*unit + 0.5)
			items := slices.Clone(s.best.Items)
			for j := i; j < len(items); j++ {
				items[j].At -= cut
			}
			if cut > 0 && s.try(items, s.best.Clocks-cut+2*d.Clocks(d.Cycle)) {
				break
			}
		}
	}
}

// writeStimulus writes the shortest stimulus that it finds for a failure.
func (r *run) writeStimulus(ctx context.Context, sim *verilator.Simulator, f *Failure, dir string) error {
	s := &shrinker{ctx: ctx, design: r.design, sim: sim, like: f, best: r.record(ctx, f)}
	const slack = 100 // The list does not keep every detail of the bus's timing.
	if !s.try(s.best.Items, s.best.Clocks+slack) {
		return errors.New("the failure does not come back from a list of frames, stalls and accesses; " +
			"repeat it by its seed")
	}
	s.dropItems()
	s.closeGaps()
	s.dropItems()
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	path := filepath.Join(dir, r.fileName()+".json")
	if err := safefile.Write(path, s.best.marshal()); err != nil {
		return err
	}
	f.Stimulus = path
	return nil
}
