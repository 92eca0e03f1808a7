package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pcsq/internal/testenv"
)

// capped is a command with 1 GiB of memory, which only Linux enforces, and so many seconds of
// processor time, which other work on the machine does not use up.
func capped(t *testing.T, seconds int, dir, program, args string) *exec.Cmd {
	ctx, stop := context.WithTimeout(t.Context(), 30*time.Minute) // for one that waits
	t.Cleanup(stop)
	cmd := exec.CommandContext(ctx, "sh", "-c", fmt.Sprintf(`ulimit -d 1048576; ulimit -t %d; exec "$0" %s`, seconds, args), program)
	cmd.Dir = dir
	return cmd
}

// Two contents that a test file may have in place of text.
const (
	huge    = "a sparse file of 4 GiB"
	endless = "a link to /dev/zero"
)

func putContent(t *testing.T, path, content string) {
	var err error
	switch putFile(t, path, reportHeader); content {
	case endless:
		err = errors.Join(os.Remove(path), os.Symlink("/dev/zero", path))
	case huge:
		err = os.Truncate(path, 4<<30)
	default:
		putFile(t, path, content)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// bomb is a gzip file that unpacks to a start, and then 10,000 copies of a piece.
func bomb(start, piece string) string {
	pack := func(text string) string {
		var b bytes.Buffer
		w := gzip.NewWriter(&b)
		_, _ = w.Write([]byte(text)) // A buffer takes every write.
		_ = w.Close()
		return b.String()
	}
	return pack(start) + strings.Repeat(pack(piece), 10_000)
}

const (
	pcapHeader   = "\xd4\xc3\xb2\xa1\x02\x00\x04\x00\x00\x00\x00\x00\x00\x00\x00\x00\xff\xff\xff\xff\x01\x00\x00\x00"
	pcapngHeader = "\n\r\r\n\x1c\x00\x00\x00\x4d\x3c\x2b\x1a\x01\x00\x00\x00\xff\xff\xff\xff\xff\xff\xff\xff\x1c\x00\x00\x00"
	linksTable   = "link,rate,t_prop\n(0, 1),100,5\n"
	flowsHeader  = "stream,src,dst,size,period,deadline\n"
	flowsTable   = flowsHeader + "1,0,1,64,1ms,1s\n"
)

var reportHeader = "| Command : report_utilization\n" + strings.Repeat("\n", 1<<15)

// Each limit of docs/limits.md that guards memory or time is passed by far.
func TestPastALimitTheRefusalIsQuick(t *testing.T) {
	type files = map[string]string
	const (
		gen, replay, rtl = "gen -c f -o out", "replay --model-only --in f --out out", "verify --rtl d"
		plan, reports    = "plan --links links --flows f -o out", "synth --reports d"
	)
	many, laughs := files{}, "a0: &a0 [x, x]\n"
	for i := range 1001 {
		many[fmt.Sprint("d/", i, ".rpt")] = ""
	}
	for i := range 60 {
		laughs += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	folder := func(list, source string) files {
		return files{"d/pcsq.yaml": "ports: 1", "d/pcsq.f": list, "d/a.sv": source}
	}
	repeat, pcsq := strings.Repeat, testenv.Pcsq(t)
	for name, c := range map[string]struct {
		args  string
		files files
		says  string
	}{
		"huge design":      {gen, files{"f": huge}, "f: over 1 MiB"},
		"endless design":   {gen, files{"f": endless}, "f: over 1 MiB"},
		"deep design":      {gen, files{"f": "ports: 1\nsids: " + repeat("[", 5000) + repeat("]", 5000)}, "f:2: lists and tables are nested over 16"},
		"deeper design":    {gen, files{"f": "sids: " + repeat("[", 1e6)}, "max depth"},
		"aliases":          {gen, files{"f": laughs}, "f:1: "},
		"exponent":         {gen, files{"f": "cycle: 1e999999999us"}, "f:1: cycle: "},
		"digits":           {gen, files{"f": "clock: 3." + repeat("7", 1e6) + "ns"}, "f:1: clock: "},
		"buffer":           {"gen -o out --buffer 1e30MiB", nil, "--buffer: 1e30MiB is too large"},
		"queues":           {"gen -o out --queues 1e9", nil, "from 2 to 255"},
		"seeds":            {"verify --seeds 1000000000", nil, "--seeds: 1000000000 is not allowed"},
		"jobs":             {"verify --jobs 1000000000", nil, "--jobs: 1000000000 is not allowed"},
		"clocks":           {"verify --clocks 1e300", nil, "--clocks: "},
		"huge stimulus":    {"verify --stimulus f", files{"f": huge}, "f: over 256 MiB"},
		"huge table":       {plan, files{"links": linksTable, "f": huge}, "f: over 256 MiB"},
		"cell exponent":    {plan, files{"links": linksTable, "f": flowsHeader + "1,0,1,64,1e999999999,9"}, "f:2: period: "},
		"cell digits":      {plan, files{"links": linksTable, "f": flowsHeader + "1,0,1,64,9," + repeat("9", 1e7)}, "f:2: deadline: "},
		"bad rows":         {plan, files{"links": linksTable, "f": flowsHeader + repeat("x\n", 5e5)}, "f:22: stopped here"},
		"no header":        {plan, files{"links": linksTable, "f": repeat("x,", 5e6)}, "f:1: there is no header"},
		"many rows":        {plan, files{"links": linksTable, "f": flowsHeader + repeat("1,0,1,64,9,9\n", 5e6)}, "f:1000002: the table has over 1000000 rows"},
		"many copies":      {plan, files{"links": linksTable, "f": flowsHeader + repeat("1,0,["+repeat("1 ", 4e5)+"],64,9,9\n", 5)}, "f:4: the table has over 1000000 flows"},
		"deep GML":         {plan, files{"links": "graph [" + repeat("a [", 5e6), "f": flowsTable}, "links:1: lists are nested over 16"},
		"deep GraphML":     {plan, files{"links": repeat("<graphml>", 1e6), "f": flowsTable}, "links:1: tags are nested over 16"},
		"wide GraphML":     {plan, files{"links": "<graphml" + repeat(` a=""`, 3e6) + ">", "f": flowsTable}, "links:1: this is not well-formed"},
		"long plan":        {plan + " --keep p", files{"links": linksTable, "f": flowsTable, "p": `{"flows":[` + repeat("{},", 1e7) + "{}]}"}, "p:1: a list has over 1000"},
		"long stimulus":    {"verify --stimulus f", files{"f": `{"items":[` + repeat("{},", 1e7) + "{}]}"}, "over 1048576 items"},
		"endless scenario": {"sim --scenario ./f", files{"f": endless}, "f: over 1 MiB"},
		"wide row":         {plan, files{"links": linksTable, "f": flowsHeader + repeat(",", 5e7) + "x"}, "f:2: the row has over 16384 cells"},
		"paths":            {plan + " --paths 1000000000", files{"links": linksTable, "f": flowsTable}, "--paths from 1 to 64"},
		"huge plan":        {plan + " --keep p", files{"links": linksTable, "f": flowsTable, "p": huge}, "p: over "},
		"endless capture":  {replay, files{"f": endless}, "f: not a pcap"},
		"huge record":      {replay, files{"f": pcapHeader + repeat("\x00", 8) + repeat("\xff", 8)}, "f: record 1 at byte 24: a captured length"},
		"bomb of zeros":    {replay, files{"f": bomb(pcapHeader, repeat("\x00", 1<<20))}, "f: record 100001 at byte 1600024 after gunzip"},
		"bomb of blocks": {replay, files{"f": bomb(pcapngHeader, repeat("\x04\x00\x00\x00\x0c\x00\x00\x00\x0c\x00\x00\x00", 1<<16))},
			"over the limit of 64 MiB"},
		"huge manifest":  {"gen -o d", files{"d/.pcsq-manifest.json": huge}, "manifest.json: over 1 MiB"},
		"huge in folder": {"gen -o d", files{"d/pcsq.f": huge}, "d/pcsq.f: not written by pcsq"},
		"device":         {"gen -o d", files{"d/pcsq.f": endless}, "d/pcsq.f is not a plain file"},
		"endless list":   {rtl, folder(endless, ""), "d/pcsq.f: this is not a text file"},
		"long list":      {rtl, folder(repeat("a.sv\n", 1e5), ""), "d/pcsq.f:1001: over 1000 files"},
		"much RTL":       {rtl, folder(repeat("a.sv\n", 1000), repeat(" ", 1<<20)), "d/pcsq.f:65: over 1000 files or 64 MiB"},
		"huge source":    {rtl, folder("a.sv", huge), "d/pcsq.f:1: d/a.sv: over 64 MiB"},
		"endless source": {rtl, folder("a.sv", endless), "d/pcsq.f:1: d/a.sv: over 64 MiB"},
		"huge shard":     {"merge f", files{"f": huge}, "f: over 256 MiB"},
		"deep shard":     {"merge f", files{"f": "\n" + repeat("[", 1e7)}, "f:2: lists and objects are nested over 16"},
		"long shard":     {"merge f", files{"f": `{"results":[` + repeat("0,", 2e7) + "0]}"}, "f:1: a list has over 2000000"},
		"huge report":    {reports, files{"d/a.rpt": huge}, "d/a.rpt: over 64 MiB"},
		"long report":    {reports, files{"d/a.rpt": reportHeader + repeat("\n", 3e7)}, "d/a.rpt: over 1000000 lines"},
		"many reports":   {reports, many, "d: over 1000 reports"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			for path, content := range c.files {
				putContent(t, filepath.Join(dir, path), content)
			}
			before, _ := os.ReadDir(dir)
			wantRefusal(t, capped(t, 60, dir, pcsq, c.args), c.says)
			if after, _ := os.ReadDir(dir); len(after) != len(before) {
				t.Errorf("it left %v", after)
			}
		})
	}
}

// wantRefusal runs a command, which must refuse its input with a short message that has a cure.
func wantRefusal(t *testing.T, cmd *exec.Cmd, says string) {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	err := cmd.Run()
	// The runtime exits with 2 as well, when it is out of memory.
	message := stderr.String()
	hasCure := strings.Contains(message, "; ") || strings.Contains(message, "use ")
	if cmd.ProcessState.ExitCode() != exitBadInput || !strings.HasPrefix(message, "pcsq: ") ||
		!strings.Contains(message, says) || !hasCure || len(message) > 4000 {
		t.Errorf("%v, and want %q and a cure in\n%.2000s", err, says, message)
	}
}

// A loop is an endless stream: one piece, over and over.
type loop struct {
	piece string
	at    int
}

func (l *loop) Read(p []byte) (int, error) {
	n := copy(p, l.piece[l.at:])
	l.at = (l.at + n) % len(l.piece)
	return n, nil
}

// Every reader of every command gets an endless stream on standard input, well formed as far as it goes.
func TestAnEndlessStreamIsRefused(t *testing.T) {
	const plan, sim = "plan --links links --flows flows ", "sim --links links "
	flow := `{"stream":1,"src":0,"dst":1,"size":64,"admitted":true,"path":[0,1],"cycles":[1],"sids":["5f00::1"]},` + "\n"
	pcsq, dir := testenv.Pcsq(t), t.TempDir()
	putFile(t, filepath.Join(dir, "links"), linksTable)
	putFile(t, filepath.Join(dir, "flows"), flowsTable)
	for _, c := range []struct{ args, start, piece, says string }{
		{"gen -c - -o out", "sids:\n", "- {sid: 'fd01::1'}\n", "<stdin>: over 1 MiB"},
		{"sim --scenario -", "cases:\n", "- {name: a}\n", "<stdin>: over 1 MiB"},
		{"plan --links links --flows -", flowsHeader, "1,0,1,64,9,9\n", "<stdin>: over 256 MiB"},
		{"plan --links - --flows flows", "", "y\n", "<stdin>: over 256 MiB"},
		{plan + "--measured -", "", "\x00", "<stdin>: this is not a text file"},
		{sim + "--flows -", "", "y\n", "<stdin>: over 256 MiB"},
		{plan + "--check -", `{"version":1,"flows":[`, flow, "a list has over 1000"},
		{plan + "--keep -", `{"warnings":[`, `"` + strings.Repeat("a", 4000) + `",`, "<stdin>: over 2048 MiB"},
		{sim + "--plan -", "", "y\n", "over 16 MiB long"},
		{"verify --stimulus -", `{"items":[`, `{"at":1,"kind":"sync"},`, "over 1048576 items"},
		{"merge -", `{"results":[`, `{"scenario":"drops"},`, "over 2000000 items"},
		{"merge -", "", "\x00", "<stdin>:1: this is not a text file"},
		{"replay --model-only --in -", "", "y\n", "<stdin>: not a pcap"},
		{"replay --model-only --in -", pcapHeader, "\x00", "<stdin>: record 100001"},
	} {
		t.Run(c.args, func(t *testing.T) {
			cmd := capped(t, 60, dir, pcsq, c.args)
			cmd.Stdin = io.MultiReader(strings.NewReader(c.start), &loop{piece: strings.Repeat(c.piece, 1<<12)})
			wantRefusal(t, cmd, c.says)
		})
	}
}
