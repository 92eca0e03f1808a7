package main

import (
	"errors"
	"fmt"
	"maps"
	"math/big"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"pcsq/cocosim"
	ku15p "pcsq/fpga_ku15p"
	"pcsq/fpga_ku15p/board"
	"pcsq/gen"
	"pcsq/spec"
)

func genCommand() *cli.Command {
	return &cli.Command{
		Name:  "gen",
		Usage: "write the RTL, and all that goes with it, to a folder",
		Description: "Example: pcsq gen --queues 8 --cycle 20us -o build/core\n\n" +
			"With a project for a board: pcsq gen --board fb2cg -o build/card",
		Flags: withDesignFlags(
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, TakesFile: true, Usage: "the folder, `DIR`"},
			&cli.StringFlag{Name: "board", DefaultText: "the one that the folder has",
				Usage: "add a project for the board `NAME`: " + strings.Join(board.Names(), ", ") + " or " + noBoard},
			&cli.BoolFlag{Name: "check", Usage: "write nothing, and fail if the folder is stale", DisableDefaultText: true},
			&cli.BoolFlag{Name: "force", Usage: "replace files that were edited, or that pcsq did not write", DisableDefaultText: true},
		),
		Action: runGen,
	}
}

// parts is the whole of what gen writes for any design; a board adds its own files to these. The
// list is here, and not in package gen, because the later parts come from packages that import that one.
var parts = []func(*spec.Design) ([]gen.File, error){
	gen.Files,         // rtl/ and subsystem/ with their lists, pcsq.yaml, regs/, the datasheet and the FuseSoC core file
	ku15p.Files,       // vivado/: scripts, constraints and the wrapper for block designs
	cocosim.Testbench, // tb/: a self-checking testbench, its vectors and a cocotb example
}

// allFiles returns the files of every part.
func allFiles(d *spec.Design) ([]gen.File, error) {
	var all []gen.File
	for _, part := range parts {
		files, err := part(d)
		if err != nil {
			return nil, err
		}
		all = append(all, files...)
	}
	return all, nil
}

// noBoard is the name that takes a board's files out of a folder.
const noBoard = "none"

// chooseBoard returns the board to generate for, or nil. Without --board a folder keeps the board
// that it has, so that generating it again, or checking it, neither drops the project nor calls it stale.
func chooseBoard(c *cli.Context, dir string) (*board.Board, error) {
	switch name := c.String("board"); {
	case !c.IsSet("board"):
		return board.InFolder(dir)
	case strings.EqualFold(name, noBoard):
		return nil, nil
	default:
		return board.Find(name)
	}
}

// generate returns the design and all its files, with those of the board if there is one.
func generate(c *cli.Context, b *board.Board) (*spec.Design, []gen.File, error) {
	d, project, err := designOnBoard(c, b)
	if err != nil {
		return nil, nil, err
	}
	files, err := allFiles(d)
	return d, append(files, project...), err
}

// designOnBoard returns the design with the board's defaults under it, and the board's own files.
func designOnBoard(c *cli.Context, b *board.Board) (*spec.Design, []gen.File, error) {
	if b == nil {
		d, err := loadDesign(c)
		return d, nil, err
	}
	defaults := b.Defaults()
	d, err := loadDesignOver(c, defaults)
	if err != nil {
		// The board's bus may be too slow for the rate. The fault is then the rate, which the board can name.
		if own, ownErr := loadDesignOver(c, spec.Settings{"ports": defaults["ports"]}); ownErr == nil && noHardMAC(own) {
			if _, refusal := b.Files(own); refusal != nil {
				return nil, nil, refusal
			}
		}
		// The message may name a key that the user never wrote.
		var keys []string
		for _, key := range slices.Sorted(maps.Keys(defaults)) {
			keys = append(keys, key+" "+defaults[key])
		}
		return nil, nil, fmt.Errorf("%w\nboard %s has these defaults: %s", err, b.Name, strings.Join(keys, ", "))
	}
	project, err := b.Files(d)
	if err != nil && !c.IsSet("board") {
		err = fmt.Errorf("%w\n%s was generated for that board; --board %s takes it out", err, c.String("output"), noBoard)
	}
	return d, project, err
}

// noHardMAC reports whether a design is faster than the CMACs of a KU15P, and of every board.
func noHardMAC(d *spec.Design) bool { return d.Rate.Cmp(big.NewRat(100e9, 1)) > 0 }

func runGen(c *cli.Context) error {
	dir := c.String("output")
	if dir == "" {
		return errors.New("gen needs a folder to write to; add -o DIR")
	}
	b, err := chooseBoard(c, dir)
	if err != nil {
		return err
	}
	d, files, err := generate(c, b)
	if err != nil {
		return err
	}
	if c.Bool("check") {
		return checkFolder(c, dir, files)
	}
	if err := gen.Write(dir, files, c.Bool("force")); err != nil {
		return err
	}

	warnings := append([]string{}, d.Warnings...)
	// A board with a KU15P has already refused a design that is too large, and any other has another part.
	if _, warning := ku15p.MemoryBudget(d); warning != "" && b == nil {
		warnings = append(warnings, warning)
	}
	if noHardMAC(d) {
		warnings = append(warnings, fmt.Sprintf("the KU15P has no hard MAC for %s, as its CMACs carry 100G; "+
			"this core needs a soft MAC, or another part", d.Settings()["rate"]))
	}
	warn(c, warnings...)
	summary := gen.Summarise(d)
	say(c, "%s", describe(d))
	for _, line := range summary.Lines() {
		say(c, "  %-17s %s", line[0], line[1])
	}
	say(c, "wrote %d files to %s", len(files), dir)
	var paths []string
	for _, f := range files {
		paths = append(paths, f.Path)
	}
	result := map[string]any{"folder": dir, "files": paths, "design": d.Settings(), "derived": summary, "warnings": warnings}
	if b != nil {
		say(c, "board %s has never run in Vivado or on hardware; start with %s", b.Name, filepath.Join(dir, "board", "README.md"))
		result["board"] = b.Name
	}
	printJSON(c, result)
	return nil
}

func checkFolder(c *cli.Context, dir string, files []gen.File) error {
	stale, err := gen.Stale(dir, files)
	if err != nil {
		return err
	}
	for _, line := range stale {
		say(c, "%s", line)
	}
	if len(stale) == 0 {
		say(c, "%s is up to date", dir)
	} else {
		say(c, "%s is stale; run pcsq gen without --check", dir)
	}
	printJSON(c, map[string]any{"folder": dir, "up_to_date": len(stale) == 0, "stale": append([]string{}, stale...)})
	return checked(len(stale) == 0)
}
