"""One module a command: read, compute, gather into a result, write. Internal but for what highfill exports."""
