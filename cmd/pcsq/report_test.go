package main

import (
	"path/filepath"
	"strings"
	"testing"
)

const failedShard = `{"version": 1, "job": "a", "shard": 2, "shards": 2, "bins": {"b": 1}, "lines": {"l": 0}, "results": [
	{"scenario": "drops", "failure": {"kind": "mismatch", "port": -1, "signals": [{"signal": "<s>"}]}}]}`

func mergeWith(t *testing.T, second string) (exit int, stdout, stderr string) {
	dir := t.TempDir()
	paths := []string{filepath.Join(dir, "1.json"), filepath.Join(dir, "2.json")}
	putFile(t, paths[0], `{"version": 1, "job": "a", "shard": 1, "shards": 2, "results": [{"scenario": "overflow"}]}`)
	putFile(t, paths[1], second)
	var out, errs strings.Builder
	args := append([]string{"pcsq", "merge", "--missed", "--junit", filepath.Join(dir, "all.xml")}, paths...)
	exit = run(t.Context(), args, &out, &errs)
	return exit, out.String(), errs.String()
}

// PowerShell's > writes UTF-16.
func TestMergeReadsUTF16(t *testing.T) {
	exit, stdout, stderr := mergeWith(t, "\xff\xfe"+strings.Join(strings.Split(failedShard, ""), "\x00")+"\x00")
	if contains(t, stdout, "FAILED", "1 failures"); exit != exitCheckFailed {
		t.Errorf("exit %d: %s", exit, stderr)
	}
}

func FuzzMerge(f *testing.F) {
	for _, seed := range []string{
		failedShard, failedShard[:90], `{"version": 1, "job": "a", "shard": 2, "shards": 2, "results": [null]}`,
		`{"version": 1, "job": "a", "shard": -1, "shards": 9223372036854775807}`, `{"version": 2, "job": "a"}`, "null", "",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		switch exit, stdout, stderr := mergeWith(t, text); {
		case exit == exitBadInput && (stdout != "" || !strings.Contains(stderr, "; ")):
			t.Errorf("a refusal prints %q, and %q", stdout, stderr)
		case exit == 0 && !strings.Contains(stdout, "overflow"):
			t.Errorf("it passes without the first shard's run:\n%s", stdout)
		}
	})
}
