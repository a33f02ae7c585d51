"""Turning routes that break a rule into a solution."""
