package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"pcsq/internal/safefile"
)

// checkOutputs refuses, before any work is done, to write over an input or the design file, to write
// one file twice, or to write where there is no folder.
func checkOutputs(c *cli.Context, flags []string, inputs ...string) error {
	taken := map[string]string{}
	for _, flag := range flags {
		path := c.String(flag)
		if !c.IsSet(flag) {
			continue
		} else if path == "" {
			return fmt.Errorf("--%s names no file; give one, or leave it out", flag)
		} else if other := taken[filepath.Clean(path)]; other != "" {
			return fmt.Errorf("--%s and --%s both name %s; give each its own file", other, flag, path)
		} else if _, err := os.Stat(filepath.Dir(path)); err != nil {
			return safefile.Explain(path, err)
		}
		taken[filepath.Clean(path)] = flag
		output, _ := os.Stat(path) // A file that is not there is no input.
		for _, name := range append(inputs, c.String("config"), designFile) {
			if input, err := os.Stat(name); err == nil && output != nil && os.SameFile(input, output) {
				return fmt.Errorf("%s is an input; name another file with --%s", path, flag)
			}
		}
	}
	return nil
}
