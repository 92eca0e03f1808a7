# For the subsystem: the gate of 1,024 bits, which holds best effort back for a slow wire in its own way.
queues: 3
cycle: 3us
rate: 200G
max_frame: 1600
buffer: 256KiB
