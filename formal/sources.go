package formal

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"pcsq/gen"
	"pcsq/rtl_templates"
)

// A source is a file for Yosys to read.
type source struct{ path, text string }

// sources are the files of one proof: the RTL in compile order, and then the property files.
type sources []source

// unsafeInName is what would break a file's name apart in a Yosys script.
var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_.-]`)

// gather joins a design's RTL with the property files, and fits the two together.
func gather(p Proof, design string, files []gen.File) (sources, error) {
	if !p.Fits(files) {
		return nil, errors.New("an earlier pcsq generated this RTL, which the proof does not fit; generate the folder again")
	}
	files, err := p.addSubsystem(design, files)
	if err != nil {
		return nil, err
	}
	var s sources
	for _, f := range files {
		if path.Ext(f.Path) == ".f" {
			continue
		}
		name := "rtl/" + unsafeInName.ReplaceAllString(filepath.Base(f.Path), "_")
		if s.text(name) != "" {
			return nil, fmt.Errorf("two RTL files are called %s; rename one", path.Base(name))
		}
		s = append(s, source{name, string(f.Data)})
	}
	rtl := slices.Clone(s)
	entries, err := fs.ReadDir(rtl_templates.Formal, "formal")
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		text, err := fs.ReadFile(rtl_templates.Formal, "formal/"+e.Name())
		if err != nil {
			return nil, err
		}
		s = append(s, source{e.Name(), strings.ReplaceAll(rtl.choose(string(text)), "pcsq_", design+"_")})
	}
	if err := s.openRAM(design + "_ram"); err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(p.shrink)) {
		if err := s.shrink(design+"_pkg", name, p.shrink[name]); err != nil {
			return nil, err
		}
	}
	return s.neededBy(p.module() + ".sv"), nil
}

// text returns a file's text, or "" if there is no such file.
func (s sources) text(path string) string {
	i := slices.IndexFunc(s, func(f source) bool { return f.path == path })
	if i < 0 {
		return ""
	}
	return s[i].text
}

var includePattern = regexp.MustCompile("`include \"([^\"]+)\"")

// withIncludes returns a file's text, and then that of the files which it includes.
func (s sources) withIncludes(path string) string {
	texts := []string{s.text(path)}
	for _, include := range includePattern.FindAllStringSubmatch(texts[0], -1) {
		texts = append(texts, s.text(include[1]))
	}
	return strings.Join(texts, "\n")
}

// edit changes the first match of a pattern, in any file, and reports whether there was one.
func (s sources) edit(pattern string, change func(match string) string) bool {
	re := regexp.MustCompile(pattern)
	for i, f := range s {
		at := re.FindStringIndex(f.text)
		if at != nil {
			s[i].text = f.text[:at[0]] + change(f.text[at[0]:at[1]]) + f.text[at[1]:]
			return true
		}
	}
	return false
}

var memoryPattern = regexp.MustCompile(`\smem\[0:[^\]]*\];`)

// openRAM splices into the memory module the wires through which a proof reads its contents.
// A peek cannot do that, since Yosys does not keep a memory as a wire.
func (s sources) openRAM(module string) error {
	const end = "endmodule"
	found := s.edit(`(?ms)^\s*module\s+`+module+`\b.*?^\s*`+end, func(text string) string {
		text = memoryPattern.ReplaceAllStringFunc(text, func(m string) string { return m + "\n" + s.text("ram_words.svh") })
		return strings.TrimSuffix(text, end) + s.text("ram_view.svh") + end
	})
	if !found {
		return fmt.Errorf("the RTL has no module %s; generate the folder again", module)
	}
	return nil
}

// shrink gives a constant of the package another value. The design's own stays, as DESIGN_<name>.
func (s sources) shrink(pkg, name string, value int) error {
	found := s.edit(`(?ms)^\s*package\s+`+pkg+`\b.*?^\s*localparam\s+int\s+`+name+`\b`, func(text string) string {
		return fmt.Sprintf("%s = %d, DESIGN_%s", text, value, name)
	})
	if !found {
		return fmt.Errorf("%s has no constant %s; generate the folder again", pkg, name)
	}
	return nil
}

var declarationPattern = regexp.MustCompile(`(?m)^\s*(?:module|package)\s+(\w+)`)

// neededBy leaves out the files that one file does not lead to, by a module's name or an include.
// A file of the RTL that declares nothing stays, since it may define a macro, and so do Yosys's maps.
func (s sources) neededBy(top string) sources {
	var queue sources
	handles := map[string][]string{} // of each file not yet reached: the words by which others ask for it
	for _, f := range s {
		words := []string{`"` + f.path + `"`}
		for _, declaration := range declarationPattern.FindAllStringSubmatch(f.text, -1) {
			words = append(words, declaration[1])
		}
		if f.path == top || path.Ext(f.path) == ".map" || path.Dir(f.path) == "rtl" && len(words) == 1 {
			queue = append(queue, f)
		} else {
			handles[f.path] = words
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		isHere := func(word string) bool { return strings.Contains(queue[0].text, word) }
		for _, f := range s {
			if slices.ContainsFunc(handles[f.path], isHere) {
				delete(handles, f.path)
				queue = append(queue, f)
			}
		}
	}
	return slices.DeleteFunc(s, func(f source) bool { return handles[f.path] != nil })
}

// compiled lists the files that Yosys must be told to read. The rest are included by other files,
// or named by the script.
func (s sources) compiled() (paths []string) {
	for _, f := range s {
		if path.Dir(f.path) == "rtl" || path.Ext(f.path) == ".sv" {
			paths = append(paths, f.path)
		}
	}
	return paths
}

// write puts the files in a folder.
func (s sources) write(dir string) error {
	if err := os.Mkdir(filepath.Join(dir, "rtl"), 0o777); err != nil {
		return err
	}
	for _, f := range s {
		if err := os.WriteFile(filepath.Join(dir, f.path), []byte(f.text), 0o666); err != nil {
			return err
		}
	}
	return nil
}
