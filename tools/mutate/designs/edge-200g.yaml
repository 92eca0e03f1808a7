# The same on a bus of 1,024 bits.
ports: 2
queues: 8
cycle: 1us
rate: 200G
max_frame: 1522
buffer: 256KiB
edge_flows: 8
edge_segments: 4
port_config: [{port: 0, edge: true, playout: true}]
