# A bus of 1,024 bits, and one port, for which the fabric is simpler.
queues: 8
cycle: 1us
rate: 200G
max_frame: 4400
buffer: 512KiB
