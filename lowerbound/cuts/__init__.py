"""Separation of cutting planes."""
