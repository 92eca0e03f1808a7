# The default design.
version: 1
