package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"pcsq/internal/tool"
)

// A program is one pcsq that is measured.
type program struct {
	name   string // as the user gave it
	binary string
	source string // its folder, or empty if only the binary was given
	work   string // a folder for its files, in which its commands run
}

// newProgram finds or builds the pcsq that a name stands for. Its files go into a new folder under parent.
func newProgram(ctx context.Context, name, parent string) (*program, error) {
	work, err := os.MkdirTemp(parent, "")
	if err != nil {
		return nil, err
	}
	path, err := filepath.Abs(name)
	if err != nil {
		return nil, err
	}
	p := &program{name: name, binary: filepath.Join(work, "pcsq.exe"), source: path, work: work} // Only Windows needs the suffix.
	switch info, statErr := os.Stat(path); {
	case statErr != nil:
		p.source = filepath.Join(work, "source")
		err = checkOut(ctx, name, p.source)
	case !info.IsDir():
		p.binary, p.source = path, ""
		_, err = p.run(ctx, "--version")
		return p, err
	}
	if err != nil {
		return nil, err
	}
	if _, err := tool.Output(ctx, p.source, "go", "build", "-buildvcs=false", "-o", p.binary, "./cmd/pcsq"); err != nil {
		return nil, fmt.Errorf("%s does not build; name the top folder of pcsq's source: %w", name, err)
	}
	return p, nil
}

// checkOut writes the files of a commit to a new folder, and leaves the repository as it is.
func checkOut(ctx context.Context, commit, dir string) error {
	if err := os.Mkdir(dir, 0o755); err != nil {
		return err
	}
	archive := dir + ".tar"
	if _, err := tool.Output(ctx, "", "git", "archive", "--output", archive, "--end-of-options", commit); err != nil {
		return fmt.Errorf("%s is no file, folder or commit; name one of those: %w", commit, err)
	}
	_, err := tool.Output(ctx, dir, "tar", "-xf", archive)
	return err
}

// A cost is what one command took, with all the processes that it started.
type cost struct {
	cpu, wall float64 // seconds
	peakMB    float64 // the resident memory of the largest of them; 0 where the system does not tell
	stdout    []byte
}

// run runs pcsq, which must succeed.
func (p *program) run(ctx context.Context, args ...string) (cost, error) {
	return p.runWith(ctx, nil, args...)
}

// runWith is run with some variables of the environment changed.
func (p *program) runWith(ctx context.Context, environment []string, args ...string) (cost, error) {
	var said tool.Tail
	cmd := tool.Command(ctx, p.binary, args...)
	cmd.Dir, cmd.Env, cmd.Stderr = p.work, append(os.Environ(), environment...), &said
	start := time.Now()
	stdout, err := cmd.Output()
	if err != nil {
		if said.String() == "" {
			_, _ = said.Write(stdout) // A failed check is reported there.
		}
		return cost{}, fmt.Errorf("%s %s: %w%s", p.title(), strings.Join(args, " "), err, said.Indented())
	}
	state := cmd.ProcessState
	return cost{(state.UserTime() + state.SystemTime()).Seconds(), time.Since(start).Seconds(), peakMB(state), stdout}, nil
}

// runJSON runs a command with --json, and decodes what it prints.
func (p *program) runJSON(ctx context.Context, result any, command string, args ...string) (cost, error) {
	c, err := p.run(ctx, append([]string{command, "--json"}, args...)...)
	if err != nil {
		return c, err
	}
	return c, json.Unmarshal(c.stdout, result)
}

// put writes a file in the program's folder.
func (p *program) put(name, text string) error {
	return os.WriteFile(filepath.Join(p.work, name), []byte(text), 0o644)
}

// title heads the program's column.
func (p *program) title() string {
	if p.name == "." {
		return "this pcsq"
	}
	return filepath.Base(p.name)
}

// growth gives the figures of a job that was run again at ten times its size.
func growth(what string, small, large cost) []figure {
	figures := []figure{{what + ": × CPU time", large.cpu / small.cpu}}
	if small.peakMB > 0 {
		figures = append(figures, figure{what + ": × memory", large.peakMB / small.peakMB}, figure{what + ": memory, MB", large.peakMB})
	}
	return figures
}
