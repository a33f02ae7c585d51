"""Other projects' heuristics, under our rules."""
