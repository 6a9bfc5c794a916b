"""The team protocol. It does no I/O: time and messages go in, messages come out."""
