package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"pcsq/internal/testenv"
)

// pageBlocks returns the kind and the text of each fenced block of docs/contributing.md.
func pageBlocks(t *testing.T) [][]string {
	page, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", "contributing.md"))
	blocks := regexp.MustCompile("(?ms)^```(\\w+)\n(.*?)^```").FindAllStringSubmatch(string(page), -1)
	if err != nil || len(blocks) < 7 {
		t.Fatalf("%d blocks: %v", len(blocks), err)
	}
	return blocks
}

// applyDiff applies a diff of one hunk to the tree at root. The hunk is found by its text.
func applyDiff(t *testing.T, root, diff string) {
	var path, old, text string
	for line := range strings.Lines(diff) {
		switch name, isName := strings.CutPrefix(line, "--- "); {
		case isName:
			path = strings.TrimSpace(name)
		case line[0] == '-':
			old += line[1:]
		case line[0] == '+':
			text += line[1:]
		default:
			old, text = old+line[1:], text+line[1:]
		}
	}
	editFile(t, filepath.Join(root, path), old, text)
}

// The diffs are applied in every test run. The command is run, and its output compared, in a long one.
func TestContributingPage(t *testing.T) {
	root := t.TempDir()
	testenv.Clone(t, root)
	var command string
	for _, block := range pageBlocks(t) {
		switch kind, text := block[1], block[2]; {
		case kind == "sh":
			command = text
		case kind == "diff":
			applyDiff(t, root, text)
		case kind == "text" && testenv.Regress():
			cmd := exec.CommandContext(t.Context(), "sh", "-ec", command)
			cmd.Dir = root
			out, err := cmd.CombinedOutput()
			for line := range strings.Lines(text) {
				contains(t, string(out), strings.Split(strings.TrimSpace(line), "...")...)
			}
			if passes := strings.Contains(text, " 0 mismatches, 0 other failures"); passes != (err == nil) {
				t.Errorf("%v after\n%s", err, out)
			}
		}
	}
}
