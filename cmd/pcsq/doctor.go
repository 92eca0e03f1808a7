package main

import (
	"cmp"

	"github.com/urfave/cli/v2"

	"pcsq/internal/tool"
)

func doctorCommand() *cli.Command {
	return &cli.Command{
		Name:  "doctor",
		Usage: "list the outside tools that are found, and how to get the rest",
		Description: "Example: pcsq doctor --json\n\n" +
			"A missing tool is no error: init, gen, plan and --model-only need none.",
		Flags:  withDesignFlags(),
		Action: runDoctor,
	}
}

func runDoctor(c *cli.Context) error {
	d, err := loadDesign(c)
	if err != nil {
		return err
	}
	tools := tool.Survey(c.Context)
	if err := c.Err(); err != nil {
		return err
	}
	const row = "%-10s %-8s %-8s %s"
	say(c, "pcsq %s\ndesign %s\n\n"+row, c.App.Version, describe(d), "tool", "state", "version", "is for")
	for _, t := range tools {
		say(c, row, t.Name, t.State, cmp.Or(t.Version, "-"), t.Use)
	}
	before := "\n"
	for _, t := range tools {
		if t.Cure != "" {
			say(c, "%s%s is %s; %s", before, cmp.Or(t.Path, t.Name), t.State, t.Cure)
			before = ""
		}
	}
	warn(c, d.Warnings...)
	printJSON(c, map[string]any{"version": release, "design": d.Settings(), "tools": tools})
	return nil
}
