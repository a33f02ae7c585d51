"""Bounds that come before column generation."""
