# An edge port with playout beside a port that faces the network, on a bus of 64 bits.
ports: 2
queues: 8
cycle: 1us
rate: 10G
max_frame: 600
buffer: 32KiB
edge_flows: 8
edge_segments: 4
port_config: [{port: 0, edge: true, playout: true}]
