"""From the root bound to a proof: the cut loop, fixing, branching and the best routes."""
