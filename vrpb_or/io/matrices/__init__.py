"""Distances and travel times in tables of their own."""
