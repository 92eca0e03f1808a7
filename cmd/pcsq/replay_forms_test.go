package main

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"pcsq/internal/testenv"
	"pcsq/traffic"
)

// The same two frames, in each form that Wireshark's tools and gzip can give them.
func TestReplayTakesCapturesAsToolsWriteThem(t *testing.T) {
	t.Chdir(t.TempDir())
	frames := [][]byte{(&traffic.Packet{Length: 100, ID: 1}).Frame(), (&traffic.Packet{Length: 200, ID: 2}).Frame()}
	start := time.Unix(1.7e9, 0)
	capture := func(name string, change func([]byte) []byte) {
		path := writeCapture(t, traffic.Record{Time: start, Frame: change(slices.Clone(frames[0]))},
			traffic.Record{Time: start.Add(7 * time.Microsecond), Frame: change(slices.Clone(frames[1]))})
		data, _ := os.ReadFile(path)
		putFile(t, name, string(data))
	}
	capture("plain", func(f []byte) []byte { return f })
	capture("fcs", func(f []byte) []byte { return binary.LittleEndian.AppendUint32(f, crc32.ChecksumIEEE(f)) })
	capture("sll", func(f []byte) []byte { return slices.Concat([]byte{0, 0, 0, 1, 0, 6}, f[6:12], []byte{0, 0}, f[12:]) })
	testenv.Run(t, "", "sh", "-ec", `
		editcap -F pcap plain micro; editcap -F pcapng plain ng; gzip <ng >gz; editcap -s 70 plain snapped
		editcap -C 14 -L -T rawip plain raw; editcap -T linux-sll sll cooked; editcap -T ieee-802-11 plain radio
		editcap -r plain first 1; editcap -r raw second 2
		mergecap -w two first second; mergecap -a -w backwards second first; mergecap -a -w mixed plain radio`)

	for name, note := range map[string]string{
		"plain": "", "micro": "", "ng": "", "gz": "", "fcs": "removed an undeclared FCS", "snapped": "filled the last 130 bytes",
		"raw": "raw IP", "cooked": "Linux cooked", "two": "from interface 1", "backwards": "its time is before", "mixed": "",
	} {
		report := invokeJSON[replayed](t, 0, "replay", "--model-only", "--in", name, "--out", "out")
		sent, want := readCapture(t, "out"), slices.Clone(frames)
		switch name {
		case "snapped":
			want = [][]byte{slices.Concat(want[0][:70], make([]byte, 30)), slices.Concat(want[1][:70], make([]byte, 130))}
		case "backwards":
			slices.Reverse(want)
		case "mixed":
			if report.Skipped != 2 || !strings.Contains(report.Frames[3].Reason, "link type 105") {
				t.Errorf("%s: %+v", name, report)
			}
		}
		if !slices.EqualFunc(sent, want, func(r traffic.Record, f []byte) bool { return bytes.Equal(r.Frame, f) }) {
			t.Fatalf("%s: other frames leave: %v", name, sent)
		}
		if got := report.Frames[1].Note; !strings.Contains(got, note) || note == "" && got != "" {
			t.Errorf("%s: the note is %q, want %q", name, got, note)
		}
		if after := sent[1].Time.Sub(start.Add(7 * time.Microsecond)); after < 0 || after > 300 {
			t.Errorf("%s: the second frame leaves %v after its time", name, after)
		}
	}
}
