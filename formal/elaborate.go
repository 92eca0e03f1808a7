package formal

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pcsq/internal/tool"
)

var (
	sizePattern = regexp.MustCompile(`(?m)^  parameter \\(\w+) (\d+)$`)
	// An assertion of the RTL's own has its place for a name. The file and the line are enough.
	placePattern = regexp.MustCompile(`rtl/(\S+?:\d+)\.\d+-\d+\.\d+\$\d+`)

	errNoModel = errors.New("yosys wrote no model")
)

// A property is an assertion, an assumption or a cover.
type property struct {
	name string
	// In ABC's circuit: high in each clock in which an assertion or assumption is false, or a cover true.
	literal int
}

// A model is what Yosys made of a proof and the RTL under it.
type model struct {
	dir                                 string // of its files
	sizes                               []Size
	claims, lemmas, assumptions, covers []property
}

// elaborate runs a script on a proof's sources, in an empty folder. The script is made from the
// commands that this Yosys needs to lower the properties, which may be none.
func elaborate(ctx context.Context, dir string, s sources, script func(lower string) string) (*model, error) {
	if err := s.write(dir); err != nil {
		return nil, err
	}
	// Asking for the option is surer than comparing versions, of which there are many builds.
	help, err := tool.Output(ctx, dir, "yosys", "-h", "chformal")
	if err != nil {
		return nil, yosysError{err}
	}
	var lower string
	if strings.Contains(help, "-lower") {
		lower = lowerChecks
	}
	if err := os.WriteFile(filepath.Join(dir, "model.ys"), []byte(script(lower)), 0o666); err != nil {
		return nil, err
	}
	if _, err := tool.Output(ctx, dir, "yosys", "-q", "model.ys"); err != nil {
		return nil, yosysError{err}
	}
	m := &model{dir: dir}
	design, err := m.read("model.il")
	for _, size := range sizePattern.FindAllStringSubmatch(string(design), -1) {
		value, _ := strconv.Atoi(size[2]) // The pattern takes digits only.
		m.sizes = append(m.sizes, Size{size[1], value})
	}
	return m, err
}

// read returns a file that the script wrote.
func (m *model) read(name string) ([]byte, error) {
	data, err := os.ReadFile(filepath.Join(m.dir, name))
	if err != nil {
		return nil, yosysError{errNoModel}
	}
	return data, nil
}

// selection returns in order the wires or cells that the script listed in a file.
func (m *model) selection(file string) ([]string, error) {
	list, err := m.read(file)
	var names []string
	for _, name := range strings.Fields(string(list)) {
		_, name, _ = strings.Cut(name, "/") // The module's name comes first.
		names = append(names, name)
	}
	slices.Sort(names)
	return names, err
}

// shortName is what a user sees of the name that Yosys has for a property.
func shortName(name string) string { return placePattern.ReplaceAllString(name, "$1") }

// addAssertion files an assertion as a claim or a lemma.
func (m *model) addAssertion(p property) {
	if strings.Contains(p.name, "lemma_") {
		m.lemmas = append(m.lemmas, p)
	} else {
		m.claims = append(m.claims, p)
	}
}

// check refuses a model with no claim, in which anything is proved, or with no cover, in which the
// assumptions may allow no run at all.
func (m *model) check() error {
	if len(m.claims) == 0 || len(m.covers) == 0 {
		return yosysError{errors.New("yosys kept no assertion, or no cover, so there is nothing to prove")}
	}
	return nil
}

// names lists the properties. An assertion in a loop has one name and many copies.
func names(properties []property) []string {
	var all []string
	for _, p := range properties {
		all = append(all, p.name)
	}
	return slices.Compact(all)
}
