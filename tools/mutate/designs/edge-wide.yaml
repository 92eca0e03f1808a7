# The same on the default bus.
ports: 2
queues: 8
cycle: 1us
max_frame: 1522
buffer: 128KiB
edge_flows: 8
edge_segments: 4
port_config: [{port: 0, edge: true, playout: true}]
