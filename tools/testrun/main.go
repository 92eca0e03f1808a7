// Command testrun runs `go test` with the arguments that it is given, and ends by naming every test
// that did not run, and the slowest of those that did. `go test` alone prints "ok" for a package whose
// tests were all skipped.
//
// With CI=true a skipped test fails the run. A long run that waits for `make regress` is listed
// apart, and never does.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strconv"
)

func main() {
	inCI, _ := strconv.ParseBool(os.Getenv("CI")) // Anything else, or nothing, is false.
	if err := run(os.Args[1:], inCI, os.Stdout, os.Stderr); err != nil {
		if !errors.Is(err, errFailed) {
			fmt.Fprintln(os.Stderr, "testrun:", err)
		}
		os.Exit(1)
	}
}

// errFailed ends a run whose summary has said what is wrong.
var errFailed = errors.New("the tests failed")

func run(args []string, inCI bool, stdout, stderr io.Writer) error {
	// Results are cached with -json as they are without it. A package often waits, as for a simulator that another
	// is building, so more are run than there are processors. A -p among the arguments overrides that.
	own := []string{"test", "-json", "-p", strconv.Itoa(runtime.NumCPU() + 2)}
	cmd := exec.Command("go", append(own, args...)...)
	cmd.Stderr = stderr
	events, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	t := newTally(stdout)
	readErr := t.read(events)
	goErr := cmd.Wait()
	if !t.summarise(inCI) {
		return errFailed
	}
	return errors.Join(readErr, goErr)
}
