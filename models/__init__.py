"""Formulations for outside solvers."""
