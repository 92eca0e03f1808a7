package traffic_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"net/netip"
	"os"
	"time"

	"pcsq/golden"
	"pcsq/spec"
	"pcsq/traffic"
)

// A time-sensitive frame goes through the model, and leaves in the cycle that its SID names.
func Example() {
	d, err := spec.New(nil)
	if err != nil {
		log.Fatal(err)
	}
	sid := spec.SID{Locator: d.Locator, Mode: spec.Absolute, Tag: 4}
	packet := traffic.Packet{DSCP: 56, Path: []netip.Addr{sid.Addr()}, Length: 128}
	sender, receiver := traffic.NewSender(d), traffic.Receiver{}
	sender.Send(traffic.Arrival{Data: packet.Frame(), At: 5000})

	core, in, out := golden.New(d), d.NewInputs(), d.NewOutputs()
	for clock := range int64(20_000) {
		in.Reset = clock == 0
		sender.Drive(clock, &in.Port[0])
		core.Step(&in, &out)
		if frame := receiver.Take(clock, &out.Port[0].Beat, true); frame != nil {
			fmt.Println(len(frame.Data), "bytes in cycle", out.Cycle)
		}
	}
	// Output: 128 bytes in cycle 4
}

func ExampleOpenCapture() {
	file, err := os.CreateTemp("", "*.pcap")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.Remove(file.Name()) }()
	writer, err := traffic.NewCaptureWriter(file)
	if err != nil {
		log.Fatal(err)
	}
	packet := traffic.Packet{Length: 100}
	if err := errors.Join(writer.Write(time.Unix(1e9, 5), packet.Frame()), file.Close()); err != nil {
		log.Fatal(err)
	}

	capture, err := traffic.OpenCapture(file.Name())
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = capture.Close() }()
	for {
		record, err := capture.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			log.Fatal(err)
		}
		fmt.Println(record.Number, record.Time, len(record.Frame))
	}
	// Output: 1 2001-09-09 01:46:40.000000005 +0000 UTC 100
}
