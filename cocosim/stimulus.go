package cocosim

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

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
	Version int      `json:"version"`
	Design  string   `json:"design"` // the text of a design file
	Seed    uint64   `json:"seed"`   // of the RTL's first contents
	Clocks  int64    `json:"clocks"`
	Items   itemList `json:"items"`
}

// An item is one thing that starts in a clock. Clock 0 is always a reset.
type item struct {
	At   int64  `json:"at"`
	Kind string `json:"kind"` // frame, stall, reset, sync, read or write
	Port int    `json:"port,omitempty"`

	Clocks int64 `json:"clocks,omitempty"` // of a stall, a reset or a pulse on sync_in

	Frame     hexBytes `json:"frame,omitempty"`
	Dest      uint8    `json:"dest,omitempty"`
	Bad       bool     `json:"bad,omitempty"`
	EmptyLast bool     `json:"empty_last,omitempty"`
	Gaps      []int64  `json:"gaps,omitempty"` // clocks after At in which tvalid is low

	Addr    uint16 `json:"addr,omitempty"`
	Value   uint32 `json:"value,omitempty"`
	Partial bool   `json:"partial,omitempty"` // a byte strobe is clear
}

type hexBytes []byte

func (h hexBytes) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h), nil }

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, text)
	return err
}

// Design is the design that the stimulus is for.
func (s *Stimulus) Design() *spec.Design { return s.design }

const stimulusCure = "name a file that `pcsq verify --shrink` wrote"

// LoadStimulus reads a file that a failed run left. It may have 256 MiB, 2^20 items and 2^40 clocks.
func LoadStimulus(path string) (*Stimulus, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%w; %s", err, stimulusCure)
	}
	defer func() { _ = f.Close() }() // It was only read.
	data, err := io.ReadAll(io.LimitReader(f, maxStimulusBytes+1))
	if err != nil {
		return nil, fmt.Errorf("%w; %s", err, stimulusCure)
	}
	return parseStimulus(path, data)
}

func parseStimulus(path string, data []byte) (*Stimulus, error) {
	if len(data) > maxStimulusBytes {
		return nil, fmt.Errorf("%s: over %d MiB, too large for a stimulus; %s", path, maxStimulusBytes>>20, stimulusCure)
	}
	s := new(Stimulus)
	err := json.Unmarshal(data, &s.file)
	if s.file.Version > stimulusVersion {
		return nil, fmt.Errorf("%s: version %d is not known to this pcsq; use a newer one", path, s.file.Version)
	}
	if err != nil || s.file.Version < 1 {
		return nil, fmt.Errorf("%s: not a stimulus (%v); %s", path, orElse(err, "it has no version"), stimulusCure)
	}
	if s.design, err = spec.Parse(path+": design", []byte(s.file.Design), nil); err != nil {
		return nil, err
	}
	if s.file.Clocks < 1 || s.file.Clocks > maxStimulusClocks {
		return nil, fmt.Errorf("%s: clocks is %d; use 1 to %d", path, s.file.Clocks, int64(maxStimulusClocks))
	}
	outside := func(clock int64) bool { return clock < 0 || clock > maxStimulusClocks }
	for i, it := range s.file.Items {
		switch {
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

// An itemList stops decoding at the limit: an item takes far more memory than its shortest text.
type itemList []item

func (all *itemList) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	if open, err := decoder.Token(); err != nil || open != json.Delim('[') {
		return errors.New("items is not a list")
	}
	for *all = nil; decoder.More(); {
		if len(*all) == maxStimulusItems {
			return fmt.Errorf("it has over %d items", maxStimulusItems)
		}
		var it item
		if err := decoder.Decode(&it); err != nil {
			return fmt.Errorf("item %d: %w", len(*all)+1, err)
		}
		*all = append(*all, it)
	}
	return nil
}

func orElse(err error, text string) any {
	if err != nil {
		return err
	}
	return text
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
		p.macs[it.Port].Send(traffic.Arrival{
			Data: it.Frame, Dest: it.Dest, Bad: it.Bad, EmptyLast: it.EmptyLast, Unpaced: true,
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
