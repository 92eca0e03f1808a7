package verilator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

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

// arguments are those of the harness, which describes them.
func (o RunOptions) arguments() []string {
	// Verilator takes a positive int, and picks a seed of its own for zero.
	seed := strconv.FormatUint(o.Seed%(1<<31-1)+1, 10)
	switch {
	case o.Wave != "":
		return []string{seed, "wave", strconv.FormatInt(o.WaveFrom, 10)}
	case o.Coverage != "":
		return []string{seed, "coverage", o.Coverage}
	}
	return []string{seed}
}

// A Core is a running simulator. It starts with random contents, so its first clock must have
// Reset set, and that clock's outputs mean nothing. One goroutine may Send while another Receives.
type Core struct {
	ctx    context.Context
	cmd    *tool.Cmd
	layout layout

	in       *outbox   // records of inputs, on their way to the simulator
	out      io.Reader // records of outputs
	outPipe  *os.File  // which they come through
	window   *window   // where most records lie instead
	received []byte    // kept, so that Receive allocates nothing
	log      tool.Tail

	patience time.Duration
	hung     atomic.Bool // it was stopped for its silence

	wait, close func() error // each works once, and then repeats its result
	written     <-chan error // the result of the waveform, if there is one
}

// Start runs the simulator until Close, or until ctx ends.
func (s *Simulator) Start(ctx context.Context, opts RunOptions) (*Core, error) {
	c := &Core{
		ctx: ctx, cmd: tool.Command(ctx, s.path, opts.arguments()...),
		layout: s.layout, patience: cmp.Or(opts.Patience, time.Minute),
	}
	if err := c.start(); err != nil {
		return nil, fmt.Errorf("the simulator does not start: %w; if the cache is on a file system that "+
			"forbids programs, set PCSQ_CACHE to another folder", err)
	}
	if opts.Wave != "" {
		c.out, c.written = splitWave(c.outPipe, opts.Wave)
	}
	c.wait, c.close = sync.OnceValue(c.cmd.Wait), sync.OnceValue(c.finish)
	return c, nil
}

// start starts the process between two pipes. They are not those of exec.Cmd, which would close
// them as the process ends, with its last outputs unread.
func (c *Core) start() error {
	stdin, in, err := os.Pipe()
	if err != nil {
		return err
	}
	defer func() { _ = stdin.Close() }() // The simulator has its own.
	out, stdout, err := os.Pipe()
	if err != nil {
		return errors.Join(err, in.Close())
	}
	defer func() { _ = stdout.Close() }()

	c.window = &window{inBytes: c.layout.inputBytes(), outBytes: c.layout.outputBytes()}
	if file := c.window.open(); file != nil {
		defer func() { _ = file.Close() }()
		c.cmd.ExtraFiles = []*os.File{file}
	}
	resize(in)
	resize(out)
	c.cmd.Stdin, c.cmd.Stdout, c.cmd.Stderr = stdin, stdout, &c.log
	if err := c.cmd.Start(); err != nil {
		return errors.Join(err, in.Close(), out.Close())
	}
	c.in, c.out, c.outPipe = newOutbox(in), out, out
	return nil
}

// watchdog stops the simulator after a time, which ends any read or write that waits for it. A
// deadline on the pipe would be simpler, but pipes on Windows take none.
func (c *Core) watchdog(after time.Duration) *time.Timer {
	return time.AfterFunc(after, func() {
		c.hung.Store(true)
		_ = c.cmd.Cancel() // It fails only if the simulator has just ended.
	})
}

var errPorts = errors.New("verilator: the pins are for another number of ports or width; make them with " +
	"the design's NewInputs and NewOutputs")

// Send queues clocks for the simulator. It blocks while the simulator is far behind with those of
// earlier calls, so one goroutine may always Send any number of clocks and then Receive them.
func (c *Core) Send(in []spec.Inputs) error {
	for i := range in {
		if (layout{len(in[i].Port), len(in[i].Upper)}) != c.layout {
			return errPorts
		}
	}
	if len(in) == 0 {
		return nil
	}
	s := c.window.send(len(in))
	if s.inWindow {
		for i := range in {
			appendInputs(c.window.input(s.first + int64(i))[:0], &in[i])
		}
	}
	return c.put(func(records []byte) []byte {
		for i := range in {
			if s.inWindow {
				records = append(records, liesInWindow)
			} else {
				records = appendInputs(append(records, followsInPipe), &in[i])
			}
		}
		return records
	})
}

// put has add append records to those on their way to the simulator.
func (c *Core) put(add func(records []byte) []byte) error {
	defer c.watchdog(2 * c.patience).Stop() // A reader notices a hang first.
	return c.explain(c.in.put(add))
}

// read waits for so many bytes of records. They are valid until the next call.
func (c *Core) read(size int) ([]byte, error) {
	c.received = c.received[:0]
	return c.readOn(size)
}

// readOn adds to what the last read returned, until that has so many bytes.
func (c *Core) readOn(size int) ([]byte, error) {
	have := len(c.received)
	c.received = slices.Grow(c.received, size-have)[:size]
	watchdog := c.watchdog(c.patience)
	defer watchdog.Stop()
	for rest := c.received[have:]; len(rest) > 0; watchdog.Reset(c.patience) {
		n, err := c.out.Read(rest)
		if err != nil {
			return nil, c.explain(err)
		}
		rest = rest[n:]
	}
	return c.received, nil
}

// Receive waits for the outputs of the next len(out) clocks sent. After a failed assertion the
// simulator plays on for a while, so that what follows on the pins can be seen, and then this
// returns the [*AssertionError].
func (c *Core) Receive(out []spec.Outputs) error {
	for i := range out {
		if (layout{len(out[i].Port), len(out[i].Upper)}) != c.layout {
			return errPorts
		}
	}
	for len(out) > 0 {
		clocks, err := c.receiveStretch(out)
		if err != nil {
			return err
		}
		out = out[clocks:]
	}
	return nil
}

// receiveStretch fills the start of out with clocks that went in the same way, and returns how many.
func (c *Core) receiveStretch(out []spec.Outputs) (int, error) {
	// Another goroutine may have yet to send them. Once a byte of the answer has come, it has.
	if _, err := c.read(1); err != nil {
		return 0, err
	}
	s, size := c.window.oldest(len(out)), c.layout.outputBytes()
	if s.inWindow {
		size = 1
	}
	records, err := c.readOn(s.clocks * size)
	if err != nil {
		return 0, err
	}
	for i := range s.clocks {
		if s.inWindow {
			readOutputs(&out[i], c.window.output(s.first+int64(i)))
		} else {
			readOutputs(&out[i], records[i*size:])
		}
	}
	c.window.release(s.clocks)
	return s.clocks, nil
}

// Run implements [spec.Device].
func (c *Core) Run(in []spec.Inputs, out []spec.Outputs) error {
	const batch = 2048 // This bounds the memory that the records take.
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
	// It has probably ended, and a moment's wait gives its own exit code in place of our signal.
	timer := time.AfterFunc(time.Second, func() { _ = c.cmd.Cancel() })
	defer timer.Stop()
	exit := c.wait()
	assertion := findAssertion(c.log.String())
	switch {
	case c.ctx.Err() != nil:
		return c.ctx.Err()
	case c.hung.Load():
		return fmt.Errorf("the simulator gave no answer for %v, and was stopped; "+
			"look for a loop in edited RTL, or a machine out of memory", c.patience)
	case assertion != nil && c.cmd.ProcessState.ExitCode() == assertionExit:
		return assertion
	case exit == nil:
		exit = errors.New("$finish")
	}
	return fmt.Errorf("the simulator ended early (%w); if it was killed, look for a machine out of memory%s",
		exit, c.log.Indented())
}

// Close ends the run. It returns an [*AssertionError] if an assertion in the RTL failed. A
// second call gives the first one's result.
func (c *Core) Close() error { return c.close() }

func (c *Core) finish() error {
	defer func() { _ = c.outPipe.Close() }() // It was only read.
	defer c.watchdog(c.patience).Stop()

	// The end of its input tells the simulator to end. It cannot while outputs wait to be read.
	c.in.close()
	_, err := io.Copy(io.Discard, c.out)
	if err == nil {
		err = c.wait()
	}
	err = c.explain(err)
	if c.written != nil {
		return cmp.Or(<-c.written, err)
	}
	return err
}
