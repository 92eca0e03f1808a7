package verilator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"pcsq/internal/safefile"
	"pcsq/internal/tool"
	"pcsq/spec"
)

// RunOptions set up one run of a simulator.
type RunOptions struct {
	Seed     uint64        // of the registers' and memories' first contents
	Wave     string        // a VCD file to write, by a simulator built for it
	WaveFrom int64         // its first clock
	Coverage string        // a coverage file to write, by a simulator built for it
	Patience time.Duration // how long the simulator may be silent; a minute by default
}

// A Core is a running simulator. It starts with random contents, so its first clock must have
// Reset set, and that clock's outputs mean nothing. One goroutine may Send while another Receives.
type Core struct {
	ctx      context.Context
	cmd      *exec.Cmd
	in, out  *os.File
	log      tool.Tail
	ports    int
	patience time.Duration

	sent, received []byte
	wait, close    func() error
	written        chan error // the result of the waveform, if there is one
}

// An AssertionError says that an assertion in the RTL failed.
type AssertionError struct {
	Clock int64
	Where string // file and line
}

func (e *AssertionError) Error() string {
	return fmt.Sprintf("clock %d: the assertion at %s failed", e.Clock, e.Where)
}

const assertionExit = 3

var assertionPattern = regexp.MustCompile(`(?s)(\S+\.sv:\d+): Assertion failed.*assertion at clock (\d+)`)

// Start runs the simulator until Close, or until ctx ends.
func (s *Simulator) Start(ctx context.Context, opts RunOptions) (*Core, error) {
	// Verilator takes a positive int, and picks a seed of its own for zero.
	args := []string{strconv.FormatUint(opts.Seed%(1<<31-1)+1, 10)}
	if opts.Wave != "" {
		args = append(args, "wave", "/dev/fd/3", strconv.FormatInt(opts.WaveFrom, 10))
	} else if opts.Coverage != "" {
		args = append(args, "coverage", opts.Coverage)
	}
	c := &Core{ctx: ctx, cmd: tool.Command(ctx, s.path, args...), ports: s.ports, patience: opts.Patience}
	if c.patience == 0 {
		c.patience = time.Minute
	}
	stdin, in, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	out, stdout, err := os.Pipe()
	if err == nil {
		c.in, c.out, c.cmd.Stdin, c.cmd.Stdout, c.cmd.Stderr = in, out, stdin, stdout, &c.log
		err = c.start(opts.Wave)
	}
	_, _ = stdin.Close(), stdout.Close() // The simulator has its own.
	if err != nil {
		_, _ = in.Close(), out.Close()
		return nil, fmt.Errorf("the simulator does not start: %w; if the cache is on a file system that "+
			"forbids programs, set PCSQ_CACHE to another folder", err)
	}
	c.wait, c.close = sync.OnceValue(c.cmd.Wait), sync.OnceValue(c.finish)
	return c, nil
}

// start starts the process, and takes its waveform through a pipe: Verilator says nothing if it
// cannot open a file, and hangs if the disk fills.
func (c *Core) start(wave string) error {
	if wave == "" {
		return c.cmd.Start()
	}
	from, to, err := os.Pipe()
	if err != nil {
		return err
	}
	c.cmd.ExtraFiles, c.written = []*os.File{to}, make(chan error, 1)
	err = c.cmd.Start()
	if _ = to.Close(); err != nil {
		return errors.Join(err, from.Close())
	}
	go func() {
		c.written <- safefile.Stream(wave, func(w io.Writer) error {
			_, err := io.Copy(w, from)
			return err
		})
		_, _ = io.Copy(io.Discard, from) // After an error the simulator must still be able to end.
		_ = from.Close()
	}()
	return nil
}

// Send queues clocks for the simulator. It blocks while the simulator is far behind.
func (c *Core) Send(in []spec.Inputs) error {
	c.sent = c.sent[:0]
	for i := range in {
		if len(in[i].Port) != c.ports {
			return errPorts
		}
		c.sent = appendInputs(c.sent, &in[i])
	}
	_ = c.in.SetWriteDeadline(time.Now().Add(2 * c.patience)) // Receive notices a hang first.
	_, err := c.in.Write(c.sent)
	return c.explain(err)
}

var errPorts = errors.New("verilator: the pins are for another number of ports; make them with " +
	"the design's NewInputs and NewOutputs")

// Receive waits for the outputs of the next len(out) clocks sent.
func (c *Core) Receive(out []spec.Outputs) error {
	size := outputBytes(c.ports)
	c.received = append(c.received[:0], make([]byte, len(out)*size)...)
	for rest := c.received; len(rest) > 0; {
		_ = c.out.SetReadDeadline(time.Now().Add(c.patience)) // Every pipe takes a deadline.
		n, err := c.out.Read(rest)
		if err != nil {
			return c.explain(err)
		}
		rest = rest[n:]
	}
	for i := range out {
		if len(out[i].Port) != c.ports {
			return errPorts
		}
		readOutputs(&out[i], c.received[i*size:])
	}
	return nil
}

// Run implements [spec.Device].
func (c *Core) Run(in []spec.Inputs, out []spec.Outputs) error {
	const batch = 32 // Small enough to fit any pipe, so that one goroutine can do both.
	if len(out) < len(in) {
		return errors.New("verilator: Run needs an Outputs for each Inputs")
	}
	for at := 0; at < len(in); at += batch {
		end := min(at+batch, len(in))
		if err := c.Send(in[at:end]); err != nil {
			return err
		}
		if err := c.Receive(out[at:end]); err != nil {
			return err
		}
	}
	return nil
}

// explain stops the simulator after a failed read or write, and says what became of it.
func (c *Core) explain(err error) error {
	if err == nil {
		return nil
	}
	hung := errors.Is(err, os.ErrDeadlineExceeded)
	timer := time.AfterFunc(time.Second, func() { _ = c.cmd.Cancel() })
	defer timer.Stop()
	exit := c.wait()
	switch {
	case c.ctx.Err() != nil:
		return c.ctx.Err()
	case hung:
		return fmt.Errorf("the simulator gave no answer for %v, and was stopped; "+
			"look for a loop in edited RTL, or a machine out of memory", c.patience)
	case exit == nil:
		exit = errors.New("$finish")
	}
	return fmt.Errorf("the simulator ended early (%w); if it was killed, look for a machine out of memory%s",
		exit, c.log.Indented())
}

// Close ends the run. It returns an [*AssertionError] if an assertion in the RTL failed. A
// second call gives the first one's result.
func (c *Core) Close() error { return c.close() }

func (c *Core) finish() (err error) {
	if c.written != nil {
		defer func() { err = cmp.Or(<-c.written, err) }()
	}
	_ = c.in.Close() // This is what tells the simulator to end.
	_ = c.out.SetReadDeadline(time.Now().Add(c.patience))
	_, err = io.Copy(io.Discard, c.out)
	defer func() { _ = c.out.Close() }()
	if err != nil {
		return c.explain(err)
	}
	exit := c.wait()
	m := assertionPattern.FindStringSubmatch(c.log.String())
	if c.cmd.ProcessState.ExitCode() == assertionExit && m != nil {
		clock, _ := strconv.ParseInt(m[2], 10, 64)
		return &AssertionError{clock, m[1]}
	}
	return c.explain(exit)
}

// Time plays clocks from memory with nothing else running, and returns how long they took. It is
// the baseline for the speed of everything that checks them.
func (s *Simulator) Time(ctx context.Context, in []spec.Inputs) (time.Duration, error) {
	var records []byte
	for i := range in {
		records = appendInputs(records, &in[i])
	}
	f, err := os.CreateTemp("", "pcsq-clocks-")
	if err != nil {
		return 0, err
	}
	defer func() { _ = os.Remove(f.Name()) }()
	_, err = f.Write(records)
	if err = errors.Join(err, f.Close()); err != nil {
		return 0, err
	}
	out, err := tool.Output(ctx, "", s.path, "1", "repeat", f.Name())
	if err != nil {
		return 0, err
	}
	return time.ParseDuration(strings.TrimSpace(out) + "s")
}
