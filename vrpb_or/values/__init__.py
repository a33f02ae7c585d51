"""The checks and conversions that an instance's numbers go through."""
