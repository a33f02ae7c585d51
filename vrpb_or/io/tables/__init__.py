"""Instances as tables with a row for each node."""
