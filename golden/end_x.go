package golden

import (
	"net/netip"

	"pcsq/spec"
)

// endX moves a frame with a local SID on to its next segment, or clears the stamp at the last hop.
func endX(f *frame, block uint32) {
	ip := f.data[f.ipAt:]
	address := ip[addressAt:ipv6Bytes]
	if !f.srh.forward {
		if f.hasStamp {
			clear(address[spec.SIDStampAt:spec.SIDZeroAt])
		}
		return
	}
	srh := f.data[f.srh.at:]
	ip[hopLimitAt]--
	srh[segmentsLeftAt]--
	copy(address, srh[segmentsAt+spec.SegmentBytes*int(srh[segmentsLeftAt]):])
	next, isCycleSID := spec.DecodeSID(netip.AddrFrom16([16]byte(address)))
	f.restamp = f.ts && isCycleSID && next.Mode == spec.Mapped && next.Locator.Block == block
}
