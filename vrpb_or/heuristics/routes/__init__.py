"""The problem and its routes as arrays, and the edits that all heuristics share."""
