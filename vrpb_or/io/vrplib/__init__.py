"""Instances in the layout of VRPLIB and TSPLIB."""
