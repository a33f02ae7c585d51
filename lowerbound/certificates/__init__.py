"""Certificates of bounds: the writer, and a verifier that shares no code with the solver."""
