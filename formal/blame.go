package formal

import (
	"context"
	"errors"
	"fmt"
	"os"

	"pcsq/gen"
	"pcsq/internal/tool"
	"pcsq/spec"
)

// A yosysError says that Yosys made no usable model. The cause may be the RTL, or Yosys itself.
type yosysError struct{ error }

func (e yosysError) Unwrap() error { return e.error }

// blame adds to an error of [elaborate] whose fault it is. Yosys's own words do not tell: it
// refuses a cell that it made itself just as it refuses a syntax error. So the proof is elaborated
// again, on RTL that is known to be good.
func (p Proof) blame(ctx context.Context, err error, o Options) error {
	if ctx.Err() != nil || !errors.As(err, new(yosysError)) {
		return err
	}
	if tool.YosysRefused(err.Error()) && p.elaboratesFreshRTL(ctx, o) {
		return fmt.Errorf("%w\nthe RTL must compile, and keep the signals that the proof reads by name", err)
	}
	return fmt.Errorf("%w\n%s", err, tool.Fault(ctx, "yosys"))
}

func (p Proof) elaboratesFreshRTL(ctx context.Context, o Options) bool {
	d, err := p.design(spec.Settings{"queues": "3", "rate": "10G"}) // A small design is quick.
	if err != nil {
		return false
	}
	files, err := gen.RTL(d)
	if err != nil {
		return false
	}
	texts, err := gather(p, d.Name, files)
	if err != nil {
		return false
	}
	dir, err := os.MkdirTemp("", "pcsq-prove-")
	if err != nil {
		return false
	}
	defer func() { _ = os.RemoveAll(dir) }()
	_, _, err = p.start(ctx, dir, d.Name, texts, o)
	return err == nil
}
