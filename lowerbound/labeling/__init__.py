"""Resource-constrained shortest paths on one side, by labeling."""
