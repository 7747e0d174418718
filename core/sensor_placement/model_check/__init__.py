"""The model check: what a network's flows look like, and whether a placement on them can be trusted."""
