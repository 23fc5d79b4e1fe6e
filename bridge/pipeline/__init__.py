"""The commands: each stage of a run, and the order that they come in."""
