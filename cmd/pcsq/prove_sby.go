package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"pcsq/formal"
	"pcsq/gen"
	"pcsq/spec"
)

// An sbyReport is what prove --sby prints as JSON.
type sbyReport struct {
	Files []string `json:"files"` // one for each proof
}

// writeSymbiYosys writes the proofs into the folder of --sby.
func writeSymbiYosys(c *cli.Context, d *spec.Design, proofs []formal.Proof, sources func(formal.Proof) []gen.File) error {
	dir := c.String("sby")
	var files []gen.File
	report := sbyReport{Files: []string{}}
	for _, p := range proofs {
		own, err := p.SymbiYosys(d.Name, sources(p))
		if err != nil {
			return err
		}
		files = append(files, own...)
		report.Files = append(report.Files, filepath.Join(dir, p.Name+".sby"))
	}
	if err := holdsNoOtherProduct(dir); err != nil {
		return err
	}
	if err := gen.Write(dir, files, c.Bool("force")); err != nil {
		return err
	}
	say(c, "%s\n\n%s\n\nRun each in its folder, with: sby -f NAME.sby", describe(d), strings.Join(report.Files, "\n"))
	printJSON(c, report)
	return nil
}

// holdsNoOtherProduct refuses a folder that another command has filled, such as a generated core.
// gen.Write would take those files for proofs that are no longer wanted, and remove them.
func holdsNoOtherProduct(dir string) error {
	written, _ := gen.Stale(dir, nil) // A folder that cannot be read is for gen.Write to explain.
	for _, line := range written {
		name, _ := filepath.Rel(dir, line) // Each line starts with the folder, and ends with a colon and a state.
		if !strings.Contains(name, ".sby: ") && !strings.HasPrefix(filepath.ToSlash(name), "src/") {
			return fmt.Errorf("%s holds what another pcsq command wrote; give --sby a folder of its own, such as %s",
				dir, filepath.Join(dir, "sby"))
		}
	}
	return nil
}
