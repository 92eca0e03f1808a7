package main

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"pcsq/cocosim"
	"pcsq/internal/safefile"
)

// A folder keeps the report of each run that has ended, as a file of its own. Machines may share the
// folder, or each fill one and have the files copied together.
type folder struct {
	path string
	// stamp names this program and its plan. A report with another is no part of this soak: after a
	// change to the model or the RTL, the clocks played before it show nothing.
	stamp string
}

// A record is the file of one run: what `pcsq verify --json` prints, and the stamp.
type record struct {
	cocosim.Report
	Soak string `json:"soak"`
}

func openFolder(path string, p plan) (folder, error) {
	self, err := os.Executable()
	if err != nil {
		return folder{}, err
	}
	program, err := os.ReadFile(self)
	if err != nil {
		return folder{}, err
	}
	sum := sha256.Sum256(fmt.Append(program, p))
	return folder{path, fmt.Sprintf("%x", sum[:8])}, nil
}

func (f folder) file(r run) string { return filepath.Join(f.path, r.String()+".json") }

// load returns the report of a run, or nil if it has yet to be played.
func (f folder) load(r run) (*cocosim.Report, error) {
	data, err := os.ReadFile(f.file(r))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var kept record
	if err := json.Unmarshal(data, &kept); err != nil {
		return nil, fmt.Errorf("%s: %w; delete it, and that run is played again", f.file(r), err)
	}
	if kept.Soak != f.stamp {
		return nil, fmt.Errorf("%s is of another soak, with other flags or another build of this program; "+
			"name a new folder with -dir, or empty this one", f.file(r))
	}
	if len(kept.Results) != 1 || kept.Shard != r.number || kept.RTL == r.options.ModelOnly {
		return nil, fmt.Errorf("%s is not the report of that run; delete it, and the run is played again", f.file(r))
	}
	return &kept.Report, nil
}

// save writes a run's report, whole or not at all.
func (f folder) save(r run, report *cocosim.Report) error {
	data, err := json.Marshal(record{*report, f.stamp})
	if err != nil {
		return err
	}
	return safefile.Write(f.file(r), data)
}
