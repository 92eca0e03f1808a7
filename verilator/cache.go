package verilator

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"pcsq/internal/safefile"
)

// keepUnused is how long an entry of the cache outlives its last use.
const keepUnused = 30 * 24 * time.Hour

// cacheFolder is absolute, because the tools that use it run in other folders.
func cacheFolder() string {
	if dir := os.Getenv("PCSQ_CACHE"); dir != "" {
		if abs, err := filepath.Abs(dir); err == nil {
			return abs
		}
	}
	if dir, err := os.UserCacheDir(); err == nil {
		return filepath.Join(dir, "pcsq")
	}
	return filepath.Join(os.TempDir(), fmt.Sprint("pcsq-cache-", os.Getuid()))
}

// digest names a build by its inputs, and by the machine and compiler settings that it is for.
func digest(parts ...string) string {
	h := sha256.New()
	for _, p := range append(parts, runtime.GOOS, runtime.GOARCH, os.Getenv("CXX"), os.Getenv("CXXFLAGS")) {
		_, _ = fmt.Fprintf(h, "%d:%s", len(p), p) // A hash takes every write.
	}
	return hex.EncodeToString(h.Sum(nil)[:16])
}

// cached returns the path of the file with this key, and calls create to write it if there is none.
// Runs that want the same file take turns, and a file counts only once its checksum stands beside
// it, so a run that dies leaves nothing that another would trust.
func cached(ctx context.Context, key string, create func(to string) error) (string, error) {
	dir := cacheFolder()
	path := filepath.Join(dir, key+".sim")
	if intact(path) {
		return path, nil
	}
	cure := func(err error) error {
		return fmt.Errorf("cannot write the build cache %s: %w; free some space, or set PCSQ_CACHE to another folder",
			dir, cause(err))
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", cure(err)
	}
	lock := flock.New(path + ".lock")
	if _, err := lock.TryLockContext(ctx, 100*time.Millisecond); err != nil {
		if ctx.Err() != nil {
			return "", ctx.Err()
		}
		return "", cure(err)
	}
	defer func() { _ = lock.Close() }() // The system drops the lock at exit anyway.
	if intact(path) {                   // The run that held the lock has built it.
		return path, nil
	}
	prune(dir)
	err := create(path)
	if failed, ok := errors.AsType[copyError](err); ok {
		return "", cure(failed.error)
	}
	return path, err
}

// cause is the system's own part of an error, without the path and the cure that others gave it.
func cause(err error) error {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno
	}
	return err
}

func checksum(data []byte) string { return fmt.Sprintf("%x\n", sha256.Sum256(data)) }

// intact reports whether a file matches its checksum, and marks it as used if so.
func intact(path string) bool {
	want, err1 := os.ReadFile(path + ".sum")
	data, err2 := os.ReadFile(path)
	if err1 != nil || err2 != nil || checksum(data) != string(want) {
		return false
	}
	_ = os.Chtimes(path+".sum", time.Now(), time.Now()) // At worst it is pruned early.
	return true
}

// A copyError is a failure to write to the cache.
type copyError struct{ error }

// copyFile puts a file in the cache, whole or not at all, and then its checksum.
func copyFile(from, to string) error {
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	_ = os.Remove(to + ".sum") // An old one would vouch for the file before it can be run.
	err = safefile.Write(to, data)
	if err == nil {
		err = os.Chmod(to, 0o755)
	}
	if err == nil {
		err = safefile.Write(to+".sum", []byte(checksum(data)))
	}
	if err != nil {
		_ = os.Remove(to) // Without its checksum it would never be pruned.
		return copyError{err}
	}
	return nil
}

// prune removes the entries that have long gone unused. It is only housekeeping, so it never fails.
func prune(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		name, isSum := e.Name(), filepath.Ext(e.Name()) == ".sum"
		if info, err := e.Info(); err != nil || !isSum || time.Since(info.ModTime()) < keepUnused {
			continue
		}
		entry := filepath.Join(dir, name[:len(name)-len(".sum")])
		if kind := filepath.Ext(entry); kind == ".sim" || kind == ".obj" {
			_, _, _ = os.Remove(entry+".sum"), os.Remove(entry), os.Remove(entry+".lock")
		}
	}
}

// A library is Verilator's own object files, which take as long to compile as a design does and
// are the same for all. Without them a build is only slower, so neither method fails.
type library struct {
	prefix, objects string
	fetched         map[string]bool
}

var libraryObjects = []string{"runtime", "verilated_vcd_c", "verilated_cov"}

func newLibrary(key, objects string) *library {
	return &library{filepath.Join(cacheFolder(), key+"-"), objects, map[string]bool{}}
}

// fetch puts the cached objects in the build folder, where make then finds them up to date.
func (l *library) fetch() {
	for _, name := range libraryObjects {
		from, to := l.prefix+name+".obj", filepath.Join(l.objects, name+".o")
		if data, err := os.ReadFile(from); err == nil && intact(from) {
			l.fetched[name] = safefile.Write(to, data) == nil
		}
	}
}

// keep caches the objects that this build had to compile.
func (l *library) keep() {
	for _, name := range libraryObjects {
		if !l.fetched[name] {
			_ = copyFile(filepath.Join(l.objects, name+".o"), l.prefix+name+".obj")
		}
	}
}
