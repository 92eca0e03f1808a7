# The default bus, on which a frame can end in every clock. A long frame outgrows its lane's first rows.
ports: 2
queues: 7
cycle: 1us
max_frame: 2200
buffer: 128KiB
