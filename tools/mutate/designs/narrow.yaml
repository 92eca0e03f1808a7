# Two ports that merge, on a bus of 64 bits. Most keys have another value than their default.
ports: 2
queues: 6
cycle: 2000.25ns
rate: 10G
max_frame: 700
buffer: 32KiB
be_reserve: 10%
queue_frames: 40
locator: fd00:1:102::/48
probe_interval: 21us
read_latency: 6
dscp: {46: 7}
pcp: {3: 7}
sids: [{sid: "fd01::ff", port: 0, mode: relative, tag: 1}, {sid: "fd01::1", port: 1, mode: absolute, tag: 3}]
port_config: [{port: 1, untrusted: true, mac: "02:01:02:03:04:05", next_hop_mac: "02:0a:0b:0c:0d:0e"}]
