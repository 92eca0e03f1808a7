# For the subsystem: one MAC as wide as the core, and one that is narrower.
ports: 2
queues: 3
cycle: 3us
max_frame: 1600
buffer: 256KiB
hairpin: false
port_config: [{port: 1, rate: 25G}]
