# Playout on a node that follows. The clock's period is no whole number of ns, so a carry and a slip can meet.
ports: 2
queues: 5
cycle: 20us
rate: 1G
width: 128
clock: 21MHz
max_frame: 400
buffer: 16KiB
probe_interval: 40us
follow: 1
hairpin: false
edge_flows: 8
edge_segments: 4
port_config: [{port: 0, edge: true, playout: true}]
