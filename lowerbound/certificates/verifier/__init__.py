"""The verifier. It shares no code with the solver."""
