"""The heuristics and the dispatcher: their costs and their times."""
