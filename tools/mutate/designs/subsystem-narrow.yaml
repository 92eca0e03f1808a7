# For the subsystem: the smallest design in which beats are joined and split.
queues: 3
cycle: 3us
rate: 10G
width: 128
max_frame: 1600
