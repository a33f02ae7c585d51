"""Bounds and proofs: their quality and their times."""
