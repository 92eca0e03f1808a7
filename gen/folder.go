package gen

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pcsq/internal/safefile"
)

// designName is the resolved design file in a generated folder.
const designName = "pcsq.yaml"

// A change is how one file of a folder differs from what is being generated.
type change struct {
	File           // without data if it is no longer generated
	state   string // for a user
	remove  bool
	foreign bool // the user wrote or edited it
}

// compare lists the changes that would bring a folder up to date.
func compare(dir string, files []File, m manifest) ([]change, error) {
	var changes []change
	generated := map[string]bool{}
	for _, f := range files {
		generated[f.Path] = true
		old, err := sumOfFile(filepath.Join(dir, f.Path))
		_, listed := m.Files[f.Path]
		switch {
		case errors.Is(err, fs.ErrNotExist):
			changes = append(changes, change{File: f, state: "missing"})
		case err != nil:
			return nil, fmt.Errorf("%w; move it away, or name another folder", err)
		case old == sum(f.Data):
		case old == m.Files[f.Path]:
			changes = append(changes, change{File: f, state: "out of date"})
		case listed:
			changes = append(changes, change{File: f, state: "edited since it was generated", foreign: true})
		default:
			changes = append(changes, change{File: f, state: "not written by pcsq", foreign: true})
		}
	}
	// A file that is no longer generated goes, unless it was edited: then it is the user's.
	for _, name := range slices.Sorted(maps.Keys(m.Files)) {
		if generated[name] {
			continue
		}
		if old, err := sumOfFile(filepath.Join(dir, name)); err == nil && old == m.Files[name] {
			changes = append(changes, change{File: File{Path: name}, state: "no longer generated", remove: true})
		}
	}
	return changes, nil
}

// Stale lists the files of a folder that differ from the given ones, each with how it does.
func Stale(dir string, files []File) ([]string, error) {
	m, _ := readManifest(dir) // Without one the list is as long, if less telling.
	changes, err := compare(dir, files, m)
	var stale []string
	for _, c := range changes {
		stale = append(stale, filepath.Join(dir, c.Path)+": "+c.state)
	}
	return stale, err
}

// Write puts files in a folder, all of them or none. Unless force is set, it refuses to replace a
// file that it did not write, or one edited since.
func Write(dir string, files []File, force bool) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return fmt.Errorf("%s is a file; name a folder", dir)
	}
	m, err := readManifest(dir)
	if err != nil && !force {
		return err
	}
	changes, err := compare(dir, files, m)
	if err != nil {
		return err
	}
	var foreign []string
	for _, c := range changes {
		if c.foreign {
			foreign = append(foreign, "\n  "+filepath.Join(dir, c.Path)+": "+c.state)
		}
	}
	if len(foreign) > 0 && !force {
		return fmt.Errorf("nothing was written, as these would be lost:%s\n"+
			"move them away, name another folder, or use --force", strings.Join(foreign, ""))
	}
	t := &transaction{dir: dir}
	if err := t.commit(append(changes, change{File: manifestFile(files)})); err != nil {
		t.rollBack()
		return safefile.Explain(dir, err)
	}
	return nil
}

// A transaction changes a folder by renames, each of which it can take back.
type transaction struct {
	dir  string
	undo []func() error
}

func (t *transaction) rollBack() {
	for _, undo := range slices.Backward(t.undo) {
		_ = undo() // The error that led here is the one to report.
	}
}

func (t *transaction) mkdir(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := t.mkdir(filepath.Dir(dir)); err != nil {
		return err
	}
	t.undo = append(t.undo, func() error { return os.Remove(dir) })
	return os.Mkdir(dir, 0o777)
}

func (t *transaction) rename(from, to string) error {
	err := os.Rename(from, to)
	if err == nil {
		t.undo = append(t.undo, func() error { return os.Rename(to, from) })
	}
	return err
}

// commit writes every new file aside, which is what can run out of space, before it moves any.
func (t *transaction) commit(changes []change) error {
	if err := t.mkdir(filepath.Clean(t.dir)); err != nil {
		return err
	}
	staging, err := os.MkdirTemp(t.dir, ".pcsq-part-")
	if err != nil {
		return err
	}
	t.undo = append(t.undo, func() error { return os.RemoveAll(staging) })
	aside := func(kind string, i int) string { return filepath.Join(staging, fmt.Sprint(kind, i)) }
	for i, c := range changes {
		if err := os.WriteFile(aside("new", i), c.Data, 0o666); err != nil {
			return err
		}
	}
	for i, c := range changes {
		path := filepath.Join(t.dir, c.Path)
		if err := t.rename(path, aside("old", i)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		if c.remove {
			continue
		}
		if err := t.mkdir(filepath.Dir(path)); err != nil {
			return err
		}
		if err := t.rename(aside("new", i), path); err != nil {
			return err
		}
	}
	_ = os.RemoveAll(staging) // The folder is complete; at worst some old copies stay in it.
	return nil
}
