"""Checkpoints, and workers for one proof. Both pass on the same thing: open nodes, as plain data."""
