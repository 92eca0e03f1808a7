package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pcsq/internal/testenv"
)

// The real `go test` runs on a small module, so that a change in its events shows here.
func TestWhatDidNotRunIsNamed(t *testing.T) {
	t.Chdir(t.TempDir())
	for path, text := range map[string]string{
		"go.mod":           "module m\ngo 1.26\n",
		"broken/a_test.go": "package broken\nvar x int = missing\n",
		"a/a_test.go": fmt.Sprintf(`package a
			import ("os"; "testing")
			func TestGood(t *testing.T) { t.Log("chatter") }
			func TestBad(t *testing.T) { t.Error("wrong sum") }
			func TestCrash(t *testing.T) { t.Log("last words"); os.Exit(3) }
			func TestAbsent(t *testing.T) { t.Log(%[1]q); t.Skip("no captures") }
			func TestLong(t *testing.T) { t.Skip(%[1]q) }`, testenv.LongReason),
	} {
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		args          string
		inCI, success bool
		has, last     string
	}{
		{"-run Good|Long ./a", true, true, "`make regress`:\n  m/a TestLong\n", "1 passed, 0 failed, 0 skipped"},
		{"-run Good|Absent ./a", false, true, "Skipped:\n  m/a TestAbsent: no captures\n", "1 passed, 0 failed, 1 skipped"},
		{"-run Good|Absent ./a", true, false, "(cached)", "1 passed, 0 failed, 1 skipped"},
		{"-run Good|Bad ./a", false, false, "wrong sum", "1 passed, 1 failed, 0 skipped"},
		{"-run Crash ./a", false, false, "last words", "0 passed, 1 failed, 0 skipped"},
		{"-run Good ./...", false, false, "undefined: missing", "1 passed, 1 failed, 0 skipped"},
		{"-run Long ./a", false, false, "No test ran", "0 passed, 0 failed, 0 skipped"},
	} {
		var out strings.Builder
		err := run(strings.Fields(c.args), c.inCI, &out, &out)
		text := out.String()
		if (err == nil) != c.success || !strings.Contains(text, c.has) || !strings.HasSuffix(text, "\n"+c.last+"\n") ||
			strings.Contains(text, "chatter") {
			t.Errorf("%+v: got %v after\n%s", c, err, text)
		}
	}
}

func TestTheSlowestAreNamedFirst(t *testing.T) {
	var events, out strings.Builder
	for name, seconds := range map[string]int{"TestQuick": 9, "TestSlow": 12, "TestSlower": 130} {
		fmt.Fprintf(&events, `{"Action": "pass", "Package": "m", "Test": %q, "Elapsed": %d}`+"\n", name, seconds)
	}
	tally := newTally(&out)
	if err := tally.read(strings.NewReader(events.String())); err != nil || !tally.summarise(true) {
		t.Fatal(err)
	}
	if !strings.Contains(out.String(), ":\n   130 s m TestSlower\n    12 s m TestSlow\n\n3 passed") {
		t.Error(out.String())
	}
}
