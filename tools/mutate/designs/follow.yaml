# Following, a slower port, and three ports without hairpins. With a slow clock a lock takes few clocks.
ports: 3
queues: 5
cycle: 20us
rate: 1G
width: 128
clock: 20MHz
max_frame: 256
buffer: 16KiB
probe_interval: 40us
follow: 0
hairpin: false
port_config: [{port: 1, rate: 500M}]
