package board

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	ku15p "pcsq/fpga_ku15p"
	"pcsq/gen"
	"pcsq/internal/testenv"
	"pcsq/spec"
	"pcsq/traffic"
)

// small is a design that is quick to compile. Its name shows any place that misses the prefix.
const small = "name=edge queues=4 cycle=1us max_frame=400 buffer=128KiB"

// project generates a board's folder in dir, with the stand-ins of testdata beside it.
func project(t *testing.T, dir, name, settings string) *spec.Design {
	t.Helper()
	b, err := Find(name)
	if err != nil {
		t.Fatal(err)
	}
	d := testenv.Design(t, "ports=2 "+settings)
	var all []gen.File
	for _, part := range []func(*spec.Design) ([]gen.File, error){gen.Files, ku15p.Files, b.Files} {
		files, err := part(d)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, files...)
	}
	for _, folder := range []string{"bench", name} {
		entries, err := os.ReadDir(filepath.Join("testdata", folder))
		if err != nil {
			t.Fatal(err)
		}
		for _, e := range entries {
			text := readText(t, filepath.Join("testdata", folder, e.Name()))
			all = append(all, gen.File{Path: "stand_in/" + renamed(e.Name(), d), Data: []byte(renamed(text, d))})
		}
	}
	if err := gen.Write(dir, all, false); err != nil {
		t.Fatal(err)
	}
	return d
}

func readText(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// sources returns the arguments that give a project, and its stand-ins, to Verilator or slang.
func sources(dir string, d *spec.Design) []string {
	// The patterns are well formed. The package must come before its users.
	standIns, _ := fs.Glob(os.DirFS(dir), "stand_in/*.sv")
	verilog, _ := fs.Glob(os.DirFS(dir), "board/*/*.v")
	standIns = slices.DeleteFunc(standIns, func(path string) bool { return path == "stand_in/bench_pkg.sv" })
	args := []string{"+incdir+stand_in", "-f", d.Name + "_board.f", "stand_in/bench_pkg.sv"}
	if len(verilog) > 0 {
		args = append(args, "+incdir+board/box_322mhz")
	}
	return slices.Concat(args, standIns, verilog)
}

// library holds Verilator's own object files by name, from the first build on. They take as long to compile
// as a bench does.
var library struct {
	sync.Mutex
	objects map[string]string
}

// compile builds a project's bench, and returns the program. The runs are short, so the C++ is
// compiled as one file without optimisation.
func compile(t *testing.T, dir string, d *spec.Design, args ...string) string {
	t.Helper()
	testenv.Run(t, dir, "verilator", slices.Concat([]string{
		"--main", "--exe", "--cc", "--timing", "--assert", "--timescale", "1ps/1ps", "--top-module", "bench", "-Wno-lint", "-Wno-style",
		"--output-split", "1000000000",
	}, args, sources(dir, d))...)
	dir = filepath.Join(dir, "obj_dir")

	library.Lock()
	defer library.Unlock()
	for name, object := range library.objects {
		putFile(t, dir, name, object)
	}
	testenv.Run(t, dir, "make", "-f", "Vbench.mk", "VM_PARALLEL_BUILDS=0", "OPT_FAST=-O0", "OPT_GLOBAL=-O0")
	names, _ := fs.Glob(os.DirFS(dir), "verilated*.o") // The pattern is well formed.
	library.objects = map[string]string{}
	for _, name := range names {
		library.objects[name] = readText(t, filepath.Join(dir, name))
	}
	return filepath.Join(dir, "Vbench")
}

// A bench is a running simulation, driven through testdata/bench/console.sv. Times are in ps.
type bench struct {
	t   *testing.T
	d   *spec.Design
	in  io.Writer
	out *bufio.Scanner

	left   []departure // frames that have left, and that no test has yet claimed
	cycles []event     // the start of each cycle
	taken  []event     // the beats that the plug-in took from a host
	nextID uint64
}

type departure struct {
	port, time int
	bad        bool
	frame      []byte
}

type event struct{ time, value int }

// start powers a board up.
func start(t *testing.T, d *spec.Design, program string) *bench {
	t.Helper()
	cmd := exec.Command(program)
	in, err1 := cmd.StdinPipe()
	out, err2 := cmd.StdoutPipe()
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil || err1 != nil || err2 != nil {
		t.Fatal(err, err1, err2)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Kill() // It may have stopped at a fault, which has been reported.
		_ = cmd.Wait()
	})
	return &bench{t: t, d: d, in: in, out: bufio.NewScanner(out)}
}

// do runs one command of the console, and notes what happens meanwhile.
func (b *bench) do(format string, args ...any) (response, value uint32) {
	b.t.Helper()
	_, _ = fmt.Fprintf(b.in, format+"\n", args...) // If the bench has stopped, its output says why.
	for b.out.Scan() {
		var e event
		var err error
		switch kind, rest, _ := strings.Cut(b.out.Text(), " "); kind {
		case "done":
			if _, err = fmt.Sscanf(rest, "%x %x", &response, &value); err == nil {
				return response, value
			}
		case "frame":
			err = b.noteFrame(rest)
		case "cycle":
			_, err = fmt.Sscan(rest, &e.value, &e.time)
			b.cycles = append(b.cycles, e)
		case "taken":
			_, err = fmt.Sscan(rest, new(int), &e.time, &e.value)
			b.taken = append(b.taken, e)
		default:
			b.t.Fatal(b.out.Text())
		}
		if err != nil {
			b.t.Fatalf("%q: %v", b.out.Text(), err)
		}
	}
	b.t.Fatal("the bench has stopped")
	return 0, 0
}

func (b *bench) noteFrame(line string) error {
	var f departure
	var length int
	var digits string
	if _, err := fmt.Sscan(line, &f.port, &f.time, &f.bad, &length, &digits); err != nil {
		return err
	}
	frame, err := hex.DecodeString(digits)
	slices.Reverse(frame)
	f.frame = frame[:length]
	b.left = append(b.left, f)
	return err
}

// wait lets so many ns pass, and returns the lamps.
func (b *bench) wait(ns int) (lamps uint32) {
	b.t.Helper()
	_, lamps = b.do("wait %x 0", ns)
	return lamps
}

func (b *bench) pull(levers int) { b.do("levers %x 0", levers) }

func (b *bench) read(address uint32) uint32 {
	b.t.Helper()
	response, value := b.do("read %x 0", address)
	if response != 0 {
		b.t.Fatalf("the read of %#x got response %d", address, response)
	}
	return value
}

func (b *bench) write(address, value uint32) {
	b.t.Helper()
	if response, _ := b.do("write %x %x", address, value); response != 0 {
		b.t.Fatalf("the write of %#x got response %d", address, response)
	}
}

func (b *bench) want(what string, address, value uint32) {
	b.t.Helper()
	if got := b.read(address); got != value {
		b.t.Errorf("%s is %#x, want %#x", what, got, value)
	}
}

func (b *bench) wantCount(port int, c spec.Counter, count int) {
	b.t.Helper()
	b.want(fmt.Sprintf("%s of port %d", c, port), uint32(c.Addr(port)), uint32(count))
}

// wantRefused checks that neither a read nor a write reaches a register at an address.
func (b *bench) wantRefused(address uint32) {
	b.t.Helper()
	for _, verb := range []string{"read", "write"} {
		if response, _ := b.do("%s %x 1", verb, address); response != spec.SlaveError {
			b.t.Errorf("a %s of %#x got response %d, want SLVERR", verb, address, response)
		}
	}
}

func (b *bench) send(port int, p traffic.Packet) []byte {
	b.t.Helper()
	b.nextID++
	p.ID = b.nextID
	frame := p.Frame()
	reversed := slices.Clone(frame)
	slices.Reverse(reversed)
	b.do("send %x %x %x", port, len(frame), reversed)
	return frame
}

// sendPlain sends frames that have no SID.
func (b *bench) sendPlain(port int, lengths ...int) (frames [][]byte) {
	b.t.Helper()
	for _, length := range lengths {
		frames = append(frames, b.send(port, traffic.Packet{Path: []netip.Addr{netip.MustParseAddr("192.0.2.9")}, Length: length}))
	}
	return frames
}

// claim returns the frames that have left a port since the last claim.
func (b *bench) claim(port int) (left []departure) {
	b.left = slices.DeleteFunc(b.left, func(f departure) bool {
		if f.port == port {
			left = append(left, f)
		}
		return f.port == port
	})
	return left
}

// wantFrames checks that just these frames have left a port, whole and in order.
func (b *bench) wantFrames(port int, frames [][]byte) {
	b.t.Helper()
	left := b.claim(port)
	if len(left) != len(frames) {
		b.t.Fatalf("%d frames left port %d, want %d", len(left), port, len(frames))
	}
	for i, f := range left {
		if f.bad || !bytes.Equal(f.frame, frames[i]) {
			b.t.Errorf("frame %d left port %d as\n%x (bad: %t), want\n%x", i, port, f.frame, f.bad, frames[i])
		}
	}
}

// edgeLengths are the frame sizes at which a bus of 64 bytes goes wrong, if it does.
var edgeLengths = []int{60, 63, 64, 65, 128, 129, 400}

// wantPlainPath checks that frames without a SID go from one port to another, and to no third.
func (b *bench) wantPlainPath(from, to int) {
	b.t.Helper()
	frames := b.sendPlain(from, edgeLengths...)
	b.wait(1500)
	b.wantFrames(to, frames)
	if len(b.left) > 0 {
		b.t.Errorf("a frame from port %d left port %d", from, b.left[0].port)
	}
}

// wantInItsCycle checks that a time-sensitive frame waits for the cycle that its SID names, and
// leaves at the start of that cycle, by the port that its SID names.
func (b *bench) wantInItsCycle(from, to int) {
	b.t.Helper()
	const crossing = 150_000 // the most that the subsystem may add, in ps
	tag := (b.cycles[len(b.cycles)-1].value+2)%b.d.Queues + 1
	sid := spec.SID{Locator: b.d.Locator, Mode: spec.Absolute, Port: uint8(to), Tag: uint16(tag)}
	frame := b.send(from, traffic.Packet{DSCP: 56, Path: []netip.Addr{sid.Addr()}, Length: 200})
	sent := len(b.cycles)
	b.wait(3500)

	left := b.claim(to)
	if len(left) != 1 || !bytes.Equal(left[0].frame, frame) {
		b.t.Fatalf("from port %d to port %d came %v, want the one frame %x", from, to, left, frame)
	}
	cycle := b.cycles[sent+2]
	if after := left[0].time - cycle.time; cycle.value != tag || after < 0 || after > crossing {
		b.t.Errorf("from port %d to port %d, the frame for cycle %d left %d ps after cycle %d began",
			from, to, tag, after, cycle.value)
	}
}

// wantSteadyCycles checks that no cycle since the given one was cut, stretched or skipped.
func (b *bench) wantSteadyCycles(first int) {
	b.t.Helper()
	const cycle, clock = 1_000_000, 3200
	if len(b.cycles) < first+3 {
		b.t.Fatal("the cycles have stopped")
	}
	for i := first + 1; i < len(b.cycles); i++ {
		before, now := b.cycles[i-1], b.cycles[i]
		if length := now.time - before.time; now.value != before.value%b.d.Queues+1 || length < cycle-clock || length > cycle+clock {
			b.t.Errorf("cycle %d followed cycle %d after %d ps", now.value, before.value, length)
		}
	}
}
