package docs

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pcsq/internal/testenv"
)

func pages(t *testing.T) map[string]string {
	t.Helper()
	paths, _ := filepath.Glob("*.md") // The pattern is well formed.
	all := map[string]string{}
	for _, path := range append(paths, "../README.md") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		all[path] = string(text)
	}
	return all
}

// runBlocks runs a page's sh blocks in order. What one prints must hold each line of the text block after it.
func runBlocks(t *testing.T, dir, page string) {
	t.Helper()
	printed := ""
	for _, m := range regexp.MustCompile("(?ms)^```(sh|text)\n(.*?)^```$").FindAllStringSubmatch(page, -1) {
		if m[1] == "sh" {
			printed = testenv.Run(t, dir, "sh", "-ec", m[2])
			continue
		}
		for line := range strings.Lines(m[2]) {
			if !strings.Contains(printed, strings.TrimSpace(line)) {
				t.Errorf("%q is not in\n%s", line, printed)
			}
		}
	}
}

func TestCommands(t *testing.T) {
	bin := filepath.Dir(testenv.Pcsq(t))
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))

	t.Run("walk-through", func(t *testing.T) {
		dir := t.TempDir()
		runBlocks(t, dir, pages(t)["walkthrough.md"])
		if _, err := os.Stat(filepath.Join(dir, "report.html")); err != nil {
			t.Error(err)
		}
	})

	// The README's commands run as typed, but for make: this test has built the program already.
	t.Run("README", func(t *testing.T) {
		dir := t.TempDir()
		if err := os.CopyFS(filepath.Join(dir, "build", "bin"), os.DirFS(bin)); err != nil {
			t.Fatal(err)
		}
		makefile, err := os.ReadFile("../Makefile")
		if err != nil {
			t.Fatal(err)
		}
		readme, makeLine := pages(t)["../README.md"], regexp.MustCompile(`(?m)^make (\w+).*$`)
		for _, m := range makeLine.FindAllStringSubmatch(readme, -1) {
			if !strings.Contains(string(makefile), "\n"+m[1]+":") {
				t.Errorf("the Makefile has no target %s", m[1])
			}
		}
		runBlocks(t, dir, makeLine.ReplaceAllString(readme, ""))
		if _, err := os.Stat(filepath.Join(dir, "build", "core", "rtl", "pcsq_top.sv")); err != nil {
			t.Error(err)
		}
	})

	// The tables of these pages run in a copy of the example, cut short and without Verilator.
	command := regexp.MustCompile("(?m)(?:`|^ *)(?:build/bin/)?pcsq ([a-z]+)((?: [^`\n#]*)?)(?:`|#|$)")
	t.Run("plan and sim", func(t *testing.T) {
		dir, ran := t.TempDir(), 0
		if err := os.CopyFS(dir, os.DirFS("../examples/plan")); err != nil {
			t.Fatal(err)
		}
		for _, page := range []string{"planner.md", "simulation.md"} {
			for _, m := range command.FindAllStringSubmatch(pages(t)[page], -1) {
				if line := "pcsq " + m[1] + m[2]; m[2] != "" && !strings.Contains(line, "--rtl") {
					if m[1] == "sim" && !testenv.Regress() {
						line = strings.Replace(line, "sim", "sim --duration 20us --scheduler pcsq", 1)
					}
					testenv.Run(t, dir, "sh", "-ec", line)
					ran++
				}
			}
		}
		if ran < 7 {
			t.Errorf("only %d commands were found", ran)
		}
	})

	t.Run("every flag exists", func(t *testing.T) {
		help := map[string][]string{"": strings.Fields(testenv.Run(t, bin, "pcsq", "--help"))}
		for page, text := range pages(t) {
			for _, m := range command.FindAllStringSubmatch(text, -1) {
				if !strings.Contains(m[0], "`") && !strings.Contains(m[2], " -") {
					continue // It is a sentence.
				}
				if !slices.Contains(help[""], m[1]) {
					t.Fatalf("%s: there is no command %s", page, m[1])
				}
				if help[m[1]] == nil {
					help[m[1]] = strings.Fields(strings.ReplaceAll(testenv.Run(t, bin, "pcsq", m[1], "--help"), ",", " "))
				}
				for _, flag := range regexp.MustCompile(`[ \[](--?[a-z][a-z-]*)`).FindAllStringSubmatch(m[2], -1) {
					if flag[1] != "--help" && !slices.Contains(help[m[1]], flag[1]) {
						t.Errorf("%s: pcsq %s has no flag %s", page, m[1], flag[1])
					}
				}
			}
		}
	})
}

func TestLinksLeadSomewhere(t *testing.T) {
	all := pages(t)
	for page, text := range all {
		for _, m := range regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`).FindAllStringSubmatch(text, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), m[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
		if page != "../README.md" && !strings.Contains(all["../README.md"], "(docs/"+page+")") {
			t.Errorf("the README does not list %s", page)
		}
	}
}
