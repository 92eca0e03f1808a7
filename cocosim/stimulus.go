package cocosim

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"pcsq/internal/jsonfile"
	"pcsq/internal/textfile"
	"pcsq/spec"
	"pcsq/traffic"
)

const (
	stimulusVersion = 1

	// Limits on a stimulus file.
	maxStimulusBytes  = 256 << 20
	maxStimulusItems  = 1 << 20
	maxStimulusClocks = 1 << 40
)

// A Stimulus is what happens at a core's inputs, as a list that a person can read and edit.
type Stimulus struct {
	design *spec.Design
	file   stimulusFile
}

type stimulusFile struct {
	Version int    `json:"version"`
	Design  string `json:"design"` // the text of a design file
	Seed    uint64 `json:"seed"`   // of the RTL's first contents
	Clocks  int64  `json:"clocks"`
	Items   []item `json:"items"`
}

// An item is one thing that starts in a clock. Clock 0 is always a reset.
type item struct {
	At   int64  `json:"at"`
	Kind string `json:"kind"` // frame, stall, reset, sync, read or write
	Port int    `json:"port,omitempty"`

	Clocks int64 `json:"clocks,omitempty"` // of a stall, a reset or a pulse on sync_in

	Frame     string  `json:"frame,omitempty"` // in hexadecimal
	Dest      uint8   `json:"dest,omitempty"`
	Bad       bool    `json:"bad,omitempty"`
	EmptyLast bool    `json:"empty_last,omitempty"`
	Gaps      []int64 `json:"gaps,omitempty"` // clocks after At in which tvalid is low

	Addr    uint16 `json:"addr,omitempty"`
	Value   uint32 `json:"value,omitempty"`
	Partial bool   `json:"partial,omitempty"` // a byte strobe is clear
}

// Design is the design that the stimulus is for.
func (s *Stimulus) Design() *spec.Design { return s.design }

var stimulusKind = textfile.Kind{
	Name: "stimulus", Cure: "name a file that `pcsq verify --shrink` wrote", Limit: maxStimulusBytes,
}

// LoadStimulus reads a file that a failed run left. It may have 256 MiB, 2^20 items and 2^40 clocks.
func LoadStimulus(path string) (*Stimulus, error) {
	text, err := stimulusKind.Text(path)
	if err != nil {
		return nil, err
	}
	return parseStimulus(path, text)
}

func parseStimulus(path, text string) (*Stimulus, error) {
	s := new(Stimulus)
	err := jsonfile.Decode(path, text, maxStimulusItems, &s.file)
	switch {
	case s.file.Version > stimulusVersion:
		return nil, fmt.Errorf("%s: version %d is not known to this pcsq; use a newer one", path, s.file.Version)
	case err != nil:
		return nil, fmt.Errorf("%w; %s", err, stimulusKind.Cure)
	case s.file.Version < 1:
		return nil, fmt.Errorf("%s: not a stimulus, as it has no version; %s", path, stimulusKind.Cure)
	}
	if s.design, err = spec.Parse(path+": design", []byte(s.file.Design), nil); err != nil {
		return nil, err
	}
	if s.file.Clocks < 1 || s.file.Clocks > maxStimulusClocks {
		return nil, fmt.Errorf("%s: clocks is %d; use 1 to %d", path, s.file.Clocks, int64(maxStimulusClocks))
	}
	outside := func(clock int64) bool { return clock < 0 || clock > maxStimulusClocks }
	for i, it := range s.file.Items {
		_, notHex := hex.DecodeString(it.Frame)
		switch {
		case notHex != nil:
			err = errors.New("the frame is not hexadecimal; write two digits for each byte")
		case players[it.Kind] == nil:
			err = fmt.Errorf("%q is not a kind; use frame, stall, reset, sync, read or write", it.Kind)
		case it.Port < 0 || it.Port >= s.design.Ports:
			err = fmt.Errorf("there is no port %d; use 0 to %d", it.Port, s.design.Ports-1)
		case outside(it.At) || outside(it.Clocks) || slices.ContainsFunc(it.Gaps, outside):
			err = fmt.Errorf("at, clocks or a gap is out of range; use 0 to %d", int64(maxStimulusClocks))
		case i > 0 && it.At < s.file.Items[i-1].At:
			err = fmt.Errorf("clock %d is before that of the item above; keep the items in order", it.At)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: item %d: %w", path, i+1, err)
		}
	}
	return s, nil
}

// marshal writes one item a line.
func (f stimulusFile) marshal() []byte {
	items := f.Items
	f.Items = []item{}
	head, _ := json.Marshal(f) // These types always have a JSON form.
	out := bytes.TrimSuffix(head, []byte("]}"))
	for i, it := range items {
		line, _ := json.Marshal(it)
		if i > 0 {
			out = append(out, ',')
		}
		out = append(append(out, '\n'), line...)
	}
	return append(out, "\n]}\n"...)
}

// Verify plays the stimulus in place of the scenarios.
func (s *Stimulus) Verify(ctx context.Context, opts Options) (*Report, error) {
	opts.Shard, opts.Shards, opts.Shrink = 0, 0, false
	return verify(ctx, s.design, opts, []*run{s.file.run(s.design)})
}

func (f stimulusFile) run(d *spec.Design) *run {
	return &run{design: d, scenario: Scenario{Name: "stimulus", play: f.play}, seed: f.Seed}
}

// A player holds the items that are under way.
type player struct {
	*bench
	resetUntil, syncUntil int64
	stallUntil            []int64
	gaps                  []map[int64]bool
	accesses              []item
	waiting               bool // for the first access's response
}

var players = map[string]func(*player, item){
	"frame": func(p *player, it item) {
		data, _ := hex.DecodeString(it.Frame) // It was checked as it was read.
		p.macs[it.Port].Send(traffic.Arrival{
			Data: data, Dest: it.Dest, Bad: it.Bad, EmptyLast: it.EmptyLast, Unpaced: true,
		})
		for _, after := range it.Gaps {
			p.gaps[it.Port][it.At+after] = true
		}
	},
	"stall": func(p *player, it item) { p.stallUntil[it.Port] = it.At + it.Clocks },
	"reset": func(p *player, it item) { p.resetUntil = it.At + it.Clocks },
	"sync":  func(p *player, it item) { p.syncUntil = it.At + it.Clocks },
	"read":  func(p *player, it item) { p.accesses = append(p.accesses, it) },
	"write": func(p *player, it item) { p.accesses = append(p.accesses, it) },
}

func (f stimulusFile) play(b *bench) {
	p := &player{bench: b, resetUntil: 1, stallUntil: make([]int64, len(b.macs))}
	for i := range b.macs {
		p.gaps = append(p.gaps, map[int64]bool{})
		b.macs[i].stalled = func() bool { return b.clock < p.stallUntil[i] }
		b.macs[i].gap = func() bool { return p.gaps[i][b.clock] }
	}
	for items := f.Items; b.clock < f.Clocks; b.step() {
		for ; len(items) > 0 && items[0].At <= b.clock; items = items[1:] {
			players[items[0].Kind](p, items[0])
		}
		b.reset, b.sync = b.clock < max(1, p.resetUntil), b.clock < p.syncUntil
		p.driveBus()
	}
}

func (p *player) driveBus() {
	switch r := &p.response; {
	case p.reset:
		p.accesses, p.waiting = nil, false
	case r.AWReady || r.ARReady:
		p.waiting = true
	case p.waiting && (r.BValid || r.RValid):
		p.accesses, p.waiting = p.accesses[1:], false
	}
	p.bus = spec.BusRequest{BReady: true, RReady: true}
	if len(p.accesses) == 0 || p.waiting {
		return
	}
	it := p.accesses[0]
	write := it.Kind == "write"
	p.bus.AWAddr, p.bus.ARAddr, p.bus.WData, p.bus.WStrb = it.Addr, it.Addr, it.Value, 0xf
	p.bus.AWValid, p.bus.WValid, p.bus.ARValid = write, write, !write
	if it.Partial {
		p.bus.WStrb = 1
	}
}
