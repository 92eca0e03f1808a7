package testenv

import (
	"context"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/gofrs/flock"

	"pcsq/internal/tool"
)

// Pcsq returns the path of the program, built from the source as it stands. The tests of all packages
// share one under build/, which `go build` links again only if it is out of date.
func Pcsq(t testing.TB) string {
	t.Helper()
	dir, err := built()
	if err != nil {
		t.Fatal(err)
	}
	return filepath.Join(dir, "pcsq")
}

var built = sync.OnceValues(func() (dir string, err error) {
	dir = filepath.Join(Root(), "build", "test")
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	// Packages are tested side by side, and one must not run what another is still writing.
	lock := flock.New(dir + ".lock")
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer func() { _ = lock.Close() }() // The system drops the lock at exit anyway.
	// The repository's state is left out of the program, or a commit meanwhile would make it stale.
	_, err = tool.Output(context.Background(), Root(), "go", "build", "-buildvcs=false", "-o", dir, "./cmd/pcsq")
	return dir, err
})
